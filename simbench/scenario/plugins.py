"""Finds a plug-in (an estimator or a controller) by name, entry point, module or file."""

import hashlib
import importlib
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import entry_points
from inspect import isabstract
from pathlib import Path
from types import ModuleType
from typing import Any, Generic, TypeVar

from simbench import controllers, estimators
from simbench.errors import InputError, unknown
from simbench.logs.paths import PathText
from simbench.scenario.class_names import FILE_MODULES, is_process_local, passed_class
from simbench.scenario.faults import describe_fault
from simbench.scenario.path_settings import with_paths, with_paths_found
from simbench.settings import Settings, validate

Kind = TypeVar("Kind", estimators.Estimator, controllers.Controller)


@dataclass(frozen=True)
class Plugin(Generic[Kind]):
    """The class of an estimator or a controller, and the checked settings to build it with.

    `type_name` is its `type` in the scenario: a name, `file.py:Class` or `package.module:Class`.
    """

    type_name: str
    cls: type[Kind]
    settings: Settings

    def table(self) -> dict[str, Any]:
        """Return its table in a scenario: `type` and every setting that is not None."""
        values = self.settings.model_dump(mode="json", exclude_none=True)
        return {"type": self.type_name, **with_paths(self.cls.Settings, values, PathText)}


def available(base: type[Kind]) -> dict[str, str]:
    """List the built-in and installed subclasses of `base` by name, without importing them.

    Each is given as its `module:Class`. A built-in name wins a clash.
    """
    package = _package(base)
    installed = {entry.name: entry.value for entry in entry_points(group=package.__name__)}
    return installed | package.BUILT_IN


def _package(base: type) -> ModuleType:
    return estimators if base is estimators.Estimator else controllers


def plugin(base: type[Kind], table: Mapping[str, Any], default_type: str, key: str) -> Plugin[Kind]:
    """Import the subclass of `base` that a table's `type` names, and check its other keys.

    Nothing is built yet. `key` is the table's dotted key, for error messages.
    """
    settings = dict(table)
    type_name = settings.pop("type", default_type)
    try:
        if not isinstance(type_name, str):
            raise InputError(f"should be text or a class, not {type_name!r}")
        cls = find_class(base, type_name)
    except InputError as error:
        raise error.under(f"{key}.type" if "type" in table else key) from None
    try:
        return Plugin(type_name, cls, validate(cls.Settings, with_paths_found(cls, settings), key))
    except InputError:
        raise
    except Exception as error:  # in a validator of the user's
        raise InputError(f"its settings cannot be checked: {describe_fault(error)}", key) from None


def plugin_tables(table: Mapping[str, Any]) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Yield the class and the table of a case's controller and of each of its estimators."""
    if entry := table.get("controller"):
        yield find_class(controllers.Controller, entry.get("type", "hold")), entry
    for label, entry in table["estimators"].items():
        yield find_class(estimators.Estimator, entry.get("type", label)), entry


def find_class(base: type[Kind], type_name: str) -> type[Kind]:
    """Import the subclass of `base` that a `type` names, or raise `InputError`."""
    kind = base.__name__.lower()
    known: dict[str, str] = available(base)
    target = type_name
    if ":" not in type_name:
        target = known.get(type_name) or known.get(type_name.strip().lower(), "")
    if not target:
        raise unknown(kind, type_name, [*known, "file.py:Class", "package.module:Class"])
    source, _, name = target.rpartition(":")
    is_here = is_process_local(target)
    cls = _from_this_process(base, target) if is_here else _imported(base, source, name)
    if isabstract(cls):
        raise InputError(f"{name} lacks the method {' and '.join(sorted(cls.__abstractmethods__))}")
    return cls


def _from_this_process(base: type[Kind], type_name: str) -> type[Kind]:
    name = type_name.rpartition(":")[2]
    if (cls := passed_class(type_name)) is None:
        raise InputError(
            f"the class {name} belongs to the notebook or script that defined it ({type_name})."
            f" Pass the class again, or save it in a file and name it as file.py:{name}"
        )
    if not issubclass(cls, base):
        raise InputError(f"{name} is not a subclass of simbench.{base.__name__}")
    return cls


def _imported(base: type[Kind], source: str, name: str) -> type[Kind]:
    if source.endswith(".py") and not Path(source).is_file():
        raise InputError(f"no such file: {source}")
    try:
        module = _import_file(Path(source)) if source.endswith(".py") else _import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(f"{source} cannot be imported: {describe_fault(error)}") from None
    classes = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, base) and value is not base
    }
    if name not in classes:
        raise unknown(f"subclass of simbench.{base.__name__} in {source}", name, classes)
    return classes[name]


@contextmanager
def _on_import_path(folder: Path) -> Iterator[None]:
    sys.path.append(str(folder))
    try:
        yield
    finally:
        del sys.path[~sys.path[::-1].index(str(folder))]  # the last, as it may have been there


def _import_module(name: str) -> ModuleType:
    with _on_import_path(Path.cwd()):
        return importlib.import_module(name)


def _import_file(path: Path) -> ModuleType:
    """Import a file once for each version of its text. It may import the files beside it."""
    source = path.read_bytes()
    name = f"{FILE_MODULES}{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            with _on_import_path(path.parent):
                exec(compile(source, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
