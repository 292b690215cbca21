"""The `simbench` command. Commands import the library when they run, so `--help` is instant."""

import io
import logging
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from simbench import __version__
from simbench.cli import listing, runs, studies
from simbench.errors import InputError

app = typer.Typer(
    help="A testbed for the state estimators and controllers of legged robots.\n\n"
    "Exit status: 0 done, 1 a check failed or a run broke, 2 bad input.",
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("list")(listing.command)
_COMMANDS: tuple[Callable[..., None], ...] = (
    *(runs.run, runs.replay, runs.score, runs.export),
    *(studies.check, studies.sweep, studies.stress, studies.tune),
    *(studies.compare, studies.plot, studies.bench),
)
for command in _COMMANDS:
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"simbench {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command line. Bad input exits with status 2, and an `OSError` with status 1."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console that lacks ✓ or µ must not end a run
            stream.reconfigure(errors="replace")
    logger = logging.getLogger("simbench")
    logger.addHandler(logging.StreamHandler())
    logger.setLevel(logging.INFO)
    try:
        app(prog_name="simbench")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:  # a full disk, or a cluster that went away
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
