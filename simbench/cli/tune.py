"""The command `simbench tune`."""

from pathlib import Path
from typing import Annotated

import typer

import simbench
from simbench.cli import shared


def command(
    logs: Annotated[
        list[Path], typer.Argument(metavar="LOG...", help="Logs or recordings with truth.")
    ],
    estimator: Annotated[
        str, typer.Option(metavar="NAME", help="A label, a name or file.py:Class.")
    ],
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--setting", metavar="KEY", help="A setting to tune; default: every positive number."
        ),
    ] = None,
    metric: Annotated[
        str, typer.Option(metavar="NAME", help="The metric to improve.")
    ] = "tilt_rmse_rad",
    held_out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="LOG", help="Data to validate on; default: the last log, or its last third."
        ),
    ] = None,
    robot: shared.RobotOption = None,
    mapping: shared.MappingOption = None,
    overrides: shared.SetOption = None,
    evaluations: Annotated[int, typer.Option(metavar="N", help="Maximum number of replays.")] = 80,
    no_log_code: shared.NoLogCodeOption = False,
) -> None:
    """Optimise an estimator's settings on logs, and print the TOML to paste."""
    result = shared.call(simbench.tune, locals(), starred="logs")
    from simbench.report.tables.numbers import quantity

    for remark in result.remarks:
        print(f"# {remark}")
    parts = {"tuned on": result.tuning, f"held out ({result.split})": result.held_out}
    for data, scores in parts.items():
        before, after = (quantity(result.metric, score) for score in scores)
        print(f"# {result.metric} on the data {data}: {before} → {after}")
    if not result.improved:
        print("# These settings do no better on the held-out data: keep the old ones.")
    print(result.toml, end="")
