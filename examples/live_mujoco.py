"""A Go1 walks in a plain MuJoCo loop, and its policy is fed by a `LiveEstimator`.

    python examples/live_mujoco.py go1_policy.onnx

The network is that of google-deepmind/mujoco_playground, in its folder
mujoco_playground/experimental/sim2sim/onnx. It needs mujoco, onnxruntime and example-robot-data.
This loop has not run on a robot.
"""

import sys
from importlib.metadata import files
from pathlib import Path

import mujoco
import numpy as np

import simbench

LEGS = ["FR", "FL", "RR", "RL"]
JOINTS = [f"{leg}_{part}_joint" for leg in LEGS for part in ("hip", "thigh", "calf")]
FEET = [f"{leg}_foot" for leg in LEGS]
POSTURE = np.array([0.1, 0.9, -1.8, -0.1, 0.9, -1.8] * 2)  # rad
VELOCITY_POINT = np.array([-0.01592, -0.06659, -0.00617])  # where the policy's IMU was, m
STEP, STEPS_PER_ACTION = 0.002, 10


def go1_on_a_floor():
    """Stands in for your own MJCF: the URDF with a floor, servos, an IMU and foot sensors."""
    urdf = next(file for file in files("example-robot-data") if file.name == "go1.urdf")
    spec = mujoco.MjSpec.from_string(urdf.read_text())
    spec.compiler.fusestatic = False
    spec.option.timestep, spec.option.integrator = STEP, mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    for body in spec.bodies[1:]:
        if body.mass < 0.002:  # a frame, whose token inertia MuJoCo refuses
            body.mass, body.fullinertia = 0.001, [1e-6, 1e-6, 1e-6, 0, 0, 0]
    spec.worldbody.first_body().add_freejoint()
    for geom in spec.geoms:
        geom.conaffinity = 0  # so that the robot touches only the floor
        geom.solref = [0.005, 1]  # MuJoCo's default lets the feet sink, and the height drift
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], solref=[0.005, 1])
    for name in JOINTS:
        spec.joint(name).armature = 0.005
        servo = spec.add_actuator(target=name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
        servo.set_to_position(kp=35, kv=0.5)
    kinds = mujoco.mjtSensor
    sensors = [("imu_link", kinds.mjSENS_GYRO), ("imu_link", kinds.mjSENS_ACCELEROMETER)]
    for index, (body, kind) in enumerate(sensors + [(foot, kinds.mjSENS_TOUCH) for foot in FEET]):
        site = spec.body(body).add_site(name=f"sensor{index}", size=[0.03] * 3)
        spec.add_sensor(type=kind, objtype=mujoco.mjtObj.mjOBJ_SITE, objname=site.name)
    return spec.compile()


def walk(policy, command=(0.6, 0.0, 0.2), seconds=10.0):
    """Stand until the estimator has started, and then walk. Return its position, and MuJoCo's."""
    live = simbench.LiveEstimator(
        Path(__file__).parent / "go1", "robust-inekf", joint_order=JOINTS, contact_order=FEET
    )
    model = go1_on_a_floor()
    data, action, to_world = mujoco.MjData(model), np.zeros(12), np.empty((3, 3))
    in_qpos = [model.joint(name).qposadr[0] for name in JOINTS]
    in_qvel = [model.joint(name).dofadr[0] for name in JOINTS]
    data.qpos[2], data.qpos[in_qpos], data.ctrl = 0.285, POSTURE, POSTURE
    mujoco.mj_step(model, data, nstep=250)  # to settle on the floor
    start = np.append(data.qpos[:2], 0.0)

    for tick in range(round(seconds / STEP)):
        mujoco.mj_step(model, data)
        gyro, accel, forces = np.split(data.sensordata, [3, 6])
        q, q_dot = data.qpos[in_qpos], data.qvel[in_qvel]
        estimate = live.update(data.time, gyro, accel, joint_positions=q, contact_forces=forces)
        if tick % STEPS_PER_ACTION or live.status == "starting":
            continue
        mujoco.mju_quat2Mat(to_world.ravel(), np.roll(estimate.base_quat_xyzw, 1))
        omega = to_world.T @ estimate.base_angular_velocity
        velocity = to_world.T @ estimate.base_velocity + np.cross(omega, VELOCITY_POINT)
        action = policy(
            np.hstack([velocity, omega, -to_world[2], q - POSTURE, q_dot, action, command])
        )
        data.ctrl = POSTURE + 0.5 * action
    return estimate.base_position, data.qpos[:3] - start


if __name__ == "__main__":
    import onnxruntime

    network = onnxruntime.InferenceSession(sys.argv[1])
    (observation,) = network.get_inputs()
    estimated, true = walk(
        lambda values: network.run(None, {observation.name: np.float32([values])})[0][0]
    )
    print(f"The base ends at {true.round(3)} m, and is estimated at {estimated.round(3)} m.")
