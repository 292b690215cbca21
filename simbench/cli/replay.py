"""The command `simbench replay`."""

from pathlib import Path
from typing import Annotated

import typer

import simbench
from simbench.cli import shared


def command(
    log: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="A log.h5, or the files or the folder of one recording: CSV, MAT, NPZ, HDF5, ROS"
            " bag or MCAP.",
        ),
    ],
    robot: shared.RobotOption = None,
    estimators: shared.EstimatorsOption = None,
    overrides: shared.SetOption = None,
    mapping: shared.MappingOption = None,
    out: shared.OutOption = None,
    no_report: shared.NoReportOption = False,
    no_log_code: shared.NoLogCodeOption = False,
) -> None:
    """Run estimators over a log or a recording, print their scores and write a report."""
    shared.show_result(shared.call(simbench.replay, locals()))
