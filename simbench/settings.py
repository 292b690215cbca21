"""The base of every table that a user can write, and its validation into one clear error."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from simbench.errors import InputError, unknown

Vector3 = tuple[float, float, float]

_NUMBER = re.compile(r"[+-]?(\d{1,30}(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII)


class Settings(BaseModel):
    """An immutable table with no unknown key and no number that is not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


Model = TypeVar("Model", bound=BaseModel)


def validate(model: type[Model], table: Mapping[str, Any], key: str = "") -> Model:
    """Check a parsed TOML table against its model, and fill in the defaults.

    Types are strict: a list may fill a tuple, but a boolean is not a number. A number or a boolean
    in quotes reads as one, and a choice from a list may be in capitals. Numpy arrays count as
    lists, and paths as text.

    The `InputError` reports one fault: an unknown key if there is one, or else the first. `key` is
    the table's dotted key in its file, for that message.
    """
    values = json.loads(json.dumps(table, default=_as_json))
    as_written = None  # the first attempt's faults, which quote the user's own spelling
    while True:
        try:
            # Strict JSON rules fit TOML: a list may fill a tuple, but true is not a number.
            return model.model_validate_json(json.dumps(values), strict=True)
        except ValidationError as error:
            faults = [fault | {"loc": _location(values, fault)} for fault in error.errors()]
        as_written = as_written or {(fault["loc"], fault["type"]): fault for fault in faults}
        if not sum(_respell(values, fault) for fault in faults):
            # A misspelt key also makes the right one missing; the misspelling says more.
            fault = min(faults, key=lambda fault: fault["type"] != "extra_forbidden")
            fault = as_written.get((fault["loc"], fault["type"]), fault)
            raise _explain(model, fault).under(key)


def _location(values: Any, fault: Mapping[str, Any]) -> tuple[str | int, ...]:
    """The keys that lead to a fault, without the names that pydantic gives a union's members."""
    keys = []
    for part in fault["loc"]:
        is_position = isinstance(values, list) and part in range(len(values))
        if is_position or (isinstance(values, dict) and part in values):
            values = values[part]
        elif fault["type"] != "missing" or part != fault["loc"][-1]:
            continue
        keys.append(part)
    return tuple(keys)


def _respell(values: Any, fault: Mapping[str, Any]) -> bool:
    """Turn a text into the number, boolean or choice that was meant, and say if it changed."""
    if not isinstance(text := fault["input"], str) or not fault["loc"]:
        return False
    meant: Any = text.strip().lower().replace("\u2212", "-")
    if fault["type"] not in ("float_type", "int_type", "bool_type", "literal_error"):
        return False
    if _NUMBER.fullmatch(meant) and fault["type"] != "bool_type":
        meant = int(meant) if meant.lstrip("+-").isdecimal() else float(meant)
    elif fault["type"] == "bool_type" and meant in ("true", "false"):
        meant = meant == "true"
    elif fault["type"] != "literal_error" or meant == text:
        return False
    *tables, last = fault["loc"]
    for part in tables:
        values = values[part]
    if is_as_written := values[last] == text:
        values[last] = meant
    return bool(is_as_written)


def _as_json(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _explain(model: type[BaseModel], fault: Mapping[str, Any]) -> InputError:
    place = [str(part) for part in fault["loc"]]
    key = ".".join(place)
    if fault["type"] == "extra_forbidden":
        for part in place[:-1]:
            if part in model.model_fields:
                model = next(_tables_in(model.model_fields[part].annotation), model)
        return unknown("key", place[-1], model.model_fields, key)
    if fault["type"] == "missing":
        return InputError("is missing", key)
    if fault["type"] == "value_error":
        cause = fault["ctx"]["error"]
        return cause.under(key) if isinstance(cause, InputError) else InputError(str(cause), key)
    demand = fault["msg"].replace("Input should", "should").replace("an object", "a table")
    return InputError(f"{demand[0].lower()}{demand[1:]}, not {fault['input']!r:.80}", key)


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _tables_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
