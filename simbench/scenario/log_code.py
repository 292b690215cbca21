"""Decides whether to run plug-in code that a log names, and that the user has not named."""

from collections.abc import Collection, Iterable
from typing import TypeAlias

from simbench.errors import InputError
from simbench.estimators import BUILT_IN
from simbench.logs.log import Log
from simbench.scenario.class_names import is_process_local, passed_class

Allowed: TypeAlias = bool | Collection[str]
"""Whether a log's code may run, or the only types that may, such as "/home/me/mine.py:Mine"."""


class CodeInLog(InputError):
    """The log at `path` names plug-in code that may not run. None of it has been imported.

    Its attribute `types` lists each `file.py:Class` or `package.module:Class`.
    """

    def __init__(self, log: Log, types: list[str]) -> None:
        super().__init__(
            f"{log.path} names plug-in code, which was not run: {listed(types)}. Choose other"
            " estimators or, if you trust that code, name it yourself"
        )
        self.path, self.types = log.path, types


def check_code(log: Log, types: Iterable[object], allowed: Allowed) -> list[str]:
    """Raise `CodeInLog` if a type that only the log names would import code that is not allowed.

    Otherwise return a remark that names the code, if there is any.
    """
    code = list(dict.fromkeys(name for name in types if isinstance(name, str) and _is_code(name)))
    permitted = (code if allowed else []) if isinstance(allowed, bool) else allowed
    if refused := [name for name in code if name not in permitted]:
        raise CodeInLog(log, refused)
    return [f"The log names plug-in code, which was run: {listed(code)}."] if code else []


def listed(types: Iterable[str]) -> str:
    """Join types for a message, escaping control characters that could hide a part of it."""
    return ", ".join(name if name.isprintable() else ascii(name) for name in types)


def _is_code(type_name: str) -> bool:
    """A plain name is bundled or installed, and an absent notebook's class is an error anyway."""
    is_absent = is_process_local(type_name) and not passed_class(type_name)
    return ":" in type_name and type_name not in BUILT_IN.values() and not is_absent
