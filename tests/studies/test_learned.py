"""What a learned estimator needs: settings that name files, and a sweep that keeps its logs."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

import simbench
from simbench import InputError
from simbench.logs.log import Log
from simbench.scenario.loading import load
from simbench.studies.workers.cluster import with_files
from simbench.studies.workers.jobs import Job, run_job

PLUGIN = """
from pathlib import Path
import numpy as np
from pydantic import FilePath
from simbench import Estimate, Estimator, EstimatorSettings

class Learned(Estimator):
    class Settings(EstimatorSettings):
        weights: FilePath
        others: list[Path] | None = None
        own: Path = Path("own.txt")
        name: str = "weights.npy"

    def reset(self, guess):
        pass

    def step(self, measurement):
        assert self.settings.own.read_text() == "own"
        return Estimate(up_in_imu=np.load(self.settings.weights))
"""
SCENARIO = """
robot = "quadruped"
duration = 0.05
[estimators.net]
type = "code/learned.py:Learned"
weights = "weights.npy"
others = ["code"]
"""


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "project"
    (folder / "code").mkdir(parents=True)
    (folder / "code" / "learned.py").write_text(PLUGIN)
    (folder / "code" / "own.txt").write_text("own")
    (folder / "run.toml").write_text(SCENARIO)
    np.save(folder / "weights.npy", [np.sin(0.5), 0, np.cos(0.5)])
    return folder


def test_a_path_counts_from_the_layer_that_holds_it(project, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("child.toml").write_text('extends = "project/run.toml"')
    Path("weights.npy").touch()
    settings = load("child.toml").main.estimators["net"].settings
    assert (settings.weights, settings.others) == (project / "weights.npy", [project / "code"])
    assert (settings.own, settings.name) == (project / "code" / "own.txt", "weights.npy")
    changed = load("child.toml", ["estimators.net.weights=weights.npy"])
    assert changed.main.estimators["net"].settings.weights == tmp_path / "weights.npy"


def test_a_project_moves_with_its_results(project, tmp_path):
    simbench.run(project / "run.toml", out=project / "out", report=False)
    moved = project.rename(tmp_path / "moved")
    again = load(moved / "out" / "scenario.toml").main.estimators["net"].settings
    assert again.weights == moved / "weights.npy"
    logged = Log(moved / "out" / "main" / "log.h5").setting("estimators.net.weights")
    assert logged == str(moved / "weights.npy")


def test_the_weights_travel_with_a_job(project, tmp_path):
    sent = json.dumps(asdict(with_files(Job("main", load(project / "run.toml").main.table()))))
    shutil.rmtree(project)
    outcome = run_job(Job(**json.loads(sent)), tmp_path / "worker")
    assert outcome.metrics["net.tilt_rmse_rad"] == pytest.approx(0.5, abs=0.01)


def test_a_sweep_keeps_its_logs_and_is_not_resumed_with_other_weights(project):
    def sweep(**options):
        out = project / "out"
        return simbench.sweep(
            project / "run.toml", seeds=2, jobs=1, out=out, report=False, **options
        )

    sweep(keep_logs=True)
    first, second = sorted((project / "out" / "logs").iterdir())
    assert (second.name, Log(second).setting("seed")) == ("main-0-1.h5", 1)
    first.unlink()
    assert sweep(keep_logs=True).resumed == 1
    assert len(Log(first).time) == 11
    assert len((project / "out" / "runs.csv").read_text().splitlines()) == 3
    np.save(project / "weights.npy", [0.0, 0.0, 1.0])
    with pytest.raises(InputError, match="other settings or files"):
        sweep()
