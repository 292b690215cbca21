"""Reads log.h5."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from simbench.errors import InputError
from simbench.logs.paths import with_absolute_paths
from simbench.logs.reservation import FORMAT_VERSION
from simbench.logs.soundness import Shapes, damage
from simbench.signals import Array

# What h5py raises on a damaged file. TypeError and ValueError may also mean a wrong selection.
_DAMAGE = (OSError, KeyError, RuntimeError, OverflowError)
_UNREADABLE = (*_DAMAGE, TypeError, ValueError)


class Log:
    """The log of one case: its streams by name, such as `log["truth/base_position"]`.

    A stream is a NumPy array with one row for each control tick, in SI units, and NaN where there
    was no value. It is read from disk each time that it is asked for, so a long log costs no
    memory, and there is nothing to close. `list(log)` gives the names of the streams, and the
    operator `in` says whether a stream or a group of streams exists.

    Beside `time`, the groups are `sensors/`, `truth/`, `estimates/<label>/`, `command/` and
    `controller/`. A label is an estimator's name in the scenario. Two groups do not have a row for
    each tick: `guess/`, the estimators' starting guess, and `camera/`, the images. The IMU's
    readings and biases are in its own frame. Other vectors are in the world unless their name gives
    a frame, and quaternions are xyzw. docs/conventions.md lists the streams.

    Args:
        path: A log.h5 that a run or a replay wrote.

    Attributes:
        path: That file.
        metadata: Facts about the whole run, such as its `settings`, and the names of the `joints`
            and `contacts` in the order of their streams' columns.

    Raises:
        InputError: The file cannot be opened, is damaged, is not a simbench log, or has another
            format version.

    Example:
        >>> result = simbench.run("hand-compensation", case="main", out="live")
        >>> log = simbench.Log("live/main/log.h5")  # or result.logs["main"]
        >>> gyro = log["sensors/gyro"]  # shape (len(log.time), 3)
        >>> log.unit("sensors/gyro")
        'rad/s'
        >>> miss = log["estimates/tilt/up_in_imu"] - log["truth/up_in_imu"]
    """

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self._rows: range | None = None  # those of the file that a view shows
        self._whole: Log | None = None  # a temporary file lasts only as long as its first Log
        self._file: h5py.File | None = None  # within `kept_open`
        with self._open() as file:
            try:
                self.metadata: dict[str, Any] = {
                    key: _decoded(value) for key, value in file.attrs.items()
                }
                self._groups, self._shapes = _contents(file)
            except _UNREADABLE as error:
                raise self._damaged("its list of contents cannot be read") from error
        if (version := self.metadata.get("format_version")) is None:
            raise InputError(f"{path}: not a simbench log: it has no format_version")
        if not isinstance(version, int | float | np.number) or not version >= FORMAT_VERSION:
            raise self._damaged("its format_version is not that of any release")
        if version != FORMAT_VERSION:
            raise InputError(
                f"{path}: log format {version} needs a later simbench; this one reads"
                f" format {FORMAT_VERSION}"
            )
        if fault := next(damage(self.metadata, self._shapes), None):
            raise self._damaged(fault)
        if "settings" in self.metadata:
            self.metadata["settings"] = with_absolute_paths(self.path, self.metadata["settings"])

    def __repr__(self) -> str:
        rows = len(self.time) if "time" in self else 0
        groups = ", ".join(dict.fromkeys(name.partition("/")[0] for name in self))
        return f"Log('{self.path}': {rows} rows of {groups})"

    def __contains__(self, name: str) -> bool:
        """Say whether the log has a stream, or a group of streams, of this name."""
        return name in self._shapes or name in self._groups

    def __getitem__(self, name: str) -> Array:
        """Read the whole stream of this name, or raise KeyError if there is none."""
        return self.rows(name, slice(None))

    def __iter__(self) -> Iterator[str]:
        """Iterate over the full names of the streams."""
        return iter(self._shapes)

    def rows(self, name: str, selection: Any) -> NDArray[Any]:
        """Read part of a stream, such as `log.rows("time", slice(0, 100))`.

        Args:
            name: The stream's full name.
            selection: A row number, negative from the end, or a slice with a positive step. In a
                tuple, the further entries index the further axes.

        Returns:
            The values of `log[name][selection]`, without reading the rest from disk.

        Raises:
            KeyError: The log has no such stream.
            InputError: The file is damaged there.
        """
        if self._rows is not None:
            rows, *rest = selection if isinstance(selection, tuple) else (selection,)
            picked = self._rows[rows]
            rows = (
                picked if isinstance(picked, int) else slice(picked.start, picked.stop, picked.step)
            )
            selection = (rows, *rest)
        with self._reading(name, _DAMAGE) as stream:
            return stream[selection]

    @contextmanager
    def kept_open(self) -> Iterator[None]:
        """Keep the file open within a `with` block, which makes many small reads quicker."""
        with self._open() as file:
            before, self._file = self._file, file
            try:
                yield
            finally:
                self._file = before

    def beginning(self, rows: int) -> "Log":
        """Return a view of the same file as if it ended after at most this many rows."""
        return self._view(slice(rows))

    def from_row(self, row: int) -> "Log":
        """Return a view of the same file as if it began at this row, with no starting guess."""
        later = self._view(slice(row, None))
        later._shapes = {
            n: shape for n, shape in self._shapes.items() if not n.startswith("guess/")
        }
        later._whole = self
        return later

    def _view(self, rows: slice) -> "Log":
        view = Log(self.path)
        view._rows, view._shapes = (self._rows or range(len(self.time)))[rows], self._shapes
        return view

    def unit(self, name: str) -> str:
        """Return the unit of the named stream, such as "rad/s", or "1" for a pure number."""
        with self._reading(name, _UNREADABLE) as stream:
            return str(stream.attrs.get("unit", ""))

    def members(self, group: str) -> list[str]:
        """List the names directly under a group, such as "gyro" under "sensors"."""
        inside = (name.removeprefix(f"{group}/") for name in self if name.startswith(f"{group}/"))
        return list(dict.fromkeys(name.partition("/")[0] for name in inside))

    def blocks(self, size: int = 100_000) -> list[slice]:
        """Cut the rows into slices of at most `size`, to work on a long log in bounded memory."""
        return [slice(start, start + size) for start in range(0, len(self.time), size)]

    def poses(self) -> dict[str, tuple[str, str]]:
        """Find the streams of position and orientation, of the truth and of each estimator.

        Returns:
            By label, or by "truth", the names of the position's stream (m) and the quaternion's
            (xyzw), both in the world. They are the base's, or failing that the IMU's, as in a log
            with no robot. A label with no whole pose is left out.
        """
        poses = {}
        for label in ("truth", *self.labels):
            group = label if label == "truth" else f"estimates/{label}"
            for body in ("imu", "base"):
                streams = f"{group}/{body}_position", f"{group}/{body}_quat_xyzw"
                if all(stream in self for stream in streams):
                    poses[label] = streams
        return poses

    def setting(self, key: str, default: Any = None) -> Any:
        """Look up a setting of the run.

        Args:
            key: Its dotted key in the scenario, such as "scoring.start".
            default: What to return if the log has no such setting.

        Returns:
            The value, or a dictionary if the key names a table.
        """
        value = self.metadata.get("settings", {})
        for part in key.split("."):
            if not isinstance(value, dict) or part not in value:
                return default
            value = value[part]
        return value

    @cached_property
    def time(self) -> Array:
        """The time of each row, s, shape (rows,). That of a recording need not start at zero."""
        return self["time"]

    @property
    def labels(self) -> list[str]:
        """The labels of the estimators that left estimates, in the scenario's order."""
        present = self.members("estimates")
        return [label for label in self.setting("estimators", present) if label in present]

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        if self._file is not None:
            yield self._file
            return
        try:
            file = h5py.File(self.path, "r")
        except _UNREADABLE as error:
            raise InputError(f"{self.path}: cannot be opened: {self._cause(error)}") from error
        with file:
            yield file

    @contextmanager
    def _reading(self, name: str, faults: tuple[type[Exception], ...]) -> Iterator[h5py.Dataset]:
        if name not in self._shapes:
            raise KeyError(f"{self.path} has no stream '{name}'")
        with self._open() as file:
            try:
                yield file[name]
            except faults as error:
                raise self._damaged(f"'{name}' cannot be read") from error

    def _cause(self, error: Exception) -> str:
        if not self.path.is_file():
            return "no such file"
        if isinstance(error, PermissionError):
            return "permission denied"
        if "truncated file" in str(error):
            return "it is damaged: its end is missing, as after a copy that was cut short"
        return "it is damaged, in use or not HDF5"

    def _damaged(self, fault: str) -> InputError:
        return InputError(f"{self.path}: the log is damaged: {fault}")


def _contents(file: h5py.File) -> tuple[set[str], Shapes]:
    """List a file's groups, and its streams' shapes by name."""
    groups, shapes = set(), {}

    def add(name: str | bytes, node: h5py.HLObject) -> None:
        if isinstance(name, bytes):
            raise ValueError("a name is not UTF-8")
        if isinstance(node, h5py.Dataset):
            shapes[name] = node.shape if node.dtype.kind in "biuf" else None
        else:
            groups.add(name)

    file.visititems(add)
    return groups, shapes


def _decoded(attribute: Any) -> Any:
    """Attributes are JSON, unless a user's own tool added them."""
    try:
        return json.loads(attribute)
    except (TypeError, ValueError):
        return attribute
