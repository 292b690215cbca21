"""A log held in memory, for scoring many trials without writing any."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from simbench.logs.log import Log


class MemoryLog(Log):
    """Streams in memory, read as a `Log` is.

    Args:
        streams: The arrays, by their full names. They are not copied.
        metadata: As a log's.
    """

    def __init__(self, streams: Mapping[str, NDArray[Any]], metadata: Mapping[str, Any]) -> None:
        self._streams, self.metadata = streams, dict(metadata)
        self.path = Path("(memory)")
        self._units = dict.fromkeys(streams, "")
        paths = [name.split("/") for name in streams]
        self._groups = {"/".join(path[:depth]) for path in paths for depth in range(1, len(path))}

    def rows(self, name: str, selection: Any) -> NDArray[Any]:
        """Return part of a stream, which must not be changed."""
        return self._streams[name][selection]

    def beginning(self, rows: int) -> "MemoryLog":
        """Return the same streams as if they ended after at most this many rows."""
        cut = {n: v if n.startswith("guess/") else v[:rows] for n, v in self._streams.items()}
        return MemoryLog(cut, self.metadata)
