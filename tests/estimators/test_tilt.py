from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import simbench
from simbench import Estimate, InputError, Measurement
from simbench.estimators.tilt import TiltObserver
from simbench.scoring.coverage import penalised_errors
from simbench.signals import GRAVITY as G
from tests.helpers import estimates_of, generators, tiny_scenario

ALPHA, BETA, DT = 19.8, 10.0, 0.002
E_Z = np.array([0.0, 0.0, 1.0])


def spinning_about_a_pivot(rng, seconds):
    """Exact measurements of an IMU that turns at a steady rate, with its vertical and velocity."""
    omega, pivot = rng.normal(size=(2, 3))
    start, time = Rotation.from_quat(rng.normal(size=4)), np.arange(0, seconds, DT)
    ups, mid_ups = (
        (start * Rotation.from_rotvec(np.outer(t, omega))).inv().apply(E_Z)
        for t in (time, time - DT / 2)
    )
    velocity = np.cross(pivot, omega)
    rigid = SimpleNamespace(
        contact_positions_in_imu=pivot[None], contact_velocities_in_imu=np.zeros((1, 3))
    )
    common = {
        "gyro": omega,
        "contact_forces": np.ones(1),
        "in_contact": np.ones(1, bool),
        "kinematics": rigid,
    }
    accels = np.ascontiguousarray(G * mid_ups + np.cross(omega, velocity))
    return (
        [
            Measurement(time=t, dt=DT if t else 0.0, accel=a, **common)
            for t, a in zip(time, accels, strict=True)
        ],
        ups,
        velocity,
    )


@given(generators)
def test_it_converges_from_anywhere_and_its_lyapunov_function_never_rises(rng):
    measurements, ups, velocity = spinning_about_a_pivot(rng, 3.0)
    guess = Estimate(up_in_imu=Rotation.from_quat(rng.normal(size=4)).apply(E_Z))
    observer = TiltObserver(None, DT, TiltObserver.Settings(alpha=ALPHA, beta=BETA))
    estimates = estimates_of(observer, guess, measurements)
    estimated_ups = np.array([estimate.up_in_imu for estimate in estimates])
    z1, z2 = np.array([e.velocity_in_imu for e in estimates]) - velocity, ups - estimated_ups
    V = np.sum((ALPHA * z1 - G * z2) ** 2 + (G * z2) ** 2, axis=1) / 2  # eq. 17
    assert np.diff(V).max() < 1e-6
    assert np.linalg.norm(z2[-1]) < 1e-4
    np.testing.assert_allclose(np.linalg.norm(estimated_ups, axis=1), 1.0, atol=1e-12)


def test_on_the_simulated_pendulum_the_error_follows_eq_16():
    def eq_16(_, z):
        up = E_Z - z[3:]
        return np.r_[G * z[3:] - ALPHA * z[:3], BETA * np.cross(up, np.cross(up, z[:3]))]

    times, angle = [0.0, 0.25, 0.5, 0.75, 1.0], np.radians(149.7)
    z2 = solve_ivp(
        eq_16, (0, 1), [0, 0, 0, np.sin(angle), 0, 1 - np.cos(angle)], t_eval=times, rtol=1e-9
    ).y[3:]
    result = simbench.run(
        "pendulum-tilt", case="noise-free", overrides={"duration": 1.0}, report=False
    )
    errors = penalised_errors(result.logs["noise-free"], "tilt", "up_in_imu")[::250]
    np.testing.assert_allclose(errors, np.arccos(1 - z2[2]), rtol=0.02, atol=1e-3)


def test_gains_that_need_not_converge_are_refused():
    with pytest.raises(InputError, match=r"estimators.tilt.beta: .*beta should be below 2.548"):
        simbench.run(tiny_scenario(), overrides={"estimators.tilt.beta": 2.6})
