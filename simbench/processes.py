"""What the processes that simbench starts have in common."""

import os
import sys


def child_environment() -> dict[str, str]:
    """Return the environment for a Python process that must import what this one does."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
