import json
from pathlib import Path

import numpy as np
import pandas
import pytest
from scipy import stats

import simbench
from tests.helpers import tiny_scenario, write

METRIC = "mine.tilt_rmse_rad"
RNG = np.random.default_rng(0)
A = 1 + RNG.random(8)
B = A - 0.05 + 0.01 * RNG.normal(size=8)


def saved(name, values, first_seed=0, fell=(), points=({},), grid=()):
    """The folder of a sweep. A point's `k` is added to each value."""
    rows = [
        {
            "run": [0, number, seed],
            "case": "main",
            "seed": seed,
            "point": point,
            "grid": list(grid),
            "status": "fell" if seed in fell else "ok",
            "metrics": {METRIC: value + point.get("k", 0)},
        }
        for number, point in enumerate(points)
        for seed, value in enumerate(values, first_seed)
    ]
    lines = map(json.dumps, [{"format_version": 1}, *reversed(rows)])
    return write(f"{name}/runs.jsonl", "\n".join(lines) + '\n{"run": [0, 0').parent


def interval(found):
    return pytest.approx((found.difference - found.margin, found.difference + found.margin))


def test_the_interval_is_that_of_the_paired_test_and_sees_what_the_noise_would_hide():
    (found,) = simbench.compare(saved("a", A), saved("b", B)).differences
    assert stats.ttest_rel(B, A).confidence_interval() == interval(found)
    assert (found.pairs, found.verdict) == (8, "better")
    assert simbench.compare("b", "a").differences[0].verdict == "worse"
    assert simbench.compare("a", "a").differences[0].verdict == "same"


def test_other_seeds_get_welchs_interval():
    comparison = simbench.compare(saved("a", A), saved("b", B[:5], first_seed=100))
    (found,) = comparison.differences
    assert stats.ttest_ind(B[:5], A, equal_var=False).confidence_interval() == interval(found)
    assert (found.verdict, "not paired" in comparison.remarks[0]) == ("unclear", True)


def test_a_run_that_fell_is_left_out_with_its_partner_and_is_counted():
    comparison = simbench.compare(saved("a", A), saved("b", B, fell=[0, 1]))
    assert stats.ttest_rel(B[2:], A[2:]).confidence_interval() == interval(
        comparison.differences[0]
    )
    assert "6 ok, 2 fell" in repr(comparison)
    assert "B fell or broke in 2 of 8 runs" in comparison.conclusions[0]


def test_grid_points_are_matched_and_random_draws_do_not_narrow_the_interval():
    grids = {"a": (1, 2), "b": (2.0, 3.0), "c": (4, 5)}
    a, b, c = (saved(n, A, points=[{"k": k} for k in ks], grid="k") for n, ks in grids.items())
    assert [(d.point, d.verdict) for d in simbench.compare(a, b).differences] == [("k=2", "same")]
    against_one = simbench.compare(saved("plain", A), c).differences
    assert [d.difference for d in against_one] == pytest.approx([4, 5])
    with pytest.raises(simbench.InputError, match="no point in common"):
        simbench.compare(a, c)
    draws = [{"k": k} for k in (0.1, 0.2, 0.3)]
    (found,) = simbench.compare(
        saved("a", A, points=draws), saved("b", B, points=draws)
    ).differences
    assert stats.ttest_rel(B, A).confidence_interval() == interval(found)


def test_a_run_against_a_sweep_from_the_command_line(cli):
    change = {"estimators.tilt.beta": 2.0}
    run = simbench.run(tiny_scenario(), seed=1, out="run", report=False)
    swept = simbench.sweep(
        "tiny.toml", seeds=2, overrides=change, jobs=1, out="sweep", report=False
    )
    runs = swept.to_dataframe().set_index("seed")
    assert "±" in repr(swept) and "<table>" in swept.cases["main"]._repr_html_()
    found = (
        simbench.compare(run, swept).to_dataframe().set_index("metric").loc["tilt.tilt_rmse_rad"]
    )
    assert found.a == run.metrics["main"]["tilt.tilt_rmse_rad"]
    assert (found.b, found.verdict) == (runs.loc[1, "tilt.tilt_rmse_rad"], "unclear")

    printed = cli("compare", "run", "sweep", "--out", "out")
    assert (printed.status, "One seed gives no confidence interval" in printed.out) == (0, True)
    assert "| estimators.tilt.beta | 0.5 | 2 |" in Path("out/settings.md").read_text("utf-8")
    sheet = pandas.read_csv("out/estimators.csv")
    column = sheet.filter(like="tilt RMSE").iloc[:, 0]
    assert column[2] == pytest.approx(column[1] - column[0])
    assert Path("out/estimators.tex").exists() and Path("out/report.html").exists()
    assert "would be lost" in cli("compare", "run", "sweep", "--out", "run").err


@pytest.mark.parametrize(
    ("file", "text", "said"),
    [
        ("other/x", "", "no such folder"),
        ("b/notes.txt", "", "not an output folder"),
        ("b/metrics.json", '{"format_version": 1, "cas', "is damaged"),
        ("b/metrics.json", "[]", "is damaged"),
        ("b/metrics.json", '{"format_version": 2}', "a later simbench"),
        ("b/runs.jsonl", '{"format_version": 1}\n', "no finished run"),
    ],
)
def test_what_is_no_result_is_named(cli, file, text, said):
    write(file, text)
    refused = cli("compare", saved("a", A), "b")
    assert (refused.status, said in refused.err, "error: b" in refused.err) == (2, True, True)
