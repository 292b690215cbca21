"""A recording's truth on the sensors' clock, for both the base and the IMU."""

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.logs.channels import CHANNELS
from simbench.maths.quaternions import compose
from simbench.recordings.legs import imu_in_base
from simbench.recordings.recording import Recording
from simbench.recordings.sensor_streams import Streams
from simbench.recordings.truth_calibration import Calibration
from simbench.signals import Array

_SPAN = 0.1  # s over which the true velocity is held against the true path
_MOVING = 0.02  # m/s


class TruthStreams:
    """Gives the truth's streams of a log. They are interpolated, but not across gaps.

    Args:
        recording: One that has been read. It gets a remark if its velocity is in doubt.
        calibration: The delay and the mounting to correct for.
    """

    def __init__(self, recording: Recording, calibration: Calibration) -> None:
        self._recording, self._delay = recording, calibration.delay
        self._unmount = Rotation.from_rotvec(calibration.mounting).inv()
        is_of_base = recording.robot and recording.mapping.truth_frame == "base"
        self._given, self._other = ("base", "imu") if is_of_base else ("imu", "base")
        if "truth_velocity" in recording:
            self._check_velocity()

    def at(self, time: Array, joints: Array | None, gyro: Array | None) -> Streams:
        """Return the truth at some ticks.

        Args:
            time: The ticks' times, s, shape (n,).
            joints: The joints' positions there, if any were recorded.
            gyro: The gyro's readings there, if any. They carry the base's velocity to the IMU.

        Returns:
            Whatever follows from what was recorded, with NaN where it is not known.
        """
        given, other, robot = self._given, self._other, self._recording.robot
        position, quats, velocity = (
            self._sampled(f"truth_{name}", time + self._delay)
            for name in ("position", "quat", "velocity")
        )
        rotations, arm = (
            imu_in_base(robot, joints) if robot else (np.eye(3)[None], np.zeros((1, 3)))
        )
        to_base = Rotation.from_matrix(rotations)
        streams: dict[str, Array] = {} if position is None else {f"{given}_position": position}
        attitudes = {}
        if quats is not None:
            blank = 0 * quats[:, :1]  # NaN where the attitude is not known
            attitudes[given] = _product(
                Rotation.from_quat(np.nan_to_num(quats, nan=0.5)), self._unmount
            )
            if robot:
                attitudes[other] = _product(
                    attitudes[given], to_base if other == "imu" else to_base.inv()
                )
                if position is not None:
                    reach = attitudes["base"].apply(arm) + blank
                    streams[f"{other}_position"] = position + (reach if other == "imu" else -reach)
            streams |= {f"{body}_quat_xyzw": a.as_quat() + blank for body, a in attitudes.items()}
            streams["up_in_imu"] = attitudes["imu"].as_matrix()[:, 2] + blank
        if velocity is not None:
            lever = to_base.inv().apply(arm) * (given == "base")  # in the IMU's frame
            carried = np.zeros(3) if gyro is None else np.cross(gyro, lever)
            if len(lever) > 1:
                carried = carried + np.gradient(lever, time, axis=0)
            if self._recording.velocity_axes == "body":
                along = self._unmount.inv().apply(velocity)
                in_imu = to_base.inv().apply(along) if given == "base" else along
                streams["velocity_in_imu"] = in_imu + carried
                if attitudes:
                    streams[f"{given}_velocity"] = attitudes[given].apply(along) + blank
            elif attitudes:
                streams[f"{given}_velocity"] = velocity
                streams["velocity_in_imu"] = (
                    attitudes["imu"].inv().apply(velocity) + carried + blank
                )
            else:
                streams[f"{given}_velocity"] = streams["imu_velocity"] = velocity
            if attitudes:
                streams["imu_velocity"] = attitudes["imu"].apply(streams["velocity_in_imu"]) + blank
        return {f"truth/{name}": (values, _unit(name)) for name, values in streams.items()}

    def _sampled(self, channel: str, time: Array) -> Array | None:
        if channel not in self._recording:
            return None
        is_quaternion = CHANNELS[channel].resampling == "quaternion"
        return self._recording[channel].interpolated(time, is_quaternion)

    def _check_velocity(self) -> None:
        recording, series = self._recording, self._recording["truth_velocity"]
        if (
            "truth_quat" not in recording
            and recording.velocity_axes == "world"
            and self._given == "base"
        ):
            recording.remarks.append(
                "With no true attitude, the base's velocity stands for the IMU's."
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
        misses = {axes: _rms(values - path) for axes, values in along.items()}
        miss, best = misses.get(recording.velocity_axes, 0.0), min(misses, key=misses.__getitem__)
        if miss > max(0.5 * _rms(path), _MOVING):
            cure = (
                f'give truth_velocity_axes = "{best}"'
                if misses[best] < miss / 2
                else "check its units and axes"
            )
            recording.remarks.append(
                f"The true velocity is {miss:.2g} m/s from that of the true path; {cure} in the"
                " mapping."
            )


def _product(a: Rotation, b: Rotation) -> Rotation:
    """Multiply many rotations by one, or by as many.

    With scipy's `a * b`, a replay of a million rows with a true attitude takes 0.55 s longer, which
    is over a fifth of its time.
    """
    quats = a.as_quat()
    return Rotation.from_quat(
        compose(quats, np.broadcast_to(b.as_quat(), quats.shape).copy(), False)
    )


def _unit(stream: str) -> str:
    return "m/s" if "velocity" in stream else "m" if "position" in stream else "1"


def _rms(vectors: Array) -> float:
    squares = np.sum(vectors**2, axis=1)
    return float(np.sqrt(np.nansum(squares) / max(np.isfinite(squares).sum(), 1)))
