"""The nonlinear tilt observer for a robot that pivots on its contacts."""

import math
from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from simbench.errors import InputError
from simbench.estimators.base import BlockEstimator, EstimatorSettings, columns
from simbench.maths.compiled import kernel, put
from simbench.maths.odometry import leg_velocity
from simbench.maths.triples import crossed, length, plus, times, triple, turned
from simbench.signals import GRAVITY, Array, Estimate, Flags, Measurement, Signal

_LONGEST_STEP = 0.5  # α dt, beyond which a step is split so that it stays stable


class TiltObserver(BlockEstimator):
    """Tilt of a robot pivoting on a contact (Benallegue, Benallegue and Chitour, 2017).

    The pivot ties the IMU's linear velocity to its rotation, so linear acceleration is signal
    here, not noise. Yaw is not observable.

    Departure: eq. 14 is written in the IMU's frame instead of the control frame. The error
    dynamics are the same, and the state needs no change when the contacts do.
    """

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `tilt`."""

        alpha: PositiveFloat = Field(5.0, description="velocity gain, 1/s")
        beta: PositiveFloat = Field(0.5, description="tilt gain, 1/m")

        @model_validator(mode="after")
        def _converges(self) -> Self:
            if self.beta * GRAVITY >= self.alpha**2:
                most = self.alpha**2 / GRAVITY
                problem = f"convergence needs beta × g < alpha², so beta should be below {most:.4g}"
                raise InputError(problem, "beta")
            return self

    def reset(self, guess: Estimate) -> None:
        """Start from the guess's `up_in_imu`; the velocity starts from the first measurement."""
        up = (0.0, 0.0, 1.0) if guess.up_in_imu is None else guess.up_in_imu
        # x̂1 starts from the first measurement, marked here by NaN.
        self._state = np.array([*up, math.nan, math.nan, math.nan])
        self._alpha, self._beta = self.settings.alpha, self.settings.beta

    def step(self, measurement: Measurement) -> Estimate:
        """Read the IMU and the contacts, and give `up_in_imu` and `velocity_in_imu`."""
        rigid = measurement.rigid
        _step(
            self._state,
            self._alpha,
            self._beta,
            measurement.dt,
            measurement.gyro,
            measurement.accel,
            rigid.contact_positions_in_imu,
            rigid.contact_velocities_in_imu,
            measurement.contact_forces,
            measurement.in_contact,
        )
        state = self._state.copy()
        return Estimate(state[:3], state[3:])

    def step_rows(self, block: Measurement) -> Estimate:
        """Do as `step` does for each row."""
        rigid = block.rigid
        states = _step_rows(
            self._state,
            (self._alpha, self._beta),
            np.asarray(block.dt),
            (block.gyro, block.accel, block.contact_forces),
            (rigid.contact_positions_in_imu, rigid.contact_velocities_in_imu),
            block.in_contact,
        )
        up, velocity = columns(states, 3, 3)
        return Estimate(up, velocity)


@kernel
def _step_rows(
    state: Array,
    gains: tuple[float, float],
    dt: Array,
    readings: tuple[Array, Array, Array],
    feet: tuple[Array, Array],
    down: Flags,
) -> Array:
    (y_g, y_a, forces), (r, r_dot), states = readings, feet, np.empty((len(dt), 6))
    for i in range(len(dt)):
        _step(state, gains[0], gains[1], dt[i], y_g[i], y_a[i], r[i], r_dot[i], forces[i], down[i])
        put(states[i], 0, state)
    return states


@kernel
def _step(
    state: Array,
    alpha: float,
    beta: float,
    dt: float,
    y_g: Array,
    y_a: Array,
    r: Array,
    r_dot: Array,
    forces: Array,
    down: Flags,
) -> None:
    """Advance the vertical x̂2 and the velocity −x̂1, which make up `state`, in place.

    y_g and y_a are the gyro's and the accelerometer's readings, and r and r_dot are the contacts'
    positions and their rates. All are in the IMU's frame.
    """
    velocity, any_down = leg_velocity(y_g, r, r_dot, forces, down)
    x1 = times(triple(velocity, 0), -1.0)
    x1_hat, x2_hat = x1 if math.isnan(state[3]) else times(triple(state, 3), -1.0), triple(state, 0)
    steps = 1 + int(alpha * dt / _LONGEST_STEP)
    h = dt / steps
    # The measurements are means over the period, so they apply at its middle.
    half_turn = times(triple(y_g, 0), -h / 2)
    for _ in range(steps):
        x1_hat, x2_hat = turned(x1_hat, half_turn), turned(x2_hat, half_turn)
        drift = plus(times(x2_hat, GRAVITY), triple(y_a, 0), -1.0)
        error = plus(plus(x1, x1_hat, -1.0), drift, -h / 2)
        error = times(error, 1 / (1 + alpha * h / 2) if any_down else 0.0)  # none in flight
        x1_hat = turned(plus(x1_hat, plus(drift, error, alpha), h), half_turn)
        x2_hat = turned(turned(x2_hat, times(crossed(x2_hat, error), beta * h)), half_turn)
    state[0], state[1], state[2] = times(x2_hat, 1 / length(x2_hat))
    state[3], state[4], state[5] = times(x1_hat, -1.0)
