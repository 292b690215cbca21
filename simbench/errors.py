"""The error for input that the user must correct, and the wording that such errors share."""

import difflib
from collections.abc import Iterable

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


def unknown(kind: str, name: str, choices: Iterable[str], key: str = "") -> InputError:
    """Make the error for a name that does not exist, with the nearest match and the valid choices.

    `kind` is what the name should have named, such as "estimator", and `key` is the dotted key at
    which it was given.
    """
    valid = sorted(choices)
    close = difflib.get_close_matches(name, valid, n=1)
    hint = f" (did you mean '{close[0]}'?)" if close else ""
    listed = ", ".join(valid[:_MOST_CHOICES_LISTED]) or "none"
    if len(valid) > _MOST_CHOICES_LISTED:
        listed += f" and {len(valid) - _MOST_CHOICES_LISTED} more"
    return InputError(f"unknown {kind} '{name}'{hint}; valid choices: {listed}", key)


def missing_extra(purpose: str, extra: str) -> InputError:
    """Make the error that says that `purpose` needs the pip extra `extra`, and how to get it."""
    return InputError(
        f"{purpose} needs an extra: in simbench's folder, run pip install '.[{extra}]'"
    )
