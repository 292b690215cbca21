"""Options and displays that several commands have in common."""

import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from simbench import bundled
from simbench.cli.consent import with_consent
from simbench.interruption import Interrupted, Progress

if TYPE_CHECKING:
    from rich.console import Console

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
NoLogCodeOption = Annotated[
    bool, typer.Option("--no-log-code", help="Refuse plug-in code that only the log names.")
]
EstimatorsOption = Annotated[
    list[str] | None,
    typer.Option("--estimator", metavar="NAME", help="A name or file.py:Class; may be repeated."),
]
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


def call(
    function: Callable[..., Outcome], options: Mapping[str, Any], starred: str = ""
) -> Outcome:
    """Call a function of the library with a command's options, which are named as its arguments.

    An option that was not given keeps the function's default, `no_x` gives `x`, and `starred` names
    the option that gives its `*arguments`. At a terminal, a bar shows the progress, and the user is
    asked before a log's code runs. Interrupted work returns what it had saved, or else aborts.
    """
    named = {name: value for name, value in options.items() if value is not None}
    for flag in named.keys() & {"no_report", "no_log_code"}:
        named[flag.removeprefix("no_")] = not named.pop(flag)
    arguments = named.pop(starred, ())

    def work(**changes: Any) -> Outcome:
        with _progress_bar() as progress:
            return function(*arguments, **named | changes, progress=progress)

    try:
        must_ask = named.get("log_code") and sys.stdin and sys.stdin.isatty()
        return with_consent(work) if must_ask else work()
    except Interrupted as interrupted:
        print("Interrupted.", file=sys.stderr)
        return interrupted.result
    except KeyboardInterrupt:
        raise typer.Abort from None


def conclude(folder: Path, broke: bool) -> None:
    """Name the report or the output folder, and exit with status 1 if `broke`, or else 0."""
    report = folder / "report.html"
    print(f"Report: {report}" if report.exists() else f"Saved in {folder}")
    raise typer.Exit(1 if broke else 0)


@contextmanager
def _progress_bar() -> Iterator[Progress | None]:
    if not sys.stderr.isatty():
        yield None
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
