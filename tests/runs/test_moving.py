"""An output folder works beside the user's robot and plug-ins, wherever they go together."""

import json
import shutil
from pathlib import Path

import h5py
import pytest

import simbench
from simbench import bundled
from tests.helpers import plugin, write

LOG = "results/first/main/log.h5"


@pytest.fixture
def scores(monkeypatch):
    """Those of a run in the folder "project", which is then the current one."""
    shutil.copytree(bundled.robots()["pendulum"].parent, "project/my robot")
    monkeypatch.chdir("project")
    mine = plugin("pass", "code/mine.py")
    write("s.toml", f'robot = "my robot"\nduration = 0.1\nestimators.a.type = "{mine}"')
    changes = {"estimators.tilt": {}, "cases.other.estimators.b.type": mine}
    return simbench.run("s.toml", overrides=changes, out="results/first", report=False).metrics


def replayed(log, **options):
    return simbench.replay(log, report=False, **options).metrics["main"]


def test_a_moved_project_runs_and_replays_from_anywhere(scores, tmp_path, monkeypatch):
    replayed(LOG, out="again")
    write("r.toml", f'recording = "{LOG}"\n[estimators.tilt]')
    simbench.run("r.toml", out="results/recorded", report=False)
    monkeypatch.chdir(tmp_path)
    Path("deeper").mkdir()
    moved = Path("project").rename("deeper/moved")
    assert simbench.run(moved / "results/first/scenario.toml", report=False).metrics == scores
    assert not simbench.run(moved / "results/recorded/scenario.toml", report=False).broke
    for log in (LOG, "again/main/log.h5"):
        assert replayed(moved / log) == pytest.approx(scores["main"])


def test_a_clone_runs_its_own_code(scores, tmp_path):
    clone = shutil.copytree(".", tmp_path / "clone")
    plugin("return Estimate(up_in_imu=[0, 1, 0])", clone / "code/mine.py")
    assert replayed(clone / LOG)["a.tilt_rmse_rad"] > 1.5


def test_a_log_that_is_copied_by_itself_finds_them_from_the_project(scores, tmp_path):
    assert replayed(shutil.copy(LOG, tmp_path)) == pytest.approx(scores["main"])


def test_a_log_with_absolute_paths_still_opens(scores):
    with h5py.File(LOG, "r+") as file:
        settings = json.loads(file.attrs["settings"])
        settings["robot"] = str(Path("my robot").resolve())
        settings["estimators"]["a"]["type"] = f"{Path('code/mine.py').resolve()}:Mine"
        file.attrs["settings"] = json.dumps(settings)
    assert replayed(LOG) == pytest.approx(scores["main"])
