"""The faults that `stress` adds to a log's streams. A new one is one more row in `FAULTS`.

A sensor's fault is made by passing the streams through the simulated sensor, with that one error.
The others are faults of a recording, which the loop cannot have: its clock is exact, it starts at
rest, and its sensors cannot see ahead.
"""

import math
import tempfile
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from simbench.blocks import block_of
from simbench.logs import playback
from simbench.logs.buffers import logged_values
from simbench.logs.memory_log import MemoryLog
from simbench.recordings.clocks import GAP
from simbench.recordings.contacts import add_contacts
from simbench.recordings.draft_log import DraftLog
from simbench.robot.robot import Robot
from simbench.robot.stand_in import StandIn
from simbench.scenario.replay_source import ReplaySource, scoring_from
from simbench.scoring.drift import travelled
from simbench.scoring.errors import is_known
from simbench.scoring.settings import Scoring
from simbench.scoring.units import Unit
from simbench.sensors.encoders import Encoders
from simbench.sensors.faults import Sampler, in_outage
from simbench.sensors.feet import ContactFaults
from simbench.sensors.imu import Imu
from simbench.sensors.noise import stream
from simbench.sensors.pose import PoseSensor
from simbench.sensors.settings import EncoderSettings, FeetSettings, ImuSettings, PoseSettings
from simbench.signals import GRAVITY, Array, Measurement, Signal

_IMU = ("sensors/gyro", "sensors/accel")
_JOINTS = ("sensors/joint_positions", "sensors/joint_velocities")
_CONTACTS = ("sensors/contact_forces", "sensors/in_contact")
_PERFECT_IMU = ImuSettings(gyro_noise=0, accel_noise=0, gyro_bias=0, accel_bias=0).model_copy(
    update={"gyro_range": math.inf, "accel_range": math.inf}
)
_GYRO_VIBRATION = 0.02  # rad/s for each m/s² of the accelerometer's
_SHORTEST_STEP = 1e-5  # s between the timestamps of samples that arrive together
_SLOWEST_MOTION = 0.02  # m/s; a robot that is never faster has no start in motion


class NotApplicable(Exception):
    """The source lacks what a fault needs. The message says what."""


@dataclass
class Streams:
    """A log's streams by name, to which one fault is added by replacing some of them."""

    arrays: dict[str, Any]
    robot: Robot | None
    period: float  # s
    seed: int

    @property
    def elapsed(self) -> Array:
        """The time of each row since the first, s."""
        return np.asarray(self.arrays["time"] - self.arrays["time"][0])

    def degrade(self, sensor: Imu | Encoders | ContactFaults, names: tuple[str, ...]) -> None:
        """Pass some of the streams through a simulated sensor, tick by tick."""
        fields, elapsed = [name.removeprefix("sensors/") for name in names], self.elapsed
        steps, ticks = np.diff(elapsed, prepend=0.0), []
        rows = zip(*(self.arrays[name] for name in names), strict=True)
        for time, dt, values in zip(elapsed, steps, rows, strict=True):
            ticks.append(Measurement(time=time, dt=dt, **dict(zip(fields, values, strict=True))))
            sensor.degrade(ticks[-1])
        for name, field in zip(names, fields, strict=True):
            self.arrays[name] = np.array([getattr(tick, field) for tick in ticks])

    def keep(self, rows: Any) -> None:
        """Drop all other rows, of the ground truth too."""
        self.arrays = {n: v if n.startswith("guess/") else v[rows] for n, v in self.arrays.items()}
        if len(self.arrays["time"]) < 2:
            raise NotApplicable("it would leave fewer than two rows")


def _joints(streams: Streams, **errors: Any) -> None:
    if "offset" in errors and isinstance(streams.robot, StandIn):
        raise NotApplicable("the source has the feet's positions in place of joint angles")
    joints = streams.arrays[_JOINTS[0]].shape[1]
    encoders = Encoders(EncoderSettings(**errors), joints, streams.seed, streams.period)
    streams.arrays[_JOINTS[0]] = streams.arrays[_JOINTS[0]] + encoders.offsets
    streams.degrade(encoders, _JOINTS)


