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

_WIDEST_POSE = 7  # columns; a wider array of positions or speeds is the joints'
_NAME_PATTERNS = {
    "accel": r"acc|a[xyz]$",
    "gyro": r"gyr|omega|rate|angularv|angvel|[wg][xyz]$|(^|\.)w\[",
    "truth_rpy": r"^(?!.*imu).*(roll|pitch|yaw|rpy|euler)",
    "truth_velocity": r"^(?!.*(joint|foot|ang|enc|motor)).*(vel|v[xyz]$)",
    "truth_position": r"^(?!.*(joint|foot|ori|enc|motor)).*(pos|trans|(^|\.)[pt]?[xyz]$)",
    "dq": r"vel|dq|qd|speed",
    "torque": r"tau|torq|eff",
    "q": r"pos|angle|joint|(^|\.)q($|\[|\.)",
    "force": r"force|load|grf|fz",
    "contact": r"contact|stance",
}


@dataclass
class MappingDraft:
    """A guess at one table's mapping: its `[columns]`, its `[units]` and its other keys."""

    columns: dict[str, Any] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    keys: dict[str, Any] = field(default_factory=dict)
    observations: list[str] = field(default_factory=list)  # for the user, on what the values show


def guess_columns(table: SourceTable, sample: Array, columns: Columns) -> MappingDraft:
    """Guess a table's mapping from its headings and its first rows, `sample`, which may hold NaN.

    A column that neither its name nor its values identify is left out.
    """
    guesser = _Guesser(table, sample)
    guesser.find_time()
    for channel in ("dq", "torque", "q", "force", "contact"):
        guesser.find_per_member(channel, columns)
    guesser.find_quaternion()
    guesser.find_imu()
    for channel in ("truth_rpy", "truth_velocity", "truth_position"):
        if not table.topic and (run := guesser.matching_run(channel)):
            array = table.headings[run[0]].partition("[")[0]
            if f"{array}[{_WIDEST_POSE}]" not in table.headings:
                guesser.assign(channel, run)
    return guesser.draft


def _joints_by_leg(columns: Columns) -> list[str]:
    """The joints of each leg, in the order of the contacts, and then the others."""
    robot = columns.robot
    assert robot is not None
    legs = (j for foot in robot.contacts for j in robot.joints if j in robot.joints_to(foot))
    return list(dict.fromkeys([*legs, *robot.joints]))


