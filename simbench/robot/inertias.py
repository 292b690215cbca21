"""Makes a link's inertia one that a rigid body can have."""

import numpy as np
import pinocchio as pin

from simbench.errors import InputError
from simbench.robot.mends import Mend, Mends
from simbench.robot.urdf_writer import principal_axes
from simbench.signals import Array

_ROUNDING = 1e-4  # as a share of the greatest moment
_NEGLIGIBLE = 1e-9  # kg m²


def physical_inertia(link: str, mass: float, tensor: Array, mends: Mends) -> pin.Inertia:
    """Mend a link's inertia so that no principal moment is negative or above the other two's sum.

    `tensor` is about the centre of mass, kg m². A negative mass is refused, and so is a moment that
    is more negative than rounding explains.
    """
    if mass < 0:
        raise InputError(f"its mass is negative ({mass:g})")
    slack, diagonal = _ROUNDING * np.abs(tensor).max() + _NEGLIGIBLE, np.diag(tensor)
    if (least := diagonal.min()) < -slack:
        axis = "xyz"[diagonal.argmin()]
        raise InputError(f"its moment of inertia i{axis}{axis} is negative ({least:g})")
    if least < 0:
        mends.add(Mend.ROUNDED, link)
    tensor = tensor - np.diag(np.minimum(diagonal, 0.0))
    inertia = pin.Inertia(mass, np.zeros(3), tensor)
    small, middle, large = np.linalg.eigvalsh(tensor)
    if small + middle >= large - slack:
        return inertia
    mends.add(Mend.IMPOSSIBLE, link)
    moments, frame = principal_axes(inertia)
    return frame.act(pin.Inertia(mass, np.zeros(3), np.diag(moments)))
