"""Places a posture on the ground: soles flat, base above the origin, weight over the bushes."""

import math
from collections.abc import Collection, Sequence

import numpy as np
import pinocchio as pin

from simbench.errors import InputError
from simbench.robot.description import Description
from simbench.robot.tree import Joint
from simbench.signals import Array

_FLAT_ENOUGH = 2e-3  # rad and m
_MOST_SHIFT = 0.5  # rad by which balancing may move a joint


def heading_of(sole: pin.SE3) -> tuple[float, float]:
    """Return the cosine and sine of the heading of a level frame's x axis, to the microradian."""
    yaw = round(math.atan2(sole.rotation[1, 0], sole.rotation[0, 0]), 6)
    return math.cos(yaw), math.sin(yaw)


def require_within_limits(joints: Sequence[Joint], posture: Array) -> None:
    """Refuse a posture that puts a joint outside its position limits."""
    for joint, position in zip(joints, posture, strict=True):
        if not joint.lower - 1e-6 <= position <= joint.upper + 1e-6:
            limits = f"{joint.lower:.4g} to {joint.upper:.4g}"
            problem = f"{position:g} is outside the joint's limits, {limits} (rad or m)"
            raise InputError(problem, f"posture.{joint.name}")


def require_upright(com: Array, feet: Array) -> None:
    """Refuse a model whose centre of mass is far from its feet, and chiefly not above them.

    Such a model lies on its side or its back when its base is upright. `com` and `feet` are along
    the base's axes, m, with the shapes (3,) and (feet, 3).
    """
    up = com - feet.mean(axis=0)
    axis = int(np.abs(up).argmax())
    if abs(up[axis]) > 2 * max(up[2], np.ptp(feet[:, axis]), 0.01):
        name = "-" * int(up[axis] < 0) + "xyz"[axis]
        raise InputError(
            f"the body lies along the base's {name} axis from the feet, and z must be up. Give the"
            " model a new root link, with a fixed joint that turns the robot upright"
        )


def standing_configuration(
    model: pin.Model,
    description: Description,
    feet: Sequence[int],
    posture: Array,
    tied: Collection[str] = (),
) -> Array:
    """Find the configuration in which a robot stands in a posture with its base upright.

    `feet` are indices in `model.frames`; with none, the base is at the origin. Soles must be flat
    and at one height, to within 2 mrad and 2 mm. If they have bushes, the leg joints that are not
    `tied` (locked or coupled) are adjusted until the centre of mass is above the middle of the
    feet.
    """
    data = model.createData()
    q = np.concatenate([[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0], posture])
    if not feet:
        return q
    pin.framesForwardKinematics(model, data, q)
    if description.soles:
        com = pin.centerOfMass(model, data, q).copy()
        _require_flat([data.oMf[foot] for foot in feet], com, description)
        if description.bushes:
            q = _balanced(model, data, q, feet, tied)
    pin.framesForwardKinematics(model, data, q)
    q[:2] = 0.0
    q[2] -= min(data.oMf[foot].translation[2] for foot in feet)
    if description.point_feet:
        q[2] += description.point_feet.radius
    return q


def _require_flat(soles: Sequence[pin.SE3], com: Array, description: Description) -> None:
    lowest = min(sole.translation[2] for sole in soles)
    for name, sole in zip(description.contacts, soles, strict=True):
        tilt = float(np.arccos(np.clip(sole.rotation[2, 2], -1.0, 1.0)))
        gap = sole.translation[2] - lowest
        if max(tilt, gap) > _FLAT_ENOUGH:
            require_upright(com, np.array([each.translation for each in soles]))
        if tilt > _FLAT_ENOUGH:
            problem = f"the z axis of '{name}' is {tilt:.3g} rad from the vertical"
            raise InputError(f"{problem}; soles must be flat with the base upright", "posture")
        if gap > _FLAT_ENOUGH:
            raise InputError(f"'{name}' is {gap:.3g} m above the other sole", "posture")


def _balanced(
    model: pin.Model, data: pin.Data, q: Array, feet: Sequence[int], tied: Collection[str]
) -> Array:
    """Slide the base over fixed feet until the centre of mass is above their middle.

    A robot on soft bushes is barely stable, so a few millimetres of offset would make it lean.
    Legs with no ankle roll cannot slide it sideways, and need not: two feet are stiff that way.
    """
    planted = [data.oMf[foot].copy() for foot in feet]
    legs = {joint for foot in feet for joint in model.supports[model.frames[foot].parentJoint]}
    directions = [np.eye(2)]
    if len(feet) > 1:
        x, y, _ = planted[0].translation - planted[1].translation
        directions.append(np.array([[y, -x]]) / (math.hypot(x, y) or 1.0))
    for along in directions:
        joints = [joint for joint in legs if joint > 1 and model.names[joint] not in tied]
        while (slid := _slide_base(model, data, q, feet, planted, joints, along)) is not None:
            beyond = np.maximum(model.lowerPositionLimit - slid, slid - model.upperPositionLimit)
            within = [joint for joint in joints if beyond[model.idx_qs[joint]] < 1e-6]
            if within == joints:
                return slid
            joints = within
    raise InputError("the legs cannot bring the centre of mass over the bushes", "posture")


def _slide_base(
    model: pin.Model,
    data: pin.Data,
    start: Array,
    feet: Sequence[int],
    planted: Sequence[pin.SE3],
    joints: Sequence[int],
    along: Array,
) -> Array | None:
    """Balance along the rows of `along` by Newton's method; None if no posture near by does."""
    middle = np.mean([sole.translation for sole in planted], axis=0)
    free, q = [0, 1, 2, *(model.idx_vs[joint] for joint in joints)], start
    for _ in range(50):
        rows = [along @ pin.jacobianCenterOfMass(model, data, q)[:2]]
        errors = [along @ (middle - data.com[0])[:2]]
        for foot, target in zip(feet, planted, strict=True):
            rows.append(pin.computeFrameJacobian(model, data, q, foot, pin.LOCAL))
            errors.append(pin.log6(data.oMf[foot].actInv(target)).vector)
        error = np.concatenate(errors)
        if np.abs(error).max() < 1e-9:
            return q if np.abs(q - start)[7:].max(initial=0.0) < _MOST_SHIFT else None
        step = np.zeros(model.nv)
        step[free] = np.linalg.lstsq(np.vstack(rows)[:, free], error, rcond=1e-6)[0]
        q = pin.integrate(model, q, step)
    return None