def _imu(streams: Streams, bias: tuple[float, float] = (0.0, 0.0), **errors: Any) -> None:
    """Each axis gets the whole `bias` (the gyro's, the accelerometer's), with a random sign."""
    imu = Imu(_PERFECT_IMU.model_copy(update=errors), streams.period, streams.seed)
    imu.bias = np.repeat(bias, 3) * stream(streams.seed, "stress.bias").choice([-1.0, 1.0], 6)
    streams.degrade(imu, _IMU)
    readings = np.hstack([streams.arrays[name] for name in _IMU])
    streams.arrays["sensors/imu_is_fresh"] = np.diff(readings, axis=0, prepend=np.nan).any(axis=1)


def _imu_tilted(streams: Streams, angle: float) -> None:
    direction = stream(streams.seed, "stress.tilt").uniform(0, 2 * np.pi)
    _imu(streams, mounting_error=(angle * np.cos(direction), angle * np.sin(direction), 0.0))


def _imu_vibrating(streams: Streams, deviation: float) -> None:
    """Vibration far above the sample rate is aliased to white noise."""
    _imu(streams, accel_noise=deviation, gyro_noise=_GYRO_VIBRATION * deviation)


def _contacts(streams: Streams, **errors: Any) -> None:
    assert streams.robot
    streams.degrade(ContactFaults(FeetSettings(**errors), streams.robot, streams.period), _CONTACTS)


def _contacts_early(streams: Streams, lead: float) -> None:
    """Early is late, with the rows in reverse."""
    streams.arrays |= {name: streams.arrays[name][::-1] for name in _CONTACTS}
    _contacts(streams, delay=lead)
    streams.arrays |= {name: streams.arrays[name][::-1].copy() for name in _CONTACTS}


def _contacts_missing(streams: Streams, share: float) -> None:
    """The first feet get the contacts that the import of a recording with no forces would guess."""
    assert streams.robot
    feet = slice(math.ceil(share * len(streams.robot.contacts)))
    with (
        tempfile.TemporaryDirectory() as scratch,
        closing(DraftLog(Path(scratch, "log.h5"))) as log,
    ):
        for name in streams.arrays.keys() & {"time", *_IMU, *_JOINTS}:
            log.append(name, streams.arrays[name], "")
        add_contacts(log, streams.robot, streams.period)
        for name in _CONTACTS:
            streams.arrays[name] = streams.arrays[name].copy()
            streams.arrays[name][:, feet] = log.rows(name, slice(None))[:, feet]


def _pose(streams: Streams, **errors: Any) -> None:
    assert streams.robot
    perfect = {"rate": 1e9, "latency": 0.0, "noise": 0.0, "orientation_noise": 0.0}
    sensor = PoseSensor(
        PoseSettings(**perfect | errors), streams.robot, streams.seed + 1
    )  # not a run's own draws
    ticks = list(playback.measurements(MemoryLog(streams.arrays, {})))
    for tick, elapsed in zip(ticks, streams.elapsed, strict=True):
        tick.time = elapsed
        sensor.degrade(tick)
    if (fixes := block_of([tick.fix for tick in ticks])) is None:
        raise NotApplicable("it would leave no fix")
    streams.arrays |= {name: values for name, values, _ in logged_values("sensors/fix", fixes)}


def _all_slow(streams: Streams, rate: float) -> None:
    sampler = Sampler(rate, 0.0, stream(streams.seed, "stress.rows"))
    streams.keep([sampler.is_due(time) for time in streams.elapsed])
    streams.period = max(streams.period, 1 / rate)


def _stamped_on_arrival(streams: Streams, latency: Array) -> None:
    """Samples arrive in order, so a late one holds up those behind it."""
    spacing = _SHORTEST_STEP * np.arange(len(latency))
    arrival = streams.arrays["time"] + latency
    streams.arrays["time"] = np.maximum.accumulate(arrival - spacing) + spacing


def _jitter(streams: Streams, longest: float) -> None:
    generator = stream(streams.seed, "stress.jitter")
    _stamped_on_arrival(streams, generator.uniform(0, longest, len(streams.elapsed)))


def _bursts(streams: Streams, interval: float) -> None:
    _stamped_on_arrival(streams, (1e-9 - streams.elapsed) % interval)


