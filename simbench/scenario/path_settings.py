"""A plug-in's settings of type `Path`, which count from the file that holds them."""

import os
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from simbench.logs.paths import PathText


def with_paths_found(cls: Any, table: Mapping[str, Any]) -> dict[str, Any]:
    """Copy the table of a plug-in class, with each path made absolute, the defaults included.

    A default that names a file beside the class's own means that file.
    """
    defaults, own_file = {}, getattr(sys.modules.get(cls.__module__), "__file__", None) or "_"
    for key, field in cls.Settings.model_fields.items():
        if isinstance(field.default, Path) and (field.alias or key) not in table:
            beside = Path(own_file).parent / field.default
            defaults[field.alias or key] = beside if beside.is_file() else field.default
    return with_paths(cls.Settings, {**table, **defaults}, _found)


def _found(name: str | Path) -> str:
    """A file that only the current folder has is taken from there, as earlier releases did."""
    path = Path(name).expanduser()
    places = [getattr(name, "folder", Path()) / path, path]
    found = next(filter(os.path.exists, places), places[0])
    return PathText(found.parent.resolve() / found.name)  # a link keeps its name and its neighbours


def with_paths(kind: Any, value: Any, change: Callable[[Any], str]) -> Any:
    """Copy a value of the annotated type `kind`, with `change` applied to each path in it."""
    origin, members = get_origin(kind), get_args(kind)
    if origin is None and isinstance(kind, type):
        if issubclass(kind, Path) and isinstance(value, str | Path):
            return change(value)
        if issubclass(kind, BaseModel) and isinstance(value, dict):
            kinds = {f.alias or key: f.annotation for key, f in kind.model_fields.items()}
            return {key: with_paths(kinds.get(key), v, change) for key, v in value.items()}
    if origin in (list, tuple) and members and isinstance(value, list | tuple):
        each = members if len(members) == len(value) and ... not in members else None
        return [with_paths(each[n] if each else members[0], v, change) for n, v in enumerate(value)]
    if origin is dict and members and isinstance(value, dict):
        return {key: with_paths(members[1], v, change) for key, v in value.items()}
    for member in members if str not in members else ():  # of a union, unless text will do
        value = with_paths(member, value, change)
    return value
