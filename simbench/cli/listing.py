"""The command `simbench list`."""

from typing import Annotated

import typer

from simbench.cli import shared


def _names() -> list[str]:
    from simbench.scenario.catalogue import catalogue

    return sorted({name for entries in catalogue().values() for name in entries})


def command(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]",
            help="One of them, a scenario's file or file.py:Class, to print its settings.",
            autocompletion=shared.completing(_names),
        ),
    ] = None,
) -> None:
    """List what can be named, or print the settings of one.

    The names are those of the scenarios, robots, estimators and controllers.
    """
    if name is not None:
        from simbench.scenario.reference import settings_of

        print(settings_of(name), end="")
        return
    from rich.table import Table

    from simbench.scenario.catalogue import catalogue

    console = shared.console()
    for kind, entries in catalogue().items():
        table = Table.grid(padding=(0, 2), pad_edge=True)
        table.add_column(no_wrap=True, min_width=27, style="cyan")
        for entry, description in entries.items():
            table.add_row(entry, description)
        console.print(kind.capitalize(), style="bold")
        console.print(table, "")
    console.print("simbench list NAME prints the settings of one.")
