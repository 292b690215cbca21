import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import simbench
from simbench import bundled
from tests.helpers import ROOT, SIMBENCH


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


def test_every_public_name_resolves():
    assert all(callable(getattr(simbench, name)) for name in simbench.__all__)


def test_bench_prints_ratios_that_follow_from_its_times(cli):
    rows = json.loads(cli("bench", "--quick", "--repeats", 1, "--json").out)["rows"]
    assert len(rows) == 7
    assert [row["ratio"] for row in rows] == pytest.approx(
        [row["peer"] / row["ours"] for row in rows]
    )


def test_the_wheel_runs_a_scenario_in_an_empty_folder():
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = Path("dist").glob("simbench_legged-*.whl")
    zipfile.ZipFile(wheel).extractall(site := Path("site").resolve())
    assert {p.stem for p in site.glob("simbench/data/results/baselines/*")} == set(
        bundled.scenarios()
    )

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
