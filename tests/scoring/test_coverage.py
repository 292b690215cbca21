"""An estimator gains nothing by staying silent."""

import numpy as np
import pytest
from hypothesis import given

import simbench
from simbench import Log
from simbench.scoring.score import score
from tests.helpers import TIME, generators, log_of, plugin, tiny_scenario

LEVEL = np.tile([0.0, 0.0, 0.0, 1.0], (len(TIME), 1))
PUSH = 'pushes = [{ frame = "head", duration = 0.3, force = [30, 0, 0] }]'


def path_scores(truth, estimate):
    streams = {"truth/base_position": truth, "estimates/e/base_position": estimate}
    streams |= {f"{group}/base_quat_xyzw": LEVEL for group in ("truth", "estimates/e")}
    return score(log_of(streams, {"trajectory": True}))


@pytest.mark.parametrize("block", [100_000, 64])
def test_a_path_that_stops_halfway_is_scored_as_standing_still(monkeypatch, block):
    monkeypatch.setattr(Log.blocks, "__defaults__", (block,))
    truth = np.outer(TIME, (1, 0, 0))
    scores = path_scores(truth, np.where(TIME[:, None] < 5, truth, np.nan))
    assert scores["e.coverage"] == 0.5
    assert scores["e.final_drift_xy_m"] == pytest.approx(5.0)
    assert scores["e.position_rmse_m"] == pytest.approx(np.sqrt(25 / 3 / 2), rel=0.01)
    assert scores["e.rpe_1s_rmse_m"] > 0.6


@given(generators)
def test_a_gap_never_costs_less_than_the_worst_answer(rng):
    truth = np.zeros((len(TIME), 3))
    estimate, gaps = rng.normal(size=truth.shape), rng.random(len(TIME)) < rng.uniform(0.05, 0.95)
    sizes = np.linalg.norm(estimate, axis=1)
    scores = path_scores(truth, np.where(gaps[:, None], np.nan, estimate))
    charged = np.where(gaps, sizes[~gaps].max(), sizes)
    assert scores["e.position_rmse_m"] == pytest.approx(np.sqrt(np.mean(charged**2)))
    assert scores["e.coverage"] == pytest.approx(1 - gaps.mean())


def shy_scenario():
    """Its estimator says that up is z, but not from `knob` seconds on, when that is more wrong."""
    shy = plugin("if m.time > self.settings.knob: return Estimate()")
    return tiny_scenario(f'{PUSH}\nestimators.mine = {{ type = "{shy}", knob = 0.6 }}', 0.5)


@pytest.mark.parametrize(("knob", "coverage"), [(0.1, 21 / 101), (-1.0, 0.0)])
def test_gaps_are_reported_and_fail_the_gate(cli, knob, coverage):
    scenario, silent = shy_scenario(), {"estimators.mine.knob": knob}
    whole, gappy = (simbench.run(scenario, overrides=o, report=False) for o in ({}, silent))
    assert (whole.metrics["main"]["mine.coverage"], whole.remarks) == (1, [])
    assert gappy.metrics["main"]["mine.coverage"] == pytest.approx(coverage)
    assert f"'mine' left out {100 * (1 - coverage):.3g}%" in gappy.remarks[0]
    assert (
        gappy.metrics["main"].get("mine.tilt_rmse_rad", 9)
        >= whole.metrics["main"]["mine.tilt_rmse_rad"]
    )
    assert simbench.check(scenario, update=True, seeds=2, jobs=1).passed
    failures = simbench.check(scenario, overrides=silent, seeds=1, jobs=1).failures
    assert ("mine.coverage", "worse") in {(f.subject, f.verdict) for f in failures}


def test_tuning_does_not_choose_silence_even_where_it_scores_better():
    # It is right at first and wrong later, so that its last answer beats its later ones.
    late = plugin(
        "if m.time > 0.05: return Estimate(None if self.settings.knob > 1.5 else [1, 0, 9])"
    )
    scenario = tiny_scenario(f'estimators.mine = {{ type = "{late}", knob = 1.0 }}')
    logs = [simbench.run(scenario, seed=s, report=False).logs["main"].path for s in (0, 1)]
    assert simbench.tune(*logs, estimator="mine", evaluations=10).settings["knob"] <= 1.5
