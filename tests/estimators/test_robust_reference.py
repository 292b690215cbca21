"""The kernel of `robust-inekf` against a plain reference, on walks with point and flat feet."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import simbench
from simbench import bundled
from simbench.estimators.robust_inekf import RobustInvariantEkf
from simbench.logs.playback import period_of, stored_guess
from tests.estimators.plain_robust_inekf import NumpyRobustInvariantEkf
from tests.helpers import measurements_of

WALK = bundled.scenarios()["torso-pose"].parent / "recordings" / "torso-pose.h5"
FIELDS = "imu_quat_xyzw imu_position velocity_in_imu gyro_bias accel_bias covariance nis nis_dof"


def streams(cls, robot, log, measurements, settings):
    estimator, rows = cls(robot, period_of(log), cls.Settings(**settings)), []
    estimator.reset(stored_guess(log))
    for measurement in measurements:
        estimate = estimator.step(measurement)
        notes = {name: note.value for name, note in estimator.notes().items()}
        rows.append({name: getattr(estimate, name) for name in FIELDS.split()} | notes)
    return {name: np.array([row[name] for row in rows], dtype=float) for name in rows[0]}


@pytest.mark.parametrize("settings", [{}, {"level_floor": True, "least_slip": 0.003}])
@pytest.mark.parametrize(("name", "hold"), [("quadruped", 1), ("quadruped", 9), ("hrp4", 1)])
def test_every_estimate_and_note_is_that_of_the_reference(name, hold, settings, trotted):
    robot = simbench.load_robot(name)
    log = simbench.Log(WALK) if robot.has_flat_feet else trotted.logs["main"]
    measurements = measurements_of(log, robot)[:900]
    for tick, measurement in enumerate(measurements):
        measurement.rigid.joints_are_fresh &= tick % hold == 0
    ours, plain = (
        streams(cls, robot, log, measurements, settings)
        for cls in (RobustInvariantEkf, NumpyRobustInvariantEkf)
    )
    assert (plain["trust"].min(axis=0) == 0).all() and (plain["trust"].max(axis=0) > 0.9).all()
    assert not np.array([m.in_contact for m in measurements]).all(axis=0).any()
    for stream, values in plain.items():
        scale = np.nanmax(np.abs(values))
        assert scale > 0
        assert_allclose(ours[stream], values, rtol=0, atol=1e-6 * scale, err_msg=stream)