class _Guesser:
    def __init__(self, table: SourceTable, sample: Array) -> None:
        self.draft, self._table, self._sample = MappingDraft(), table, sample
        self._observe = self.draft.observations.append
        headings = table.headings[: sample.shape[1]]
        self._names = [plain(split_unit(h.removeprefix(f"{table.topic}/"))[0]) for h in headings]
        self._unassigned = [c for c in range(len(headings)) if np.isfinite(sample[:, c]).any()]

    def assign(self, key: str, run: list[int]) -> None:
        """Give some adjacent columns to a channel or a column, in the mapping's shortest form."""
        headings = [self._table.headings[column] for column in run]
        items = [int(h) if h.isdecimal() else h for h in headings]
        names = [heading.lower() for heading in headings]
        arrays = {re.sub(r"\[\d+\]", "[]", heading) for heading in headings}
        self._unassigned = [column for column in self._unassigned if column not in run]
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

    def matching_run(self, channel: str, size: int = 3) -> list[int]:
        """Return the first adjacent columns whose names all suggest the channel, if any."""
        for run in self._adjacent_runs(size):
            if all(re.search(_NAME_PATTERNS[channel], self._names[column]) for column in run):
                return run
        return []

    def find_time(self) -> None:
        if self._table.topic:
            self._unassigned.remove(0)
            return
        steps = {column: np.diff(self._sample[:, column]) for column in self._unassigned}
        rising = [c for c, step in steps.items() if (step >= 0).all() and step.any()]
        rising.sort(key=lambda c: not re.search("time|stamp|clock|date|^t$", self._names[c]))
        if not rising:
            return
        period = usual_period(self._sample[:, rising[0]])
        stated = self._table.units.get(rising[0], "")
        unit = next((u for u in ("s", "ms", "us") if period * (factor(TIME, u) or 1) < 0.5), "ns")
        if factor(TIME, stated):
            unit = stated
        elif unit != "s":
            self.draft.units["time"] = unit
        rate = 1 / (period * (factor(TIME, unit) or 1))
        self._observe(
            f"'{self._table.headings[rising[0]]}' rises like a time in {unit}, at {rate:.4g} Hz"
        )
        self.assign("time", rising[:1])

    def find_per_member(self, channel: str, columns: Columns) -> None:
        """Find the columns named after joints or contacts, or else an array that is long enough."""
        members = columns.members(channel)
        others = "|".join(
            _NAME_PATTERNS[c] for c in ("dq", "torque", "force", "contact") if c != channel
        )

        def is_column_of(stem: str, name: str) -> bool:
            has_stem = stem in name if len(stem) > 1 else name.startswith(stem)
            is_bare_position = channel == "q" and not re.search(others, name)
            return has_stem and bool(re.search(_NAME_PATTERNS[channel], name) or is_bare_position)

        for member in members:
            stem = re.sub("joint$|foot$|sole$|link$", "", plain(member)) or plain(member)
            found = [c for c in self._unassigned if is_column_of(stem, self._names[c])]
            if found:
                self.assign(f"{channel}.{member}", [min(found, key=lambda c: len(self._names[c]))])
        arrays: dict[str, list[int]] = {}
        for column in self._unassigned:
            arrays.setdefault(re.sub(r"\[\d+\]", "[]", self._names[column]), []).append(column)
        for name, run in arrays.items():
            is_long_enough = "[]" in name and 0 < len(members) <= len(run)
            if is_long_enough and re.search(_NAME_PATTERNS[channel], name):
                self.assign(channel, run[: len(members)])
                per = CHANNELS[channel].per
                key = f"{per}_order"
                order = list(members) if per == "contact" else _joints_by_leg(columns)
                self.draft.keys[key] = order
                warning = f"the file does not show the {key}, so the draft only guesses it"
                if warning not in self.draft.observations:
                    self._observe(warning)
                break

    def find_quaternion(self) -> None:
        for run in self._adjacent_runs(4):
            norms = self._norms(run)
            is_of_imu = self._table.topic or "imu" in self._names[run[0]]
            if len(norms) and np.abs(norms - 1).max() < 0.002 and self._is_quaternion(run):
                if is_of_imu:  # an IMU's own attitude estimate is not ground truth
                    self._unassigned = [column for column in self._unassigned if column not in run]
                    return
                self._observe(f"{self._listed(run)} look like a quaternion")
                if re.search("(w|0)$", self._names[run[0]]) and not self._names[run[0]].isdecimal():
                    self.draft.keys["quaternion_order"] = "wxyz"
                self.assign("truth_quat", run)
                return

    def find_imu(self) -> None:
        def unit_of(run: list[int]) -> str:
            size = np.median(norms) if len(norms := self._norms(run)) else 0
            return "m/s^2" if 0.8 < size / GRAVITY < 1.3 else "g" if 0.8 < size < 1.3 else ""

        accel, gyro = self.matching_run("accel"), self.matching_run("gyro")
        if not accel and not self.matching_run("truth_position"):
            runs = [r for r in self._adjacent_runs(3) if unit_of(r) and not set(r) & set(gyro)]
            aligned = (run for run in runs if self._unassigned.index(run[0]) % 3 == 0)
            accel = next(aligned, runs[0] if runs else [])
        if accel and not gyro:
            gyro = next((r for r in self._adjacent_runs(3) if abs(r[0] - accel[0]) == 3), [])
        if gyro:
            peak = self._norms(gyro).max(initial=0)
            unit = "deg/s" if peak > 20 else "rad/s"
            self._observe(f"{self._listed(gyro)} may be a gyro in {unit}, up to {peak:.3g}")
            self.draft.units |= {"gyro": unit} if unit != "rad/s" else {}
            self.assign("gyro", gyro)
        if accel:
            unit = unit_of(accel) or "an unknown unit"
            self._observe(f"{self._listed(accel)} may be an accelerometer in {unit}")
            self.draft.units |= {"accel": unit} if unit == "g" else {}
            self.assign("accel", accel)

    def _is_quaternion(self, run: list[int]) -> bool:
        """Check any names too, since a unit vector beside a small column also has a norm of 1."""
        names = [self._names[column] for column in run]
        return all(name.isdecimal() or re.search(r"q|ori|rot|\[", name) for name in names)

    def _adjacent_runs(self, size: int) -> list[list[int]]:
        """List each run of this many unassigned columns that stand side by side."""
        runs = (list(range(first, first + size)) for first in self._unassigned)
        return [run for run in runs if set(run) <= set(self._unassigned)]

    def _norms(self, run: list[int]) -> Array:
        norms = np.linalg.norm(self._sample[:, run], axis=1)
        return norms[np.isfinite(norms)]

    def _listed(self, run: list[int]) -> str:
        return f"'{self._table.headings[run[0]]}' to '{self._table.headings[run[-1]]}'"
