"""Every estimator and controller that is built is closed, once, however the work ends."""

import pytest

import simbench
from simbench import Command, Controller, Estimate, Estimator, InputError
from tests.helpers import tiny_scenario


@pytest.fixture
def counted():
    """An estimator, a controller, and what they raise where. Each instance is checked after."""
    built, faults = [], {}

    def happen(where):
        if where in faults:
            raise faults[where]

    class Counted:
        def reset(self, *guess):
            self.closes = self.steps = 0
            built.append(self)
            happen(f"{type(self).__name__}.reset")

        def step(self, *signals):
            assert not self.closes
            self.steps += 1
            happen(f"{type(self).__name__}.step {self.steps}")
            return Command() if isinstance(self, Controller) else Estimate(up_in_imu=[0, 0, 1])

        def close(self):
            self.closes += 1
            happen(f"{type(self).__name__}.close")

    class Filter(Counted, Estimator):
        class Settings(Estimator.Settings):
            gain: float = 1.0

    class Driver(Counted, Controller):
        pass

    yield Filter, Driver, faults
    assert built
    assert [instance.closes for instance in built] == [1] * len(built)


def run(counted, **changes):
    types = {"estimators.a": counted[0], "estimators.b": counted[0], "controller.type": counted[1]}
    return simbench.run(tiny_scenario("cases.other = {}"), overrides=types | changes, report=False)


@pytest.mark.parametrize("where", ["nowhere", "Filter.reset", "Filter.step 5", "Driver.step 5"])
def test_after_a_run(counted, where):
    counted[2][where] = RuntimeError()
    assert run(counted).broke == (where != "nowhere")


@pytest.mark.parametrize("where", ["Filter.reset", "Driver.reset"])
@pytest.mark.parametrize("error", [InputError("unfit"), KeyboardInterrupt()], ids=repr)
def test_when_the_dry_run_ends_early(counted, where, error):
    counted[2][where] = error
    with pytest.raises(type(error)):
        run(counted)


def test_after_ctrl_c_in_a_run_and_in_a_replay(counted):
    counted[2]["Filter.step 5"] = KeyboardInterrupt()
    result = run(counted)
    assert result.cases["main"].status == "interrupted"
    log = simbench.run(tiny_scenario(), report=False).logs["main"]
    with pytest.raises(KeyboardInterrupt):
        simbench.replay(log, estimators=[counted[0]], report=False)


def test_after_a_replay_and_each_trial_of_tune(counted):
    log = simbench.run(tiny_scenario(), report=False).logs["main"]
    assert not simbench.replay(log, estimators=counted[0], report=False).broke
    assert list(simbench.tune(log, estimator=counted[0], evaluations=3).settings) == ["gain"]


def test_a_close_that_raises_is_a_warning_and_the_others_are_closed(counted, caplog):
    counted[2]["Filter.close"] = OSError("device busy")
    assert not run(counted).broke
    assert "Filter could not be closed: OSError: device busy" in caplog.text
