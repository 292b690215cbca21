"""A scenario is layers of tables: the files it extends, its own, a case's, and `--set`."""

import copy
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from simbench import bundled, controllers, estimators
from simbench.errors import InputError, blaming, unknown
from simbench.logs.paths import PathText
from simbench.scenario.class_names import type_name_of
from simbench.textfiles import MAX_NESTING, parse_toml, read_toml

TomlTable: TypeAlias = dict[str, Any]
Overrides: TypeAlias = Mapping[str, Any] | Sequence[str]
"""Dotted keys with their values, or `KEY=VALUE` texts as `--set` takes them."""


@dataclass(frozen=True)
class Layer:
    """Nested settings to merge over earlier ones, with their file or option for error messages."""

    source: str
    table: TomlTable


def scenario_path(name_or_path: str | Path, folder: Path = Path()) -> Path:
    """Find a scenario's file by a path from `folder`, or by a bundled name, which comes first."""
    known = bundled.scenarios()
    path = known.get(str(name_or_path), folder / Path(name_or_path).expanduser())
    if not path.is_file():
        path = known.get(_as_listed(str(name_or_path), known), path)
    if not path.is_file():
        raise unknown("scenario", str(name_or_path), [*known, "the path of a TOML file"])
    return path


def robot_named(name_or_path: str | Path, folder: Path = Path()) -> str:
    """Return a bundled robot's name as it is listed, however it is spelt; a path stays as it is."""
    name = str(name_or_path)
    is_path = (folder / name).is_file() or (folder / name / "robot.toml").is_file()
    return name if is_path else _as_listed(name, bundled.robots())


def _as_listed(name: str, listed: Container[str]) -> str:
    """Ignore capitals and surrounding spaces, if that gives a listed name."""
    return plain if (plain := name.strip().lower()) in listed else name


def read_layers(path: Path, children: tuple[Path, ...] = ()) -> list[Layer]:
    """Read a scenario file and those that it extends: a layer for each, with this file's last.

    The layers' paths are made absolute. `children` are the files that extend this one, to detect a
    cycle.
    """
    table, folder = read_toml(path), path.resolve().parent
    with blaming(path):
        if path.resolve() in children or len(children) > MAX_NESTING:
            raise InputError(f"forms a cycle, or is over {MAX_NESTING} files deep", "extends")
        if not isinstance(parent := table.pop("extends", ""), str):
            raise InputError("should be a scenario's name or path", "extends")
        with blaming(key="extends"):
            parent_path = scenario_path(parent, folder) if parent else None
    above = read_layers(parent_path, (*children, path.resolve())) if parent_path else []
    return [*above, Layer(str(path), anchored(table, folder))]


def anchored(table: TomlTable, folder: Path) -> TomlTable:
    """Return a copy of a table that works from anywhere, with paths from `folder` made absolute.

    Bundled names are spelt as they are listed, and a class is replaced by its name.
    """

    def anchor(keys: tuple[str, ...], value: Any) -> Any:
        if isinstance(value, dict):
            return {key: anchor((*keys, key), inner) for key, inner in value.items()}
        if keys[-1] == "recording" and isinstance(value, list | tuple):
            return [anchor(keys, str(item) if isinstance(item, Path) else item) for item in value]
        if isinstance(value, list) and {"controller", "estimators"} & {*keys}:
            return [anchor((*keys, str(n)), item) for n, item in enumerate(value)]
        if isinstance(value, type):
            is_type = keys[-1] == "type"
            return type_name_of(value) if is_type else {"type": type_name_of(value)}
        if not isinstance(value, str):
            return value
        match keys[2:] if keys[0] == "cases" else keys:
            case ("robot",) if (name := robot_named(value, folder)) in bundled.robots():
                return name
            case ("robot",):
                path = folder / Path(value).expanduser()
                return str(path.resolve()) if path.exists() or path.suffix else value
            case ("recording",) | ("mapping",):
                return str((folder / Path(value).expanduser()).resolve())
            case ("controller", "type") | ("estimators", _, "type") if ".py:" in value:
                file, _, name = value.rpartition(":")
                return f"{(folder / Path(file).expanduser()).resolve()}:{name}"
            case ("controller", "type"):
                return _as_listed(value, controllers.BUILT_IN)
            case ("estimators", _, "type"):
                return _as_listed(value, estimators.BUILT_IN)
            case ("controller", key, *_) | ("estimators", _, key, *_) if key != "feedback":
                (text := PathText(value)).folder = folder
                return text
        return value

    return {key: anchor((key,), value) for key, value in table.items()}


