"""The command `simbench compare`."""

from pathlib import Path
from typing import Annotated

import typer

import simbench
from simbench.cli import shared


def command(
    a: Annotated[Path, typer.Argument(metavar="A", help="The folder of a run, replay or sweep.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="The folder to compare with it.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write a report, and the tables as Markdown, CSV, LaTeX."),
    ] = None,
) -> None:
    """Show two runs or sweeps side by side, paired by seed."""
    from simbench.report.terminal.results import print_comparison

    comparison = simbench.compare(a, b, out=out)
    print_comparison(comparison, shared.console())
    if comparison.folder:
        shared.conclude(comparison.folder, broke=False)
