"""Guesses what a table's columns are, from their names and values. Only drafts use the guesses."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simbench.logs.channels import CHANNELS, TIME
from simbench.recordings.clocks import usual_period
from simbench.recordings.columns import Columns, plain
from simbench.recordings.readers.table import SourceTable
from simbench.recordings.readers.units import factor, split_unit
from simbench.signals import GRAVITY, Array

_WORDS = {
    "accel": r"acc|a[xyz]$",
    "gyro": r"gyr|omega|rate|angularv|angvel|[wg][xyz]$|(^|\.)w\[",
    "truth_rpy": r"^(?!.*imu).*(roll|pitch|yaw|rpy|euler)",
    "truth_velocity": r"^(?!.*(joint|foot|ang)).*(vel|v[xyz]$)",
    "truth_position": r"^(?!.*(joint|foot|ori)).*(pos|trans|(^|\.)[pt]?[xyz]$)",
    "dq": r"vel|dq|qd|speed",
    "torque": r"tau|torq|eff",
    "q": r"pos|angle|joint|(^|\.)q($|\[|\.)",
    "force": r"force|load|grf|fz",
    "contact": r"contact|stance",
}


@dataclass
class MappingDraft:
    """A draft of one table's mapping.

    Attributes:
        columns: Its `[columns]`.
        units: Its `[units]`.
        keys: Its other keys.
        observations: Lines on what the values show.
    """

    columns: dict[str, Any] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    keys: dict[str, Any] = field(default_factory=dict)
    observations: list[str] = field(default_factory=list)


def guess_columns(table: SourceTable, sample: Array, columns: Columns) -> MappingDraft:
    """Guess a table's mapping.

    Args:
        table: The table.
        sample: Its first rows, shape (n, columns), with NaN where there is no number.
        columns: Those that the recording can have.

    Returns:
        The guess, which leaves out whatever nothing points to.
    """
    guesser = _Guesser(table, sample)
    guesser.clock()
    for channel in ("dq", "torque", "q", "force", "contact"):
        guesser.members(channel, columns)
    guesser.attitude()
    guesser.imu()
    for channel in ("truth_rpy", "truth_velocity", "truth_position"):
        if not table.topic and (run := guesser.named(channel)):
            guesser.take(channel, run)
    return guesser.draft


def _by_leg(columns: Columns) -> list[str]:
    """The joints of each leg, in the order of the contacts, and then the others."""
    robot = columns.robot
    assert robot is not None
    legs = (j for foot in robot.contacts for j in robot.joints if j in robot.joints_to(foot))
    return list(dict.fromkeys([*legs, *robot.joints]))


class _Guesser:
    def __init__(self, table: SourceTable, sample: Array) -> None:
        self.draft, self._table, self._sample = MappingDraft(), table, sample
        headings = table.headings[: sample.shape[1]]
        self._names = [plain(split_unit(h.removeprefix(f"{table.topic}/"))[0]) for h in headings]
        self._free = [c for c in range(len(headings)) if np.isfinite(sample[:, c]).any()]

    def take(self, key: str, run: list[int]) -> None:
        headings = [self._table.headings[column] for column in run]
        items = [int(h) if h.isdecimal() else h for h in headings]
        names = [heading.lower() for heading in headings]
        arrays = {re.sub(r"\[\d+\]", "[]", heading) for heading in headings}
        self._free = [column for column in self._free if column not in run]
        own_names = CHANNELS[key].columns if key in CHANNELS else ()
        if tuple(headings) == (own_names or (key,)):  # simbench's own names need no line
            return
        if len(run) > 1 and len(arrays) == 1 and (first := re.search(r"\[(\d+)\]", headings[0])):
            span = f"[{first[1]}:{int(first[1]) + len(run)}]"
            self.draft.columns[key] = headings[0].replace(first[0], span, 1)
        elif key in ("gyro", "accel") and names == [names[0][:-1] + axis for axis in "xyz"]:
            self.draft.columns[f"{key}_*"] = f"{headings[0][:-1]}*"
        else:
            self.draft.columns[key] = items if len(run) > 1 else items[0]

    def named(self, channel: str, size: int = 3) -> list[int]:
        fitting = (
            r
            for r in self._runs(size)
            if all(re.search(_WORDS[channel], self._names[c]) for c in r)
        )
        return next(fitting, [])

    def clock(self) -> None:
        if self._table.topic:
            self._free.remove(0)
            return
        steps = {column: np.diff(self._sample[:, column]) for column in self._free}
        rising = [c for c, step in steps.items() if (step >= 0).all() and step.any()]
        rising.sort(key=lambda c: not re.search("time|stamp|clock|date|^t$", self._names[c]))
        if not rising:
            return
        period, stated = (
            usual_period(self._sample[:, rising[0]]),
            self._table.units.get(rising[0], ""),
        )
        unit = next((u for u in ("s", "ms", "us") if period * (factor(TIME, u) or 1) < 0.5), "ns")
        if factor(TIME, stated):
            unit = stated
        elif unit != "s":
            self.draft.units["time"] = unit
        rate = 1 / (period * (factor(TIME, unit) or 1))
        self.draft.observations.append(
            f"'{self._table.headings[rising[0]]}' rises like a time in {unit}, at {rate:.4g} Hz"
        )
        self.take("time", rising[:1])

    def members(self, channel: str, columns: Columns) -> None:
        """Columns whose names hold a joint's or a contact's, or else an array of enough of them."""
        members = columns.members(channel)
        others = "|".join(_WORDS[c] for c in ("dq", "torque", "force", "contact") if c != channel)
        for member in members:
            stem = re.sub("joint$|foot$|sole$|link$", "", plain(member)) or plain(member)
            found = [
                column
                for column in self._free
                if (
                    stem in (name := self._names[column])
                    and (len(stem) > 1 or name.startswith(stem))
                )
                and (
                    re.search(_WORDS[channel], name)
                    or (channel == "q" and not re.search(others, name))
                )
            ]
            if found:
                self.take(f"{channel}.{member}", [min(found, key=lambda c: len(self._names[c]))])
        arrays: dict[str, list[int]] = {}
        for column in self._free:
            arrays.setdefault(re.sub(r"\[\d+\]", "[]", self._names[column]), []).append(column)
        for name, run in arrays.items():
            if "[]" in name and 0 < len(members) <= len(run) and re.search(_WORDS[channel], name):
                self.take(channel, run[: len(members)])
                per = CHANNELS[channel].per
                key = f"{per}_order"
                self.draft.keys[key] = list(members) if per == "contact" else _by_leg(columns)
                warning = f"nothing shows the {key}: the draft's is a guess"
                if warning not in self.draft.observations:
                    self.draft.observations.append(warning)
                break

    def attitude(self) -> None:
        for run in self._runs(4):
            lengths = self._lengths(run)
            is_of_imu = self._table.topic or "imu" in self._names[run[0]]
            if len(lengths) and np.abs(lengths - 1).max() < 0.002 and self._is_quaternion(run):
                if is_of_imu:  # a sensor's own attitude is no truth
                    self._free = [column for column in self._free if column not in run]
                    return
                self.draft.observations.append(f"{self._listed(run)} look like a quaternion")
                if re.search("(w|0)$", self._names[run[0]]) and not self._names[run[0]].isdecimal():
                    self.draft.keys["quaternion_order"] = "wxyz"
                self.take("truth_quat", run)
                return

    def imu(self) -> None:
        def unit_of(run: list[int]) -> str:
            size = np.median(lengths) if len(lengths := self._lengths(run)) else 0
            return "m/s^2" if 0.8 < size / GRAVITY < 1.3 else "g" if 0.8 < size < 1.3 else ""

        accel, gyro = self.named("accel"), self.named("gyro")
        if not accel and not self.named("truth_position"):
            runs = [run for run in self._runs(3) if unit_of(run) and not set(run) & set(gyro)]
            aligned = (run for run in runs if self._free.index(run[0]) % 3 == 0)
            accel = next(aligned, runs[0] if runs else [])
        if accel and not gyro:
            gyro = next((r for r in self._runs(3) if abs(r[0] - accel[0]) == 3), [])
        if gyro:
            peak = self._lengths(gyro).max(initial=0)
            unit = "deg/s" if peak > 20 else "rad/s"
            self.draft.observations.append(
                f"{self._listed(gyro)} may be a gyro in {unit}, up to {peak:.3g}"
            )
            self.draft.units |= {"gyro": unit} if unit != "rad/s" else {}
            self.take("gyro", gyro)
        if accel:
            unit = unit_of(accel) or "an unknown unit"
            self.draft.observations.append(
                f"{self._listed(accel)} may be an accelerometer in {unit}"
            )
            self.draft.units |= {"accel": unit} if unit == "g" else {}
            self.take("accel", accel)

    def _is_quaternion(self, run: list[int]) -> bool:
        """By name, if the columns have names: a small neighbour leaves a length near 1."""
        names = [self._names[column] for column in run]
        return all(name.isdecimal() or re.search(r"q|ori|rot|\[", name) for name in names)

    def _runs(self, size: int) -> list[list[int]]:
        """Free columns that stand side by side."""
        runs = (list(range(first, first + size)) for first in self._free)
        return [run for run in runs if set(run) <= set(self._free)]

    def _lengths(self, run: list[int]) -> Array:
        lengths = np.linalg.norm(self._sample[:, run], axis=1)
        return lengths[np.isfinite(lengths)]

    def _listed(self, run: list[int]) -> str:
        return f"'{self._table.headings[run[0]]}' to '{self._table.headings[run[-1]]}'"
