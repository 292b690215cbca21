"""The base of every table that a user can write, and its validation into one clear error."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from simbench.errors import InputError, unknown

Vector3 = tuple[float, float, float]


class Settings(BaseModel):
    """An immutable table with no unknown key and no number that is not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


Model = TypeVar("Model", bound=BaseModel)


def validate(model: type[Model], table: Mapping[str, Any], key: str = "") -> Model:
    """Check a parsed TOML table against its model.

    Types are strict: a list may fill a tuple, but text and booleans are not numbers.

    Args:
        model: The class that describes the table.
        table: The values. Numpy arrays count as lists, and paths as text.
        key: The table's dotted key in its file, for the error message.

    Returns:
        The settings, with defaults filled in.

    Raises:
        InputError: For one fault: an unknown key if there is one, or else the first.
    """
    try:
        # Strict JSON rules fit TOML: a list may fill a tuple, but "1" and true are not numbers.
        return model.model_validate_json(json.dumps(table, default=_plain), strict=True)
    except ValidationError as error:
        # A misspelt key also makes the right one missing; the misspelling says more.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise _explain(model, fault).under(key) from None


def _plain(value: Any) -> Any:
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