def merged(base: TomlTable, changes: TomlTable) -> TomlTable:
    """Lay one table over another, and return a new one that shares nothing with either.

    Tables merge key by key. `false` removes a key, unless its old value is a boolean. Lists and
    plain values are replaced, but a table laid over a list changes its items by position, as in
    `pushes.0.force`. A table whose `type` changes keeps only its `feedback`, as the old settings
    mean nothing to the new type.
    """
    result = copy.deepcopy(base)
    if "type" in base and changes.get("type", base["type"]) != base["type"]:
        result = {key: base[key] for key in ("feedback",) if key in base}
    for key, value in changes.items():
        old = result.get(key)
        if value is False and key in result and not isinstance(old, bool):
            del result[key]
        elif isinstance(old, dict | list) and isinstance(value, dict):
            with blaming(key=key):
                merge: Any = merged if isinstance(old, dict) else _with_items
                result[key] = merge(old, value)
        else:
            result[key] = copy.deepcopy(value)
    return result


def _with_items(items: list[Any], changes: TomlTable) -> list[Any]:
    by_position = {str(position): item for position, item in enumerate(items)}
    for position in changes:
        if position not in by_position:
            raise unknown("position in the list", position, by_position, position)
    return list(merged(by_position, changes).values())


def difference(base: TomlTable, other: TomlTable) -> TomlTable:
    """Return the changes that `merged` needs to turn `base` into `other`."""
    if base.get("type") != other.get("type"):
        return other
    changes: TomlTable = {key: False for key in base if key not in other}
    for key, value in other.items():
        if value != base.get(key):
            nested = isinstance(value, dict) and isinstance(base.get(key), dict)
            changes[key] = difference(base[key], value) if nested else value
    return changes


def parse_value(text: str) -> Any:
    """Return the TOML value of a text, or else the text, so that names and paths need no quotes."""
    try:
        return parse_toml(f"value = {text}")["value"]
    except InputError:
        return text.strip()


def split_assignment(text: str, option: str = "--set") -> tuple[str, str]:
    """Split `KEY=VALUE` at its first equals sign. `option` is named in the error message."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{option} {text}: should be KEY=VALUE, as in sensors.imu.gyro_noise=0.01")
    return key.strip(), value


def as_mapping(overrides: Overrides | None) -> dict[str, Any]:
    """Return overrides of either form as a new dictionary of values by dotted key."""
    if isinstance(overrides, Mapping):
        return dict(overrides)
    return {key: parse_value(value) for key, value in map(split_assignment, overrides or ())}


def override_layers(overrides: Overrides | None) -> Iterator[Layer]:
    """Yield a layer for each override, in order.

    `pushes[0].force` means the same as `pushes.0.force`. Paths start from the current folder.
    """
    for key, value in as_mapping(overrides).items():
        parts = [part for part in re.split(r"[.\[\]]+", key) if part]
        if not 0 < len(parts) <= MAX_NESTING:
            raise InputError(f"--set {key}: should be a key of 1 to {MAX_NESTING} dotted parts")
        nested: Any = str(value) if isinstance(value, Path) else value
        for part in reversed(parts):
            nested = {part: nested}
        yield Layer("--set", anchored(nested, Path.cwd()))


def holds(table: Any, key: str) -> bool:
    """Whether a table gives a value at the dotted key. Any key that leads into a list counts."""
    for part in key.split("."):
        if isinstance(table, list):
            return True
        if not isinstance(table, dict) or part not in table:
            return False
        table = table[part]
    return True
