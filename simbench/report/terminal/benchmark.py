"""The benchmark's result, for the terminal."""

from collections.abc import Mapping
from typing import Any

from rich.console import Console

from simbench.report.terminal.tables import plain_table
from simbench.scoring.units import digits


def print_benchmark(result: Mapping[str, Any], console: Console) -> None:
    table = plain_table(["work", "beside", "ours", "peer", "", "ratio", "spread"])
    for row in result["rows"]:
        ours, peer, ratio, low, high = (
            digits(row[key]) for key in ("ours", "peer", "ratio", "ratio_low", "ratio_high")
        )
        ratio += "× as much" if row["at_most"] else "× as fast"
        table.add_row(
            row["work"], row["beside"], ours, peer, row["unit"], ratio, f"{low} to {high}"
        )
    console.print(table)
    console.print(f"Median and range of {result['repeats']} repeat(s), on {result['machine']}.")
