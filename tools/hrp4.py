"""Writes an approximation of HRP-4, without the four joints of its hands.

Lengths, joint ranges, torque limits and masses follow published figures. Those masses add up to
38 of the robot's 39 kg; the last is put in the chest and the head. The shells are our own.
"""

from simbench.robot.tree import Link, Tree
from tools.modelling import ORIGIN, box, drum, frame, hinge, mirrored, save, shell, solid

WHITE = (0.93, 0.94, 0.95, 1.0)
INDIGO = (0.22, 0.25, 0.56, 1.0)
DARK = (0.15, 0.16, 0.20, 1.0)
CYAN = (0.10, 0.72, 0.85, 1.0)
GEARBOX = (0.08, 0.08, 0.08)

TRUNK: Tree = {
    "pelvis": Link(
        None,
        solid(6.9, (0.18, 0.24, 0.18), (-0.005, 0.0, 0.09)),
        (
            shell("limb", (0.18, 0.27, 0.13), (0.0, 0.0, 0.09), INDIGO),
            shell("limb", (0.15, 0.08, 0.13), (0.01, 0.0, 0.02), WHITE),
            drum("z", 0.135, 0.1, (0.005, 0.0, 0.18), DARK),
        ),
        (box((0.18, 0.26, 0.16), (0.0, 0.0, 0.08)),),
    ),
    "imu": frame("imu", "pelvis", (-0.0325, 0.0, 0.1095)),
    "chest_pitch_link": Link(
        hinge("chest_pitch", "pelvis", "y", (-12, 30), 115, (0.01, 0.0, 0.197)),
        solid(0.9, GEARBOX),
    ),
    "chest": Link(
        hinge("chest_yaw", "chest_pitch_link", "z", (-35, 35), 107),
        solid(7.7, (0.2, 0.26, 0.3), (-0.035, 0.0, 0.2)),
        (
            shell("limb", (0.2, 0.27, 0.33), (-0.025, 0.0, 0.185), WHITE),
            shell("limb", (0.08, 0.2, 0.15), (0.045, 0.0, 0.25), INDIGO),
            drum("x", 0.045, 0.02, (0.082, 0.0, 0.265), CYAN),
            shell("block", (0.08, 0.19, 0.22), (-0.125, 0.0, 0.22), INDIGO),
        ),
        (box((0.22, 0.26, 0.3), (-0.035, 0.0, 0.19)),),
    ),
    "neck": Link(
        hinge("neck_yaw", "chest", "z", (-70, 70), 12, (-0.04, 0.0, 0.434)),
        solid(0.2, GEARBOX),
        (drum("z", 0.06, 0.12, (0.0, 0.0, -0.045), DARK),),
    ),
    "head": Link(
        hinge("neck_pitch", "neck", "y", (-30, 25), 12),
        solid(0.7, (0.14, 0.13, 0.14), (0.01, 0.0, 0.03)),
        (
            shell("egg", (0.175, 0.15, 0.165), (0.012, 0.0, 0.025), WHITE),
            shell("egg", (0.12, 0.135, 0.075), (0.05, 0.0, 0.03), DARK),
            drum("y", 0.06, 0.158, (0.0, 0.0, 0.02), INDIGO),
            drum("z", 0.05, 0.025, (0.01, 0.0, 0.105), CYAN),
        ),
        (box((0.16, 0.14, 0.15), (0.01, 0.0, 0.03)),),
    ),
    # Tilted against the chest's lean, so that it looks straight up when the robot stands.
    "camera": frame("camera", "head", (0.01, 0.0, 0.12), rpy=(0.0, -0.139626, 0.0)),
}

