"""Writes SemiQuad from tables 1 and 2 of Aoustin, Garcia and Lemoine (2007).

The robot is planar, so only the inertias about y matter. The shells are our own.
"""

import numpy as np
import pinocchio as pin

from simbench.robot.tree import Link, Tree
from simbench.settings import Vector3
from tools.modelling import ORIGIN, box, drum, frame, hinge, save, shell

ALUMINIUM = (0.82, 0.84, 0.87, 1.0)
ORANGE = (0.93, 0.47, 0.12, 1.0)
DARK = (0.17, 0.18, 0.22, 1.0)
PLATFORM, THIGH, SHIN = 0.375, 0.15, 0.15
TORQUE, SPEED = 40.0, 30.0


def body(mass: float, center: Vector3, inertia: float) -> pin.Inertia:
    return pin.Inertia(mass, np.array(center), inertia * np.eye(3))


def leg(end: str, x: float) -> Tree:
    plates = (-0.085, 0.085)
    return {
        f"{end}_thigh": Link(
            hinge(f"{end}_hip", "platform", "y", (-150, 150), TORQUE, (x, 0.0, 0.0), SPEED),
            body(3.21, (0.0, 0.0, -0.139), 0.0043),
            (
                *(shell("block", (0.05, 0.012, 0.2), (0.0, y, -0.075), ALUMINIUM) for y in plates),
                drum("y", 0.058, 0.23, (0.0, 0.0, -THIGH), DARK),
            ),
        ),
        f"{end}_shin": Link(
            hinge(
                f"{end}_knee", f"{end}_thigh", "y", (-160, 160), TORQUE, (0.0, 0.0, -THIGH), SPEED
            ),
            body(0.4, (0.0, 0.0, -0.083), 0.0034),
            (
                *(
                    shell("limb", (0.032, 0.014, 0.17), (0.0, 0.8 * y, -0.063), ORANGE)
                    for y in plates
                ),
                drum("y", 0.012, 0.28, (0.0, 0.0, 0.004 - SHIN), DARK),
            ),
        ),
        f"{end}_foot": frame(f"{end}_foot", f"{end}_shin", (0.0, 0.0, -SHIN)),
    }


TRUNK: Tree = {
    "platform": Link(
        None,
        body(6.618, ORIGIN, 0.3157),
        (
            shell("block", (0.42, 0.15, 0.05), ORIGIN, ALUMINIUM),
            shell("block", (0.2, 0.11, 0.04), (0.0, 0.0, 0.035), ORANGE),
            *(drum("y", 0.06, 0.23, (x, 0.0, 0.0), DARK) for x in (PLATFORM / 2, -PLATFORM / 2)),
        ),
        (box((0.42, 0.15, 0.05)),),
    )
}

if __name__ == "__main__":
    save("semiquad", TRUNK | leg("front", PLATFORM / 2) | leg("rear", -PLATFORM / 2))
