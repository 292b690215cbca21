"""What a user is told when the installation is wrong or slow, and what it promises."""

import os
import re
import subprocess
import tomllib

import pytest
from packaging.version import Version

from tests.helpers import ROOT, SIMBENCH, write
from tools.oldest import PYPROJECT, lower_bounds
from tools.pybullet_notice import notice


@pytest.mark.parametrize("command", ["run pendulum-tilt", "replay a.csv", "check"])
@pytest.mark.parametrize(
    ("source", "said"),
    [
        ('__version__ = "0.1"', "pip uninstall pinocchio && pip install pin"),
        ("raise ModuleNotFoundError('no pinocchio')", "Run: pip install pin"),
    ],
)
def test_a_wrong_or_missing_pinocchio_is_explained(command, source, said):
    site = write("site/pinocchio/__init__.py", source).parents[1].resolve()
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (site, ROOT)))}
    ended = subprocess.run(
        [*SIMBENCH, *command.split()], env=environment, capture_output=True, text=True
    )
    assert (ended.returncode, said in ended.stderr) == (2, True), ended.stderr


def test_every_dependency_has_a_lower_bound_that_its_tested_version_meets():
    def plain(name):
        return name.lower().replace("_", "-")

    pins = re.findall(r"(?m)^([\w.-]+)==(.*)", (ROOT / "constraints.txt").read_text())
    tested, bounds = {plain(name): Version(v) for name, v in pins}, lower_bounds()
    for line in tomllib.loads(PYPROJECT.read_text())["project"]["dependencies"]:
        assert re.match(r"[\w.-]+", line)[0] in bounds
    assert [name for name, v in bounds.items() if Version(v) > tested[plain(name)]] == []


def test_the_notice_of_a_compilation_comes_only_where_there_is_no_wheel():
    assert notice((3, 11), "Linux", "x86_64", []) == ""
    assert "python3.13-dev" in notice((3, 13), "Linux", "x86_64", [])
    assert "Not found here: Python.h." in notice((3, 11), "Darwin", "arm64", ["Python.h"])
