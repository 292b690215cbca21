"""The error for input that the user must mend, and the wording that such errors share."""

import difflib
from collections.abc import Iterable

_MOST_CHOICES_LISTED = 80


class InputError(ValueError):
    """Bad input: the command line prints the message and exits with status 2.

    `key` is the dotted key at fault, if there is one; the message then starts with it.
    """

    def __init__(self, problem: str, key: str = "") -> None:
        super().__init__(f"{key}: {problem}" if key else problem)
        self.problem = problem
        self.key = key

    def under(self, table: str) -> "InputError":
        """The same error, with its key seen from the table above."""
        return InputError(self.problem, ".".join(filter(None, (table, self.key))))

    def found_in(self, source: object) -> "InputError":
        """The same error, naming the file or option that holds the fault."""
        return InputError(f"{source}: {self}")


def unknown(kind: str, name: str, choices: Iterable[str], key: str = "") -> InputError:
    """An error for a name that does not exist, with the nearest match and the valid ones."""
    valid = sorted(choices)
    close = difflib.get_close_matches(name, valid, n=1)
    hint = f" (did you mean '{close[0]}'?)" if close else ""
    listed = ", ".join(valid[:_MOST_CHOICES_LISTED]) or "none"
    if len(valid) > _MOST_CHOICES_LISTED:
        listed += f" and {len(valid) - _MOST_CHOICES_LISTED} more"
    return InputError(f"unknown {kind} '{name}'{hint}; valid choices: {listed}", key)


def missing_extra(purpose: str, extra: str) -> InputError:
    return InputError(
        f"{purpose} needs an extra: in simbench's folder, run pip install '.[{extra}]'"
    )
