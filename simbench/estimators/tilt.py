"""The nonlinear tilt observer. docs/methods/tilt.md has the equations."""

from typing import Any, ClassVar, Self

from pydantic import Field, PositiveFloat, model_validator

from simbench.errors import InputError
from simbench.estimators.base import EstimatorSettings
from simbench.estimators.kernel_estimator import KernelEstimator
from simbench.maths.algebra import E_Z, ZERO, as_vec3, norm, store
from simbench.maths.compiled import part
from simbench.maths.odometry import leg_velocity
from simbench.maths.records import Record, VectorField
from simbench.maths.rotations import cross, exp
from simbench.signals import GRAVITY, Array, Estimate, Flags, Measurement, Signal

_LONGEST_STEP = 0.5  # α dt, beyond which a step is split so that it stays stable


class Gains(Record):
    """The settings α and β."""

    alpha: float
    beta: float


class Observer(Record):
    """The state."""

    x1_hat: VectorField  # minus the IMU's velocity, in its own frame, m/s
    x2_hat: VectorField  # the vertical in the IMU's frame
    has_started: bool  # x̂1 starts from the first measurement


class TiltOutput(Record):
    """What one step gives."""

    up_in_imu: VectorField
    velocity_in_imu: VectorField


@part
def observe_tilt(
    gains: Gains,
    observer: Observer,
    dt: float,
    y_g: Array,
    y_a: Array,
    r: Array,
    r_dot: Array,
    forces: Array,
    down: Flags,
    out: TiltOutput,
) -> None:
    """Integrate eq. 14 over one tick.

    y_g and y_a are the gyro's and the accelerometer's readings, and r and ṙ are the contacts'
    positions and their rates. All are in the IMU's frame. They are means over the tick, so they
    apply at its middle, between two half turns by −y_g.
    """
    velocity, any_down = leg_velocity(y_g, r, r_dot, forces, down)
    x1 = -as_vec3(velocity)
    x1_hat = as_vec3(observer.x1_hat) if observer.has_started else x1
    x2_hat, alpha, beta = as_vec3(observer.x2_hat), gains.alpha, gains.beta

    steps = 1 + int(alpha * dt / _LONGEST_STEP)
    h = dt / steps
    half_turn = exp(-h / 2 * as_vec3(y_g))
    for _ in range(steps):
        x1_hat, x2_hat = half_turn @ x1_hat, half_turn @ x2_hat
        x1_rate = GRAVITY * x2_hat - as_vec3(y_a)
        # x1 − x̂1 at the middle of the step. In flight the observer only integrates.
        error = (x1 - x1_hat - h / 2 * x1_rate) / (1 + alpha * h / 2) if any_down else ZERO
        x1_hat += h * (x1_rate + alpha * error)
        x2_hat = exp(h * beta * cross(x2_hat, error)) @ x2_hat
        x1_hat, x2_hat = half_turn @ x1_hat, half_turn @ x2_hat

    observer.has_started = True
    store(observer.x1_hat, x1_hat)
    store(observer.x2_hat, x2_hat / norm(x2_hat))
    store(out.velocity_in_imu, -x1_hat)
    store(out.up_in_imu, observer.x2_hat)


class TiltObserver(KernelEstimator):
    """Tilt of a robot pivoting on a contact (Benallegue, Benallegue and Chitour, 2017).

    It gives `up_in_imu` and `velocity_in_imu`. The pivot ties the IMU's linear velocity to its
    rotation, so linear acceleration is signal here, not noise. Yaw is not observable.

    Departure: eq. 14 is written in the IMU's frame instead of the control frame. The error
    dynamics are the same, and the state needs no change when the contacts do.
    """

    needs = Signal.IMU | Signal.ENCODERS | Signal.CONTACTS
    _step_function: ClassVar[Any] = observe_tilt
    _Output: ClassVar[Any] = TiltOutput

    class Settings(EstimatorSettings):
        """The `[estimators.<label>]` table of a scenario, for `tilt`."""

        alpha: PositiveFloat = Field(5.0, description="Gain of the velocity, 1/s")
        beta: PositiveFloat = Field(0.5, description="Gain of the tilt, 1/m")

        @model_validator(mode="after")
        def _converges(self) -> Self:
            if self.beta * GRAVITY >= self.alpha**2:
                most = self.alpha**2 / GRAVITY
                problem = f"convergence needs beta × g < alpha², so beta should be below {most:.4g}"
                raise InputError(problem, "beta")
            return self

    def reset(self, guess: Estimate) -> None:
        """Start from the guess's `up_in_imu`; the velocity starts from the first measurement."""
        up = E_Z if guess.up_in_imu is None else guess.up_in_imu
        self._keep(Gains.of(self.settings), Observer.new(x2_hat=up))

    def _readings(self, m: Measurement) -> tuple[Any, ...]:
        rigid = m.rigid
        r, r_dot = rigid.contact_positions_in_imu, rigid.contact_velocities_in_imu
        return m.dt, m.gyro, m.accel, r, r_dot, m.contact_forces, m.in_contact
