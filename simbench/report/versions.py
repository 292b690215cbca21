"""The versions of the software that made a result."""

import platform
from functools import cache
from importlib import metadata
from importlib.util import find_spec

from simbench import __version__

# The module of each library, by the usual name of its distribution.
_LIBRARIES = {
    "pybullet": "pybullet",
    "mujoco": "mujoco",
    "pin": "pinocchio",
    "numpy": "numpy",
    "scipy": "scipy",
    "numba": "numba",
}


def versions() -> dict[str, str]:
    libraries = {name: _version(name) for name in _LIBRARIES if name != "mujoco" or find_spec(name)}
    return {"simbench": __version__, "python": platform.python_version(), **libraries}


@cache
def _version(name: str) -> str:
    """Under conda or from a fork, a module's distribution may have another name, or be missing."""
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        others = metadata.packages_distributions().get(_LIBRARIES[name])
        return f"{metadata.version(others[0])} ({others[0]})" if others else "unknown"
