"""The command `simbench stress`."""

from pathlib import Path
from typing import Annotated

import typer

import simbench
from simbench.cli import shared


def command(
    source: Annotated[
        list[Path],
        typer.Argument(
            metavar="SOURCE...", help="A scenario, a log.h5, or the files of one recording."
        ),
    ],
    robot: shared.RobotOption = None,
    mapping: shared.MappingOption = None,
    estimators: shared.EstimatorsOption = None,
    faults: Annotated[
        list[str] | None,
        typer.Option(
            "--fault", metavar="NAME[=A,B]", help="A fault, and other levels; may be repeated."
        ),
    ] = None,
    metric: Annotated[
        str | None, typer.Option(metavar="NAME", help="The metric to show; default: drift_ratio.")
    ] = None,
    overrides: shared.SetOption = None,
    case: Annotated[str | None, typer.Option(metavar="NAME", help="Default: main.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed of the faults.")] = None,
    expect: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Bounds to meet; exit 1 if one is missed.")
    ] = None,
    jobs: shared.JobsOption = None,
    out: shared.OutOption = None,
    no_report: shared.NoReportOption = False,
    time_limit: shared.TimeLimitOption = 60.0,
    no_log_code: shared.NoLogCodeOption = False,
) -> None:
    """Add one sensor fault at a time, and show where each estimator breaks."""
    result = shared.call(simbench.stress, locals())
    from simbench.report.terminal.results import print_stress

    print_stress(result, shared.console())
    shared.conclude(result.folder, not result.passed)
