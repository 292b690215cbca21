"""Options and displays that several commands have in common."""

import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from simbench import bundled
from simbench.interruption import Interrupted, Progress

if TYPE_CHECKING:
    from rich.console import Console

    from simbench.report.results.run import Result

Outcome = TypeVar("Outcome")


def completing(names: Callable[[], Iterable[str]]) -> Callable[[str], list[str]]:
    """Make a shell's completion from some names. If none fits, the shell offers files instead."""
    return lambda incomplete: [name for name in names() if name.startswith(incomplete)]


ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A bundled name or the path of a TOML file.",
        autocompletion=completing(bundled.scenarios),
    ),
]
CaseOption = Annotated[str | None, typer.Option(metavar="NAME", help="Default: every case.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting; may be repeated."),
]
OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Default: a new folder in results/runs."),
]
NoReportOption = Annotated[bool, typer.Option("--no-report", help="Skip report.html.")]
RobotOption = Annotated[
    str | None,
    typer.Option(
        "--robot",
        metavar="NAME|FILE",
        help="A bundled name or a robot.toml.",
        autocompletion=completing(bundled.robots),
    ),
]
MappingOption = Annotated[
    Path | None,
    typer.Option("--mapping", metavar="FILE", help="Other column names, topics and units."),
]
TimeLimitOption = Annotated[
    float,
    typer.Option(
        metavar="SECONDS", help="Longest that one call of an estimator or a controller may take."
    ),
]
JobsOption = Annotated[
    int | None, typer.Option("--jobs", metavar="N", help="Processes; default: one per core.")
]


def console() -> "Console":
    """Return a console as wide as the terminal, or of 160 columns if the output is piped."""
    from rich.console import Console

    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 160
    return Console(width=width, highlight=False, markup=False, emoji=False)


def with_progress(work: Callable[[Progress], Outcome]) -> Outcome:
    """Call `work` with a progress bar, which shows only if standard error is a terminal.

    Interrupted work returns the result that it had saved or, with none, aborts the command.
    """
    try:
        with _progress_bar() as show:
            return work(show)
    except Interrupted as interrupted:
        print("Interrupted.", file=sys.stderr)
        return interrupted.result
    except KeyboardInterrupt:
        raise typer.Abort from None


def show_result(result: "Result") -> None:
    """Print the scores of a run or a replay, and end the command as `conclude` does."""
    from simbench.report.terminal.results import print_result

    print_result(result, console())
    conclude(result.folder, result.broke)


def conclude(folder: Path, broke: bool) -> None:
    """Name the report or the output folder, and exit with status 1 if `broke`, or else 0."""
    report = folder / "report.html"
    print(f"Report: {report}" if report.exists() else f"Saved in {folder}")
    raise typer.Exit(1 if broke else 0)


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield lambda what, done, total: None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
    ) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda what, done, total: bar.update(
            task, description=what, completed=done, total=total
        )
