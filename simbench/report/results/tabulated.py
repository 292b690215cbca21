"""The base class of every result."""

from abc import ABC, abstractmethod
from html import escape
from typing import TYPE_CHECKING, Any

from simbench.errors import InputError
from simbench.report.tables.table import Table

if TYPE_CHECKING:
    from pandas import DataFrame


class Tabulated(ABC):
    """A result that prints as its tables, shows them in Jupyter, and converts to a DataFrame."""

    @property
    @abstractmethod
    def tables(self) -> dict[str, Table]:
        """Its tables, by name. One that would be empty is left out."""

    @abstractmethod
    def _records(self) -> list[dict[str, Any]]:
        """The rows of its DataFrame."""

    def _lines(self) -> list[str]:
        """What to say above the tables."""
        return []

    def to_dataframe(self) -> "DataFrame":
        """Return the figures as a pandas DataFrame, unrounded and in SI units.

        Raises:
            InputError: If pandas is not installed.
        """
        try:
            import pandas
        except ImportError:
            raise InputError("a DataFrame needs pandas: run pip install pandas") from None
        return pandas.DataFrame(self._records())

    def __repr__(self) -> str:
        parts = ["\n".join(self._lines()), *map(repr, self.tables.values())]
        return "\n\n".join(filter(None, parts))

    def _repr_html_(self) -> str:
        parts = [f"<p>{escape(line)}</p>" for line in self._lines()]
        for table in self.tables.values():
            parts += [table._repr_html_(), f"<p>{escape(table.note)}</p>" * bool(table.note)]
        # The classes keep Jupyter from reading what lies between dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
