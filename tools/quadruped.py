"""Writes a quadruped of the class of Unitree's Go2, from its maker's lengths, masses and limits.

Each link's inertia is that of a uniform box of about its size. The shells are our own.
"""

from simbench.robot.tree import Link, Shape, Tree
from tools.modelling import ORIGIN, box, drum, frame, hinge, save, shell, solid

SILVER = (0.80, 0.82, 0.86, 1.0)
TEAL = (0.05, 0.52, 0.58, 1.0)
DARK = (0.17, 0.18, 0.22, 1.0)
HIP_AHEAD, HIP_ASIDE, THIGH_ASIDE = 0.1934, 0.0465, 0.0955
THIGH, CALF, FOOT_RADIUS = 0.213, 0.213, 0.022


def leg(name: str, ahead: int, left: int) -> Tree:
    hip, thigh, calf, foot = (f"{name}_{part}" for part in ("hip", "thigh", "calf", "foot"))
    root, shoulder = (ahead * HIP_AHEAD, left * HIP_ASIDE, 0.0), (0.0, left * THIGH_ASIDE, 0.0)
    return {
        hip: Link(
            hinge(f"{name}_roll", "trunk", "x", (-60, 60), 23.7, root, 30.1),
            solid(0.678, (0.095, 0.06, 0.075)),
            (drum("y", 0.094, 0.06, (0.0, left * 0.03, 0.0), DARK),),
        ),
        thigh: Link(
            hinge(f"{name}_pitch", hip, "y", (-90, 200), 23.7, shoulder, 30.1),
            solid(1.152, (0.07, 0.06, 0.235), (0.0, -left * 0.022, -0.033)),
            (
                drum("y", 0.096, 0.055, (0.0, -left * 0.008, 0.0), SILVER),
                shell("limb", (0.055, 0.034, 0.25), (0.0, 0.0, -0.105), SILVER),
            ),
        ),
        calf: Link(
            hinge(f"{name}_knee", thigh, "y", (-156, -48), 45.4, (0.0, 0.0, -THIGH), 15.7),
            solid(0.194, (0.03, 0.03, 0.29), (0.0, 0.0, -0.135)),
            (
                drum("y", 0.04, 0.04, ORIGIN, TEAL),
                shell("limb", (0.028, 0.022, 0.225), (0.0, 0.0, -0.1), DARK),
            ),
        ),
        foot: frame(foot, calf, (0.0, 0.0, -CALF), Shape("sphere", (FOOT_RADIUS,), rgba=TEAL)),
    }


TRUNK: Tree = {
    "trunk": Link(
        None,
        solid(6.921, (0.385, 0.17, 0.115), (0.02, 0.0, -0.005)),
        (
            shell("block", (0.29, 0.19, 0.115), ORIGIN, SILVER),
            shell("block", (0.53, 0.09, 0.1), (0.005, 0.0, 0.003), SILVER),
            shell("block", (0.24, 0.12, 0.03), (0.0, 0.0, 0.052), TEAL),
            shell("block", (0.11, 0.115, 0.1), (0.285, 0.0, 0.01), SILVER),
            shell("block", (0.02, 0.085, 0.05), (0.333, 0.0, 0.02), DARK),
        ),
        (box((0.38, 0.1, 0.114)),),
    ),
    "imu": frame("imu", "trunk", (-0.0256, 0.0, 0.0423)),
}
LEGS = {"front_left": (1, 1), "front_right": (1, -1), "rear_left": (-1, 1), "rear_right": (-1, -1)}

if __name__ == "__main__":
    tree = dict(TRUNK)
    for name, signs in LEGS.items():
        tree |= leg(name, *signs)
    save("quadruped", tree)
