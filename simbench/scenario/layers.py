"""A scenario is layers of tables: the files it extends, its own, a case's, and `--set`."""

import copy
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from simbench import bundled, controllers, estimators
from simbench.errors import InputError, unknown
from simbench.scenario.class_names import type_name_of
from simbench.textfiles import MAX_NESTING, parse_toml, read_toml

Table: TypeAlias = dict[str, Any]
Overrides: TypeAlias = Mapping[str, Any] | Sequence[str]
"""Dotted keys with their values, or `KEY=VALUE` texts as `--set` takes them."""


@dataclass(frozen=True)
class Layer:
    """One set of settings, which is merged over those before it.

    Attributes:
        source: The file or option that it came from, for error messages.
        table: The settings, as nested tables.
    """

    source: str
    table: Table


def scenario_path(name_or_path: str | Path, folder: Path = Path()) -> Path:
    """Find a scenario's file.

    Args:
        name_or_path: A bundled name, which wins over a file of that name, or a path.
        folder: Where a relative path starts from.

    Returns:
        The path of an existing file.

    Raises:
        InputError: If there is no such scenario.
    """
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
    """A bundled name may be in capitals, or have spaces round it."""
    return plain if (plain := name.strip().lower()) in listed else name


def read_layers(path: Path, children: tuple[Path, ...] = ()) -> list[Layer]:
    """Read a scenario file and the files that it extends.

    Args:
        path: The file.
        children: The resolved paths of the files that extend it, to detect a circle.

    Returns:
        One layer for each file, this file's last. The paths in them are absolute.

    Raises:
        InputError: If a file cannot be read, or `extends` names no scenario, goes round in a circle
            or goes too deep.
    """
    table, folder = read_toml(path), path.resolve().parent
    try:
        if path.resolve() in children or len(children) > MAX_NESTING:
            raise InputError(f"goes round in a circle, or over {MAX_NESTING} deep", "extends")
        if not isinstance(parent := table.pop("extends", ""), str):
            raise InputError("should be a scenario's name or path", "extends")
        try:
            parent_path = scenario_path(parent, folder) if parent else None
        except InputError as error:
            raise error.under("extends") from None
    except InputError as error:
        raise error.found_in(path) from None
    above = read_layers(parent_path, (*children, path.resolve())) if parent_path else []
    return [*above, Layer(str(path), anchored(table, folder))]


def anchored(table: Table, folder: Path) -> Table:
    """Make the paths in a scenario's table absolute, so that it works from anywhere.

    Args:
        table: Settings that may name a robot, a recording, a mapping or a `file.py:Class`.
        folder: Where its relative paths start from.

    Returns:
        A new table. Bundled names are spelt as they are listed, and a class is given its name.
    """

    def anchor(keys: tuple[str, ...], value: Any) -> Any:
        if isinstance(value, dict):
            return {key: anchor((*keys, key), inner) for key, inner in value.items()}
        if keys[-1] == "recording" and isinstance(value, list | tuple):
            return [anchor(keys, str(item) if isinstance(item, Path) else item) for item in value]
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
        return value

    return {key: anchor((key,), value) for key, value in table.items()}


def merged(base: Table, changes: Table) -> Table:
    """Lay one table over another.

    Tables merge key by key. `false` removes a key, unless its old value is a boolean. Lists and
    plain values are replaced, but a table laid over a list changes its items by position, as in
    `pushes.0.force`. A table whose `type` changes starts afresh, but for its `feedback`, as the old
    settings mean nothing to the new type.

    Args:
        base: The earlier settings.
        changes: The settings that win.

    Returns:
        A new table, which shares nothing with either.

    Raises:
        InputError: If a position is not in its list.
    """
    result = copy.deepcopy(base)
    if "type" in base and changes.get("type", base["type"]) != base["type"]:
        result = {key: base[key] for key in ("feedback",) if key in base}
    for key, value in changes.items():
        old = result.get(key)
        if value is False and key in result and not isinstance(old, bool):
            del result[key]
        elif isinstance(old, dict | list) and isinstance(value, dict):
            try:
                merge: Any = merged if isinstance(old, dict) else _with_items
                result[key] = merge(old, value)
            except InputError as error:
                raise error.under(key) from None
        else:
            result[key] = copy.deepcopy(value)
    return result


def _with_items(items: list[Any], changes: Table) -> list[Any]:
    """A list is reached by position, as in `pushes.0.force`."""
    by_position = {str(position): item for position, item in enumerate(items)}
    for position in changes:
        if position not in by_position:
            raise unknown("position in the list", position, by_position, position)
    return list(merged(by_position, changes).values())


def difference(base: Table, other: Table) -> Table:
    """Return the changes that `merged` needs to turn `base` into `other`."""
    if base.get("type") != other.get("type"):
        return other
    changes: Table = {key: False for key in base if key not in other}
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
    """Split `KEY=VALUE` at its first equals sign.

    Args:
        text: The assignment.
        option: The option that it was given to, for the error message.

    Returns:
        The key, and the value's text, unparsed.

    Raises:
        InputError: If there is no equals sign or no key.
    """
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{option} {text}: should be KEY=VALUE, as in sensors.imu.gyro_noise=0.01")
    return key.strip(), value


def as_mapping(overrides: Overrides | None) -> dict[str, Any]:
    """Put overrides of either form into one form.

    Args:
        overrides: Values by dotted key, `KEY=VALUE` texts, or None.

    Returns:
        A new dictionary of values by dotted key.

    Raises:
        InputError: If a text is not `KEY=VALUE`.
    """
    if isinstance(overrides, Mapping):
        return dict(overrides)
    return {key: parse_value(value) for key, value in map(split_assignment, overrides or ())}


def override_layers(overrides: Overrides | None) -> Iterator[Layer]:
    """Turn overrides into layers.

    Args:
        overrides: Values by dotted key, `KEY=VALUE` texts, or None. `pushes[0].force` means the
            same as `pushes.0.force`.

    Yields:
        One layer for each key, in order. Relative paths start from the current folder.

    Raises:
        InputError: If a text is not `KEY=VALUE`, or a key is empty or has too many parts.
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
