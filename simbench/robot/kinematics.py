"""Computes `Kinematics` from the encoders and the contact flags."""

import numpy as np
import pinocchio as pin

from simbench.maths.compiled import add, apply, cross, kernel, part, product, put, transpose
from simbench.maths.rotations import exp, log
from simbench.robot.robot import Robot
from simbench.signals import Array, Flags, Kinematics, Measurement


class KinematicsTracker:
    """The forward kinematics, with the control frame carried from one measurement to the next.

    The control frame is the world as a rigid robot believes it to be: each foot that is down stays
    where it was put. At the start it is the world, with the robot standing.

    The feet that are down hold the rigid model in that frame, all with equal weight. When a foot
    lands or lifts, they are planted anew where they then are, so the frame never jumps. In flight
    the feet that were last down go on holding it.

    Args:
        robot: The rigid model. If it has no contacts, its base is held instead.
    """

    def __init__(self, robot: Robot) -> None:
        self._model, self._data = robot.model, robot.model.createData()
        self._q, self._v = pin.neutral(robot.model), np.zeros(robot.model.nv)
        # Without contacts, the base is all that can hold the model.
        feet = robot.contacts or (robot.base,)
        self._frames = [robot.frame_id(frame) for frame in (robot.imu, *feet)]
        self._pivot = robot.pivot_in_contact
        standing = [robot.placement(foot) for foot in feet]
        self._planted_rotations = np.array([foot.rotation for foot in standing])
        self._planted_positions = np.array([foot.act(self._pivot) for foot in standing])
        self._holding = np.ones(len(feet), dtype=bool)
        self._placements = np.empty((len(self._frames), 4, 4))
        self._twists = np.empty((len(self._frames), 6))
        self._last: Kinematics | None = None

    def update(self, measurement: Measurement) -> Kinematics:
        """Compute the kinematics of one tick. Call it once for each measurement, in order.

        Args:
            measurement: Gives `dt`, `joint_positions`, `joint_velocities` and `in_contact`.

        Returns:
            The poses and rates of the IMU and the feet, and the centre of mass, in the frames that
            the fields name. The IMU's acceleration is a difference of velocities, zero at first.
        """
        model, data = self._model, self._data
        self._q[7:], self._v[6:] = measurement.joint_positions, measurement.joint_velocities
        pin.forwardKinematics(model, data, self._q, self._v)
        for row, frame in enumerate(self._frames):
            self._placements[row] = pin.updateFramePlacement(model, data, frame).homogeneous
            self._twists[row] = pin.getFrameVelocity(model, data, frame, pin.LOCAL).vector
        com_in_base = pin.centerOfMass(model, data, pin.KinematicLevel.POSITION, False)
        imu_to_base = self._placements[0, :3, :3].copy()
        imu_in_base = self._placements[0, :3, 3].copy()
        shape = len(self._holding), 3
        positions, velocities, spins = np.empty(shape), np.empty(shape), np.empty(shape)
        rotations = np.empty((*shape, 3))
        _seen_from_imu(
            self._placements, self._twists, self._pivot, positions, rotations, velocities, spins
        )
        planted = (self._planted_rotations, self._planted_positions)
        R, p, v, omega, feet = _held(
            self._holding, *planted, positions, rotations, velocities, spins
        )

        down, last = measurement.in_contact, self._last
        acceleration = np.zeros(3)
        if last and measurement.dt > 0:
            acceleration = (v - last.imu_velocity_in_control) / measurement.dt
        if down.tobytes() != self._holding.tobytes() and down.any():
            self._holding = down.copy()
            planted = self._planted_rotations, self._planted_positions = R @ rotations, feet
            R, p, v, omega, feet = _held(down, *planted, positions, rotations, velocities, spins)
        self._last = Kinematics(
            rotation_imu_to_base=imu_to_base,
            imu_position_in_base=imu_in_base,
            contact_positions_in_imu=positions,
            contact_velocities_in_imu=velocities,
            contact_rotations_to_imu=rotations,
            rotation_imu_to_control=R,
            imu_position_in_control=p,
            imu_velocity_in_control=v,
            imu_angular_velocity_in_control=omega,
            imu_acceleration_in_control=acceleration,
            contact_positions_in_control=feet,
            com_in_control=p + R @ ((com_in_base - imu_in_base) @ imu_to_base),
            imu_twist_by_joints=self._twists[0].copy(),
        )
        return self._last


@kernel
def _seen_from_imu(
    placements: Array,
    twists: Array,
    pivot: Array,
    positions: Array,
    rotations: Array,
    velocities: Array,
    spins: Array,
) -> None:
    """Fill in each foot's pose and its rates. Row 0 is the IMU; twists are local."""
    R_imu, p_imu, v_imu, omega_imu = _unpacked(placements, twists, 0)
    to_imu = transpose(R_imu)
    for k in range(len(positions)):
        R, p, v, omega = _unpacked(placements, twists, k + 1)
        R = product(to_imu, R)
        r = add(apply(to_imu, add(p, p_imu, -1.0)), apply(R, pivot), 1.0)
        of_foot, of_imu = apply(R, add(v, cross(omega, pivot), 1.0)), cross(omega_imu, r)
        spin = apply(R, omega)
        for i in range(3):
            positions[k, i], spins[k, i] = r[i], spin[i] - omega_imu[i]
            velocities[k, i] = of_foot[i] - v_imu[i] - of_imu[i]
            for j in range(3):
                rotations[k, i, j] = R[i, j]


@part
def _unpacked(placements: Array, twists: Array, row: int) -> tuple[Array, Array, Array, Array]:
    R, p, v, omega = np.empty((3, 3)), np.empty(3), np.empty(3), np.empty(3)
    for i in range(3):
        p[i], v[i], omega[i] = placements[row, i, 3], twists[row, i], twists[row, 3 + i]
        for j in range(3):
            R[i, j] = placements[row, i, j]
    return R, p, v, omega


@kernel
def _held(
    holding: Flags,
    planted_rotations: Array,
    planted_positions: Array,
    positions: Array,
    rotations: Array,
    velocities: Array,
    spins: Array,
) -> tuple[Array, Array, Array, Array, Array]:
    """Place the IMU in the control frame, averaging over the feet that hold the model.

    r is those feet's mean position in the IMU's frame, and `anchor` its planted counterpart.

    Returns:
        The IMU's rotation R, position p, velocity and angular velocity, and every foot's position,
        all in the control frame.
    """
    count, first = 0, 0
    for i in range(len(holding)):
        if holding[i]:
            count, first = count + 1, i
    reference = product(planted_rotations[first], transpose(rotations[first]))
    turn, anchor, r, r_dot, spin = np.zeros(3), np.zeros(3), np.zeros(3), np.zeros(3), np.zeros(3)
    for i in range(len(holding)):
        if holding[i]:
            by_this_foot = product(planted_rotations[i], transpose(rotations[i]))
            turn = add(turn, log(product(by_this_foot, transpose(reference))), 1 / count)
            anchor = add(anchor, planted_positions[i], 1 / count)
            r = add(r, positions[i], 1 / count)
            r_dot = add(r_dot, velocities[i], -1 / count)
            spin = add(spin, spins[i], -1 / count)
    R = product(exp(turn), reference)
    p = add(anchor, apply(R, r), -1.0)
    feet = np.empty((len(holding), 3))
    for i in range(len(holding)):
        put(feet[i], 0, add(p, apply(R, positions[i]), 1.0))
    return R, p, apply(R, add(r_dot, cross(spin, r), -1.0)), apply(R, spin), feet
