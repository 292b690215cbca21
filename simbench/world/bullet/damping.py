"""Viscous friction in the joints, stable at any value.

PyBullet applies the torque −c q̇ from the speed before a step, which diverges once c dt exceeds
twice the inertia. Such a joint is geared instead to a flywheel of inertia c dt, which bears the
damping and so stops at the start of every step. Dragging it up to speed again takes −c q̇ from the
speed after the step, which is the implicit rule, and cannot overshoot.
"""

from collections.abc import Container

import numpy as np
import pinocchio as pin

from simbench.robot.robot import Robot
from simbench.signals import Array
from simbench.world.plant_model import joint_damping
from simbench.world.settings import Plant

_MOST_SLOWING = 0.25  # the share of a joint's speed that the explicit torque may remove in a step
_POSTURES = 8  # tried at random, as a limb is lighter about its joints in some than in others


def split_damping(
    robot: Robot, plant: Plant, moving: Container[str], step: float
) -> tuple[Array, Array]:
    """Split each joint's damping, the URDF's plus the plant's, into explicit and implicit parts.

    Both are in N m s/rad, and for any joint one of them is zero. `moving` names the joints that are
    not welded, and `step` is the physics step, s.
    """
    damping = joint_damping(robot, plant)
    damping *= [joint in moving for joint in robot.joints]
    if not damping.any():
        return damping, damping
    model, rng = pin.Model(robot.model), np.random.default_rng(0)
    if plant.has_play:  # a link in the gap of its gear does not carry its rotor
        model.armature = np.zeros(model.nv)
    data, q, inverse_inertia = model.createData(), robot.standing.copy(), np.zeros(len(damping))
    for _ in range(_POSTURES):
        inverse_inertia = np.maximum(
            inverse_inertia, np.diag(pin.computeMinverse(model, data, q))[6:]
        )
        q[7:] = rng.uniform(-2, 2, len(damping)).clip(robot.lower_limits, robot.upper_limits)
    least_mass_scale = plant.mass_scale * min([1.0, *plant.inertia_scale.values()])
    would_diverge = damping * step * inverse_inertia > _MOST_SLOWING * least_mass_scale
    return damping * ~would_diverge, damping * would_diverge
