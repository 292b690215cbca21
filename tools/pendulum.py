"""Writes the non-rigid pendulum: a mast with six joints, and an IMU 1.3 m above its pivot."""

from dataclasses import replace

from simbench.robot.tree import Link, Tree
from tools.modelling import ORIGIN, drum, frame, hinge, save, shell, solid

SILVER = (0.86, 0.88, 0.91, 1.0)
TEAL = (0.05, 0.55, 0.52, 1.0)
DARK = (0.17, 0.18, 0.22, 1.0)
CORAL = (0.93, 0.36, 0.22, 1.0)
RANGE = (-150, 150)


def segment(name: str, parent: str, axis: str, at: float, length: float, mass: float) -> Link:
    """A tube on a joint that sits `at` above its parent's."""
    width, middle = 0.035 + 0.022 * mass, (0.0, 0.0, length / 2)
    return Link(
        hinge(name, parent, axis, RANGE, 150, (0.0, 0.0, at), speed=15.0),
        solid(mass, (0.08, 0.08, max(length, 0.08)), middle),
        (
            drum(axis, width + 0.03, 0.04 if axis == "z" else width + 0.025, ORIGIN, TEAL),
            drum("z", width, length, middle, SILVER),
        ),
    )


PENDULUM: Tree = {
    "mast": Link(
        None,
        solid(3.0, (0.08, 0.08, 0.45), (0.0, 0.0, 0.225)),
        (
            shell("egg", (0.16, 0.16, 0.16), ORIGIN, DARK),
            drum("z", 0.085, 0.42, (0.0, 0.0, 0.23), SILVER),
        ),
    ),
    "turret": segment("twist", "mast", "z", 0.42, 0.1, 1.5),
    "counterweight": replace(  # balances the bent arm, so that a run starts at rest
        frame("counterweight", "turret", (0.19751, 0.0, 0.04)),
        inertia=solid(1.0, (0.06, 0.06, 0.06), ORIGIN),
        visuals=(
            shell("egg", (0.09, 0.09, 0.09), ORIGIN, DARK),
            drum("x", 0.022, 0.18, (-0.09, 0.0, 0.0), SILVER),
        ),
    ),
    "lower_arm": segment("shoulder", "turret", "y", 0.1, 0.38, 1.5),
    "upper_arm": segment("elbow", "lower_arm", "y", 0.38, 0.2, 1.0),
    "forearm": segment("bend", "upper_arm", "x", 0.2, 0.14, 0.6),
    "wrist": segment("nod", "forearm", "y", 0.14, 0.08, 0.4),
    "head": Link(
        hinge("spin", "wrist", "z", RANGE, 50, (0.0, 0.0, 0.08), speed=15.0),
        solid(0.4, (0.1, 0.08, 0.05), (0.0, 0.0, 0.02)),
        (shell("block", (0.13, 0.09, 0.055), (0.0, 0.0, 0.025), CORAL),),
    ),
    "imu": frame("imu", "head", (0.0, 0.0, 0.025)),
}

if __name__ == "__main__":
    save("pendulum", PENDULUM)
