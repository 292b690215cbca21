"""The user's files that a run's settings name: its robot, plug-ins, recording and mapping.

In memory their paths are absolute. An output folder keeps each relative to the file that holds it,
so that a project can be moved or cloned with its results.
"""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from simbench import bundled


class PathText(str):
    """A text in a plug-in's table that may be a path, with the `folder` from which it would count.

    Only the plug-in's class can tell, and that is imported after the layers have been merged.
    """

    folder = Path()


def with_relative_paths(folder: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """Return a scenario's table with its paths relative to `folder`, where it will be saved.

    A path stays absolute if its file comes with simbench, or has no folder but the root in common
    with `folder`, since such a file does not move with a project.
    """
    folder = folder.resolve()

    def relative(name: str) -> str:
        path = Path(name)
        shared = (above for above in (folder, *folder.parents) if path.is_relative_to(above))
        if len(next(shared, Path()).parts) < 2 or _is_bundled(path):
            return name
        text = Path(os.path.relpath(path, folder)).as_posix()
        return text if text.startswith("../") else f"./{text}"  # unlike a bundled name

    return _with_paths(settings, relative, lambda text: isinstance(text, PathText))


def with_absolute_paths(log_path: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """Return a log's settings with their paths made absolute, starting from the log's folder.

    If the log has been copied away from a file, that file is looked for from the current folder and
    those above it.
    """

    def absolute(name: str) -> str:
        if (path := Path(name)).is_absolute():
            return name
        tail, here = Path(*(part for part in path.parts if part != "..")), Path.cwd()
        places = [log_path.resolve().parent / path, *(f / tail for f in (here, *here.parents))]
        return os.path.realpath(next(filter(os.path.exists, places), places[0]))

    def is_path(text: str) -> bool:  # a log's plug-ins may not be imported to ask them
        return text.startswith(("./", "../")) and Path(absolute(text)).exists()

    return _with_paths(settings, absolute, is_path)


def _is_bundled(path: Path) -> bool:
    return any(path.is_relative_to(file.parent) for file in bundled.scenarios().values())


def _with_paths(
    value: Any,
    change: Callable[[str], str],
    is_path: Callable[[str], bool],
    keys: tuple[str, ...] = (),
) -> Any:
    if isinstance(value, dict):
        return {key: _with_paths(v, change, is_path, (*keys, key)) for key, v in value.items()}
    if isinstance(value, list):
        return [_with_paths(item, change, is_path, keys) for item in value]
    if not isinstance(value, str) or "\0" in value:
        return value
    match keys[2:] if keys[:1] == ("cases",) else keys:
        case ("robot",) if value not in bundled.robots():
            return change(value)
        case ("recording",) | ("mapping",):
            return change(value)
        case ("controller", "type") | ("estimators", _, "type") if ".py:" in value:
            file, _, name = value.rpartition(":")
            return f"{change(file)}:{name}"
        case ("controller", *_) | ("estimators", *_) if is_path(value):
            return change(value)
    return value
