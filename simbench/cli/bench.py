"""The command `simbench bench`."""

import json
from typing import Annotated

import typer

import simbench
from simbench.cli import shared


def command(
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
    repeats: Annotated[int, typer.Option(metavar="N", help="Times to run each timing.")] = 3,
    quick: Annotated[bool, typer.Option("--quick", help="Short runs, and no sweep.")] = False,
) -> None:
    """Time simbench beside other implementations. Each repeat takes about five minutes."""
    from simbench.report.terminal.results import print_benchmark

    result = shared.call(simbench.bench, {"repeats": repeats, "quick": quick})
    if as_json:
        print(json.dumps(result, indent=2))
    else:
        print_benchmark(result, shared.console())
