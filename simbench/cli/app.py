"""The `simbench` command. Commands import the library when they run, so `--help` is instant."""

import io
import logging
import sys

import typer

from simbench.cli import bench, check, export, listing, replay, run, sweep, tune
from simbench.errors import InputError

app = typer.Typer(
    help="A testbed for the state estimators and controllers of legged robots.\n\n"
    "Exit status: 0 done, 1 a check failed or a run broke, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("list")(listing.command)
app.command("run")(run.command)
app.command("replay")(replay.command)
app.command("check")(check.command)
app.command("sweep")(sweep.command)
app.command("tune")(tune.command)
app.command("export")(export.command)
app.command("bench")(bench.command)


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
