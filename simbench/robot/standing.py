"""Places a posture on the ground: soles flat, base above the origin, weight over the bushes.

Bushes are the rubber mounts that make the ankles springy.
"""

from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from simbench.errors import InputError
from simbench.robot.description import Description
from simbench.signals import Array

_FLAT_ENOUGH = 2e-3  # rad and m


def standing_configuration(
    model: pin.Model, description: Description, feet: Sequence[int], posture: Array
) -> Array:
    """Find the configuration in which a robot stands on the floor with its base upright.

    On soles with bushes, the legs are adjusted until the centre of mass is above the middle of the
    feet. A robot with no feet has its base at the origin.

    Args:
        model: The Pinocchio model, with a free-flyer root.
        description: The robot.toml, for its contacts, feet and bushes.
        feet: The index in `model.frames` of each contact frame.
        posture: The joint positions, rad or m, shape (joints,).

    Returns:
        The base's position (m) and xyzw quaternion, then the joint positions, shape (7 + joints,).

    Raises:
        InputError: If the soles are not flat and at one height, to within 2 mrad and 2 mm, or the
            legs cannot bring the centre of mass over the bushes.
    """
    data = model.createData()
    q = np.concatenate([[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0], posture])
    if not feet:
        return q
    pin.framesForwardKinematics(model, data, q)
    if description.soles:
        _require_flat([data.oMf[foot] for foot in feet], description)
        if description.bushes:
            q = _balanced(model, data, q, feet)
    pin.framesForwardKinematics(model, data, q)
    q[:2] = 0.0
    q[2] -= min(data.oMf[foot].translation[2] for foot in feet)
    if description.point_feet:
        q[2] += description.point_feet.radius
    return q


def _require_flat(soles: Sequence[pin.SE3], description: Description) -> None:
    lowest = min(sole.translation[2] for sole in soles)
    for name, sole in zip(description.contacts, soles, strict=True):
        tilt = float(np.arccos(np.clip(sole.rotation[2, 2], -1.0, 1.0)))
        if tilt > _FLAT_ENOUGH:
            problem = f"the z axis of '{name}' is {tilt:.3g} rad from the vertical"
            raise InputError(f"{problem}; soles must be flat with the base upright", "posture")
        if (gap := sole.translation[2] - lowest) > _FLAT_ENOUGH:
            raise InputError(f"'{name}' is {gap:.3g} m above the other sole", "posture")


def _balanced(model: pin.Model, data: pin.Data, q: Array, feet: Sequence[int]) -> Array:
    """Slide the base over fixed feet until the centre of mass is above their middle.

    A robot on soft bushes is barely stable, so a few millimetres of offset would make it lean.
    """
    planted = [data.oMf[foot].copy() for foot in feet]
    middle = np.mean([sole.translation for sole in planted], axis=0)
    legs = {joint for foot in feet for joint in model.supports[model.frames[foot].parentJoint]}
    free = [0, 1, 2, *(model.idx_vs[joint] for joint in legs if joint > 1)]
    for _ in range(50):
        rows = [pin.jacobianCenterOfMass(model, data, q)[:2]]
        errors = [(middle - data.com[0])[:2]]
        for foot, target in zip(feet, planted, strict=True):
            rows.append(pin.computeFrameJacobian(model, data, q, foot, pin.LOCAL))
            errors.append(pin.log6(data.oMf[foot].actInv(target)).vector)
        error = np.concatenate(errors)
        if np.abs(error).max() < 1e-9:
            return q
        step = np.zeros(model.nv)
        step[free] = np.linalg.lstsq(np.vstack(rows)[:, free], error, rcond=1e-6)[0]
        q = pin.integrate(model, q, step)
    raise InputError("the legs cannot bring the centre of mass over the bushes", "posture")
