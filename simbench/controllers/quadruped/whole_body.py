"""Joint torques from the wanted accelerations of the base and the feet, by inverse dynamics."""

import daqp
import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

from simbench.errors import InputError
from simbench.maths.algebra import (
    IDENTITY,
    ZERO,
    Mat3,
    Vec3,
    as_mat3,
    as_vec3,
    dot,
    store,
    transpose,
)
from simbench.maths.compiled import kernel, part
from simbench.maths.matrices import add_to_diagonal, product_transposed
from simbench.maths.rotations import cross
from simbench.robot.robot import Robot
from simbench.signals import GRAVITY, Array

_MOST_LOAD = 2.0  # on one foot, in weights of the robot
_LEAST_LOAD = 0.03  # in the same unit; it keeps a foot that should be down on the ground
_REGULARISATION = 1e-3  # of the forces' size, beside the error of their sum
_MOMENT_WEIGHT = 3.0  # of an error in moment over one in force, at a lever of the robot's height
_DAMPING = 1e-3  # in leg lengths; it bounds the joint accelerations of a straight leg


class WholeBody:
    """The rigid-body dynamics of a robot on point feet, with three joints to each bent leg.

    Call `update`, then `torques`, at each tick. The ground's forces come from a quadratic program,
    as in the balance controller of Focchi et al. (2017): they lie in their friction pyramids, and
    come as near as they can to the wrench that the wanted motion needs. Joints that belong to no
    leg return to their posture with `frequency`, rad/s.

    `com`, `feet` and `foot_velocities` are in the world, in m and m/s.
    """

    def __init__(self, robot: Robot, friction: float, frequency: float) -> None:
        self._model, self._data = robot.model, robot.model.createData()
        self._frames = [robot.frame_id(contact) for contact in robot.contacts]
        legs = [sorted(map(robot.joint_index, robot.joints_to(foot))) for foot in robot.contacts]
        if {len(leg) for leg in legs} != {3} or len(np.unique(legs)) < 3 * len(legs):
            raise InputError(f"needs three joints to each leg, which '{robot.name}' has not")
        self._legs, self._posture, self._frequency = 6 + np.array(legs), robot.standing, frequency
        count = len(legs)
        self._jacobians = np.empty((count, 3, robot.model.nv))
        self.feet, self._drifts = np.empty((count, 3)), np.empty((count, 3))
        self.update(robot.standing, np.zeros(robot.model.nv))
        self._height = float(self.com[2] - self.feet[:, 2].mean())
        for foot, jacobian, leg in zip(robot.contacts, self._jacobians, self._legs, strict=True):
            if np.linalg.svd(jacobian[:, leg])[1][-1] < 0.05 * self._height:
                raise InputError(f"the leg of '{foot}' is straight; bend it in the [posture]")
        self._weight = robot.mass * GRAVITY
        self._scales = np.repeat([1.0, _MOMENT_WEIGHT / self._height], 3)
        sides = [(1, 0, -friction), (-1, 0, -friction), (0, 1, -friction), (0, -1, -friction)]
        self._pyramids = np.kron(np.eye(count), [*sides, (0, 0, 1)])
        self._damping = (_DAMPING * self._height) ** 2
        self._upper, self._lower = np.zeros(5 * count), np.full(5 * count, -1e30)
        self._senses = np.zeros(5 * count, dtype=np.intc)

    def update(self, q: Array, v: Array) -> None:
        """Compute the kinematics at a configuration and a velocity, both as Pinocchio has them."""
        model, data, world = self._model, self._data, pin.LOCAL_WORLD_ALIGNED
        self._q, self._v = q, v
        pin.forwardKinematics(model, data, q, v, np.zeros(len(v)))
        pin.computeJointJacobians(model, data)
        for foot, frame in enumerate(self._frames):
            self.feet[foot] = pin.updateFramePlacement(model, data, frame).translation
            self._jacobians[foot] = pin.getFrameJacobian(model, data, frame, world)[:3]
            self._drifts[foot] = pin.getFrameClassicalAcceleration(model, data, frame, world).linear
        self.com = pin.centerOfMass(model, data, pin.KinematicLevel.POSITION, False)
        self.foot_velocities = self._jacobians @ v

    def torques(self, base: Array, feet: Array, loads: Array, ground: Array) -> Array:
        """Compute the torques for the wanted accelerations.

        Args:
            base: The base's acceleration (m/s²), then its angular one (rad/s²), in its frame, (6,).
            feet: Each foot's acceleration in the world, m/s², shape (contacts, 3).
            loads: How much of its greatest force each foot may bear, from 0 to 1, (contacts,).
            ground: The ground's forward, leftward and normal directions, as columns, (3, 3).

        Returns:
            The torques, N m, shape (joints,).
        """
        w, a = self._frequency, np.empty(len(self._v))
        if len(a) > 6 + self._legs.size:
            a[6:] = w * (w * (self._posture[7:] - self._q[7:]) - 2 * self._v[6:])
        _solve_legs(self._jacobians, self._legs, base, feet - self._drifts, self._damping, a)
        needed = pin.rnea(self._model, self._data, self._q, self._v, a)
        # The forces are along the ground's axes, and in weights of the robot.
        effects, hessian, gradient = _problem(
            self._jacobians, ground, needed, self._scales, self._weight
        )
        self._upper[4::5], self._lower[4::5] = _MOST_LOAD * loads, _LEAST_LOAD * loads
        forces = daqp.solve(
            hessian, gradient, self._pyramids, self._upper, self._lower, self._senses
        )[0]
        return (needed - self._weight * forces.dot(effects))[6:]


