"""A log held in memory. Writing no file makes a trial of `tune` over ten times as fast."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simbench.logs.log import Log


class MemoryLog(Log):
    """Arrays by their streams' full names, read as a `Log` is. They are not copied."""

    def __init__(self, streams: Mapping[str, NDArray[Any]], metadata: Mapping[str, Any]) -> None:
        self._streams, self.metadata = streams, dict(metadata)
        self.path = Path("(memory)")
        self._shapes = {name: np.shape(values) for name, values in streams.items()}
        paths = [name.split("/") for name in streams]
        self._groups = {"/".join(path[:depth]) for path in paths for depth in range(1, len(path))}

    def rows(self, name: str, selection: Any) -> NDArray[Any]:
        """Return part of a stream, which must not be changed."""
        return self._streams[name][selection]

    @contextmanager
    def kept_open(self) -> Iterator[None]:
        """Do nothing, as there is no file."""
        yield

    def unit(self, name: str) -> str:
        """Return "", as no units are kept."""
        return ""

    def beginning(self, rows: int) -> "MemoryLog":
        cut = {n: v if n.startswith("guess/") else v[:rows] for n, v in self._streams.items()}
        return MemoryLog(cut, self.metadata)
