"""A bag's topics as tables, whose headings are the paths to their messages' fields."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simbench.errors import InputError
from simbench.logs.channels import JOINTS_TOPIC, ros_fields
from simbench.recordings.readers.table import Block, SourceTable

Messages = Callable[[], Iterator[tuple[int, Any]]]
"""Reads a topic from its start: each time of receipt, ns on the stamps' clock, and the message."""

FieldPath = tuple[str | int, ...]

JOINT_FIELDS = {channel: ros.path for channel, ros in ros_fields(JOINTS_TOPIC).items()}
_BLOCK = 2000  # messages
_LONGEST_ARRAY = 200  # a longer one is an image or the like


def own_stamp(message: Any) -> int:
    """Return a message's own timestamp, ns, or 0 if it has none."""
    stamp = getattr(getattr(message, "header", message), "stamp", None)
    return getattr(stamp, "sec", 0) * 10**9 + getattr(stamp, "nanosec", 0)


def stamp_of(message: Any, received: int) -> float:
    """Return a message's own timestamp, s, or if it has none, when the bag received it."""
    return 1e-9 * (own_stamp(message) or received)


def joint_names(message: Any) -> tuple[str, ...]:
    """Return a `JointState`'s names, and after them the indices of any further values."""
    count = max(len(getattr(message, field)) for field in JOINT_FIELDS.values())
    return (*message.name, *map(str, range(len(message.name), count)))


def is_absent(message: Any, path: FieldPath) -> bool:
    """Say whether a field is marked as not measured, by a covariance that starts with -1."""
    covariance = getattr(message, f"{path[0]}_covariance", None)
    if covariance is None and len(path) > 1 and path[1] != "covariance":
        covariance = getattr(getattr(message, str(path[0])), "covariance", None)
    return covariance is not None and len(covariance) > 0 and covariance[0] == -1


class TopicTable(SourceTable):
    """A topic, with a row for each message.

    Its first column is the timestamp. The others are `fields`, under headings like `topic/field`.
    """

    def __init__(self, topic: str, messages: Messages, fields: Sequence[str]) -> None:
        super().__init__([f"{topic} stamp", *(f"{topic}/{field}" for field in fields)])
        self.topic, self.clock, self._messages = topic, 0, messages

    def place(self, row: int, column: int | None = None) -> str:
        return f"{self.topic}, message {row}"

    def blocks(self, columns: Mapping[str, int]) -> Iterator[Block]:
        self.times_are_seconds = columns.get("time") == 0
        rows = self._rows(list(columns.values()))
        while block := list(itertools.islice(rows, _BLOCK)):
            numbers, values = zip(*block, strict=True)
            table = np.array(values, dtype=float)
            yield np.array(numbers), np.where(np.isinf(table), np.nan, table)

    def _rows(self, columns: list[int]) -> Iterator[tuple[int, Sequence[float]]]:
        raise NotImplementedError


class FieldTable(TopicTable):
    """A topic of any type, with the numbers that its first message has."""

    def __init__(self, topic: str, messages: Messages) -> None:
        self._paths = list(_numeric_fields(next(messages())[1], ()))
        names = (
            "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in path)
            for path in self._paths
        )
        super().__init__(topic, messages, [name[1:] for name in names])

    def _rows(self, columns: list[int]) -> Iterator[tuple[int, Sequence[float]]]:
        paths = [self._paths[column - 1] if column else () for column in columns]
        fields, marked = {path[:2] for path in paths if path}, set()
        for number, (received, message) in enumerate(self._messages(), 1):
            absent = {field for field in fields if is_absent(message, field)}
            marked |= {str(field[0]) for field in absent}
            stamp = stamp_of(message, received)
            row = [
                math.nan if p[:2] in absent else _field_value(message, p) if p else stamp
                for p in paths
            ]
            yield number, row
        self.remarks += [
            f"In {self.topic}, {field} is left out where a covariance of -1 marks it as absent."
            for field in sorted(marked)
        ]


class FixTable(FieldTable):
    """A topic of fixes. A row's time is that of its receipt, and `pose_time` is its timestamp."""

    def _rows(self, columns: list[int]) -> Iterator[tuple[int, Sequence[float]]]:
        for (number, row), (received, _) in zip(
            super()._rows(columns), self._messages(), strict=True
        ):
            yield number, [max(1e-9 * received, row[0]), *row[1:]]


class JointTable(TopicTable):
    """Some joints of a topic of `JointState` messages, with headings like `position[knee]`.

    Several publishers may share a topic, each with its own joints and clock. A table takes the
    joints of one, and skips the messages that have none of them. `name_lists` collects every list
    of names that has been read so far, with the index in it of each of this table's joints.
    """

    def __init__(self, topic: str, messages: Messages, names: Sequence[str]) -> None:
        self._fields = [(field, name) for field in JOINT_FIELDS.values() for name in names]
        super().__init__(topic, messages, [f"{field}[{name}]" for field, name in self._fields])
        self.name_lists: dict[tuple[str, ...], dict[str, int]] = {}

    def _rows(self, columns: list[int]) -> Iterator[tuple[int, Sequence[float]]]:
        wanted = [self._fields[column - 1] if column else None for column in columns]
        own = {name for _, name in self._fields}
        for number, (received, message) in enumerate(self._messages(), 1):
            if (names := joint_names(message)) not in self.name_lists:
                self.name_lists[names] = {name: i for i, name in enumerate(names) if name in own}
            if not (index := self.name_lists[names]):
                continue
            arrays = {field: getattr(message, field).tolist() for field in JOINT_FIELDS.values()}
            row = [stamp_of(message, received)] * len(wanted)
            for position, (field, name) in ((p, w) for p, w in enumerate(wanted) if w):
                if 0 < len(values := arrays[field]) < len(message.name):
                    problem = f"{len(values)} values of {field} for {len(message.name)} names"
                    raise InputError(f"{self.place(number)}: {problem}")
                is_given = index.get(name, math.inf) < len(values)
                row[position] = values[index[name]] if is_given else math.nan
            yield number, row


def _numeric_fields(value: Any, path: FieldPath) -> Iterator[FieldPath]:
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield from _numeric_fields(getattr(value, field.name), (*path, field.name))
    elif isinstance(value, list | np.ndarray):
        for index, item in enumerate(value if len(value) <= _LONGEST_ARRAY else ()):
            yield from _numeric_fields(item, (*path, index))
    elif isinstance(value, int | float | np.number | np.bool_):
        yield path


def _field_value(value: Any, path: FieldPath) -> float:
    try:
        for part in path:
            value = value[part] if isinstance(part, int) else getattr(value, part)
    except IndexError:  # an array that is shorter than in the first message
        return math.nan
    return value
