"""The command `simbench sweep`."""

from typing import Annotated

import typer

import simbench
from simbench.cli import shared


def command(
    scenario: shared.ScenarioArgument,
    seeds: Annotated[int, typer.Option(metavar="N", help="Seeds at each point.")] = 10,
    grid: Annotated[
        list[str] | None, typer.Option(metavar="KEY=A,B", help="Values to try; may be repeated.")
    ] = None,
    random: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=LOW:HIGH[:log]", help="A range to draw from; may be repeated."),
    ] = None,
    samples: Annotated[int, typer.Option(metavar="N", help="Draws from the ranges.")] = 20,
    case: shared.CaseOption = None,
    overrides: shared.SetOption = None,
    jobs: shared.JobsOption = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None,
    out: shared.OutOption = None,
    no_report: shared.NoReportOption = False,
    time_limit: shared.TimeLimitOption = 60.0,
) -> None:
    """Run a scenario over seeds and settings. The same --out resumes a sweep."""
    result = shared.call(simbench.sweep, locals())
    from simbench.report.terminal.results import print_sweep

    print_sweep(result, shared.console())
    shared.conclude(result.folder, result.broke)
