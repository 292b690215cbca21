"""The example controller and the example filter in C++ do what the manual says."""

import os
import shutil
from pathlib import Path

import pytest

import simbench
from simbench.scenario.loading import load
from simbench.studies.sweeps import fingerprints
from tests.helpers import EXAMPLES, SHORT_PUSH


@pytest.fixture
def cpp_scenario():
    for file in EXAMPLES.glob("cpp*"):
        shutil.copy(file, ".")
    return "cpp-scenario.toml"


def test_the_controller_damps_the_sway():
    result = simbench.run(EXAMPLES / "my-controller.toml", report=False)
    damped, undamped = (result.metrics[case]["settling_time_s"] for case in ("main", "undamped"))
    assert damped < 0.5 * undamped


@pytest.mark.skipif(not shutil.which(os.environ.get("CXX", "c++")), reason="no C++ compiler")
def test_the_cpp_filter_is_built_and_holds_the_hand(cpp_scenario):
    result = simbench.run(cpp_scenario, case="main", overrides=SHORT_PUSH, report=False)
    metrics = result.metrics["main"]
    assert not result.broke
    assert metrics["flexibility_peak_rad"] > 0.09
    assert metrics["hand_travel_m"] < 0.005
    assert metrics["cpp.tilt_rmse_rad"] < 0.004


def test_with_no_compiler_it_says_so(cpp_scenario, monkeypatch):
    monkeypatch.setenv("CXX", str(Path("absent").resolve()))
    with pytest.raises(simbench.InputError, match="there is no compiler"):
        simbench.run(cpp_scenario)


def test_a_sweep_is_not_resumed_across_a_change_to_the_cpp(cpp_scenario):
    before = fingerprints.of_case(load(cpp_scenario).main)
    Path("cpp_filter.cpp").write_text("// another filter")
    assert fingerprints.of_case(load(cpp_scenario).main) != before
