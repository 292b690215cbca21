"""Corrects the truth for its delay, its world's vertical, and the markers' place on the body."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.maths.rotations import quat_inverse, quat_multiply, rotate, up_in_frame
from simbench.recordings.mapping import Mapping
from simbench.settings import Vector3
from simbench.signals import Array

ZERO = (0.0, 0.0, 0.0)
UP = np.array([0.0, 0.0, 1.0])
UPRIGHT = {
    "z": ZERO,
    "y": (np.pi / 2, 0, 0),
    "-y": (-np.pi / 2, 0, 0),
    "-z": (np.pi, 0, 0),
    "x": (0, -np.pi / 2, 0),
    "-x": (0, np.pi / 2, 0),
}
"""By the axis of a world that points up, the rotation vector that turns that axis into z."""


@dataclass(frozen=True)
class Calibration:
    """What is applied to the truth. Each field is the mapping's key that has `truth_` before it."""

    delay: float = 0.0
    mounting: Vector3 = ZERO
    offset: Vector3 = ZERO
    up: str = "z"
    turns_body: bool = False  # whether the body's axes are like the world's, as with y up in both

    @classmethod
    def given_in(cls, mapping: Mapping) -> Self:
        """Take the numbers that a mapping gives, and leave what it has at "auto" uncorrected."""
        values = {key: getattr(mapping, f"truth_{key}") for key in ("delay", "mounting", "offset")}
        given = {key: value for key, value in values.items() if value not in (None, "auto")}
        return cls(**given, up=mapping.truth_up)

    def for_body(self, quats_xyzw: Array, up_in_body: Array = UP) -> Self:
        """Set `turns_body` so that these recorded attitudes have `up_in_body` nearer to the top."""

        def uprightness(calibration: Self) -> float:
            return np.nansum(up_in_frame(calibration.attitudes(quats_xyzw)) @ up_in_body)

        return max((replace(self, turns_body=turns) for turns in (False, True)), key=uprightness)

    def in_world(self, vectors: Array) -> Array:
        """Turn rows of vectors from the recorded world into the one that has z up."""
        return vectors @ Rotation.from_rotvec(UPRIGHT[self.up]).as_matrix().T

    def in_body(self, vectors: Array) -> Array:
        """Turn rows of vectors from the markers' axes into the body's."""
        return vectors @ self._markers_to_body().as_matrix().T

    def attitudes(self, quats_xyzw: Array) -> Array:
        """Return the body's attitudes from the recorded ones, shape (n, 4). NaN stays NaN."""
        quats = quats_xyzw / np.linalg.norm(quats_xyzw, axis=1, keepdims=True)
        if self.up == "z" and self.mounting == ZERO:
            return quats
        world, body = (
            np.tile(turn.as_quat(), (len(quats), 1))
            for turn in (Rotation.from_rotvec(UPRIGHT[self.up]), self._markers_to_body())
        )
        return quat_multiply(quat_multiply(world, quats), quat_inverse(body))

    def positions(self, recorded: Array, attitudes: Array | None) -> Array:
        """Return the body's positions, m, from the recorded ones and the body's attitudes."""
        if attitudes is None or self.offset == ZERO:
            return self.in_world(recorded)
        return self.in_world(recorded) - rotate(attitudes, np.tile(self.offset, (len(recorded), 1)))

    def _markers_to_body(self) -> Rotation:
        axes = Rotation.from_rotvec(UPRIGHT[self.up] if self.turns_body else ZERO)
        return Rotation.from_rotvec(self.mounting) * axes


def vector_text(values: Array | Vector3, digits: int = 4) -> str:
    """Write a vector as a mapping file would have it."""
    return f"[{', '.join(f'{value:.{digits}f}' for value in np.round(values, digits) + 0.0)}]"