def _start_in_motion(streams: Streams, share: float) -> None:
    """The top speed is a 90th percentile, which a glitch cannot set.

    It is that of the first quarter of the path, so that most of the path is left to score.
    """
    paths = (streams.arrays.get(f"truth/{body}_position") for body in ("base", "imu"))
    if (path := next((p for p in paths if p is not None and is_known(p).any()), None)) is None:
        raise NotApplicable("the source has no true position")
    known = np.flatnonzero(is_known(path))
    rows, distance = travelled(streams.elapsed[known], path[known])
    speed = np.diff(distance) / np.diff(streams.elapsed[known[rows]])
    is_early = distance[:-1] <= distance[-1] / 4
    if not len(moving := speed[is_early & (speed > _SLOWEST_MOTION)]):
        raise NotApplicable("the robot hardly moves at first")
    reached = np.argmax(speed >= share * np.quantile(moving, 0.9))
    streams.arrays = {n: v for n, v in streams.arrays.items() if not n.startswith("guess/")}
    streams.keep(slice(known[rows[reached : reached + 2]].sum() // 2, None))


@dataclass(frozen=True)
class Fault:
    """One thing that goes wrong on real robots, at several levels."""

    meaning: str  # of the level
    needs: Signal
    unit: Unit  # in which levels are shown
    levels: tuple[float, ...]  # in that unit, from the mildest
    add: Callable[[Streams, float], None]  # takes the level in SI units
    largest: float = math.inf  # level that a user may ask for, in that unit


_HZ, _MS, _S, _PERCENT = Unit("Hz"), Unit("ms", 1e3), Unit("s"), Unit("%", 100.0)
_DEG, _DEG_S, _M_S2 = Unit("deg", 180 / math.pi), Unit("deg/s", 180 / math.pi), Unit("m/s²")
IMU, JOINTS, FEET, ANY = Signal.IMU, Signal.ENCODERS, Signal.CONTACTS, Signal.NONE

# fmt: off
FAULTS = {
    "joints-slow": Fault("The joints' sample rate; each sample is held",
        JOINTS, _HZ, (100, 50, 25, 10), lambda s, x: _joints(s, rate=x)),
    "joints-late": Fault("The joints' delay",
        JOINTS, _MS, (5, 10, 20), lambda s, x: _joints(s, delay=x), 10_000),
    "joints-frozen": Fault("The time in every 3 s for which no joint sample arrives",
        JOINTS, _MS, (50, 200, 500), lambda s, x: _joints(s, freeze=x), 3000),
    "joints-lost": Fault("The share of joint samples that are lost",
        JOINTS, _PERCENT, (5, 20, 50), lambda s, x: _joints(s, dropout=x), 100),
    "joints-offset": Fault("The largest offset of a joint; each draws its own",
        JOINTS, _DEG, (0.5, 2, 5), lambda s, x: _joints(s, offset=x)),
    "imu-slow": Fault("The IMU's sample rate; each sample is a mean, and is held",
        IMU, _HZ, (200, 100, 50), lambda s, x: _imu(s, rate=x)),
    "imu-late": Fault("The IMU's delay",
        IMU, _MS, (5, 10, 20), lambda s, x: _imu(s, delay=x), 10_000),
    "gyro-bias": Fault("The bias on each axis of the gyro",
        IMU, _DEG_S, (0.1, 0.3, 1), lambda s, x: _imu(s, bias=(x, 0.0))),
    "accel-bias": Fault("The bias on each axis of the accelerometer",
        IMU, _M_S2, (0.05, 0.2, 0.5), lambda s, x: _imu(s, bias=(0.0, x))),
    "imu-clipped": Fault("The accelerometer's range",
        IMU, Unit("g", 1 / GRAVITY), (4, 2, 1.5), lambda s, x: _imu(s, accel_range=x)),
    "imu-vibrating": Fault("The RMS vibration on each axis, with 0.02 rad/s per m/s² on the gyro",
        IMU, _M_S2, (0.5, 2, 5), _imu_vibrating),
    "imu-tilted": Fault("The error in the IMU's mounting, about a random axis in its xy plane",
        IMU, _DEG, (0.5, 2, 5), _imu_tilted),
    "all-slow": Fault("The rate at which rows are recorded; those between are dropped",
        ANY, _HZ, (200, 100, 50), _all_slow),
    "gaps": Fault("The time in every 3 s for which nothing is recorded",
        ANY, _MS, (30, 100, 300), lambda s, x: s.keep(~in_outage(s.elapsed, x)), 2900),
    "jitter": Fault("The longest random latency of a timestamp",
        ANY, _MS, (1, 4, 10), _jitter),
    "bursts": Fault("The time between bursts, whose samples are timestamped on arrival",
        ANY, _MS, (10, 20, 50), _bursts),
    "contacts-late": Fault("The delay of the forces and flags",
        FEET, _MS, (10, 20, 40), lambda s, x: _contacts(s, delay=x), 10_000),
    "contacts-early": Fault("The lead of the forces and flags",
        FEET, _MS, (10, 20, 40), _contacts_early, 10_000),
    "contacts-stuck": Fault("The time in every 3 s for which the first foot reads down",
        FEET, _S, (0.3, 1, 3), lambda s, x: _contacts(s, stuck=x), 3),
    "contacts-dead": Fault("The time in every 3 s for which the first foot reads up",
        FEET, _S, (0.3, 1, 3), lambda s, x: _contacts(s, dead=x), 3),
    "contacts-missing": Fault("The share of feet with no sensor, whose contacts are guessed",
        FEET | JOINTS, _PERCENT, (25, 50, 100), _contacts_missing, 100),
    "pose-late": Fault("The added latency of the fixes",
        Signal.POSE, _MS, (100, 500, 2000), lambda s, x: _pose(s, latency=x)),
    "pose-noisy": Fault("The added noise of their position, on each axis",
        Signal.POSE, Unit("mm", 1e3), (20, 100, 500), lambda s, x: _pose(s, noise=x)),
    "pose-outliers": Fault("The share of fixes that are put 1 m off",
        Signal.POSE, _PERCENT, (5, 20, 50), lambda s, x: _pose(s, outliers=x), 100),
    "pose-slow": Fault("The rate of the fixes; those between are dropped",
        Signal.POSE, _HZ, (1, 0.5, 0.2), lambda s, x: _pose(s, rate=x)),
    "pose-blackout": Fault("The time for which no fix arrives, from 3 s after the start",
        Signal.POSE, _S, (2, 5, 10), lambda s, x: _pose(s, blackouts=[(3, 3 + x)])),
    "start-in-motion": Fault("The speed at which the estimators start, as a share of the top speed",
        ANY, _PERCENT, (25, 50, 100), _start_in_motion, 100),
}
# fmt: on


def with_fault(source: ReplaySource, name: str, level: float, seed: int) -> ReplaySource:
    """Return a copy of a source in memory, with a fault added at a level in SI units.

    A name that is not in `FAULTS`, such as "none", adds nothing. `NotApplicable` is raised if the
    source lacks what the fault needs.
    """
    if scored_rows := source.log.metadata.get("scored_rows"):  # faults may drop some rows
        source = replace(source, log=source.log.beginning(scored_rows))
    log, kept = source.log, ("time", "sensors/", "truth/", "controller/", "guess/")
    with log.kept_open():
        arrays = {stream: log[stream] for stream in log if stream.startswith(kept)}
        block = next(source.blocks(len(log.time)))
    offered = playback.signals_of(log) & (~ANY if source.robot else IMU)
    for signal, names in ((JOINTS, _JOINTS), (FEET, _CONTACTS)):
        if signal in offered:  # with what a replay derives, such as flags from thresholds
            arrays |= {stream: getattr(block, stream.removeprefix("sensors/")) for stream in names}
    streams = Streams(arrays, source.robot, playback.period_of(log), seed)
    if fault := FAULTS.get(name):
        if lacking := fault.needs & ~offered:
            raise NotApplicable(
                f"the source has no {str(lacking.name).lower().replace('|', ' or ')}"
            )
        fault.add(streams, level)
    clock = {"period": streams.period, "longest_step": GAP * streams.period}
    faulty = MemoryLog(streams.arrays, log.metadata | clock)
    skipped = faulty.time[0] - log.time[0]
    scoring = scoring_from(source.settings.scoring.model_dump(exclude_none=True), skipped)
    settings = source.settings.model_copy(update={"scoring": Scoring(**scoring)})
    return replace(source, log=faulty, settings=settings, thresholds_by_hand=False)
