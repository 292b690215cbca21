<!-- Written by tools/quadruped.py: change that script, not this file. -->
<robot name="quadruped">
  <link name="trunk">
    <inertial>
      <origin xyz="0.02 0 -0.005" rpy="0 0 0" />
      <mass value="6.921" />
      <inertia ixx="0.0242956" iyy="0.0931163" izz="0.1021568" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <mesh filename="../shapes/block.obj" scale="0.29 0.19 0.115" />
      </geometry>
      <material name="rgba_ccd1dbff">
        <color rgba="0.8 0.82 0.86 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.005 0 0.003" rpy="0 0 0" />
      <geometry>
        <mesh filename="../shapes/block.obj" scale="0.53 0.09 0.1" />
      </geometry>
      <material name="rgba_ccd1dbff">
        <color rgba="0.8 0.82 0.86 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 0.052" rpy="0 0 0" />
      <geometry>
        <mesh filename="../shapes/block.obj" scale="0.24 0.12 0.03" />
      </geometry>
      <material name="rgba_0d8594ff">
        <color rgba="0.05 0.52 0.58 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.285 0 0.01" rpy="0 0 0" />
      <geometry>
        <mesh filename="../shapes/block.obj" scale="0.11 0.115 0.1" />
      </geometry>
      <material name="rgba_ccd1dbff">
        <color rgba="0.8 0.82 0.86 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.333 0 0.02" rpy="0 0 0" />
      <geometry>
        <mesh filename="../shapes/block.obj" scale="0.02 0.085 0.05" />
      </geometry>
      <material name="rgba_2b2e38ff">
        <color rgba="0.17 0.18 0.22 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.38 0.1 0.114" />
      </geometry>
    </collision>
  </link>
  <link name="imu">
    <inertial>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" iyy="0" izz="0" ixy="0" ixz="0" iyz="0" />
    </inertial>
  </link>
  <joint name="imu_mount" type="fixed">
    <parent link="trunk" />
    <child link="imu" />
    <origin xyz="-0.0256 0 0.0423" rpy="0 0 0" />
  </joint>
  <link name="front_left_hip">
    <inertial>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <mass value="0.678" />
      <inertia ixx="0.0005212" iyy="0.0008277" izz="0.0007133" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0.03 0" rpy="1.570796 0 0" />
      <geometry>
        <mesh filename="../shapes/drum.obj" scale="0.094 0.094 0.06" />
      </geometry>
      <material name="rgba_2b2e38ff">
        <color rgba="0.17 0.18 0.22 1" />
      </material>
    </visual>
  </link>
  <joint name="front_left_roll" type="revolute">
    <parent link="trunk" />
    <child link="front_left_hip" />
    <origin xyz="0.1934 0.0465 0" rpy="0 0 0" />
    <axis xyz="1 0 0" />
    <limit lower="-1.047198" upper="1.047198" effort="23.7" velocity="30.1" />
  </joint>
  <link name="front_left_thigh">
    <inertial>
      <origin xyz="0 -0.022 -0.033" rpy="0 0 0" />
      <mass value="1.152" />
      <inertia ixx="0.0056472" iyy="0.005772" izz="0.000816" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 -0.008 0" rpy="1.570796 0 0" />
      <geometry>
        <mesh filename="../shapes/drum.obj" scale="0.096 0.096 0.055" />
      </geometry>
      <material name="rgba_ccd1dbff">
        <color rgba="0.8 0.82 0.86 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 -0.105" rpy="0 0 0" />
      <geometry>
        <mesh filename="../shapes/limb.obj" scale="0.055 0.034 0.25" />
      </geometry>
      <material name="rgba_ccd1dbff">
        <color rgba="0.8 0.82 0.86 1" />
      </material>
    </visual>
  </link>
  <joint name="front_left_pitch" type="revolute">
    <parent link="front_left_hip" />
    <child link="front_left_thigh" />
    <origin xyz="0 0.0955 0" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit lower="-1.570796" upper="3.490658" effort="23.7" velocity="30.1" />
  </joint>
  <link name="front_left_calf">
    <inertial>
      <origin xyz="0 0 -0.135" rpy="0 0 0" />
      <mass value="0.194" />
      <inertia ixx="0.0013742" iyy="0.0013742" izz="2.91e-05" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796 0 0" />
      <geometry>
        <mesh filename="../shapes/drum.obj" scale="0.04 0.04 0.04" />
      </geometry>
      <material name="rgba_0d8594ff">
        <color rgba="0.05 0.52 0.58 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 -0.1" rpy="0 0 0" />
      <geometry>
        <mesh filename="../shapes/limb.obj" scale="0.028 0.022 0.225" />
      </geometry>
      <material name="rgba_2b2e38ff">
        <color rgba="0.17 0.18 0.22 1" />
      </material>
    </visual>
  </link>
  <joint name="front_left_knee" type="revolute">
    <parent link="front_left_thigh" />
    <child link="front_left_calf" />
    <origin xyz="0 0 -0.213" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit lower="-2.722714" upper="-0.837758" effort="45.4" velocity="15.7" />
  </joint>
  <link name="front_left_foot">
    <inertial>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" iyy="0" izz="0" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
      <material name="rgba_0d8594ff">
        <color rgba="0.05 0.52 0.58 1" />
      </material>
    </visual>
  </link>
  <joint name="front_left_foot_mount" type="fixed">
    <parent link="front_left_calf" />
    <child link="front_left_foot" />
    <origin xyz="0 0 -0.213" rpy="0 0 0" />
  </joint>
  <link name="front_right_hip">
    <inertial>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <mass value="0.678" />
      <inertia ixx="0.0005212" iyy="0.0008277" izz="0.0007133" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 -0.03 0" rpy="1.570796 0 0" />
      <geometry>
        <mesh filename="../shapes/drum.obj" scale="0.094 0.094 0.06" />
      </geometry>
      <material name="rgba_2b2e38ff">
        <color rgba="0.17 0.18 0.22 1" />
      </material>
    </visual>
  </link>
  <joint name="front_right_roll" type="revolute">
    <parent link="trunk" />
    <child link="front_right_hip" />
    <origin xyz="0.1934 -0.0465 0" rpy="0 0 0" />
    <axis xyz="1 0 0" />
    <limit lower="-1.047198" upper="1.047198" effort="23.7" velocity="30.1" />
  </joint>
  <link name="front_right_thigh">
    <inertial>
      <origin xyz="0 0.022 -0.033" rpy="0 0 0" />
      <mass value="1.152" />
      <inertia ixx="0.0056472" iyy="0.005772" izz="0.000816" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0.008 0" rpy="1.570796 0 0" />
      <geometry>
        <mesh filename="../shapes/drum.obj" scale="0.096 0.096 0.055" />
      </geometry>
      <material name="rgba_ccd1dbff">
        <color rgba="0.8 0.82 0.86 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 -0.105" rpy="0 0 0" />
      <geometry>
        <mesh filename="../shapes/limb.obj" scale="0.055 0.034 0.25" />
      </geometry>
      <material name="rgba_ccd1dbff">
        <color rgba="0.8 0.82 0.86 1" />
      </material>
    </visual>
  </link>
  <joint name="front_right_pitch" type="revolute">
    <parent link="front_right_hip" />
    <child link="front_right_thigh" />
    <origin xyz="0 -0.0955 0" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit lower="-1.570796" upper="3.490658" effort="23.7" velocity="30.1" />
  </joint>
  <link name="front_right_calf">
    <inertial>
      <origin xyz="0 0 -0.135" rpy="0 0 0" />
      <mass value="0.194" />
      <inertia ixx="0.0013742" iyy="0.0013742" izz="2.91e-05" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796 0 0" />
      <geometry>
        <mesh filename="../shapes/drum.obj" scale="0.04 0.04 0.04" />
      </geometry>
      <material name="rgba_0d8594ff">
        <color rgba="0.05 0.52 0.58 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 -0.1" rpy="0 0 0" />
      <geometry>
        <mesh filename="../shapes/limb.obj" scale="0.028 0.022 0.225" />
      </geometry>
      <material name="rgba_2b2e38ff">
        <color rgba="0.17 0.18 0.22 1" />
      </material>
    </visual>
  </link>
  <joint name="front_right_knee" type="revolute">
    <parent link="front_right_thigh" />
    <child link="front_right_calf" />
    <origin xyz="0 0 -0.213" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit lower="-2.722714" upper="-0.837758" effort="45.4" velocity="15.7" />
  </joint>
  <link name="front_right_foot">
    <inertial>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" iyy="0" izz="0" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
      <material name="rgba_0d8594ff">
        <color rgba="0.05 0.52 0.58 1" />
      </material>
    </visual>
  </link>
  <joint name="front_right_foot_mount" type="fixed">
    <parent link="front_right_calf" />
    <child link="front_right_foot" />
    <origin xyz="0 0 -0.213" rpy="0 0 0" />
  </joint>
  <link name="rear_left_hip">
    <inertial>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <mass value="0.678" />
      <inertia ixx="0.0005212" iyy="0.0008277" izz="0.0007133" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0.03 0" rpy="1.570796 0 0" />
      <geometry>
        <mesh filename="../shapes/drum.obj" scale="0.094 0.094 0.06" />
      </geometry>
      <material name="rgba_2b2e38ff">
        <color rgba="0.17 0.18 0.22 1" />
      </material>
    </visual>
  </link>
  <joint name="rear_left_roll" type="revolute">
    <parent link="trunk" />
    <child link="rear_left_hip" />
    <origin xyz="-0.1934 0.0465 0" rpy="0 0 0" />
    <axis xyz="1 0 0" />
    <limit lower="-1.047198" upper="1.047198" effort="23.7" velocity="30.1" />
  </joint>
  <link name="rear_left_thigh">
    <inertial>
      <origin xyz="0 -0.022 -0.033" rpy="0 0 0" />
      <mass value="1.152" />
      <inertia ixx="0.0056472" iyy="0.005772" izz="0.000816" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 -0.008 0" rpy="1.570796 0 0" />
      <geometry>
        <mesh filename="../shapes/drum.obj" scale="0.096 0.096 0.055" />
      </geometry>
      <material name="rgba_ccd1dbff">
        <color rgba="0.8 0.82 0.86 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 -0.105" rpy="0 0 0" />
      <geometry>
        <mesh filename="../shapes/limb.obj" scale="0.055 0.034 0.25" />
      </geometry>
      <material name="rgba_ccd1dbff">
        <color rgba="0.8 0.82 0.86 1" />
      </material>
    </visual>
  </link>
  <joint name="rear_left_pitch" type="revolute">
    <parent link="rear_left_hip" />
    <child link="rear_left_thigh" />
    <origin xyz="0 0.0955 0" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit lower="-1.570796" upper="3.490658" effort="23.7" velocity="30.1" />
  </joint>
  <link name="rear_left_calf">
    <inertial>
      <origin xyz="0 0 -0.135" rpy="0 0 0" />
      <mass value="0.194" />
      <inertia ixx="0.0013742" iyy="0.0013742" izz="2.91e-05" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796 0 0" />
      <geometry>
        <mesh filename="../shapes/drum.obj" scale="0.04 0.04 0.04" />
      </geometry>
      <material name="rgba_0d8594ff">
        <color rgba="0.05 0.52 0.58 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 -0.1" rpy="0 0 0" />
      <geometry>
        <mesh filename="../shapes/limb.obj" scale="0.028 0.022 0.225" />
      </geometry>
      <material name="rgba_2b2e38ff">
        <color rgba="0.17 0.18 0.22 1" />
      </material>
    </visual>
  </link>
  <joint name="rear_left_knee" type="revolute">
    <parent link="rear_left_thigh" />
    <child link="rear_left_calf" />
    <origin xyz="0 0 -0.213" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit lower="-2.722714" upper="-0.837758" effort="45.4" velocity="15.7" />
  </joint>
  <link name="rear_left_foot">
    <inertial>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" iyy="0" izz="0" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
      <material name="rgba_0d8594ff">
        <color rgba="0.05 0.52 0.58 1" />
      </material>
    </visual>
  </link>
  <joint name="rear_left_foot_mount" type="fixed">
    <parent link="rear_left_calf" />
    <child link="rear_left_foot" />
    <origin xyz="0 0 -0.213" rpy="0 0 0" />
  </joint>
  <link name="rear_right_hip">
    <inertial>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <mass value="0.678" />
      <inertia ixx="0.0005212" iyy="0.0008277" izz="0.0007133" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 -0.03 0" rpy="1.570796 0 0" />
      <geometry>
        <mesh filename="../shapes/drum.obj" scale="0.094 0.094 0.06" />
      </geometry>
      <material name="rgba_2b2e38ff">
        <color rgba="0.17 0.18 0.22 1" />
      </material>
    </visual>
  </link>
  <joint name="rear_right_roll" type="revolute">
    <parent link="trunk" />
    <child link="rear_right_hip" />
    <origin xyz="-0.1934 -0.0465 0" rpy="0 0 0" />
    <axis xyz="1 0 0" />
    <limit lower="-1.047198" upper="1.047198" effort="23.7" velocity="30.1" />
  </joint>
  <link name="rear_right_thigh">
    <inertial>
      <origin xyz="0 0.022 -0.033" rpy="0 0 0" />
      <mass value="1.152" />
      <inertia ixx="0.0056472" iyy="0.005772" izz="0.000816" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0.008 0" rpy="1.570796 0 0" />
      <geometry>
        <mesh filename="../shapes/drum.obj" scale="0.096 0.096 0.055" />
      </geometry>
      <material name="rgba_ccd1dbff">
        <color rgba="0.8 0.82 0.86 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 -0.105" rpy="0 0 0" />
      <geometry>
        <mesh filename="../shapes/limb.obj" scale="0.055 0.034 0.25" />
      </geometry>
      <material name="rgba_ccd1dbff">
        <color rgba="0.8 0.82 0.86 1" />
      </material>
    </visual>
  </link>
  <joint name="rear_right_pitch" type="revolute">
    <parent link="rear_right_hip" />
    <child link="rear_right_thigh" />
    <origin xyz="0 -0.0955 0" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit lower="-1.570796" upper="3.490658" effort="23.7" velocity="30.1" />
  </joint>
  <link name="rear_right_calf">
    <inertial>
      <origin xyz="0 0 -0.135" rpy="0 0 0" />
      <mass value="0.194" />
      <inertia ixx="0.0013742" iyy="0.0013742" izz="2.91e-05" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796 0 0" />
      <geometry>
        <mesh filename="../shapes/drum.obj" scale="0.04 0.04 0.04" />
      </geometry>
      <material name="rgba_0d8594ff">
        <color rgba="0.05 0.52 0.58 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 -0.1" rpy="0 0 0" />
      <geometry>
        <mesh filename="../shapes/limb.obj" scale="0.028 0.022 0.225" />
      </geometry>
      <material name="rgba_2b2e38ff">
        <color rgba="0.17 0.18 0.22 1" />
      </material>
    </visual>
  </link>
  <joint name="rear_right_knee" type="revolute">
    <parent link="rear_right_thigh" />
    <child link="rear_right_calf" />
    <origin xyz="0 0 -0.213" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit lower="-2.722714" upper="-0.837758" effort="45.4" velocity="15.7" />
  </joint>
  <link name="rear_right_foot">
    <inertial>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" iyy="0" izz="0" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
      <material name="rgba_0d8594ff">
        <color rgba="0.05 0.52 0.58 1" />
      </material>
    </visual>
  </link>
  <joint name="rear_right_foot_mount" type="fixed">
    <parent link="rear_right_calf" />
    <child link="rear_right_foot" />
    <origin xyz="0 0 -0.213" rpy="0 0 0" />
  </joint>
</robot>
