"""The table of channels is the only list of them, so that a new sensor is one row."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import simbench
from simbench.logs.channels import CHANNELS, TIME, Channel, RosField, RosTopic
from simbench.logs.playback import signals_of
from simbench.recordings.mapping import Units
from simbench.signals import Measurement, PoseFix, Signal, Truth
from tests.helpers import write
from tests.recordings.trot import JOINTS, read, save, trot

MAGNETOMETER = Channel(
    "mag",
    columns=("mag_x", "mag_y", "mag_z"),
    stream="sensors/magnetic_field",
    unit="T",
    to_si={"tesla": 1.0, "gauss": 1e-4},
    signal=Signal.CAMERA,  # any that the trot does not offer already
    ros=RosField(RosTopic("/mag", "sensor_msgs/msg/MagneticField", "mag"), "magnetic_field"),
)
WINDUP = Channel(
    "spring_windup",
    per="joint",
    stream="sensors/spring_windup",
    unit="rad",
    to_si=CHANNELS["q"].to_si,
    mapping_unit="joints",
    resampling="linear",
)


def test_a_new_sensor_is_read_replayed_and_exported_by_its_row_alone(monkeypatch):
    monkeypatch.setitem(CHANNELS, "mag", MAGNETOMETER)
    columns = trot(1.0)
    gauss = np.random.default_rng(0).normal(size=(100, 3))
    columns |= {f"Mag {axis} (gauss)": gauss[:, i].copy() for i, axis in enumerate("xyz")}
    for axis in "xyz":
        columns[f"Mag {axis} (gauss)"][1::2] = np.nan  # at half the IMU's rate
    held = 1e-4 * gauss[::2].repeat(2, axis=0)

    log = read(save(columns))
    assert_allclose(log[MAGNETOMETER.stream], held)
    assert log.unit(MAGNETOMETER.stream) == "T"
    assert Signal.CAMERA in signals_of(log)

    replayed = simbench.replay("trot.csv", estimators=["vqf"], report=False).logs["main"]
    table = pd.read_csv(simbench.export(replayed, "again.csv"))
    assert_allclose(table[list(MAGNETOMETER.columns)], held)
    bag = simbench.export(replayed, "again.mcap")
    assert_allclose(read(bag, with_robot=False)[MAGNETOMETER.stream], held)


def test_a_new_sensor_of_each_joint_follows_its_mapping_unit_and_its_resampling(monkeypatch):
    monkeypatch.setitem(CHANNELS, "spring_windup", WINDUP)
    columns = trot(1.0)
    columns |= {name: np.degrees(q) for name, q in columns.items() if name.startswith("q.")}
    degrees = np.where(np.arange(100) % 3, np.nan, columns["time"])
    columns[f"spring_windup.{JOINTS[1]}"] = degrees

    log = read(save(columns), 'units.joints = "deg"')
    table = pd.read_csv(simbench.export(log, "again.csv"))
    assert_allclose(table[f"spring_windup.{JOINTS[1]}"], np.radians(columns["time"]))
    assert not table[f"spring_windup.{JOINTS[0]}"].any()


@pytest.mark.parametrize(
    "channel", [c for c in CHANNELS.values() if c.stream and c.per != "name"], ids=lambda c: c.name
)
def test_a_channel_has_the_stream_and_the_unit_that_a_simulation_logs(channel):
    group, name = channel.stream.format(body="base").rsplit("/", 1)
    logged = fields({"sensors": Measurement, "sensors/fix": PoseFix, "truth": Truth}[group])
    assert {field.name: field.metadata.get("unit") for field in logged}[name] == channel.unit


def test_the_channels_use_exactly_the_keys_of_the_mappings_units():
    keys = {channel.mapping_unit.partition("/")[0] for channel in (TIME, *CHANNELS.values())}
    assert keys - {""} == set(Units.model_fields)


ALTIMETER = """
import numpy as np
from simbench import Estimate, Estimator, Signal

class Altimeter(Estimator):
    needs = Signal.IMU

    def reset(self, guess):
        pass

    def step(self, measurement):
        extra = measurement.extra
        return Estimate(imu_velocity=np.array([extra["gyro2_x"], 0.0, extra.pop("height_mm")]))
"""


def test_extra_columns_reach_plug_ins_the_log_and_the_export():
    columns, rng = trot(1.5), np.random.default_rng(0)
    gyro, height = rng.normal(size=(2, 150))
    columns |= {"wx2": gyro, "extra.height_mm": np.where(np.arange(150) % 5, np.nan, height)}
    held, kind = height[::5].repeat(5), f"{write('mine.py', ALTIMETER)}:Altimeter"
    log = simbench.replay(
        save(columns),
        mapping=write("map.toml", 'columns.extra.gyro2_x = "wx2"'),
        overrides={"estimators.a.type": kind, "estimators.b.type": kind},
        report=False,
    ).logs["main"]
    for label in "ab":  # what one takes from its measurement, the other still has
        assert_allclose(log[f"estimates/{label}/imu_velocity"].T, [gyro, 0 * gyro, held])
    assert_allclose(log["sensors/extra/height_mm"], held)
    assert_allclose(read(simbench.export(log, "again.csv"))["sensors/extra/gyro2_x"], gyro)
