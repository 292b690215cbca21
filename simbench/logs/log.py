"""Reads log.h5."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
from numpy.typing import NDArray

from simbench.errors import InputError
from simbench.logs.writer import FORMAT_VERSION
from simbench.signals import Array


class Log:
    """The streams of one run by name, such as `log["truth/base_position"]`.

    A stream is read from disk each time that it is asked for, so a long log costs no memory.
    """

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self._units: dict[str, str] = {}
        self._length: int | None = None
        self._groups: set[str] = set()
        with self._open() as file:
            version = file.attrs.get("format_version")
            if version is None:
                raise InputError(f"{path}: not a simbench log: it has no format_version")
            if version != FORMAT_VERSION:
                raise InputError(
                    f"{path}: log format {version} needs a later simbench; this one reads"
                    f" format {FORMAT_VERSION}"
                )
            self.metadata: dict[str, Any] = {
                key: _decoded(value) for key, value in file.attrs.items()
            }
            file.visititems(self._note)

    def __contains__(self, name: str) -> bool:
        return name in self._units or name in self._groups

    def __getitem__(self, name: str) -> Array:
        return self.rows(name, slice(None))

    def __iter__(self) -> Iterator[str]:
        return iter(self._units)

    def rows(self, name: str, selection: Any) -> NDArray[Any]:
        """Part of a stream, such as `log.rows("time", slice(0, 100))`."""
        if name not in self._units:
            raise KeyError(f"{self.path} has no stream '{name}'")
        if self._length is not None:
            rows, *rest = selection if isinstance(selection, tuple) else (selection,)
            picked = range(self._length)[rows]
            rows = (
                picked if isinstance(picked, int) else slice(picked.start, picked.stop, picked.step)
            )
            selection = (rows, *rest)
        with self._open() as file:
            return file[name][selection]

    def beginning(self, rows: int) -> "Log":
        """The same log, as if it ended after this many rows."""
        shorter = Log(self.path)
        shorter._length = min(rows, len(self.time))
        return shorter

    def unit(self, name: str) -> str:
        return self._units[name]

    def members(self, group: str) -> list[str]:
        """The names directly under a group."""
        inside = (name.removeprefix(f"{group}/") for name in self if name.startswith(f"{group}/"))
        return list(dict.fromkeys(name.partition("/")[0] for name in inside))

    def blocks(self, size: int = 100_000) -> list[slice]:
        """The rows in stretches, which bounds the memory that work on a long log needs."""
        return [slice(start, start + size) for start in range(0, len(self.time), size)]

    def poses(self) -> dict[str, tuple[str, str]]:
        """The streams of position and orientation, by label, the truth's included.

        They are the base's, or in a log with no robot, the IMU's.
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
        """A setting of the run by its dotted key, such as `scoring.start`."""
        value = self.metadata.get("settings", {})
        for part in key.split("."):
            if not isinstance(value, dict) or part not in value:
                return default
            value = value[part]
        return value

    @cached_property
    def time(self) -> Array:
        return self["time"]

    @property
    def labels(self) -> list[str]:
        """The estimators that left estimates, in the scenario's order."""
        present = self.members("estimates")
        return [label for label in self.setting("estimators", present) if label in present]

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        try:
            file = h5py.File(self.path, "r")
        except OSError as error:
            cause = "it is damaged, in use or not HDF5" if self.path.is_file() else "no such file"
            raise InputError(f"{self.path}: cannot be opened: {cause}") from error
        with file:
            yield file

    def _note(self, name: str, node: Any) -> None:
        if isinstance(node, h5py.Dataset):
            self._units[name] = node.attrs.get("unit", "")
        else:
            self._groups.add(name)


def _decoded(attribute: Any) -> Any:
    """Attributes are JSON, unless a user's own tool added them."""
    try:
        return json.loads(attribute)
    except (TypeError, ValueError):
        return attribute
