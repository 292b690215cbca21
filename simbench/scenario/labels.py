"""Labels for the estimators that are named outside a scenario, as by `--estimator`."""

import itertools
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

from simbench.errors import InputError
from simbench.estimators import Estimator
from simbench.scenario.class_names import is_process_local, type_name_of

Chosen: TypeAlias = str | type[Estimator]
"""An estimator as a caller names it: a label, a `type`, or the class itself."""


def by_label(chosen: Chosen | Sequence[Chosen]) -> dict[str, str]:
    """Give a label to each of the estimators that a caller names.

    Args:
        chosen: One or several. One that is given twice counts once.

    Returns:
        Each name, or each class's `type`, by its label: the name itself, or else that of the class.
        Classes of one name are labelled with their files' names too, and then with numbers.

    Raises:
        InputError: If one is neither text nor a class.
    """
    given = chosen if isinstance(chosen, Iterable) and not isinstance(chosen, str) else [chosen]
    names = list(dict.fromkeys(map(_name_of, given)))
    classes = [name.rpartition(":")[2] for name in names]
    labelled: dict[str, str] = {}
    for name, label in zip(names, classes, strict=True):
        if classes.count(label) > 1 and ":" in name and not is_process_local(name):
            module = Path(name.rpartition(":")[0]).name.removesuffix(".py")
            label = re.sub(r"[^\w-]", "_", f"{module}-{label}", flags=re.ASCII).lstrip("_-")
        free = (f"{label}-{number}" if number > 1 else label for number in itertools.count(1))
        labelled[next(n for n in free if n not in labelled)] = name
    return labelled


def _name_of(chosen: object) -> str:
    if not isinstance(chosen, str | type):
        kind = type(chosen).__name__
        raise InputError(f"give a name or a class, not an instance of {kind}", "estimators")
    return chosen if isinstance(chosen, str) else type_name_of(chosen)
