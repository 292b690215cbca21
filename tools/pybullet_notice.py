"""Says, before an installation, whether PyBullet will compile and what that needs.

It runs before anything is installed, so it uses only the standard library.
"""

import importlib.util
import platform
import shutil
import sys
import sysconfig
from pathlib import Path


def notice(python: tuple[int, int], system: str, machine: str, missing: list[str]) -> str:
    """Return what to tell the user, or "" where PyBullet has a wheel."""
    if python <= (3, 11) and (system, machine) == ("Linux", "x86_64"):
        return ""
    version = ".".join(map(str, python))
    return (
        f"PyBullet has no wheel for Python {version} on {system} {machine}, so pip will compile it."
        "\nThat takes many minutes, once, and prints nothing. It needs a C++ compiler and Python's"
        f"\nheaders: on Debian or Ubuntu, apt install g++ python{version}-dev."
        + f"\nNot found here: {' and '.join(missing)}." * bool(missing)
        + "\ndocs/installing.md has ways round it."
    )


def missing_tools() -> list[str]:
    """Return what a compilation needs and this machine lacks."""
    found = {
        "a C++ compiler": any(map(shutil.which, ("c++", "g++", "clang++", "cl"))),
        "Python.h": Path(sysconfig.get_path("include"), "Python.h").exists(),
    }
    return [name for name, is_there in found.items() if not is_there]


if __name__ == "__main__":
    said = notice(sys.version_info[:2], platform.system(), platform.machine(), missing_tools())
    if said and not importlib.util.find_spec("pybullet"):
        print(said)
