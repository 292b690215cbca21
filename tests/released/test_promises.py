"""What a released simbench wrote still opens, and what was written against it still runs.

Each folder here is named after a released commit. That commit wrote the results in it, so they are
never made again.
"""

import gzip
import importlib
import inspect
import json
import runpy
import shutil
import sys
from pathlib import Path

import h5py
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simbench
from simbench.textfiles import read_toml

RELEASES = [path.parent for path in Path(__file__).parent.glob("*/scenario.toml")]


@pytest.fixture(autouse=True, params=RELEASES, ids=lambda path: path.name)
def _in_a_copy_of_the_release(request, _in_an_empty_folder):
    shutil.copytree(request.param, ".", dirs_exist_ok=True)
    for packed in Path().rglob("log.h5.gz"):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    yield
    sys.modules.pop("plugins", None)


def as_released():
    """The settings that docs/methods/robust-inekf.md gives for repeating an earlier result."""
    earlier = {"slip_time": 0.02, "heading_slip": 0, "sole_rocking": 0, "outlier_time": 0}
    earlier |= {"longest_hold": 0, "steady_clock": False, "catch_up": False}
    has_it = "robust-inekf" in Path("scenario.toml").read_text()
    return {f"estimators.robust-inekf.{key}": value for key, value in earlier.items() if has_it}


def leaves(table, above=()):
    """The values of nested tables, by their paths."""
    if not isinstance(table, dict):
        return {above: table}
    return {k: v for key, inner in table.items() for k, v in leaves(inner, (*above, key)).items()}


def assert_scores_are_those_in(path, result):
    stored = json.loads(Path(path).read_text())["cases"]
    for case, metrics in result.metrics.items():
        then = stored[case]["metrics"]
        assert len(then) > 20
        assert {name: metrics[name] for name in then} == pytest.approx(then, rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("scenario", ["scenario.toml", "resolved.toml"])
def test_a_scenario_and_its_plugins_give_the_same_scores(scenario):
    result = simbench.run(scenario, overrides=as_released(), out="out", report=False)
    assert list(result.cases) == ["main", "noisy"]
    assert_scores_are_those_in("metrics.json", result)


def test_metrics_json_keeps_every_key():
    def keys(table):
        for key, value in table.items():
            yield (key,)
            yield from ((key, *inner) for inner in (keys(value) if isinstance(value, dict) else ()))

    simbench.run("scenario.toml", out="out", report=False)
    then, now = (json.loads(Path(f, "metrics.json").read_text()) for f in (".", "out"))
    assert set(keys(then)) <= set(keys(now))


def test_a_robot_gives_the_same_scores():
    urdf = Path("robot/model.urdf")  # 5e64f70 ignored this limit, and went at 5.3 rad/s
    urdf.write_text(urdf.read_text().replace('velocity="5"', 'velocity="50"'))
    changes = {"robot": "robot/robot.toml", "pushes.0.frame": "arm", "track": []} | as_released()
    result = simbench.run("scenario.toml", case="main", overrides=changes, report=False)
    assert_scores_are_those_in("robot/metrics.json", result)


def test_a_log_opens_whole_and_replays_to_its_own_estimates():
    for path in sorted(Path().rglob("log.h5")):
        log, again = (
            simbench.Log(path),
            simbench.replay(path, overrides=as_released(), report=False),
        )
        with h5py.File(path) as file:
            assert len(list(log)) > 80
            for name in log:
                assert_array_equal(log[name], file[name], name)
                assert_allclose(again.logs["main"][name], file[name], atol=1e-9, err_msg=name)
        assert_scores_are_those_in(path.with_name("metrics.json"), again)


@pytest.mark.parametrize("scenario", ["scenario.toml", "resolved.toml"])
def test_the_quadruped_runs_with_every_setting_that_it_had(scenario):
    """Its scores depend on the machine's rounding, so they are compared only on its stored log."""
    if not Path("quadruped").exists():
        pytest.skip("this release had no quadruped")
    result = simbench.run(f"quadruped/{scenario}", out="out", report=False)
    assert result.cases["main"].status == "ok"
    then, now = (read_toml(Path(f)) for f in ("quadruped/resolved.toml", "out/scenario.toml"))
    assert leaves(then).items() <= leaves(now).items()
    replayed = simbench.run("quadruped/recorded.toml", overrides=as_released(), report=False)
    assert_scores_are_those_in("quadruped/recorded.json", replayed)


def test_a_baseline_passes_the_same_code_and_fails_worse_code():
    def check(**options):
        return simbench.check("scenario.toml", baselines="baselines", jobs=1, **options)

    assert check(overrides=as_released()).passed
    failures = check(seeds=1, overrides={"sensors.imu.gyro_bias": 0.05}).failures
    assert ("tilt.tilt_rmse_rad", "worse") in {(f.subject, f.verdict) for f in failures}


def test_each_name_that_plugins_may_import_is_there_with_its_parameters():
    lines = [line.split() for line in Path("names.txt").read_text().splitlines()]
    assert len(lines) > 100
    for module, entry in lines:
        name, is_function, parameters = entry.rstrip(")").partition("(")
        found = getattr(importlib.import_module(module), name)
        if is_function:
            then = list(filter(None, parameters.split(",")))
            now = list(inspect.signature(getattr(found, "py_func", found)).parameters.values())
            assert [parameter.name for parameter in now[: len(then)]] == then, entry
            inspect.Signature(now[len(then) :]).bind()  # no further parameter is required


@pytest.mark.parametrize("in_kernels", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_mathematics_that_plugins_may_import_gives_the_same_numbers(in_kernels):
    if not Path("calls.py").exists():
        pytest.skip("a later release's calls cover this one's")
    calls = runpy.run_path("calls.py")
    now = calls["answers"](calls["in_a_kernel"]) if in_kernels else calls["answers"]()
    for name, then in json.loads(Path("calls.json").read_text()).items():
        assert_allclose(now[name], then, rtol=1e-8, atol=1e-12, err_msg=f"call {name}")
