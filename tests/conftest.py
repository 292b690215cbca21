"""Fixtures that several folders of tests share."""

import io
import os
import re
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

import simbench
from simbench.cli.app import main
from tests.helpers import ROOT, SHORT_PUSH, SHORT_TROT

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def hrp2():
    return simbench.load_robot("hrp2")


@pytest.fixture(scope="session")
def pushed(tmp_path_factory):
    """Two seconds of HRP-2 holding its hand still through a push."""
    out = tmp_path_factory.mktemp("pushed")
    return simbench.run(
        "hand-compensation", case="main", overrides=SHORT_PUSH, out=out, report=False
    )


@pytest.fixture(scope="session")
def trotted(tmp_path_factory):
    """The quadruped's start from standing to 1 m/s."""
    out = tmp_path_factory.mktemp("trotted")
    return simbench.run("trot", overrides=SHORT_TROT, out=out, report=False)


@pytest.fixture(scope="session")
def recordings():
    """The public recordings, which are not part of the repository."""
    folder = Path(os.environ.get("SIMBENCH_RECORDINGS", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("set SIMBENCH_RECORDINGS to the folder of the iCub, Go1 and BROAD recordings")
    return folder


@pytest.fixture
def cli(monkeypatch):
    """Runs the command line in this process, where an escaped exception fails the test."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["simbench", *map(str, arguments)])
        out, err = io.StringIO(), io.StringIO()
        with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as exited:
            main()
        # Whether a call has to compile depends on the cache, and on the tests that ran before it.
        said = re.sub(r"(?m)^Compiling kernels.*\n", "", err.getvalue())
        return SimpleNamespace(status=exited.value.code, out=out.getvalue(), err=said)

    return call
