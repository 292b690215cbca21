"""The command `simbench replay`."""

from pathlib import Path
from typing import Annotated

import typer

import simbench
from simbench.cli import shared
from simbench.cli.consent import NoLogCodeOption, with_consent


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
    estimators: Annotated[
        list[str] | None,
        typer.Option(
            "--estimator", metavar="NAME", help="A name or file.py:Class; may be repeated."
        ),
    ] = None,
    overrides: shared.SetOption = None,
    mapping: shared.MappingOption = None,
    out: shared.OutOption = None,
    no_report: shared.NoReportOption = False,
    no_log_code: NoLogCodeOption = False,
) -> None:
    """Run estimators over a log or a recording, print their scores and write a report."""
    result = with_consent(
        lambda log_code, progress: simbench.replay(
            log,
            robot=robot,
            estimators=estimators or (),
            overrides=overrides,
            mapping=mapping,
            out=out,
            report=not no_report,
            progress=progress,
            log_code=log_code,
        ),
        refuse=no_log_code,
    )
    shared.show_result(result)
