"""The rule for when a robot has fallen."""

import math

from simbench.signals import Truth
from simbench.world.terrain import Surface

_FALLEN_TILT = 0.9  # rad
_FALLEN_HEIGHT = 0.6  # as a share of the standing height


def has_fallen(truth: Truth, surface: Surface, standing_height: float) -> bool:
    """Tell whether the base has tilted too far, or the centre of mass has sunk too near the ground.

    `standing_height` is the height of the centre of mass at time zero, m.
    """
    about_x, about_y, _, _ = truth.base_quat_xyzw.tolist()
    upright = math.hypot(about_x, about_y) < math.sin(_FALLEN_TILT / 2)
    x, y, z = truth.com_position.tolist()
    height = z - surface.height(x, y)
    return not (upright and height > _FALLEN_HEIGHT * standing_height)
