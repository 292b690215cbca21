"""Labels for the estimators that are named outside a scenario, as by `--estimator`."""

import itertools
import re
from collections.abc import Container, Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

from simbench.errors import InputError
from simbench.estimators import Estimator
from simbench.scenario.class_names import is_process_local, type_name_of

Chosen: TypeAlias = str | type[Estimator]
"""An estimator as a caller names it: a label, a `type`, or the class itself."""


def by_label(chosen: Chosen | Sequence[Chosen]) -> dict[str, str]:
    """Label the estimators that a caller names, and return each one's `type` by its label.

    A name is its own label, and a class is labelled with its name. Classes that share a name get
    their files' names too, and then numbers. An estimator that is given twice counts once.
    """
    given = chosen if isinstance(chosen, Iterable) and not isinstance(chosen, str) else [chosen]
    names = list(dict.fromkeys(map(_name_of, given)))
    classes = [name.rpartition(":")[2] for name in names]
    labelled: dict[str, str] = {}
    for name, label in zip(names, classes, strict=True):
        if classes.count(label) > 1 and ":" in name and not is_process_local(name):
            module = Path(name.rpartition(":")[0]).name.removesuffix(".py")
            label = re.sub(r"[^\w-]", "_", f"{module}-{label}", flags=re.ASCII).lstrip("_-")
        labelled[unused_label(label, labelled)] = name
    return labelled


def unused_label(label: str, taken: Container[str]) -> str:
    """Return the first of `label`, `label-2`, `label-3` and so on that is not taken."""
    numbered = (f"{label}-{number}" for number in itertools.count(2))
    return next(name for name in itertools.chain([label], numbered) if name not in taken)


def _name_of(chosen: object) -> str:
    if not isinstance(chosen, str | type):
        kind = type(chosen).__name__
        raise InputError(f"give a name or a class, not an instance of {kind}", "estimators")
    return chosen if isinstance(chosen, str) else type_name_of(chosen)
