"""The commands that make a log, or convert one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import simbench
from simbench.cli import shared

if TYPE_CHECKING:
    from simbench.report.results.run import Result


def run(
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
    _show(shared.call(simbench.run, locals()))


def replay(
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
    _show(shared.call(simbench.replay, locals()))


def score(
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
    result = simbench.score(trajectories, truth, mapping=mapping, out=out, report=not no_report)
    _show(result)


def export(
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


def _show(result: "Result") -> None:
    from simbench.report.terminal.results import print_result

    print_result(result, shared.console())
    shared.conclude(result.folder, result.broke)
