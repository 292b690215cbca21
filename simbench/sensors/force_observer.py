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
    with one, this is the momentum observer of De Luca and Mattone (2003). It uses no ground truth:
    the model is the rigid one, and friction in the joints passes for force. The IMU should be on
    the body that carries the legs.
    """

    def __init__(self, robot: Robot) -> None:
        self._model, self._data = robot.model, robot.model.createData()
        self._feet = [robot.frame_id(contact) for contact in robot.contacts]
        self._imu = robot.placement(robot.base).actInv(robot.placement(robot.imu))
        self._q, self._v = pin.neutral(robot.model), np.zeros(robot.model.nv)
        self._rows = 3 if robot.description.point_feet else 6  # a sole bears a torque too
        self._last_inputs: Array | None = None
        self._at_rest = np.full(len(self._feet), robot.mass * GRAVITY / len(self._feet))

    def forces(self, measurement: Measurement) -> Array:
        """Estimate each foot's force along the base's z axis, N. Call it once a tick, in order.

        The first tick has no torques yet, and gets the weight shared equally.
        """
        model, data, m = self._model, self._data, measurement
        omega, arm = self._imu.rotation @ m.gyro, self._imu.translation
        v = np.concatenate([np.zeros(3), omega, m.joint_velocities])
        v_before, self._v, self._q[7:] = self._v, v, m.joint_positions
        if not m.dt:
            return self._at_rest
        # The accelerations below span two periods, so the inputs are averaged over the same two.
        inputs = np.concatenate([m.accel, m.joint_torques])
        mean = inputs if self._last_inputs is None else (inputs + self._last_inputs) / 2
        self._last_inputs = inputs
        # The base is taken upright and at rest, and its acceleration carries the true gravity.
        a = (v - v_before) / m.dt
        a[:3] = self._imu.rotation @ mean[:3] - np.cross(a[3:6], arm) - (0.0, 0.0, GRAVITY)
        a[:3] -= np.cross(omega, np.cross(omega, arm))
        unexplained = pin.rnea(model, data, self._q, v, a)[6:] - mean[3:]
        pin.computeJointJacobians(model, data, self._q)
        world = pin.LOCAL_WORLD_ALIGNED
        J = np.vstack(
            [pin.getFrameJacobian(model, data, f, world)[: self._rows, 6:] for f in self._feet]
        )
        wrenches = np.linalg.solve(J @ J.T + _DAMPING * np.eye(len(J)), J @ unexplained)
        return wrenches[2 :: self._rows]
