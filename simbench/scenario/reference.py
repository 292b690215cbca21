"""The settings of one scenario, robot, estimator or controller, as TOML to read or paste."""

import inspect
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from simbench import bundled
from simbench.controllers import Controller
from simbench.errors import InputError, unknown
from simbench.estimators import Estimator
from simbench.scenario.plugins import available, find_class

_COMMENT_COLUMN = 34


def settings_of(name: str) -> str:
    """Write what `simbench list NAME` prints, for a listed name, a scenario's file or a plug-in.

    That is TOML for each thing of that name: every setting of a scenario, a robot's file, or a
    method's table with its defaults and what each means.
    """
    kinds: tuple[Any, ...] = (Estimator, Controller)
    parts = [
        _method_as_toml(find_class(kind, name), name) for kind in kinds if name in available(kind)
    ]
    if name in bundled.robots():
        parts.append(f"# The robot {name}\n{bundled.robots()[name].read_text(encoding='utf-8')}")
    is_file = name.endswith(".toml") or (not parts and Path(name).is_file())
    if is_file or name in bundled.scenarios():
        # Importing this here halves the time of `simbench list ROBOT`.
        from simbench.scenario.loading import load

        parts.append(f"# The scenario {Path(name).stem}, with every setting\n{load(name).toml()}")
    if not parts and ":" in name:
        parts.append(_method_as_toml(_plugin_class(name), name))
    if not parts:
        methods = (method for kind in kinds for method in available(kind))
        raise unknown("name", name, {*bundled.scenarios(), *bundled.robots(), *methods})
    return "\n".join(parts)


def _plugin_class(name: str) -> Any:
    try:
        return find_class(Estimator, name)
    except InputError as no_estimator:
        try:
            return find_class(Controller, name)
        except InputError as no_controller:
            problems = dict.fromkeys(map(str, (no_estimator, no_controller)))
            raise InputError("\n".join(problems)) from None


def _method_as_toml(cls: Any, name: str) -> str:
    is_estimator = issubclass(cls, Estimator)
    summary = inspect.cleandoc(cls.__doc__ or "").partition("\n")[0]
    lines = [f"# The {'estimator' if is_estimator else 'controller'} {name}. {summary}".rstrip()]
    if is_estimator:
        lines.append(f"# It needs: {', '.join(signal.name.lower() for signal in cls.needs)}.")
    table = f"estimators.{name.rpartition(':')[2]}" if is_estimator else "controller"
    lines += [f"[{table}]", f"type = {_toml(name)}", *_setting_lines(cls.Settings), ""]
    return "\n".join(lines)


def _setting_lines(
    model: type[BaseModel], prefix: str = "", given: BaseModel | None = None
) -> Iterator[str]:
    """A line for each setting. One with no default is commented out."""
    for name, field in model.model_fields.items():
        key, notes = prefix + (field.alias or name), [field.description]
        value = getattr(given, name) if given else field.get_default(call_default_factory=True)
        if isinstance(value, BaseModel):
            yield from _setting_lines(type(value), f"{key}.", value)
            continue
        if field.is_required() and not given:
            line, notes = f"# {key} =", ["required", *notes]
        else:
            line = f"# {key} =" if value is None else f"{key} = {_toml(to_jsonable_python(value))}"
        notes += _choices(field.annotation)
        comment = "; ".join(" ".join(note.split()) for note in notes if note)
        yield f"{line:{_COMMENT_COLUMN}} # {comment}" if comment else line


def _choices(annotation: Any) -> Iterator[str]:
    """The words that a setting may be, or the keys of the tables that it holds."""
    arguments = get_args(annotation)
    if words := [_toml(word) for word in arguments if isinstance(word, str)]:
        yield " or ".join(words)
    elif not arguments and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield f"a table has {', '.join(annotation.model_fields)}"
    for argument in arguments:
        yield from _choices(argument)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        entries = (f"{_toml(key)} = {_toml(v)}" for key, v in value.items() if v is not None)
        return f"{{{', '.join(entries)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
