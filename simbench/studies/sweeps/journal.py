"""The finished runs of a sweep, a line each, written as they finish so that none is lost."""

import csv
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from simbench.errors import InputError
from simbench.textfiles import spreadsheet_text
from simbench.whole_files import replacing, writing

FORMAT_VERSION = 1
_ROW_TYPES = {
    "run": list,
    "case": str,
    "seed": int,
    "point": dict,
    "status": str,
    "metrics": dict,
    "error": str,
}

Run = tuple[int, int, int]
"""A run's identity: the index of its case, the index of its point, and its seed."""


class Journal:
    """The file runs.jsonl of a sweep: a header, and then one line of JSON for each finished run.

    Opening it makes the file or resumes it, and drops a last line that was cut short. It is resumed
    only with the same digests: `fingerprint` of the user's settings and files, and `program` of
    simbench and its libraries. Only each run's offset in the file is kept in memory.
    """

    def __init__(self, path: Path, fingerprint: str, program: str) -> None:
        self._path = path
        self._offsets: dict[Run, int] = {}
        header = {"format_version": FORMAT_VERSION, "fingerprint": fingerprint, "simbench": program}
        if not path.exists() or not path.stat().st_size:
            with replacing(path) as draft:
                draft.write_text(json.dumps(header) + "\n", encoding="utf-8")
        with path.open("rb+") as file:
            if (found := self._parsed(file.readline(), 1, {})) != header:
                cause = (
                    "of other settings or files"
                    if found.get("simbench") == program
                    else "from before a change to simbench or its libraries"
                )
                raise InputError(f"{path.parent} holds a sweep {cause}; choose another --out")
            offset = file.tell()
            for number, line in enumerate(file, 2):
                if line.endswith(b"\n"):
                    self._offsets[tuple(self._parsed(line, number, _ROW_TYPES)["run"])] = offset
                    offset += len(line)
            file.truncate(offset)  # a killed sweep may have left half a line

    def __contains__(self, run: Run) -> bool:
        return run in self._offsets

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Yield the rows in the order of case, point and seed, however they finished."""
        with self._path.open("rb") as file:
            for run in sorted(self._offsets):
                file.seek(self._offsets[run])
                yield json.loads(file.readline())

    def forget(self, runs: Iterable[Run]) -> None:
        """Count runs as not done. When one is added again, its later line holds."""
        for run in runs:
            self._offsets.pop(run, None)

    def add(self, run: Run, row: Mapping[str, Any]) -> None:
        """Append a finished run: its "case", "seed", "point" and the fields of its `Outcome`."""
        with writing(self._path), self._path.open("ab") as file:
            self._offsets[run] = file.tell()
            file.write(json.dumps({"run": run, **row}).encode() + b"\n")

    def write_csv(self, path: Path, keys: Sequence[str]) -> None:
        """Write a row for each run, with the swept `keys`. A missing or NaN metric is empty."""
        metrics = dict.fromkeys(metric for row in self for metric in row["metrics"])
        # Beyond ASCII, a spreadsheet needs the byte-order mark to know that this is UTF-8.
        texts = ([row["case"], row["point"], row["error"], *metrics] for row in self)
        is_ascii = all(json.dumps(text, ensure_ascii=False).isascii() for text in texts)
        encoding = "utf-8" if is_ascii else "utf-8-sig"
        with replacing(path) as draft, draft.open("w", encoding=encoding, newline="") as file:
            writer = csv.writer(file)
            writer.writerow(map(_cell, ["case", "seed", *keys, "status", *metrics, "error"]))
            for row in self:
                point, scores = map(row["point"].get, keys), map(row["metrics"].get, metrics)
                cells = [row["case"], row["seed"], *point, row["status"], *scores, row["error"]]
                writer.writerow(map(_cell, cells))

    def _parsed(self, line: bytes, number: int, kinds: Mapping[str, type]) -> dict[str, Any]:
        with suppress(ValueError, RecursionError):
            row = json.loads(line)
            if isinstance(row, dict) and all(isinstance(row.get(k), kinds[k]) for k in kinds):
                return row
        raise InputError(f"{self._path}: line {number} is damaged; choose another --out")


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return spreadsheet_text(value)
    if isinstance(value, float) and math.isnan(value):
        return None
    return json.dumps(value) if isinstance(value, bool | list | dict) else value
