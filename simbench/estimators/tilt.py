"""The nonlinear tilt observer for a robot that pivots on its contacts."""

import math
from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from simbench.errors import InputError
from simbench.estimators.base import Estimator, EstimatorSettings
from simbench.estimators.odometry import leg_velocity
from simbench.maths.compiled import add, apply, cross, dot, kernel, put, scaled
from simbench.maths.rotations import exp
from simbench.signals import GRAVITY, Array, Estimate, Flags, Measurement, Signal

_LONGEST_STEP = 0.5  # α dt, beyond which a step is split so that it stays stable


class TiltObserver(Estimator):
    """Tilt of a robot pivoting on a contact (Benallegue, Benallegue and Chitour, 2017).

    The pivot ties the IMU's linear velocity to its rotation, so linear acceleration is signal
    here, not noise. Yaw is not observable.

    Departure: eq. 14 is written in the IMU's frame instead of the control frame. The error
    dynamics are the same, and the state needs no change when the contacts do.
    """

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS

    class Settings(EstimatorSettings):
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
        # x̂1 starts from the first measurement, marked here by NaN.
        up = (0.0, 0.0, 1.0) if guess.up_in_imu is None else guess.up_in_imu
        self._state = np.array([math.nan, math.nan, math.nan, *up])
        self._gains = self.settings.alpha, self.settings.beta

    def step(self, measurement: Measurement) -> Estimate:
        rigid, out = measurement.rigid, np.empty(6)
        _step(
            self._state,
            out,
            *self._gains,
            measurement.dt,
            measurement.gyro,
            measurement.accel,
            rigid.contact_positions_in_imu,
            rigid.contact_velocities_in_imu,
            measurement.contact_forces,
            measurement.in_contact,
        )
        return Estimate(out[:3], out[3:])


@kernel
def _step(
    state: Array,
    out: Array,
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
    """Advance (x̂1, x̂2) in place, and write the vertical and the velocity to `out`.

    x1 is minus the IMU's velocity, x2 the vertical, and r the contacts, all in the IMU's frame.
    """
    velocity, any_down = leg_velocity(y_g, r, r_dot, forces, down)
    x1 = scaled(velocity, -1.0)
    x1_hat, x2_hat = state[:3], state[3:]
    if math.isnan(x1_hat[0]):
        put(state, 0, x1)

    steps = 1 + int(alpha * dt / _LONGEST_STEP)
    h = dt / steps
    # The measurements are means over the period, so they apply at its middle.
    half_turn = exp(scaled(y_g, -h / 2))
    for _ in range(steps):
        x1_hat, x2_hat = apply(half_turn, x1_hat), apply(half_turn, x2_hat)
        drift = add(scaled(x2_hat, GRAVITY), y_a, -1.0)
        error = np.zeros(3)  # in flight nothing is measured
        if any_down:
            error = add(add(x1, x1_hat, -1.0), drift, -h / 2)
            error = scaled(error, 1 / (1 + alpha * h / 2))
        x1_hat = apply(half_turn, add(x1_hat, add(drift, error, alpha), h))
        correction = exp(scaled(cross(x2_hat, error), beta * h))
        x2_hat = apply(half_turn, apply(correction, x2_hat))
    length = math.sqrt(dot(x2_hat, x2_hat))
    for i in range(3):
        state[i], state[3 + i] = x1_hat[i], x2_hat[i] / length
        out[i], out[3 + i] = state[3 + i], -state[i]
