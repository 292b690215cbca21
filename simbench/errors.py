"""The error for input that the user must correct, and the wording that such errors share."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_MOST_CHOICES_LISTED = 80


class InputError(ValueError):
    """Bad input: the command line prints the message and exits with status 2.

    Args:
        problem: What is wrong. It is kept as the attribute `problem`.
        key: The dotted key or the option at fault, if there is one; the message then starts with
            it. It is kept as the attribute `key`.
    """

    def __init__(self, problem: str, key: str = "") -> None:
        super().__init__(f"{key}: {problem}" if key else problem)
        self.problem = problem
        self.key = key

    def under(self, table: str) -> "InputError":
        """Return the same error with the dotted key `table` put in front of its key."""
        return InputError(self.problem, ".".join(filter(None, (table, self.key))))

    def found_in(self, source: object) -> "InputError":
        """Return a keyless error whose message starts with `source`, the file at fault."""
        return InputError(f"{source}: {self}")


@contextmanager
def blaming(source: object = None, *, key: str = "") -> Iterator[None]:
    """Place an `InputError` from a `with` block: `under` the `key`, and `found_in` any `source`."""
    try:
        yield
    except InputError as error:
        raise error.under(key).found_in(source) if source else error.under(key) from None


def listed(names: Iterable[str], most: int = 6, separator: str = ", ") -> str:
    """Join the first names, and say how many more there are."""
    names = list(names)
    return separator.join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def require_within(value: float, low: float, high: float, option: str) -> None:
    """Refuse an option's value unless it is from `low` to `high`."""
    if not low <= value <= high:
        raise InputError(f"should be from {low} to {high}, not {value}", option)


def unknown(kind: str, name: str, choices: Iterable[str], key: str = "") -> InputError:
    """Make the error for a name that does not exist, with the nearest match and the valid choices.

    `kind` is what the name should have named, such as "estimator", and `key` is the dotted key at
    which it was given.
    """
    valid = sorted(choices)
    close = difflib.get_close_matches(name, valid, n=1)
    hint = f" (did you mean '{close[0]}'?)" if close else ""
    choices = listed(valid, _MOST_CHOICES_LISTED) or "none"
    return InputError(f"unknown {kind} '{name}'{hint}; valid choices: {choices}", key)


def missing_extra(purpose: str, extra: str) -> InputError:
    """Make the error that says that `purpose` needs the pip extra `extra`, and how to get it."""
    return InputError(
        f"{purpose} needs an extra: in simbench's folder, run pip install '.[{extra}]'"
    )