@kernel
def _problem(
    jacobians: Array, ground: Array, needed: Array, scales: Array, weight: float
) -> tuple[Array, Array, Array]:
    """Set out the QP: minimise |W (Eᵀ f − wrench)|² + ε |f|², where W scales the moments.

    It returns E, with the generalised force of each component of f, the Hessian and the gradient.
    """
    size = 3 * len(jacobians)
    effects, weighted, gradient = np.zeros((size, len(needed))), np.empty((size, 6)), np.zeros(size)
    to_ground = transpose(as_mat3(ground))
    for foot in range(len(jacobians)):
        for j in range(len(needed)):
            store(effects[3 * foot : 3 * foot + 3, j], to_ground @ as_vec3(jacobians[foot, :, j]))
    for i in range(size):
        for j in range(6):
            weighted[i, j] = effects[i, j] * scales[j]
            gradient[i] -= weighted[i, j] * scales[j] * needed[j] / weight
    hessian = product_transposed(weighted, weighted)
    add_to_diagonal(hessian, _REGULARISATION)
    return effects, hessian, gradient


@kernel
def _solve_legs(
    jacobians: Array, legs: NDArray[np.intp], base: Array, feet: Array, damping: float, a: Array
) -> None:
    """Fill in the accelerations `a` of the base and the legs that give the feet theirs.

    For a leg, that is Jᵀ (J Jᵀ + damping I)⁻¹ times what the base leaves to do.
    """
    store(a[:6], base)
    for foot, joints in enumerate(legs):
        whole, by_base = jacobians[foot], ZERO
        for j in range(6):
            by_base += base[j] * as_vec3(whole[:, j])
        J_T = Mat3(
            as_vec3(whole[:, joints[0]]), as_vec3(whole[:, joints[1]]), as_vec3(whole[:, joints[2]])
        )
        S = transpose(J_T) @ J_T + damping * IDENTITY
        a[joints[0]], a[joints[1]], a[joints[2]] = J_T @ _solve(S, as_vec3(feet[foot]) - by_base)


@part
def _solve(S: Mat3, b: Vec3) -> Vec3:
    """Solve S x = b for a symmetric S, by Cramer's rule."""
    adjugate = Mat3(cross(S.y, S.z), cross(S.z, S.x), cross(S.x, S.y))
    return adjugate @ b / dot(adjugate.x, S.x)
