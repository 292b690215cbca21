"""Keeps what has been worked out from a log for as long as the log is in use."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

Function = TypeVar("Function", bound=Callable[..., Any])


def once_per_log(function: Function) -> Function:
    """Remember a function's results, as a decorator. Its first argument is a `Log`."""
    results: WeakKeyDictionary[Any, dict[Any, Any]] = WeakKeyDictionary()

    @functools.wraps(function)
    def remembered(log: Any, *arguments: Any) -> Any:
        known = results.setdefault(log, {})
        if arguments not in known:
            known[arguments] = function(log, *arguments)
        return known[arguments]

    return cast(Function, remembered)
