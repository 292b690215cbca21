"""A truth that starts late, or has no attitude: each estimator is anchored to itself."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import simbench
from tests.recordings.trot import robot, save, trot, without


class Wanderer(simbench.Estimator):
    """Goes its own way from the guess: fast, and in a curve."""

    def reset(self, guess):
        self.position, self.attitude = guess.base_position, Rotation.from_quat(guess.base_quat_xyzw)

    def step(self, measurement):
        self.attitude = Rotation.from_rotvec([0, 0, 0.3 * measurement.dt]) * self.attitude
        self.position = self.position + self.attitude.apply([0.7 * measurement.dt, 0, 0])
        return simbench.Estimate(
            base_position=self.position, base_quat_xyzw=self.attitude.as_quat()
        )


class PathAlone(Wanderer):
    def step(self, measurement):
        return simbench.Estimate(base_position=super().step(measurement).base_position)


EVERY = [Wanderer, PathAlone, "inekf", "leg-odometry", "mahony"]


def late_walk(rng):
    walk, first = trot(3.0, heading=rng.uniform(-3, 3)), rng.integers(20, 150)
    walk["truth_x"] += rng.normal(0, 5)
    walk["gyro_z"] = walk["gyro_z"] + 0.05
    for name in (name for name in walk if name.startswith("truth_")):
        walk[name] = np.where(np.arange(300) < first, np.nan, walk[name])
    return walk, first


def replay(data, estimators):
    return simbench.replay(data, robot=robot(), estimators=list(estimators), report=False)


@pytest.mark.parametrize("lacking", [(), ("truth_q",)])
@pytest.mark.parametrize("seed", range(3))
def test_no_score_depends_on_which_others_ran_or_on_their_order(seed, lacking):
    rng = np.random.default_rng(seed)
    path = save(without(late_walk(rng)[0], *lacking))
    every = replay(path, EVERY)
    some = [EVERY[n] for n in rng.permutation(len(EVERY))[: rng.integers(2, 4)]]
    for data in (path, every.logs["main"]):  # the log keeps the guess that all share
        scores = replay(data, some).metrics["main"]
        assert any("position_rmse" in name for name in scores)
        assert scores == pytest.approx({name: every.metrics["main"][name] for name in scores})


@pytest.mark.parametrize("seed", range(2))
def test_each_has_the_true_position_and_heading_where_the_truth_begins(seed, monkeypatch):
    monkeypatch.setattr("simbench.loop.anchoring._BLOCK", 16)
    walk, first = late_walk(np.random.default_rng(seed))
    log = replay(save(walk), EVERY).logs["main"]
    for label in ("Wanderer", "PathAlone", "inekf", "leg-odometry"):
        position = log[f"estimates/{label}/base_position"][first]
        assert_allclose(position, log["truth/base_position"][first], atol=1e-6, err_msg=label)
    for label in ("Wanderer", "inekf", "leg-odometry", "mahony"):
        estimated, true = (
            Rotation.from_quat(log[f"{group}/base_quat_xyzw"][first])
            for group in (f"estimates/{label}", "truth")
        )
        assert abs((estimated * true.inv()).as_rotvec()[2]) < 1e-6, label
