"""Writes an approximation of HRP-2.

Lengths and joint ranges follow published figures. Link masses are chosen to meet the published
total mass, centre of mass and inertia in half-sitting; torque limits and shells are our own.
"""

from simbench.robot.tree import Link, Tree
from tools.modelling import ORIGIN, box, drum, frame, hinge, mirrored, save, shell, solid

SILVER = (0.86, 0.88, 0.91, 1.0)
BLUE = (0.10, 0.40, 0.72, 1.0)
DARK = (0.17, 0.18, 0.22, 1.0)
AMBER = (0.98, 0.70, 0.14, 1.0)
GEARBOX = (0.1, 0.1, 0.1)

TRUNK: Tree = {
    "waist": Link(
        None,
        solid(7.0, (0.2, 0.26, 0.22), (-0.02, 0.0, 0.2)),
        (
            shell("block", (0.21, 0.30, 0.15), (0.0, 0.0, 0.125), BLUE),
            shell("limb", (0.19, 0.09, 0.15), (0.015, 0.0, 0.05), SILVER),
            drum("z", 0.17, 0.17, (0.015, 0.0, 0.26), DARK),
        ),
        (box((0.2, 0.3, 0.16), (0.0, 0.0, 0.12)),),
    ),
    "chest_yaw_link": Link(
        hinge("chest_yaw", "waist", "z", (-45, 45), 150, (0.032, 0.0, 0.3507)),
        solid(1.5, GEARBOX),
        (drum("y", 0.12, 0.22, (-0.01, 0.0, -0.02), SILVER),),
    ),
    "chest": Link(
        hinge("chest_pitch", "chest_yaw_link", "y", (-5, 60), 200),
        solid(14.7, (0.3, 0.34, 0.26), (-0.044, 0.006, 0.132)),
        (
            shell("limb", (0.25, 0.38, 0.28), (-0.005, 0.0, 0.13), SILVER),
            shell("limb", (0.10, 0.27, 0.16), (0.085, 0.0, 0.165), BLUE),
            shell("block", (0.03, 0.09, 0.025), (0.127, 0.0, 0.19), AMBER),
            shell("block", (0.13, 0.26, 0.25), (-0.145, 0.0, 0.135), BLUE),
        ),
        (box((0.32, 0.34, 0.26), (-0.04, 0.0, 0.13)),),
    ),
    "imu": frame("imu", "chest", (-0.13, 0.0, 0.118)),
    "neck": Link(
        hinge("head_yaw", "chest", "z", (-45, 45), 20, (-0.007, 0.0, 0.297)),
        solid(0.4, GEARBOX),
        (drum("z", 0.08, 0.09, (0.0, 0.0, -0.005), DARK),),
    ),
    "head": Link(
        hinge("head_pitch", "neck", "y", (-30, 45), 20),
        solid(1.2, (0.16, 0.15, 0.15), (0.01, 0.0, 0.1)),
        (
            shell("egg", (0.19, 0.165, 0.18), (0.005, 0.0, 0.105), SILVER),
            shell("block", (0.10, 0.135, 0.055), (0.058, 0.0, 0.11), DARK),
            shell("limb", (0.13, 0.03, 0.05), (0.025, 0.0, 0.178), AMBER),
            shell("limb", (0.05, 0.018, 0.15), (-0.03, 0.088, 0.14), BLUE, (0.0, 2.7, 0.0)),
            shell("limb", (0.05, 0.018, 0.15), (-0.03, -0.088, 0.14), BLUE, (0.0, 2.7, 0.0)),
        ),
        (box((0.17, 0.15, 0.16), (0.0, 0.0, 0.1)),),
    ),
}

