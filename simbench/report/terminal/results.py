"""Prints the result of a run, a replay, a sweep, a stress test, a comparison or the benchmark."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from rich.console import Console

from simbench.report.results.comparison import Comparison
from simbench.report.results.run import Result
from simbench.report.results.stress import StressResult
from simbench.report.results.sweep import SweepResult
from simbench.report.results.sweep_details import conclusions, statistics_table
from simbench.report.tables.table import Table, text_table
from simbench.report.terminal.tables import print_lines, print_table
from simbench.scoring.units import digits


def print_result(result: Result, console: Console) -> None:
    seed = "" if result.seed is None else f", seed {result.seed}"
    _print_tables(f"{result.name}{seed}", result.tables.values(), console)
    print_remarks(result.remarks, console)
    print_lines(result.errors, console, "red")


def print_sweep(result: SweepResult, console: Console) -> None:
    for name, case in result.cases.items():
        tables = [statistics_table("Main metrics", case, case.headlines)] * bool(case.headlines)
        if not case.grid and (estimators := case.tables.get("estimators")):
            tables.insert(0, estimators)
        _print_tables(f"{result.name}, {name}: {case.falls}", tables, console)
        print_lines(conclusions(case), console)
        print_lines((f"{n} failed: {error}" for error, n in case.errors.items()), console, "red")
    print_remarks(result.remarks, console)
    if result.resumed:
        console.print(f"{result.resumed} runs were done already.")
    if result.missing:
        advice = f"{result.missing} runs remain: repeat the command with --out {result.folder}"
        print_lines([advice], console)


def print_stress(result: StressResult, console: Console) -> None:
    tables = result.tables
    if doubling := tables.get("doubling"):
        doubling.note += (
            " The bars are the error at each level, up to ten times that with no fault."
        )
        for row in doubling.rows:
            for column, label in enumerate(result.shown, start=1):
                curve = _curve(result, str(row[0]), label)
                row[column] = replace(row[column], value=f"{curve:4} {row[column]}")
    _print_tables(result.name, tables.values(), console)
    print_remarks(result.remarks, console)
    print_lines(result.errors, console, "red")
    if met := [verdict.met for verdict in result.verdicts.values()]:
        console.print(f"{sum(met)} of {len(met)} expectations are met.")


def _curve(result: StressResult, fault: str, label: str) -> str:
    def bar(level: float) -> str:
        has_score = not math.isnan(result.value(fault, level, label))
        return "▁▂▃▄▅▆▇█"[round(7 * result.heat(fault, level, label))] if has_score else " "

    return "".join(map(bar, result.levels(fault)))


def print_comparison(comparison: Comparison, console: Console) -> None:
    _print_tables(f"A: {comparison.a}\nB: {comparison.b}", comparison.tables.values(), console)
    print_lines(comparison.conclusions, console)
    print_remarks(comparison.remarks, console)


def print_benchmark(result: Mapping[str, Any], console: Console) -> None:
    rows = []
    for row in result["rows"]:
        ours, peer = (f"{digits(row[side])} {row['unit']}" for side in ("ours", "peer"))
        ratio = f"{digits(row['ratio'])}× as {'much' if row['at_most'] else 'fast'}"
        spread = f"{digits(row['ratio_low'])} to {digits(row['ratio_high'])}"
        rows.append((row["work"], row["beside"], ours, peer, ratio, spread))
    title = f"Median and range of {result['repeats']} repeat(s), on {result['machine']}"
    headings = "work", "beside", "ours", "peer", "ratio", "spread"
    print_table(text_table(title, headings, rows), console)


def _print_tables(heading: str, tables: Iterable[Table], console: Console) -> None:
    print_lines([heading], console, "bold")
    for table in tables:
        print_table(table, console)
    console.print()


def print_remarks(remarks: list[str], console: Console) -> None:
    print_lines((f"note: {remark}" for remark in remarks), console, "yellow")
