"""A recording's health, as tables of text for the report and as remarks on what is amiss."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simbench.signals import Array, Flags

_LIFTED = 0.02  # m above the lowest foot
_CLEARLY = 0.002  # m between mean heights


@dataclass
class Health:
    """What is known of a recording's quality.

    Attributes:
        tables: Each has a `title`, `headings` and `rows` of text, as a log's metadata keeps them.
        remarks: Sentences on what is amiss.
    """

    tables: list[dict[str, Any]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def add(self, title: str, headings: Sequence[str], rows: list[list[str]]) -> None:
        """Add a table, unless it has no rows. One that has the same title is replaced."""
        self.tables = [table for table in self.tables if table["title"] != title]
        if rows:
            self.tables.append({"title": title, "headings": list(headings), "rows": rows})


def check_contacts(feet: Sequence[str], down: Flags, heights: Array, health: Health) -> None:
    """Hold the contact flags against the feet's heights: a foot that stands is a low one.

    Args:
        feet: The contacts' names.
        down: The flags, shape (n, contacts).
        heights: Each foot's height above the lowest, m, of the same shape.
        health: What to add to.
    """
    rows, wrong, stuck = [], [], []
    for foot, (name, flags, own) in enumerate(zip(feet, down.T, heights.T, strict=True)):
        means = [f"{1000 * own[when].mean():.1f}" if when.any() else "" for when in (flags, ~flags)]
        lifted = np.sum(own[flags] > _LIFTED) / max(flags.sum(), 1)
        rows.append([name, f"{flags.mean():.0%}", *means, f"{lifted:.0%}"])
        if not 0.02 < flags.mean() < 0.98:
            if np.ptp(np.quantile(own, [0.1, 0.9])) > _LIFTED or not flags.any():
                stuck.append(f"{name} is {'always' if flags.mean() > 0.5 else 'never'} down")
            continue
        rises = (~flags / np.sum(~flags) - flags / np.sum(flags)) @ heights
        best = max(rises.max(), 0.0)
        if rises[foot] < min(best / 4, best - _CLEARLY):
            fitting = " or ".join(np.compress(rises > max(0.7 * best, _CLEARLY), feet))
            wrong.append(f"{name} (its flags fit {fitting})" if fitting else name)
    headings = ("Foot", "Down", "Height when down, mm", "Height when up, mm")
    health.add("Contacts against foot height", (*headings, "Down above 20 mm"), rows)
    if wrong:
        health.remarks.append(
            "The feet that are called down are not the ones that stand still:"
            f" {', '.join(wrong)}. Check that the feet's or the legs' columns are not swapped."
        )
    if stuck:
        health.remarks.append(f"Whatever the legs do, {', '.join(stuck)}. Check the contacts.")
