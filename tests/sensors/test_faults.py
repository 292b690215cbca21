from types import SimpleNamespace

import numpy as np
import pytest

import simbench
from simbench import Measurement
from simbench.sensors.encoders import Encoders
from simbench.sensors.settings import EncoderSettings

PERIOD = 0.005
TIME = PERIOD * np.arange(1400)
ANGLE = np.sin(3 * TIME) + 4 * TIME


def read(**errors):
    encoders = Encoders(EncoderSettings(resolution=0, **errors), 1, 0, PERIOD)
    ticks = [Measurement(time=time, dt=PERIOD * bool(time)) for time in TIME]
    for tick, angle in zip(ticks, ANGLE, strict=True):
        truth = SimpleNamespace(joint_positions=np.array([angle]), motor_positions=None)
        encoders.read(truth, tick)
    return np.array([[*tick.joint_positions, *tick.joint_velocities] for tick in ticks]).T


def test_slow_encoders_repeat_each_sample_and_its_difference_exactly():
    positions, velocities = read(rate=50)
    assert (positions == np.repeat(ANGLE[::4], 4)).all()
    assert velocities == pytest.approx(np.repeat(np.diff(ANGLE[::4], prepend=0) * 50, 4))
    assert (velocities == np.repeat(velocities[::4], 4)).all()


@pytest.mark.parametrize(("delay", "ticks"), [(0.015, 3), (0.011, 3), (0.001, 1)])
def test_a_late_sample_is_read_at_the_first_tick_after_it_arrives(delay, ticks):
    assert (read(delay=delay)[0] == np.append([0] * ticks, ANGLE[:-ticks])).all()


def test_the_velocity_after_lost_samples_spans_the_loss():
    positions, velocities = read(dropout=0.3)
    arrived = np.flatnonzero(positions == ANGLE)
    assert len(arrived) / len(TIME) == pytest.approx(0.7, abs=0.04)
    expected = np.diff(ANGLE[arrived]) / np.diff(TIME[arrived])
    assert velocities[arrived[1:]] == pytest.approx(expected)


def test_frozen_encoders_hold_for_the_end_of_every_three_seconds():
    held = np.flatnonzero(read(freeze=0.2)[0] != ANGLE)
    assert held.tolist() == [*range(560, 600), *range(1160, 1200)]


def test_encoders_cannot_be_faster_than_the_loop():
    with pytest.raises(simbench.InputError, match=r"sensors\.encoders\.rate.*control rate"):
        simbench.run("trot", overrides={"sensors.encoders.rate": 1e5})
