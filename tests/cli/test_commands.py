import inspect
import json
import os
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from typer.main import get_command

import simbench
from simbench import Controller, Estimator, bundled, controllers, estimators
from simbench.cli.app import app
from simbench.scenario.plugins import plugin
from tests.helpers import ROOT, SIMBENCH, tiny_scenario, write


@pytest.mark.parametrize(("command", "said"), [("--help", "replay"), ("list", "semiquad-curvet")])
def test_help_and_list_import_neither_pybullet_nor_numba(command, said):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *SIMBENCH[1:], command],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert said in done.stdout
    assert "typer" in imported
    assert not imported & {"pybullet", "numba"}


def test_a_simulation_imports_no_reader_of_recordings():
    command = [sys.executable, "-X", "importtime", *SIMBENCH[1:], "run", tiny_scenario()]
    done = subprocess.run([*command, "--no-report"], capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "simbench.loop.assembly" in imported
    assert "simbench.recordings.readers" not in imported


@pytest.mark.parametrize("name", sorted(set(get_command(app).commands) - {"list", "bench"}))
def test_each_option_is_named_as_an_argument_of_the_commands_function(name):
    options = {option.name.removeprefix("no_") for option in get_command(app).commands[name].params}
    assert options <= set(inspect.signature(getattr(simbench, name)).parameters)


def test_the_version_and_the_short_help(cli):
    assert cli("--version").out == f"simbench {simbench.__version__}\n"
    assert cli("-h").out == cli("--help").out
    assert "--seed" in cli("run", "-h").out


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("comp", "compare"), ("run hand-dr", "hand-drilling"), ("list mah", "mahony")],
)
def test_the_shell_completes_commands_and_names(cli, monkeypatch, typed, offered):
    monkeypatch.setenv("_SIMBENCH_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"simbench {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert cli().out.split() == [offered]


@pytest.mark.parametrize("name", [*estimators.BUILT_IN, *controllers.BUILT_IN])
def test_the_listed_settings_of_a_method_are_its_defaults_as_toml(cli, name):
    printed = tomllib.loads(cli("list", name).out.partition("# The scenario")[0])
    kind = Estimator if name in estimators.BUILT_IN else Controller
    table = printed["estimators"][name] if kind is Estimator else printed["controller"]
    assert plugin(kind, table, "", "").settings == plugin(kind, {}, name, "").settings


def test_list_shows_a_scenario_a_robot_and_a_plugin_and_mends_a_name(cli):
    assert tomllib.loads(cli("list", "pendulum-tilt").out)["sensors"]["imu"]["gyro_noise"] > 0
    assert "urdf" in tomllib.loads(cli("list", "hrp2").out)
    source = """
        from simbench import Controller, ControllerSettings

        class Mine(Controller):
            class Settings(ControllerSettings):
                gain: float

            def step(self, measurement, estimate): ...
            def reset(self, *arguments): ...
    """
    assert "# gain =" in cli("list", f"{write('mine.py', source)}:Mine").out
    wrong = cli("list", "inkef")
    assert (wrong.status, "did you mean 'inekf'" in wrong.err) == (2, True)


def test_every_public_name_resolves():
    assert all(callable(getattr(simbench, name)) for name in simbench.__all__)


@pytest.mark.slow
def test_bench_prints_ratios_that_follow_from_its_times(cli):
    rows = json.loads(cli("bench", "--quick", "--repeats", 1, "--json").out)["rows"]
    assert len(rows) == 21
    shares = [row["ours"] / row["peer"] for row in rows]
    assert [row["ratio"] for row in rows] == pytest.approx(
        [share if row["at_most"] else 1 / share for row, share in zip(rows, shares, strict=True)]
    )


def test_the_wheel_runs_a_scenario_in_an_empty_folder():
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = Path("dist").glob("simbench_legged-*.whl")
    zipfile.ZipFile(wheel).extractall(site := Path("site").resolve())
    baselines = site.glob("simbench/data/results/baselines/*")
    assert {p.stem.removesuffix(".mujoco") for p in baselines} == set(bundled.scenarios())

    Path("empty").mkdir()
    program = "import simbench.cli.app as app; print(app.__file__); app.main()"
    command = [
        sys.executable,
        "-c",
        program,
        "run",
        "hand-compensation",
        "--set",
        "duration=0.05",
        "--no-report",
    ]
    env = os.environ | {"PYTHONPATH": str(site), "NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, cwd="empty", env=env, capture_output=True, text=True, check=True)
    assert done.stdout.startswith(str(site))
    assert len(list(Path("empty").glob("results/runs/*/*/log.h5"))) == 2
