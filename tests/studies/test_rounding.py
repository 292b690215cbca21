"""Unchanged code passes the bundled baselines when its rounding changes.

This is the quick form of `make gate-study`: a run that repeats, and two walks that do not.
"""

import pytest

import simbench

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("scenario", "change"),
    [
        ("pendulum-contact-coupling", 7e-10),
        ("mpc-loop-closure", -3e-12),
        ("mpc-loop-closure", 4e-10),
        ("semiquad-curvet", 5e-11),
    ],
)
def test_a_change_of_rounding_size_fails_nothing(scenario, change):
    result = simbench.check(scenario, overrides={"plant.mass_scale": 1 + change}, seeds=1, jobs=1)
    assert result.failures == []
    assert any(finding.size > 0 for finding in result.findings)


def test_other_machine_code_fails_nothing(monkeypatch):
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert simbench.check("semiquad-curvet-recorded", seeds=1, jobs=1).failures == []
