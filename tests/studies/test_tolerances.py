"""The gate's rule, on made-up numbers whose statistics are known."""

import math

import numpy as np
import pytest
from hypothesis import given

from simbench.studies.gate.baselines import Baseline
from simbench.studies.gate.tolerances import FALSE_ALARMS, compare, rounding_spreads
from tests.helpers import generators

RMSE = "e.tilt_rmse_rad"


def change(metric, was, now, spread=None):
    return compare(metric, {0: was, 1: was}, {0: now}, spread, 1e-3).change


@given(generators)
def test_where_a_run_repeats_3_percent_fails_however_far_apart_the_seeds_are(rng):
    stored = dict(enumerate(10 ** rng.uniform(-6, 1, 6)))
    verdicts = [
        compare(RMSE, stored, {0: factor * stored[0]}, None, 1e-3).change
        for factor in (0.97, 0.999, 1.001, 1.03)
    ]
    assert verdicts == ["better", "same", "same", "worse"]


def test_a_check_of_many_metrics_that_do_not_repeat_rarely_fails_and_still_sees_a_fault():
    rng, metrics, trials = np.random.default_rng(0), 40, 150

    def fails(factor, allowed):
        run, perturbed, now = np.exp(rng.normal(0, 0.05, (3, 6))) * rng.uniform(1, 2, 6)
        (spread,) = rounding_spreads({RMSE: list(zip(run, perturbed, strict=True))}).values()
        return (
            compare(RMSE, dict(enumerate(run)), {0: factor * now[0]}, spread, allowed).change
            == "worse"
        )

    allowed = FALSE_ALARMS / metrics
    assert sum(any(fails(1, allowed) for _ in range(metrics)) for _ in range(trials)) <= 1
    assert np.mean([fails(3, allowed) for _ in range(trials)]) > 0.95


@pytest.mark.parametrize("spread", [0.02, 0.2])
def test_on_seeds_that_the_baseline_lacks_the_tolerance_follows_the_spread_between_seeds(spread):
    rng = np.random.default_rng(0)

    def alarms(shift):
        draws = 1 + spread * rng.normal(size=(300, 9)) + shift * (np.arange(9) >= 6)
        pairs = ((dict(enumerate(row[:6])), dict(enumerate(row[6:], 6))) for row in draws)
        return np.mean([compare(RMSE, *pair, None, 1e-3).change == "worse" for pair in pairs])

    assert alarms(0.0) < 0.01
    assert alarms(0.05 + 8 * spread) > 0.95


def test_one_instants_error_that_was_near_zero_by_luck_sets_no_standard():
    stored = dict(enumerate([7e-7, 0.004, 0.011, 0.002, 0.007, 0.005]))
    for spread in (0.0, 3.0, math.nan):
        verdicts = [
            compare("e.final_drift_z_m", stored, {0: v}, spread, 1e-4) for v in (0.017, 0.3)
        ]
        assert [verdict.change for verdict in verdicts] == ["same", "worse"]


def test_one_unsteady_estimator_does_not_blunt_the_others_but_an_unsteady_motion_does():
    steady, unsteady, still = [(1.0, 1.0 + 1e-9)], [(1.0, 1.02)], [(5.0, 5.0)]
    assert rounding_spreads({"a": steady, "b": steady, "c": unsteady, "d": still}).keys() == {"c"}
    assert len(rounding_spreads({"a": steady, "b": unsteady, "c": unsteady, "d": still})) == 4


@pytest.mark.parametrize("spread", [None, 0.0, math.nan])
@pytest.mark.parametrize(
    ("was", "now", "verdict"),
    [
        (0.056, 15, "worse"),
        (1e-5, 1.5, "worse"),
        (2, 3, "worse"),
        (1, 0.3, "worse"),
        (0.056, 0.9, "better"),
        (15, 5, "better"),
        (15, 0.5, "better"),
        (2, 0.01, "changed"),
        (0.5, 0.52, "same"),
    ],
)
def test_overconfidence_is_never_an_improvement(was, now, verdict, spread):
    assert change("e.nis_ratio", was, now, spread) == verdict


def test_rounding_in_a_value_that_is_as_good_as_zero_is_no_change():
    assert change("e.position_rmse_m", 2e-16, 9e-13) == "same"
    assert change("infeasible_qp_count", 0.0, 1.0, 0.0) == "worse"


def test_a_maximum_that_no_perturbation_moved_gets_the_room_that_the_rest_of_its_walk_needs():
    spreads = {"e.tilt_max_rad": 0.0, RMSE: 0.04, "e.position_rmse_m": 0.04, "e.coverage": 0.0}
    baseline = Baseline(format_version=1, seeds=[0, 1], cases={}, rounding={"main": spreads})
    assert baseline.spread("main", "e.tilt_max_rad") == 0.04
    assert baseline.spread("main", "e.coverage") == 0.0
    assert baseline.spread("other", RMSE) is None
