"""A recording's health, as tables of text for the report and as warnings."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simbench.signals import Array, Flags

_LIFTED_HEIGHT = 0.02  # m above the lowest foot


@dataclass
class Health:
    """A recording's warnings, and its tables, each with a `title`, `headings` and `rows`."""

    tables: list[dict[str, Any]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    stretches: list[list[Any]] = field(default_factory=list)  # bad ones: start and end, s, and why
    curves: list[dict[str, Any]] = field(default_factory=list)  # for the chart of the witnesses

    def add(self, title: str, headings: Sequence[str], rows: list[list[str]]) -> None:
        """Add a table, unless it has no rows. One that has the same title is replaced."""
        self.tables = [table for table in self.tables if table["title"] != title]
        if rows:
            self.tables.append({"title": title, "headings": list(headings), "rows": rows})


def check_contacts(feet: Sequence[str], down: Flags, heights: Array, health: Health) -> None:
    """Compare the contact flags with the feet's heights: a foot that is down should be low.

    `down` and `heights`, m above the lowest foot, both have the shape (n, contacts).
    """
    rows, stuck = [], []
    for name, flags, own in zip(feet, down.T, heights.T, strict=True):
        means = [f"{1000 * own[when].mean():.1f}" if when.any() else "" for when in (flags, ~flags)]
        lifted = np.sum(own[flags] > _LIFTED_HEIGHT) / max(flags.sum(), 1)
        rows.append([name, f"{flags.mean():.0%}", *means, f"{lifted:.0%}"])
        steps = np.ptp(np.quantile(own, [0.1, 0.9])) > _LIFTED_HEIGHT
        if not 0.02 < flags.mean() < 0.98 and (steps or not flags.any()):
            stuck.append(f"{name} is {'always' if flags.mean() > 0.5 else 'never'} down")
    headings = ("Foot", "Down", "Height when down, mm", "Height when up, mm")
    health.add("Contacts against foot height", (*headings, "Down above 20 mm"), rows)
    if stuck:
        health.remarks.append(f"Whatever the legs do, {', '.join(stuck)}. Check the contacts.")
