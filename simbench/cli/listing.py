"""The command `simbench list`."""

from rich.table import Table

from simbench.cli import shared


def command() -> None:
    """List the scenarios, robots, estimators and controllers."""
    from simbench.scenario.catalogue import catalogue

    console = shared.console()
    for kind, entries in catalogue().items():
        table = Table.grid(padding=(0, 2), pad_edge=True)
        table.add_column(no_wrap=True, min_width=27, style="cyan")
        for name, description in entries.items():
            table.add_row(name, description)
        console.print(kind.capitalize(), style="bold")
        console.print(table, "")
