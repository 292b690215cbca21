"""A recording's health, as tables of text for the report and as warnings."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simbench.signals import Array, Flags

_LIFTED_HEIGHT = 0.02  # m above the lowest foot
_MIN_HEIGHT_DIFFERENCE = 0.002  # m; a smaller difference between mean heights shows nothing


@dataclass
class Health:
    """A recording's warnings, and its tables, each with a `title`, `headings` and `rows`."""

    tables: list[dict[str, Any]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def add(self, title: str, headings: Sequence[str], rows: list[list[str]]) -> None:
        """Add a table, unless it has no rows. One that has the same title is replaced."""
        self.tables = [table for table in self.tables if table["title"] != title]
        if rows:
            self.tables.append({"title": title, "headings": list(headings), "rows": rows})


def check_contacts(feet: Sequence[str], down: Flags, heights: Array, health: Health) -> None:
    """Compare the contact flags with the feet's heights: a foot that is down should be low.

    `down` and `heights`, m above the lowest foot, both have the shape (n, contacts).
    """
    rows, wrong, stuck = [], [], []
    for foot, (name, flags, own) in enumerate(zip(feet, down.T, heights.T, strict=True)):
        means = [f"{1000 * own[when].mean():.1f}" if when.any() else "" for when in (flags, ~flags)]
        lifted = np.sum(own[flags] > _LIFTED_HEIGHT) / max(flags.sum(), 1)
        rows.append([name, f"{flags.mean():.0%}", *means, f"{lifted:.0%}"])
        if not 0.02 < flags.mean() < 0.98:
            if np.ptp(np.quantile(own, [0.1, 0.9])) > _LIFTED_HEIGHT or not flags.any():
                stuck.append(f"{name} is {'always' if flags.mean() > 0.5 else 'never'} down")
            continue
        # How much higher each foot is while this one is flagged up than while it is down.
        rises = (~flags / np.sum(~flags) - flags / np.sum(flags)) @ heights
        best = max(rises.max(), 0.0)
        if rises[foot] < min(best / 4, best - _MIN_HEIGHT_DIFFERENCE):
            fitting = " or ".join(
                np.compress(rises > max(0.7 * best, _MIN_HEIGHT_DIFFERENCE), feet)
            )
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