RIGHT_LEG: Tree = {
    "r_hip_yaw_link": Link(
        hinge("r_hip_yaw", "waist", "z", (-45, 30), 100, (0.0, -0.06, 0.0)),
        solid(1.2, GEARBOX, (0.0, 0.0, 0.03)),
    ),
    "r_hip_roll_link": Link(
        hinge("r_hip_roll", "r_hip_yaw_link", "x", (-35, 20), 200),
        solid(1.0, GEARBOX),
        (drum("y", 0.125, 0.135, (0.0, -0.04, 0.0), DARK),),
    ),
    "r_thigh": Link(
        hinge("r_hip_pitch", "r_hip_roll_link", "y", (-125, 42), 200),
        solid(3.0, (0.12, 0.11, 0.28), (0.0, -0.035, -0.14)),
        (
            shell("limb", (0.15, 0.125, 0.27), (0.0, -0.04, -0.14), SILVER),
            drum("y", 0.07, 0.02, (0.0, -0.108, 0.0), AMBER),
        ),
        (box((0.12, 0.1, 0.26), (0.0, -0.035, -0.15)),),
    ),
    "r_shin": Link(
        hinge("r_knee", "r_thigh", "y", (-2, 150), 300, (0.0, -0.035, -0.3)),
        solid(2.0, (0.11, 0.1, 0.28), (0.0, 0.0, -0.13)),
        (
            drum("y", 0.105, 0.12, ORIGIN, DARK),
            shell("limb", (0.135, 0.118, 0.26), (0.0, 0.0, -0.155), SILVER),
            shell("limb", (0.06, 0.09, 0.15), (0.048, 0.0, -0.05), BLUE),
        ),
        (box((0.12, 0.1, 0.24), (0.0, 0.0, -0.11)),),
    ),
    "r_ankle_link": Link(
        hinge("r_ankle_pitch", "r_shin", "y", (-75, 42), 200, (0.0, 0.0, -0.3)),
        solid(0.8, GEARBOX),
        (drum("y", 0.085, 0.105, ORIGIN, DARK),),
    ),
    "r_foot": Link(
        hinge("r_ankle_roll", "r_ankle_link", "x", (-20, 35), 150),
        solid(1.7, (0.23, 0.13, 0.09), (0.0, -0.005, -0.06)),
        (shell("block", (0.19, 0.112, 0.055), (0.012, -0.008, -0.05), BLUE),),
    ),
    "r_sole": frame(
        "r_sole",
        "r_foot",
        (0.0, 0.0, -0.105),
        shell("block", (0.235, 0.135, 0.018), (0.015, -0.0095, 0.009), DARK),
        drum("z", 0.08, 0.035, (0.0, -0.005, 0.025), AMBER),
    ),
}

RIGHT_ARM: Tree = {
    "r_shoulder_pitch_link": Link(
        hinge("r_shoulder_pitch", "chest", "y", (-180, 60), 100, (0.008, -0.25, 0.181)),
        solid(1.1, GEARBOX, (0.0, 0.02, 0.0)),
        (drum("y", 0.1, 0.1, (0.0, 0.05, 0.0), DARK),),
    ),
    "r_shoulder_roll_link": Link(
        hinge("r_shoulder_roll", "r_shoulder_pitch_link", "x", (-95, 10), 100),
        solid(0.9, GEARBOX, (0.0, 0.0, -0.02)),
        (shell("block", (0.14, 0.115, 0.135), (0.0, -0.005, 0.005), BLUE),),
    ),
    "r_upper_arm": Link(
        hinge("r_shoulder_yaw", "r_shoulder_roll_link", "z", (-92, 92), 60),
        solid(1.7, (0.09, 0.09, 0.2), (0.0, 0.0, -0.15)),
        (shell("limb", (0.1, 0.095, 0.2), (0.0, 0.0, -0.135), SILVER),),
        (box((0.1, 0.1, 0.28), (0.0, 0.0, -0.1)),),
    ),
    "r_forearm": Link(
        hinge("r_elbow", "r_upper_arm", "y", (-137, 2), 80, (0.0, 0.0, -0.25)),
        solid(1.2, (0.08, 0.08, 0.18), (0.0, 0.0, -0.08)),
        (
            drum("y", 0.08, 0.09, ORIGIN, DARK),
            shell("limb", (0.095, 0.09, 0.17), (0.0, 0.0, -0.11), SILVER),
        ),
    ),
    "r_wrist_yaw_link": Link(
        hinge("r_wrist_yaw", "r_forearm", "z", (-92, 92), 30, (0.0, 0.0, -0.25)),
        solid(0.6, (0.07, 0.07, 0.1), (0.0, 0.0, 0.03)),
        (drum("z", 0.072, 0.05, (0.0, 0.0, 0.045), BLUE),),
    ),
    "r_wrist": Link(
        hinge("r_wrist_pitch", "r_wrist_yaw_link", "y", (-92, 92), 30),
        solid(0.6, (0.07, 0.06, 0.12), (0.0, 0.0, -0.05)),
        (
            drum("y", 0.055, 0.06, ORIGIN, DARK),
            shell("block", (0.07, 0.05, 0.07), (0.0, 0.0, -0.05), SILVER),
            shell("limb", (0.065, 0.018, 0.08), (0.0, -0.017, -0.11), DARK),
        ),
        (box((0.07, 0.06, 0.16), (0.0, 0.0, -0.06)),),
    ),
    "right_hand": frame("right_hand", "r_wrist", (0.0, 0.0, -0.1)),
    "r_thumb": Link(
        hinge("r_gripper", "r_wrist", "x", (-57, 57), 10, (0.0, 0.016, -0.075)),
        solid(0.2, (0.04, 0.02, 0.07), (0.0, 0.0, -0.03)),
        (shell("limb", (0.04, 0.017, 0.07), (0.0, 0.0, -0.03), DARK),),
    ),
}

if __name__ == "__main__":
    save("hrp2", TRUNK | RIGHT_LEG | mirrored(RIGHT_LEG) | RIGHT_ARM | mirrored(RIGHT_ARM))
