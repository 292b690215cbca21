"""The command `simbench run`."""

from pathlib import Path
from typing import Annotated

import typer

import simbench
from simbench.cli import shared


def command(
    scenario: shared.ScenarioArgument,
    case: shared.CaseOption = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed of the noise.")] = None,
    overrides: shared.SetOption = None,
    out: shared.OutOption = None,
    no_report: shared.NoReportOption = False,
    gui: Annotated[
        bool, typer.Option("--gui", help="Watch and push one case in a window.")
    ] = False,
    video: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a video, as MP4 or GIF.")
    ] = None,
) -> None:
    """Simulate a scenario, print its scores and write a report."""
    shared.show_result(shared.call(simbench.run, locals()))
