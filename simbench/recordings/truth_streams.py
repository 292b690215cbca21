"""A recording's truth on the sensors' clock, for both the base and the IMU."""

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.logs.channels import CHANNELS
from simbench.maths.rotations import quat_multiply, quat_normalised
from simbench.recordings.checks.stretches import Stretch, within
from simbench.recordings.draft_log import DraftLog
from simbench.recordings.legs import imu_in_base
from simbench.recordings.recording import Recording
from simbench.recordings.sensor_streams import Streams
from simbench.recordings.truth_calibration import Calibration
from simbench.signals import Array

_SPAN = 0.1  # s over which the true velocity is compared with the true path
_MIN_VELOCITY_ERROR = 0.02  # m/s; a smaller difference between the two gets no remark


class TruthStreams:
    """Gives the truth's streams of a log, corrected and interpolated, with gaps where it is bad.

    The recording gets a remark if its true velocity does not fit its true path.
    """

    def __init__(self, recording: Recording, calibration: Calibration, bad: list[Stretch]) -> None:
        self._recording, self._calibration = recording, calibration
        self._gaps = [stretch for stretch in bad if stretch.is_of_truth]
        is_of_base = recording.robot and recording.mapping.truth_frame == "base"
        self._given, self._other = ("base", "imu") if is_of_base else ("imu", "base")
        if "truth_velocity" in recording:
            self._check_velocity()

    def write(self, log: DraftLog) -> None:
        """Add the streams to a log that has its times and its sensors."""
        for rows in (
            log.blocks() if any(CHANNELS[n].is_truth for n in self._recording.series) else ()
        ):
            joints, gyro = (
                log.rows(name, rows) if name in log else None
                for name in ("sensors/joint_positions", "sensors/gyro")
            )
            for name, (values, unit) in self._at(log.rows("time", rows), joints, gyro).items():
                log.append(name, values, unit)

    def _at(self, time: Array, joints: Array | None, gyro: Array | None) -> Streams:
        """Return all that follows from the recorded truth at some ticks, with NaN where unknown.

        `joints` and `gyro` are the readings at those ticks, if there are any. They place the IMU on
        the base, and give the velocity that it gains from the base's rotation.
        """
        given, other, robot = self._given, self._other, self._recording.robot
        calibration = self._calibration
        position, quats, velocity = (
            self._sampled(f"truth_{name}", time + calibration.delay)
            for name in ("position", "quat", "velocity")
        )
        rotations, arm = (
            imu_in_base(robot, joints) if robot else (np.eye(3)[None], np.zeros((1, 3)))
        )
        to_base = Rotation.from_matrix(rotations)
        quats = None if quats is None else calibration.attitudes(quats)
        position = None if position is None else calibration.positions(position, quats)
        streams: dict[str, Array] = {} if position is None else {f"{given}_position": position}
        attitudes = {}
        if quats is not None:
            nan_if_unknown = 0 * quats[:, :1]
            attitudes[given] = Rotation.from_quat(np.nan_to_num(quats, nan=0.5))
            if robot:
                other_to_given = to_base if other == "imu" else to_base.inv()
                attitudes[other] = _product(attitudes[given], other_to_given)
                if position is not None:
                    arm_in_world = attitudes["base"].apply(arm) + nan_if_unknown
                    offset = arm_in_world if other == "imu" else -arm_in_world
                    streams[f"{other}_position"] = position + offset
            for body, attitude in attitudes.items():
                streams[f"{body}_quat_xyzw"] = attitude.as_quat() + nan_if_unknown
            streams["up_in_imu"] = attitudes["imu"].as_matrix()[:, 2] + nan_if_unknown
        if velocity is not None:
            lever = to_base.inv().apply(arm) * (given == "base")  # in the IMU's frame
            lever_velocity = np.zeros(3) if gyro is None else np.cross(gyro, lever)
            if len(lever) > 1:
                lever_velocity = lever_velocity + np.gradient(lever, time, axis=0)
            of_markers = np.zeros(3)  # what they gain from the body's rotation, along its axes
            if attitudes and gyro is not None:
                rates = to_base.apply(gyro) if given == "base" else gyro
                of_markers = np.cross(rates, calibration.offset)
            if self._recording.velocity_axes == "body":
                along = calibration.in_body(velocity) - of_markers
                in_imu = to_base.inv().apply(along) if given == "base" else along
                streams["velocity_in_imu"] = in_imu + lever_velocity
                if attitudes:
                    streams[f"{given}_velocity"] = attitudes[given].apply(along) + nan_if_unknown
            elif attitudes:
                velocity = calibration.in_world(velocity) - attitudes[given].apply(of_markers)
                streams[f"{given}_velocity"] = velocity
                in_imu = attitudes["imu"].inv().apply(velocity)
                streams["velocity_in_imu"] = in_imu + lever_velocity + nan_if_unknown
            else:
                streams[f"{given}_velocity"] = streams["imu_velocity"] = calibration.in_world(
                    velocity
                )
            if attitudes:
                in_world = attitudes["imu"].apply(streams["velocity_in_imu"])
                streams["imu_velocity"] = in_world + nan_if_unknown
        return {f"truth/{name}": (values, _unit(name)) for name, values in streams.items()}

    def _sampled(self, channel: str, time: Array) -> Array | None:
        if channel not in self._recording:
            return None
        is_quaternion = CHANNELS[channel].resampling == "quaternion"
        values = self._recording[channel].interpolated(time, is_quaternion)
        values[within(self._gaps, time)] = np.nan
        return values

    def _check_velocity(self) -> None:
        recording, series = self._recording, self._recording["truth_velocity"]
        is_base_in_world = recording.velocity_axes == "world" and self._given == "base"
        if is_base_in_world and "truth_quat" not in recording:
            recording.remarks.append(
                "With no true attitude, the base's velocity is used as the IMU's."
            )
        time, velocity = series.read(0, 20_000)
        ahead, behind = (self._sampled("truth_position", time + s * _SPAN / 2) for s in (1, -1))
        if ahead is None or behind is None:
            return
        along = {"world": velocity}
        if (quats := self._sampled("truth_quat", time)) is not None:
            turned = Rotation.from_quat(np.nan_to_num(quats, nan=0.5)).apply(velocity)
            along["body"] = turned + 0 * quats[:, :1]
        path = (ahead - behind) / _SPAN
        errors = {axes: _rms(values - path) for axes, values in along.items()}
        error, best = errors.get(recording.velocity_axes, 0.0), min(errors, key=errors.__getitem__)
        if error > max(0.5 * _rms(path), _MIN_VELOCITY_ERROR):
            advice = "check its units and axes"
            if errors[best] < error / 2:
                advice = f'give truth_velocity_axes = "{best}"'
            recording.remarks.append(
                f"The true velocity is {error:.2g} m/s from that of the true path; {advice} in the"
                " mapping."
            )


def _product(a: Rotation, b: Rotation) -> Rotation:
    """Multiply many rotations by one, or by as many.

    With scipy's `a * b`, a replay of a million rows with a true attitude takes 0.55 s longer, which
    is over a fifth of its time.
    """
    quats = a.as_quat()
    others = np.broadcast_to(b.as_quat(), quats.shape).copy()
    return Rotation.from_quat(quat_normalised(quat_multiply(quats, others)))


def _unit(stream: str) -> str:
    return "m/s" if "velocity" in stream else "m" if "position" in stream else "1"


def _rms(vectors: Array) -> float:
    squares = np.sum(vectors**2, axis=1)
    return float(np.sqrt(np.nansum(squares) / max(np.isfinite(squares).sum(), 1)))
