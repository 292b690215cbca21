"""The command `simbench export`."""

from pathlib import Path
from typing import Annotated

import typer

import simbench


def command(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="The log.h5 of a run or a replay.")],
    out: Annotated[Path, typer.Argument(metavar="FILE", help="Ends in .csv, .tum or .mcap.")],
    format: Annotated[
        str | None, typer.Option(metavar="csv|tum|mcap", help="Default: by the file's suffix.")
    ] = None,
    estimator: Annotated[
        str | None,
        typer.Option(metavar="LABEL", help="Whose path a TUM file holds; default: truth."),
    ] = None,
) -> None:
    """Write a log as CSV, as a TUM trajectory, or as MCAP."""
    print(f"Wrote {simbench.export(log, out, format=format, estimator=estimator)}")
