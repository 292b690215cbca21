"""Finds the files that a URDF or a robot.toml names, `package://` ones included."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path


def find_file(name: str, folder: Path) -> Path | None:
    """Find a file from a path relative to `folder`, or a file://, package:// or model:// address.

    A package is looked for in `folder` and those above it, on ROS_PACKAGE_PATH, and among the data
    of installed Python packages such as example-robot-data.
    """
    scheme, _, rest = name.replace("\\", "/").rpartition("://")
    found = filter(os.path.isfile, _places(rest, str(folder), scheme in ("package", "model")))
    return next((Path(path).resolve() for path in found), None)


def _places(path: str, folder: str, is_in_package: bool) -> Iterator[str]:
    """List where to look, as text: a robot has many meshes, and pathlib is slow to join paths."""
    yield str(Path(folder, path))
    if is_in_package:
        above = [folder, *map(str, Path(folder).parents)]
        ros = filter(None, os.environ.get("ROS_PACKAGE_PATH", "").split(os.pathsep))
        installed = (f"{entry or '.'}/cmeel.prefix/share" for entry in sys.path)
        yield from (f"{root}/{path}" for root in (*above, *ros, *installed))
        # A package that was copied or renamed still holds the file at the same place inside it.
        yield from (f"{root}/{path.partition('/')[2]}" for root in above)
