"""A TOML file as people type it, or paste it from a web page, reads like a clean one."""

import pytest

from simbench.scenario.loading import load
from simbench.textfiles import parse_toml
from tests.helpers import write

CLEAN = """format_version = 1
extends = "hand-compensation"
robot = "hrp2"
duration = 2.5
seed = 3
scoring.settling = true
guess.position_error = [0.0, -0.01, 0.0]
controller.type = "hand-compensation"
estimators.extra.type = "mahony"
"""
TYPED = {
    "numbers in quotes": {"2.5": '" 2.5"', "= 3": '= "3"', "-0.01": '"-1E-2"', "= 1": '= "1"'},
    "a boolean in quotes": {"true": '"True"'},
    "capitals": {"hrp2": "HRP2", "hand-c": "Hand-C", "mahony": "Mahony"},
    "non-breaking spaces": {" ": "\u00a0", '"hrp2"': '"hrp2\u00a0"'},
}


@pytest.mark.parametrize("form", TYPED)
def test_a_scenario_as_it_is_typed(form):
    text = CLEAN
    for clean, typed in TYPED[form].items():
        text = text.replace(clean, typed)
    assert load(write("typed.toml", text)).table() == load(write("clean.toml", CLEAN)).table()


def test_a_non_breaking_space_in_a_text_is_kept():
    text = "a\u00a0= '10\u00a0m' # it's\nb =\u00a0\"\\\"\u00a0\""
    assert parse_toml(text) == {"a": "10\u00a0m", "b": '"\u00a0'}
