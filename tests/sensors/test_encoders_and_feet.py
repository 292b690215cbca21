from types import SimpleNamespace

import numpy as np
import pytest

from simbench import Measurement
from simbench.sensors.encoders import Encoders
from simbench.sensors.feet import ContactDetector
from simbench.sensors.settings import EncoderSettings, FeetSettings
from simbench.signals import GRAVITY


def read(positions, **errors):
    encoders, readings = Encoders(EncoderSettings(**errors), len(positions[0]), 0), []
    for row in positions:
        readings.append(Measurement(time=0.0, dt=0.01))
        encoders.read(
            SimpleNamespace(joint_positions=np.array(row), motor_positions=None), readings[-1]
        )
    return readings


def test_encoders_count_and_give_velocity_by_difference():
    first, second = read([[0.014], [0.036]], resolution=0.01)
    assert [*first.joint_positions, *second.joint_positions] == pytest.approx([0.01, 0.04])
    assert [*first.joint_velocities, *second.joint_velocities] == pytest.approx([0.0, 3.0])


def test_encoder_noise_changes_and_the_offset_stays():
    assert read(np.zeros((1, 5000)), noise=1e-3)[0].joint_positions.std() == pytest.approx(
        1e-3, rel=0.05
    )
    first, second = read(np.zeros((2, 500)), offset=0.01)
    assert 0.009 < np.abs(first.joint_positions).max() <= 0.01
    assert not second.joint_velocities.any()


def test_a_contact_does_not_chatter_between_its_thresholds(hrp2):
    detector, share = ContactDetector(FeetSettings(), hrp2), hrp2.mass * GRAVITY / 2
    loads = [1.0, 0.3, 0.21, 0.19, 0.3, 0.39, 0.41, 0.3]
    flags = [detector.update(np.array([load * share, share]))[0] for load in loads]
    assert flags == [True, True, True, False, False, False, True, True]
