"""Classes in place of names, and a `Log` in place of a path."""

import sys

import pytest

import simbench
from simbench import Estimate, Estimator, InputError
from simbench.estimators.mahony import Mahony
from tests.helpers import tiny_scenario


def leaning(angle):
    class Leaning(Estimator):
        class Settings(Estimator.Settings):
            more: float = 0.0

        def reset(self, guess):
            pass

        def step(self, measurement):
            return Estimate(up_in_imu=[angle + self.settings.more, 0, 1])

    return Leaning


def tilts(result):
    errors = {n.partition(".")[0]: v for n, v in result.metrics["main"].items() if "tilt_rmse" in n}
    return {label: round(error, 1) for label, error in errors.items()}


def test_run_and_replay_take_classes_even_two_of_one_name():
    chosen, more = [leaning(0.1), leaning(0.2), Mahony, "vqf"], {"estimators.Leaning.more": 0.2}
    live = simbench.run(tiny_scenario(), estimators=chosen, overrides=more, report=False)
    expected = {"Leaning": 0.3, "Leaning-2": 0.2, "mahony": 0.0, "vqf": 0.0}
    assert tilts(live) == expected | {"tilt": 0.0}
    log = live.logs["main"]
    assert tilts(simbench.replay(log, estimators=chosen, overrides=more, report=False)) == expected
    assert tilts(simbench.replay(log, report=False)) == tilts(live)


def test_a_cell_that_is_run_again_replaces_its_class_and_another_process_lacks_it(monkeypatch):
    for angle in (0.1, 0.2):
        cls = leaning(angle)
        cls.__module__ = "__main__"
        monkeypatch.setattr(sys.modules["__main__"], "Leaning", cls, raising=False)
        result = simbench.run(tiny_scenario(), overrides={"estimators.a.type": cls}, report=False)
        assert tilts(result)["a"] == angle
    log = result.logs["main"]
    assert log.setting("estimators.a.type") == "__main__:Leaning"
    monkeypatch.delattr(sys.modules["__main__"], "Leaning")
    with pytest.raises(InputError, match="belongs to the notebook or script that defined it"):
        simbench.replay(log)


@pytest.mark.parametrize("study", [simbench.sweep, simbench.check])
def test_workers_cannot_have_such_a_class(study):
    with pytest.raises(InputError, match=r"worker processes.*file\.py:Leaning"):
        study(tiny_scenario(), overrides={"estimators.a.type": leaning(0.1)})


@pytest.mark.parametrize(
    ("chosen", "said"),
    [
        (dict, "dict"),
        (Mahony(None, 0.01), "not an instance of Mahony"),
        (type("Half", (Estimator,), {}), "lacks the method reset and step"),
    ],
)
def test_what_is_no_estimators_class_is_bad_input(chosen, said):
    with pytest.raises(InputError, match=said):
        simbench.run(tiny_scenario(), estimators=[chosen])


def test_tune_and_export_take_a_log():
    a, b = (simbench.run(tiny_scenario(), seed=s, report=False).logs["main"] for s in (0, 1))
    assert simbench.export(a, "a.csv").read_text() == simbench.export(a.path, "b.csv").read_text()
    by_path = simbench.tune(a.path, b.path, estimator="mahony", evaluations=3)
    assert simbench.tune(a, estimator=Mahony, held_out=b, evaluations=3) == by_path
