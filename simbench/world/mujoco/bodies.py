"""Adds the plant's bodies, with their joints and shapes, to a MuJoCo model."""

from typing import Any

import mujoco
import numpy as np
import pinocchio as pin

from simbench.robot.robot import Robot
from simbench.robot.tree import Joint, Shape
from simbench.robot.urdf_writer import principal_axes
from simbench.world.mujoco.softness import rigid, stable_damping
from simbench.world.plant_model import PlantModel, bush_springs, joint_damping
from simbench.world.settings import Plant

_NEXT_TO_NOTHING = 1e-12  # kg and kg m²: MuJoCo refuses a moving body that has no mass at all
_UNBOUNDED = 1e9  # rad or m
_JOINTS = {"revolute": mujoco.mjtJoint.mjJNT_HINGE, "prismatic": mujoco.mjtJoint.mjJNT_SLIDE}
_SHAPES = {  # MuJoCo's kind, and the factors from a `Shape`'s sizes to its own
    "sphere": (mujoco.mjtGeom.mjGEOM_SPHERE, (1.0,)),
    "cylinder": (mujoco.mjtGeom.mjGEOM_CYLINDER, (1.0, 0.5)),
    "box": (mujoco.mjtGeom.mjGEOM_BOX, (0.5, 0.5, 0.5)),
}


def body_name(link: str) -> str:
    """Return the name of a link's body, which cannot clash with MuJoCo's own "world"."""
    return f"robot/{link}"


def placed(placement: pin.SE3) -> dict[str, Any]:
    """Return a placement as the `pos` and `quat` of one of MuJoCo's elements."""
    x, y, z, w = pin.SE3ToXYZQUAT(placement)[3:]
    return {"pos": placement.translation, "quat": (w, x, y, z)}


def add_bodies(spec: mujoco.MjSpec, plant_model: PlantModel, robot: Robot, plant: Plant) -> None:
    """Add the robot, whose shapes touch the ground and not each other."""
    step = spec.option.timestep
    for name, link in plant_model.bodies.items():
        moments, inertial = principal_axes(link.inertia)
        parent = spec.body(body_name(link.joint.parent)) if link.joint else spec.worldbody
        body = parent.add_body(
            name=body_name(name),
            **placed(link.joint.origin if link.joint else plant_model.root),
            explicitinertial=True,
            mass=max(link.inertia.mass, _NEXT_TO_NOTHING),
            inertia=moments + _NEXT_TO_NOTHING,
            ipos=inertial.translation,
            iquat=placed(inertial)["quat"],
        )
        if link.joint:
            _add_joint(body, link.joint, step)
        elif robot.description.mount == "free":
            body.add_freejoint()
        for shape in link.collisions:
            _add_shape(body, shape)

    for name, damping in zip(robot.joints, joint_damping(robot, plant), strict=True):
        if joint := spec.joint(name):
            _damp(joint, damping, step)
    if plant_model.bush_joints:
        for name, k, c in zip(plant_model.bush_joints, *bush_springs(robot, plant), strict=True):
            spec.joint(name).stiffness[0] = k
            _damp(spec.joint(name), stable_damping(k, c, step), step)
    for index, _, mimic in robot.mimics:
        if spec.joint(robot.joints[index]):
            tie = spec.add_equality(
                type=mujoco.mjtEq.mjEQ_JOINT, name1=robot.joints[index], name2=mimic.leader
            )
            tie.data[:5] = mimic.offset, mimic.multiplier, 0, 0, 0  # a polynomial in the leader
            tie.solref, tie.solimp = rigid(step, correction=1.0)


def _add_joint(body: mujoco.MjsBody, joint: Joint, step: float) -> None:
    added = body.add_joint(name=joint.name, type=_JOINTS[joint.kind], axis=joint.axis)
    if min(-joint.lower, joint.upper) < _UNBOUNDED:
        added.range = np.clip((joint.lower, joint.upper), -_UNBOUNDED, _UNBOUNDED)
        added.solref_limit, added.solimp_limit = rigid(step)


def _damp(joint: mujoco.MjsJoint, c: float, step: float) -> None:
    """Damp by the speed after the step:  −c q̇⁺ = −c q̇ − (c step) q̈,  whose last term is an inertia.

    MuJoCo's own implicit damping comes after the constraints, which would then miss their aim.
    """
    joint.damping[0], joint.armature = c, c * step


def _add_shape(body: mujoco.MjsBody, shape: Shape) -> None:
    kind, factors = _SHAPES[shape.kind]
    if min(shape.size) > 0:
        size = np.resize(np.multiply(shape.size, factors), 3)
        # With the priority, a contact takes this shape's friction and softness.
        body.add_geom(type=kind, size=size, **placed(shape.origin), conaffinity=0, priority=1)