RIGHT_LEG: Tree = {
    "r_hip_yaw_link": Link(
        hinge("r_hip_yaw", "pelvis", "z", (-45, 45), 42, (0.0, -0.0875, 0.0)),
        solid(0.8, GEARBOX, (0.0, 0.0, 0.02)),
    ),
    "r_hip_roll_link": Link(
        hinge("r_hip_roll", "r_hip_yaw_link", "x", (-25, 25), 225),
        solid(0.9, GEARBOX),
        (shell("egg", (0.125, 0.115, 0.125), ORIGIN, DARK),),
    ),
    "r_thigh": Link(
        hinge("r_hip_pitch", "r_hip_roll_link", "y", (-77, 24), 115),
        solid(2.1, (0.11, 0.1, 0.33), (0.0, 0.008, -0.16)),
        (
            shell("limb", (0.14, 0.12, 0.31), (0.003, 0.004, -0.175), WHITE, (0.04, 0.0, 0.0)),
            shell("limb", (0.07, 0.02, 0.17), (0.0, -0.049, -0.12), INDIGO, (0.1, 0.0, 0.0)),
        ),
        (box((0.11, 0.1, 0.3), (0.0, 0.008, -0.17)),),
    ),
    "r_shin": Link(
        hinge("r_knee", "r_thigh", "y", (1, 125), 243, (0.0, 0.019, -0.358)),
        solid(2.1, (0.1, 0.09, 0.32), (0.0, 0.0, -0.14)),
        (
            drum("y", 0.09, 0.095, ORIGIN, DARK),
            drum("y", 0.04, 0.102, ORIGIN, CYAN),
            shell("limb", (0.115, 0.1, 0.3), (-0.003, 0.0, -0.175), WHITE),
            shell("limb", (0.04, 0.07, 0.12), (0.042, 0.0, -0.06), INDIGO),
        ),
        (box((0.1, 0.09, 0.26), (0.0, 0.0, -0.12)),),
    ),
    "r_ankle_link": Link(
        hinge("r_ankle_pitch", "r_shin", "y", (-57, 15), 163, (0.0, 0.0, -0.341)),
        solid(0.4, GEARBOX),
        (shell("egg", (0.085, 0.085, 0.085), ORIGIN, DARK),),
    ),
    "r_foot": Link(
        hinge("r_ankle_roll", "r_ankle_link", "x", (-34, 34), 42),
        solid(1.2, (0.22, 0.13, 0.07), (0.02, 0.0, -0.055)),
        (shell("block", (0.2, 0.105, 0.055), (0.022, 0.0, -0.055), INDIGO),),
    ),
    "r_sole": frame(
        "r_sole",
        "r_foot",
        (0.025, 0.0, -0.093),
        shell("block", (0.226, 0.13, 0.018), (0.0, 0.0, 0.009), DARK),
    ),
}

RIGHT_ARM: Tree = {
    "r_shoulder_pitch_link": Link(
        hinge("r_shoulder_pitch", "chest", "y", (-147, 60), 214, (-0.04, -0.17, 0.285)),
        solid(0.5, GEARBOX),
        (drum("y", 0.08, 0.07, (0.0, 0.03, 0.0), DARK),),
    ),
    "r_shoulder_roll_link": Link(
        hinge("r_shoulder_roll", "r_shoulder_pitch_link", "x", (-89, 10), 61),
        solid(0.5, GEARBOX),
        (shell("egg", (0.115, 0.1, 0.125), (0.0, -0.012, 0.0), INDIGO),),
    ),
    "r_upper_arm": Link(
        hinge("r_shoulder_yaw", "r_shoulder_roll_link", "z", (-92, 92), 64),
        solid(1.0, (0.07, 0.07, 0.24), (0.0, 0.0, -0.16)),
        (shell("limb", (0.082, 0.078, 0.23), (0.0, -0.005, -0.15), WHITE),),
        (box((0.08, 0.08, 0.28), (0.0, 0.0, -0.12)),),
    ),
    "r_forearm": Link(
        hinge("r_elbow", "r_upper_arm", "y", (-123, 2), 47, (0.0, 0.0, -0.283)),
        solid(1.0, (0.06, 0.06, 0.2), (0.0, 0.0, -0.1)),
        (
            drum("y", 0.062, 0.068, ORIGIN, DARK),
            shell("limb", (0.072, 0.068, 0.19), (0.0, 0.0, -0.115), WHITE),
        ),
    ),
    "r_wrist_yaw_link": Link(
        hinge("r_wrist_yaw", "r_forearm", "z", (-92, 92), 12, (0.0, 0.0, -0.234)),
        solid(0.2, (0.05, 0.05, 0.05)),
        (drum("z", 0.055, 0.02, (0.0, 0.0, 0.028), CYAN),),
    ),
    "r_wrist_pitch_link": Link(
        hinge("r_wrist_pitch", "r_wrist_yaw_link", "y", (-41, 41), 12),
        solid(0.2, (0.05, 0.05, 0.05)),
        (shell("egg", (0.048, 0.048, 0.05), ORIGIN, DARK),),
    ),
    "r_wrist": Link(
        hinge("r_wrist_roll", "r_wrist_pitch_link", "x", (-92, 92), 12),
        solid(0.4, (0.07, 0.03, 0.12), (0.0, 0.0, -0.06)),
        (
            shell("limb", (0.075, 0.028, 0.125), (0.0, 0.0, -0.078), DARK),
            shell("limb", (0.02, 0.02, 0.06), (0.042, 0.01, -0.06), DARK, (0.0, -0.4, 0.0)),
        ),
        (box((0.07, 0.03, 0.13), (0.0, 0.0, -0.07)),),
    ),
    "right_hand": frame("right_hand", "r_wrist", (0.0, 0.0, -0.08)),
}

if __name__ == "__main__":
    save("hrp4", TRUNK | RIGHT_LEG | mirrored(RIGHT_LEG) | RIGHT_ARM | mirrored(RIGHT_ARM))
