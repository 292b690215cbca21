"""The command `simbench plot`."""

from pathlib import Path
from typing import Annotated

import typer

import simbench


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A folder with a report.html.")],
    format: Annotated[
        str, typer.Option(metavar="pdf|svg|png", help="The figures' format.")
    ] = "pdf",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: FOLDER/figures.")
    ] = None,
) -> None:
    """Save the plots of a report as figures for a paper."""
    paths = simbench.plot(folder, format=format, out=out)
    print("\n".join(f"Wrote {path}" for path in paths) or "The report has no plots.")
