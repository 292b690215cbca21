"""The commands that take many runs, or their results."""

import json
from pathlib import Path
from typing import Annotated

import typer

import simbench
from simbench.cli import shared


def check(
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


def sweep(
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
    keep_logs: Annotated[bool, typer.Option("--keep-logs", help="Keep each run's log.")] = False,
) -> None:
    """Run a scenario over seeds and settings. The same --out resumes a sweep."""
    result = shared.call(simbench.sweep, locals())
    from simbench.report.terminal.results import print_sweep

    print_sweep(result, shared.console())
    shared.conclude(result.folder, result.broke)


def stress(
    source: Annotated[
        list[Path],
        typer.Argument(
            metavar="SOURCE...", help="A scenario, a log.h5, or the files of one recording."
        ),
    ],
    robot: shared.RobotOption = None,
    mapping: shared.MappingOption = None,
    estimators: shared.EstimatorsOption = None,
    faults: Annotated[
        list[str] | None,
        typer.Option(
            "--fault", metavar="NAME[=A,B]", help="A fault, and other levels; may be repeated."
        ),
    ] = None,
    metric: Annotated[
        str | None, typer.Option(metavar="NAME", help="The metric to show; default: drift_ratio.")
    ] = None,
    overrides: shared.SetOption = None,
    case: Annotated[str | None, typer.Option(metavar="NAME", help="Default: main.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed of the faults.")] = None,
    expect: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Bounds to meet; exit 1 if one is missed.")
    ] = None,
    jobs: shared.JobsOption = None,
    out: shared.OutOption = None,
    no_report: shared.NoReportOption = False,
    time_limit: shared.TimeLimitOption = 60.0,
    no_log_code: shared.NoLogCodeOption = False,
) -> None:
    """Add one sensor fault at a time, and show where each estimator breaks."""
    result = shared.call(simbench.stress, locals())
    from simbench.report.terminal.results import print_stress

    print_stress(result, shared.console())
    shared.conclude(result.folder, not result.passed)


def tune(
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


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="The folder of a run, replay or sweep.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="The folder to compare with it.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write a report, and the tables as Markdown, CSV, LaTeX."),
    ] = None,
) -> None:
    """Show two runs or sweeps side by side, paired by seed."""
    from simbench.report.terminal.results import print_comparison

    comparison = simbench.compare(a, b, out=out)
    print_comparison(comparison, shared.console())
    if comparison.folder:
        shared.conclude(comparison.folder, broke=False)


def plot(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A folder with a report.html.")],
    format: Annotated[
        str, typer.Option(metavar="pdf|svg|png", help="The figures' format.")
    ] = "pdf",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: FOLDER/figures.")
    ] = None,
) -> None:
    """Save the plots of a report as figures for a paper."""
    paths = simbench.plot(folder, format=format, out=out)
    print("\n".join(f"Wrote {path}" for path in paths) or "The report has no plots.")


def bench(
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
