"""Spots the usual mix-ups of convention in the attitude that a user's estimator gives.

Each is undone in turn on the logged estimates. One that removes most of the error gets a hint. The
estimates and their scores stay as they are.
"""

from collections.abc import Iterator

import numpy as np

from simbench.estimators import BUILT_IN
from simbench.logs.log import Log
from simbench.maths.rotations import quat_difference, up_in_frame
from simbench.signals import Array

_SAMPLED_ROWS = 2000
_NOTICEABLE_ERROR = 0.005  # rad
_REMAINING_SHARE = 0.25  # of the error, at most, once the mix-up is undone
_CONJUGATE = np.array([-1.0, -1.0, -1.0, 1.0])
_WXYZ = "a quaternion in wxyz order, where simbench takes xyzw"
_INVERSE = "the inverse rotation, where simbench takes the one from the body to the world"
_BOTH = "the inverse rotation in wxyz order, where simbench takes xyzw, from the body to the world"
_DOWN = "the direction of gravity, where up_in_imu points up"
_TRANSPOSED = "the inverse rotation's tilt, R z, where up_in_imu is Rᵀ z"

_Trial = tuple[str, Array, Array]
"""A mix-up, then each row's error as given and with the mix-up undone, rad."""


def hints(log: Log) -> list[str]:
    """List a sentence for each plug-in estimator whose attitude fits far better read another way.

    If the log has no true attitude, the accelerometer stands in for the vertical.
    """
    sentences = []
    for label, table in log.setting("estimators", {}).items():
        if table.get("type") in BUILT_IN or f"estimates/{label}/up_in_imu" not in log:
            continue
        fits = []
        for mix_up, *errors in _trials(log, f"estimates/{label}"):
            if (known := np.isfinite(errors).all(axis=0)).any():
                before, after = (float(error[known].mean()) for error in errors)
                if before > _NOTICEABLE_ERROR and after < _REMAINING_SHARE * before:
                    fits.append((after / before, before, after, mix_up))
        if fits:
            _, before, after, mix_up = min(fits)
            sentences.append(
                f"Estimator '{label}' seems to give {mix_up}. Read that way, its mean error falls"
                f" from {np.degrees(before):.3g}° to {np.degrees(after):.2g}°."
            )
    return sentences


def _trials(log: Log, group: str) -> Iterator[_Trial]:
    rows = slice(None, None, 1 + len(log.time) // _SAMPLED_ROWS)

    def read(name: str) -> Array | None:
        if name not in log:
            return None
        values = log.rows(name, rows)
        return np.where(values.any(axis=1, keepdims=True), values, np.nan)

    up = read("truth/up_in_imu" if "truth/up_in_imu" in log else "sensors/accel")
    for body in ("imu", "base"):
        if (given := read(f"{group}/{body}_quat_xyzw")) is None:
            continue
        true = read(f"truth/{body}_quat_xyzw")
        true_up = up_in_frame(true) if true is not None else up if body == "imu" else None
        reordered = np.roll(given, -1, axis=1)
        undone = {_WXYZ: reordered, _INVERSE: given * _CONJUGATE, _BOTH: reordered * _CONJUGATE}
        for mix_up, quats in undone.items():
            if true is not None:
                yield mix_up, _rotation_errors(given, true), _rotation_errors(quats, true)
            if true_up is not None:  # since its heading may be arbitrary
                before, after = (_angles_between(up_in_frame(q), true_up) for q in (given, quats))
                yield mix_up, before, after
    tilt = read(f"{group}/up_in_imu")
    if f"{group}/imu_quat_xyzw" not in log and tilt is not None and up is not None:
        yield _DOWN, _angles_between(tilt, up), _angles_between(-tilt, up)
        if (true := read("truth/imu_quat_xyzw")) is not None:
            transposed = up_in_frame(true * _CONJUGATE)
            yield _TRANSPOSED, _angles_between(tilt, up), _angles_between(tilt, transposed)


def _rotation_errors(a: Array, b: Array) -> Array:
    return np.linalg.norm(quat_difference(a, b), axis=1)


def _angles_between(a: Array, b: Array) -> Array:
    return np.arctan2(np.linalg.norm(np.cross(a, b), axis=1), np.sum(a * b, axis=1))
