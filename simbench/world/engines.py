"""Picks the physics engine that a scenario names. Only that one is imported."""

from simbench.errors import missing_extra
from simbench.world.settings import Physics
from simbench.world.stepping import SteppedWorld


def world_class(physics: Physics) -> type[SteppedWorld]:
    """Return the engine's world, or raise `InputError` if the engine is not installed."""
    if physics.engine == "pybullet":
        from simbench.world.bullet.world import BulletWorld

        return BulletWorld
    try:
        from simbench.world.mujoco.world import MujocoWorld
    except ModuleNotFoundError as error:
        if error.name != "mujoco":
            raise
        raise missing_extra("'mujoco'", "mujoco").under("physics.engine") from None
    return MujocoWorld
