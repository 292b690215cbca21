"""The example bipeds walk, or are refused before the run."""

import pytest

import simbench
from simbench import InputError
from tests.helpers import EXAMPLES, write


def walk(robot, **overrides):
    overrides = {"robot": robot, "duration": 3.0, **overrides}
    return simbench.run("posture-regulation", case="main", overrides=overrides, report=False)


@pytest.mark.parametrize("name", ["g1", "talos"])
def test_an_example_walks_with_its_optional_bushes_made_rigid(name):
    result = walk(EXAMPLES / name)
    log = result.logs["main"]
    assert result.cases["main"].status == "ok"
    assert (log["truth/contact_forces"] == 0).any(axis=0).all()
    assert log.setting("plant.rigid_bushes")
    assert any("made rigid" in remark for remark in result.remarks)


def test_a_robot_that_would_fall_is_refused_with_the_cause():
    with pytest.raises(InputError, match=r"'romeo' is too weak to walk.*KneePitch"):
        walk(EXAMPLES / "romeo")
    text = (EXAMPLES / "g1/robot.toml").read_text().replace("optional = true", "")
    with pytest.raises(InputError, match=r"would fall on the bushes.*plant.rigid_bushes = true"):
        walk(write("robot.toml", text))
