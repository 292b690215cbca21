"""The command `simbench check`."""

from pathlib import Path
from typing import Annotated

import typer

import simbench
from simbench.cli import shared


def command(
    scenarios: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SCENARIO]...", help="Default: every bundled one."),
    ] = None,
    overrides: shared.SetOption = None,
    baselines: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: results/baselines.")
    ] = None,
    update: Annotated[bool, typer.Option("--update", help="Write new baselines.")] = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML.")] = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", help="Seeds to run; default: 3, or 6 with --update.")
    ] = None,
    jobs: shared.JobsOption = None,
    time_limit: shared.TimeLimitOption = 60.0,
) -> None:
    """Compare scenarios with their bounds and baselines; exit 1 if one got worse."""
    result = shared.call(simbench.check, locals(), starred="scenarios")
    from simbench.report.terminal.check import print_findings

    print_findings(result, shared.console())
    raise typer.Exit(0 if result.passed else 1)
