"""Reads the scores back from the output folder of a run, a replay or a sweep."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simbench.errors import InputError
from simbench.logs.log import Log
from simbench.report.results.run import FORMAT_VERSION
from simbench.runs.output_folder import JOURNAL, METRICS
from simbench.textfiles import read_text, read_toml

_MAX_BYTES = 100_000_000


@dataclass(frozen=True)
class SavedRun:
    """One case at one seed."""

    case: str
    seed: int | None  # None for a replay
    status: str
    metrics: dict[str, float]  # NaN for one that was not finite
    point: dict[str, str]  # its values on a sweep's grid, as text by dotted key
    draw: str  # its values from a sweep's random ranges, as one text


def read_runs(path: Path) -> list[SavedRun]:
    """Read at least one run from an output folder, or from the metrics.json or runs.jsonl in it.

    An unfinished sweep gives the runs that are done. No plug-in is run, and nothing is changed.
    """
    files = [f for n in (METRICS, JOURNAL) if (f := path / n).is_file()] or [path]
    if len(files) > 1:
        raise InputError(f"{path} holds both a run and a sweep; name its {METRICS} or {JOURNAL}")
    file = files[0]
    if not file.exists():
        raise InputError(f"{path}: no such folder")
    if file.is_dir() or file.suffix.lower() not in (".json", ".jsonl"):
        raise InputError(f"{path} is not an output folder: it has no {METRICS} or {JOURNAL}")
    try:
        runs = list(_of_a_sweep(file) if file.suffix.lower() == ".jsonl" else _of_a_run(file))
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{file} is damaged, or is not a file of simbench's scores") from None
    if not runs:
        raise InputError(f"{file} holds no finished run")
    return runs


def read_settings(folder: Path) -> dict[str, str]:
    """Return the settings that a folder was made with, as text by dotted key; none if unknown."""
    with suppress(InputError):
        return dict(_flat(read_toml(folder / "scenario.toml")))
    with suppress(InputError):
        return dict(_flat(Log(folder / "main" / "log.h5").metadata.get("settings", {})))
    return {}


def _of_a_run(file: Path) -> Iterator[SavedRun]:
    document = json.loads(read_text(file, _MAX_BYTES))
    _check_version(document, file)
    for name, case in document["cases"].items():
        yield _run({"case": name, "seed": document["seed"], "point": {}} | case)


def _of_a_sweep(file: Path) -> Iterator[SavedRun]:
    with file.open("rb") as lines:
        _check_version(json.loads(lines.readline()), file)
        # A last line with no newline was cut short, or is being written.
        rows = (json.loads(line) for line in lines if line.endswith(b"\n") and line.strip())
        numbered = {tuple(row["run"]): _run(row) for row in rows}
    return (numbered[number] for number in sorted(numbered))


def _check_version(document: dict[str, Any], file: Path) -> None:
    if (version := int(document["format_version"])) != FORMAT_VERSION:
        raise InputError(f"{file}: format {version} needs a later simbench")


def _run(row: Mapping[str, Any]) -> SavedRun:
    values = {key: _text(value) for key, value in row["point"].items()}
    # If the journal does not name its grid's keys, every swept key counts as one.
    point = {key: values.pop(key) for key in row.get("grid", row["point"])}
    metrics = {name: math.nan if v is None else float(v) for name, v in row["metrics"].items()}
    seed = None if row["seed"] is None else int(row["seed"])
    draw = repr(sorted(values.items()))
    return SavedRun(str(row["case"]), seed, str(row["status"]), metrics, point, draw)


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            value = {str(n): item for n, item in enumerate(value)}
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, _text(value)


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():  # so that 10 and 10.0 are one point
        return f"{value:.15g}"
    return value if isinstance(value, str) else json.dumps(value, default=str)
