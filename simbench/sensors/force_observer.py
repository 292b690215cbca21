"""The forces on the feet of a robot with no foot sensors, from its joint torques."""

import numpy as np
import pinocchio as pin

from simbench.robot.robot import Robot
from simbench.signals import GRAVITY, Array, Measurement

_DAMPING = 1e-6  # m², which bounds the force found on a straight leg


class ForceObserver:
    """Finds the force on each foot from the torque that the leg's own motion does not explain.

    With τ the motors' torques and J a foot's Jacobian, Jᵀ f = M q̈ + b − τ. Accelerations are
    differences of the measured rates, so the result needs a lag on a robot with coarse encoders;
    with one, this is the momentum observer of De Luca and Mattone (2003). Nothing here is true
    state: the model is the rigid one, and friction in the joints passes for force.

    Args:
        robot: The rigid model, whose IMU should be on the body that carries the legs.
    """

    def __init__(self, robot: Robot) -> None:
        self._model, self._data = robot.model, robot.model.createData()
        self._feet = [robot.frame_id(contact) for contact in robot.contacts]
        self._imu = robot.placement(robot.base).actInv(robot.placement(robot.imu))
        self._q, self._v = pin.neutral(robot.model), np.zeros(robot.model.nv)
        self._rows = 3 if robot.description.point_feet else 6  # a sole bears a torque too
        self._pushes = np.empty(0)
        self._at_rest = np.full(len(self._feet), robot.mass * GRAVITY / len(self._feet))

    def forces(self, measurement: Measurement) -> Array:
        """Estimate the forces at one tick. Call it once for each measurement, in order.

        Args:
            measurement: Gives the IMU's readings, the encoders' and the joint torques.

        Returns:
            The force on each foot along the base's z axis, N, shape (contacts,). At the first
            tick, which has no torques yet, the weight shared equally.
        """
        model, data, m = self._model, self._data, measurement
        spin, arm = self._imu.rotation @ m.gyro, self._imu.translation
        v = np.concatenate([np.zeros(3), spin, m.joint_velocities])
        before, self._v, self._q[7:] = self._v, v, m.joint_positions
        if not m.dt:
            return self._at_rest
        # A difference of two mean rates is a mean over both periods, and so must the rest be.
        pushes = np.concatenate([m.accel, m.joint_torques])
        mean, self._pushes = (pushes + self._pushes) / 2 if len(self._pushes) else pushes, pushes
        # The base is taken upright and at rest, and its acceleration carries the true gravity.
        a = (v - before) / m.dt
        a[:3] = self._imu.rotation @ mean[:3] - np.cross(a[3:6], arm) - (0.0, 0.0, GRAVITY)
        a[:3] -= np.cross(spin, np.cross(spin, arm))
        unexplained = pin.rnea(model, data, self._q, v, a)[6:] - mean[3:]
        pin.computeJointJacobians(model, data, self._q)
        world = pin.LOCAL_WORLD_ALIGNED
        J = np.vstack(
            [pin.getFrameJacobian(model, data, f, world)[: self._rows, 6:] for f in self._feet]
        )
        wrenches = np.linalg.solve(J @ J.T + _DAMPING * np.eye(len(J)), J @ unexplained)
        return wrenches[2 :: self._rows]
