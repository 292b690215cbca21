"""Gives a class that was passed from Python the `type` by which a scenario and a log name it."""

import itertools
import sys
from weakref import WeakValueDictionary

from simbench import controllers, estimators

FILE_MODULES = "_simbench_plugin_"
"""The start of the name of a module that was imported as `file.py:Class`."""

_SCRIPT = "__main__"
# Settings pass through JSON, so a class that cannot be imported is looked up here by its name.
_PASSED: WeakValueDictionary[str, type] = WeakValueDictionary()


def type_name_of(cls: type) -> str:
    """Name a class as a scenario's `type` would: a bundled name, `file.py:Class` or `module:Class`.

    A class that no other process can import, because a notebook, a script or a function defines it,
    is `__main__:Class`.
    """
    module, name = sys.modules.get(cls.__module__), cls.__name__
    if module and getattr(module, name, None) is cls:
        if cls.__module__.startswith(FILE_MODULES):
            return f"{module.__file__}:{name}"
        target, bundled = f"{cls.__module__}:{name}", estimators.BUILT_IN | controllers.BUILT_IN
        if cls.__module__ == _SCRIPT:
            _PASSED.pop(target, None)
        return next((short for short, full in bundled.items() if full == target), target)
    names = (f"{_SCRIPT}{f'.{n}' * (n > 1)}:{name}" for n in itertools.count(1))
    free = next(n for n in names if passed_class(n) in (None, cls))
    _PASSED[free] = cls
    return free


def is_process_local(type_name: str) -> bool:
    """Whether a `type` names a class that only the process which defined it has."""
    return ":" in type_name and type_name.partition(":")[0].rstrip(".0123456789") == _SCRIPT


def passed_class(type_name: str) -> type | None:
    """Return the class that a process-local `type` names, or None if this process lacks it."""
    source, _, name = type_name.rpartition(":")
    found = _PASSED.get(type_name) or getattr(sys.modules.get(source), name, None)
    return found if isinstance(found, type) else None
