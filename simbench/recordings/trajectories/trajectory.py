"""A body's path through time, on the clock and in the world of whatever made it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.spatial.transform import Rotation

from simbench.recordings.clocks import TRUTH_GAP, usual_period
from simbench.recordings.interpolation import interpolated
from simbench.signals import Array, Flags


@dataclass(frozen=True)
class Trajectory:
    """Poses at rising times. A row holds NaN for what is not known there."""

    time: Array  # s, shape (n,)
    positions: Array  # in the world, m, shape (n, 3)
    quats_xyzw: Array  # from the body to the world, shape (n, 4)
    velocities_in_body: Array  # m/s, shape (n, 3)
    remarks: list[str] = field(default_factory=list)  # what was assumed or changed to arrive at it

    @cached_property
    def period(self) -> float:
        """The usual time between its poses, s."""
        return usual_period(self.time)

    @property
    def duration(self) -> float:
        """From its first pose to its last, s."""
        return float(self.time[-1] - self.time[0])

    @property
    def has_attitude(self) -> Flags:
        """Whether each row has an attitude, shape (n,)."""
        return np.isfinite(self.quats_xyzw[:, 0])

    def rows(self, selection: Any) -> Self:
        arrays = self.time, self.positions, self.quats_xyzw, self.velocities_in_body
        time, positions, quats, velocities = (array[selection] for array in arrays)
        return type(self)(time, positions, quats, velocities, self.remarks)

    def at(self, time: Array, longest_step: float | None = None) -> Self:
        """Interpolate it at some times, but neither beyond its ends nor across a gap.

        A gap is a step longer than `longest_step`, s, which by default is 3.5 times its period.
        """
        longest = TRUTH_GAP * self.period if longest_step is None else longest_step
        positions, quats, velocities = (
            interpolated(self.time, values, time, longest, values is self.quats_xyzw)
            for values in (self.positions, self.quats_xyzw, self.velocities_in_body)
        )
        quats /= np.linalg.norm(quats, axis=1, keepdims=True)
        return type(self)(time, positions, quats, velocities, self.remarks)

    def moved(self, rotation: Rotation, translation: Array) -> Self:
        """Return it in another world, in which a point x of its own is at R x + t."""
        quats, known = self.quats_xyzw.copy(), self.has_attitude
        if known.any():
            quats[known] = (rotation * Rotation.from_quat(quats[known])).as_quat()
        positions = rotation.apply(self.positions) + translation
        return replace(self, positions=positions, quats_xyzw=quats)

    def remarking(self, remark: str) -> Self:
        return replace(self, remarks=[*self.remarks, remark])


def in_body(quats_xyzw: Array, vectors: Array) -> Array:
    """Turn vectors of the world into the body's frame, row by row; NaN where either is."""
    rotations = Rotation.from_quat(np.nan_to_num(quats_xyzw, nan=0.5))
    return rotations.inv().apply(vectors) + 0 * quats_xyzw[:, :1]
