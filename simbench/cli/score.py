"""The command `simbench score`."""

from typing import Annotated

import typer

import simbench
from simbench.cli import shared


def command(
    trajectories: Annotated[
        list[str],
        typer.Argument(
            metavar="TRAJECTORY...",
            help="TUM, EuRoC, CSV, ROS bag or MCAP. FILE:TOPIC chooses among a bag's topics.",
        ),
    ],
    truth: Annotated[
        str, typer.Option("--truth", metavar="FILE", help="A trajectory, a recording or a log.h5.")
    ],
    mapping: shared.MappingOption = None,
    out: shared.OutOption = None,
    no_report: shared.NoReportOption = False,
) -> None:
    """Score trajectories that were computed elsewhere, and write a report."""
    shared.show_result(
        simbench.score(trajectories, truth=truth, mapping=mapping, out=out, report=not no_report)
    )
