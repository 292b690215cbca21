"""What can be named on the command line. It loads neither the physics nor the compiler."""

import ast
from importlib.util import find_spec
from pathlib import Path

from simbench import bundled
from simbench.controllers import Controller
from simbench.estimators import Estimator
from simbench.scenario.plugins import available
from simbench.textfiles import read_toml


def catalogue() -> dict[str, dict[str, str]]:
    """List the scenarios, robots, estimators and controllers, each name with a line about it.

    For a plug-in that another package installs, the line is its `module:Class`.
    """
    return {
        "scenarios": {n: read_toml(path)["description"] for n, path in bundled.scenarios().items()},
        "robots": {n: read_toml(path)["description"] for n, path in bundled.robots().items()},
        "estimators": {n: _summary(target) for n, target in available(Estimator).items()},
        "controllers": {n: _summary(target) for n, target in available(Controller).items()},
    }


def _summary(target: str) -> str:
    """Read the first line of a built-in class's docstring from its source.

    Importing the classes would load numba, and make `simbench list` take twice as long.
    """
    module, _, name = target.partition(":")
    if module.startswith("simbench.") and (spec := find_spec(module)) and spec.origin:
        for node in ast.parse(Path(spec.origin).read_bytes()).body:
            if isinstance(node, ast.ClassDef) and node.name == name:
                return (ast.get_docstring(node) or "").partition("\n")[0]
    return target
