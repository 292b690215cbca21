"""Finds the files that a URDF or a robot.toml names, `package://` ones included."""

import os
import sys
from pathlib import Path


def find_file(name: str, folder: Path) -> Path | None:
    """Find a file from the name that a URDF or a robot.toml gives it.

    A package is looked for in `folder` and those above it, on ROS_PACKAGE_PATH, and among the
    data of installed Python packages such as example-robot-data.

    Args:
        name: A path, or an address that starts with `file://`, `package://` or `model://`.
        folder: Where a relative path starts: the folder of the file that holds the name.

    Returns:
        The absolute path, or None if the file is nowhere to be found.
    """
    scheme, _, rest = name.replace("\\", "/").rpartition("://")
    candidates = [folder / rest]
    if scheme in ("package", "model"):
        above = [folder, *folder.parents]
        ros = os.environ.get("ROS_PACKAGE_PATH", "").split(os.pathsep)
        installed = [Path(entry, "cmeel.prefix", "share") for entry in sys.path]
        candidates = [root / rest for root in (*above, *map(Path, filter(None, ros)), *installed)]
        # A package that was copied or renamed still holds the file at the same place inside it.
        candidates += [root / rest.partition("/")[2] for root in above]
    return next((path.resolve() for path in candidates if path.is_file()), None)
