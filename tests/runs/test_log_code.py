"""Plug-in code that a log names runs only with the user's knowledge."""

import io
import sys
from pathlib import Path

import pytest

import simbench
from tests.helpers import plugin, tiny_scenario, write

LOG, MARK = "out/main/log.h5", Path("imported")
COMMANDS = [
    ("replay", LOG, "--no-report"),
    ("replay", LOG, "--no-report", "--estimator", "mahony"),
    ("tune", LOG, "--estimator", "mahony", "--evaluations", 2),
]


@pytest.fixture(autouse=True)
def _a_log_whose_plugin_leaves_a_mark():
    """Its label is a bundled name, which must not make it pass for bundled code."""
    scenario = tiny_scenario(f'estimators.mahony = {{ type = "{plugin("pass")}", knob = 1.0 }}')
    simbench.run(scenario, out="out", report=False)
    write("mine.py", f"{Path('mine.py').read_text()}\nopen('{MARK}', 'w').close()\n")


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("answer", ["y\n", "no\n", "\n", ""])
def test_a_terminal_is_asked_first(cli, monkeypatch, command, answer):
    monkeypatch.setattr(sys, "stdin", Terminal(answer))
    result = cli(*command)
    assert f"{Path('mine.py').resolve()}:Mine\nRun it? [y/N]" in result.err
    assert (result.status, MARK.exists()) == ((0, True) if answer == "y\n" else (2, False))


@pytest.mark.parametrize("command", COMMANDS)
def test_the_option_refuses_it_and_a_script_gets_a_remark(cli, monkeypatch, command):
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    refused = cli(*command, "--no-log-code")
    assert (refused.status, MARK.exists()) == (2, False)
    assert "mine.py:Mine" in refused.err
    allowed = cli(*command)
    assert (allowed.status, MARK.exists()) == (0, True)
    assert "plug-in code, which was run" in allowed.out


@pytest.mark.parametrize(
    "options",
    [
        {"estimators": ["tilt"]},
        {"estimators": ["mine.py:Mine"]},
        {"overrides": {"estimators.mahony": False}},
        {"overrides": {"estimators.mahony.type": "mine.py:Mine"}},
    ],
)
def test_what_the_user_names_needs_no_leave(options):
    result = simbench.replay(LOG, log_code=False, report=False, **options)
    assert MARK.exists() == ("mine.py" in str(options))
    assert not any("plug-in" in said for said in result.remarks)


def test_no_other_reading_runs_it(cli):
    simbench.Log(LOG)
    assert cli("export", LOG, "a.csv").status == cli("compare", "out", "out").status == 0
    recorded = write("recorded.toml", f'recording = "{LOG}"')
    for command in ("run", "check", "sweep"):
        result = cli(command, recorded)
        assert result.status == 2
        assert "mine.py:Mine" in result.err
    assert not MARK.exists()
