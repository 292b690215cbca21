"""The dynamics of a planar robot that pivots on one foot, for any chain of links."""

from dataclasses import replace

import numpy as np
import pinocchio as pin

from simbench.errors import InputError
from simbench.robot.robot import Robot
from simbench.robot.tree import Joint, Link, Tree
from simbench.robot.urdf_writer import urdf_text
from simbench.signals import GRAVITY, Array


class PivotingModel:
    """The dynamics D q̈ + H q̇ + G = B Γ of a planar robot with one foot pinned to the ground.

    q holds the robot's joint angles and then the pitch of its base about y. D is the mass matrix,
    with the rotors' inertias, H q̇ the Coriolis and centrifugal torques, and G those of gravity. B
    maps the joint torques Γ onto q; no torque acts at the foot. Every joint must turn about y.
    """

    def __init__(self, robot: Robot, foot: str) -> None:
        upright = robot.placement(foot, pin.neutral(robot.model)).rotation
        ground: Tree = {
            "ground": Link(),
            "ground.pivot": Link(Joint("ground.pivot", "revolute", "ground", axis=(0.0, 1.0, 0.0))),
        }
        mount = Joint("ground.foot", "fixed", "ground.pivot", pin.SE3(upright, np.zeros(3)))
        tree = ground | _rerooted(robot.tree, foot, mount)
        bare = {name: Link(link.joint, link.inertia) for name, link in tree.items()}
        self._model = model = pin.buildModelFromXML(urdf_text(bare))
        model.gravity.linear = np.array([0.0, 0.0, -GRAVITY])
        self._data = data = model.createData()
        axes = pin.computeJointJacobians(model, data, pin.neutral(model))[3:]
        if not np.allclose(np.abs(axes[1]), 1.0):
            raise InputError(
                f"needs a planar robot, whose joints all turn about y: not '{robot.name}'"
            )

        # Pinocchio's coordinates start from the foot; ours are a constant linear map of them.
        joints = np.eye(model.nv)[[model.idx_vs[model.getJointId(name)] for name in robot.joints]]
        base = model.getFrameId(robot.base, pin.FrameType.BODY)
        pitch = pin.computeFrameJacobian(model, data, pin.neutral(model), base, pin.WORLD)[4]
        self._to_ours = np.vstack([joints, pitch])
        self._from_ours, self._actuation = np.linalg.inv(self._to_ours), joints.T
        model.armature = self._actuation @ robot.rotor_inertias

    def acceleration(self, q: Array, q_dot: Array, torques: Array) -> tuple[Array, Array]:
        """Return q̈ in rad/s², shape (n,), and its Jacobian with respect to (q, q̇), (n, 2n).

        Here n is one more than the number of joints, and `torques` is Γ, N m.
        """
        T, inverse = self._to_ours, self._from_ours
        da_dq, da_dv, _ = pin.computeABADerivatives(
            self._model, self._data, inverse @ q, inverse @ q_dot, self._actuation @ torques
        )
        return T @ self._data.ddq, np.hstack([T @ da_dq @ inverse, T @ da_dv @ inverse])


def _rerooted(tree: Tree, name: str, mount: Joint) -> Tree:
    """The same robot with another link for its root. Each joint keeps its name and its sign."""
    result: Tree = {name: replace(tree[name], joint=mount)}
    while joint := tree[name].joint:
        x, y, z = joint.axis
        hinge = f"{joint.name}.reversed"
        result[hinge] = Link(
            replace(joint, parent=name, origin=pin.SE3.Identity(), axis=(-x, -y, -z))
        )
        name = joint.parent
        weld = Joint(hinge, "fixed", hinge, joint.origin.inverse())
        result[name] = replace(tree[name], joint=weld)
    return result | {name: link for name, link in tree.items() if name not in result}
