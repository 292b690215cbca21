"""Spreads each control period's command over the physics steps within it."""

import math

import numpy as np

from simbench.signals import Array


class Setpoints:
    """What the motors aim for: a row for each physics step, with a value for each joint.

    Commands pass through a first-order lag, if the joints have a `bandwidth` in Hz. Positions then
    follow a quadratic B-spline through the last three `targets`. That spreads each change of speed
    over a whole period, at the price of half a period of delay. A jump in speed would put a spike
    into the accelerometer and tip the soles.
    """

    def __init__(self, start: Array, bandwidth: float | None, step: float, substeps: int) -> None:
        self.targets = (start, start, start)  # oldest first
        self._torques = np.zeros(len(start))
        self._substeps = substeps
        # The share of a change of command that the lag still holds back after each step.
        self._lag = np.exp(-math.tau * (bandwidth or math.inf) * step * np.arange(1, substeps + 1))
        # Each target's weight in the position at every step, and below that in the speed.
        s = np.arange(substeps + 1)[:, None] / substeps
        basis = (1 - s) ** 2 / 2, 0.5 + s - s**2, s**2 / 2
        self._weights = [np.vstack([b[:-1], np.diff(b, axis=0) / step]) for b in basis]

    def restart_at(self, positions: Array) -> None:
        """Forget the earlier targets, which are out of date after torque control."""
        self.targets = (positions, positions, positions)

    def positions_and_speeds(self, commanded: Array) -> tuple[Array, Array]:
        """Plan one period from the commanded positions, in rad and rad/s."""
        _, a, b = self.targets
        c = commanded + self._lag[-1] * (b - commanded)
        self.targets = (a, b, c)
        weight_a, weight_b, weight_c = self._weights
        rows = weight_a * a + weight_b * b + weight_c * c
        return rows[: self._substeps], rows[self._substeps :]

    def steps(self, commanded: Array) -> Array:
        """Plan one period of a drive's targets, rad, which jump and follow no spline."""
        rows = commanded + self._lag[:, None] * (self.targets[-1] - commanded)
        self.restart_at(rows[-1])
        return rows

    def torques(self, commanded: Array) -> Array:
        """Plan one period from the commanded torques, in N m."""
        if not self._lag[0]:
            return commanded[None].repeat(self._substeps, axis=0)
        lagged = commanded + np.outer(self._lag, self._torques - commanded)
        self._torques = lagged[-1]
        return lagged
