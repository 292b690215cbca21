"""Prints the result of a run, a replay, a sweep, a stress test or a comparison."""

import math
from collections.abc import Iterable
from dataclasses import replace

from rich.console import Console
from rich.text import Text

from simbench.report.results.comparison import Comparison
from simbench.report.results.run import Result
from simbench.report.results.stress import StressResult
from simbench.report.results.sweep import SweepResult
from simbench.report.results.sweep_details import conclusions, statistics_table
from simbench.report.tables.table import Table
from simbench.report.terminal.tables import print_table


def print_result(result: Result, console: Console) -> None:
    seed = "" if result.seed is None else f", seed {result.seed}"
    console.print(Text(f"{result.name}{seed}", "bold"))
    _print_tables(result.tables.values(), console)
    print_remarks(result.remarks, console)
    for name, case in result.cases.items():
        for error in case.errors:
            console.print(Text(f"{name}: {error}", "red"), soft_wrap=True)


def print_sweep(result: SweepResult, console: Console) -> None:
    for name, case in result.cases.items():
        console.print(Text(f"{result.name}, {name}: ", "bold") + Text(case.falls))
        tables = [statistics_table("Main metrics", case, case.headlines)] * bool(case.headlines)
        if not case.grid and (estimators := case.tables.get("estimators")):
            tables.insert(0, estimators)
        _print_tables(tables, console)
        for sentence in conclusions(case):
            console.print(Text(sentence), soft_wrap=True)
        for error, count in case.errors.items():
            console.print(Text(f"{count} failed: {error}", "red"), soft_wrap=True)
    print_remarks(result.remarks, console)
    if result.resumed:
        console.print(f"{result.resumed} runs were done already.")
    if result.missing:
        advice = f"{result.missing} runs remain: repeat the command with --out {result.folder}"
        console.print(Text(advice), soft_wrap=True)


def print_stress(result: StressResult, console: Console) -> None:
    console.print(Text(result.name, "bold"))
    tables = result.tables
    if doubling := tables.get("doubling"):
        doubling.note += (
            " The bars are the error at each level, up to ten times that with no fault."
        )
        for row in doubling.rows:
            for column, label in enumerate(result.shown, start=1):
                curve = _curve(result, str(row[0]), label)
                row[column] = replace(row[column], value=f"{curve:4} {row[column]}")
    _print_tables(tables.values(), console)
    print_remarks(result.remarks, console)
    for error in result.errors:
        console.print(Text(error, "red"), soft_wrap=True)
    if met := [verdict.met for verdict in result.verdicts.values()]:
        console.print(f"{sum(met)} of {len(met)} expectations are met.")


def _curve(result: StressResult, fault: str, label: str) -> str:
    def bar(level: float) -> str:
        has_score = not math.isnan(result.value(fault, level, label))
        return "▁▂▃▄▅▆▇█"[round(7 * result.heat(fault, level, label))] if has_score else " "

    return "".join(map(bar, result.levels(fault)))


def print_comparison(comparison: Comparison, console: Console) -> None:
    console.print(Text(f"A: {comparison.a}\nB: {comparison.b}", "bold"), soft_wrap=True)
    _print_tables(comparison.tables.values(), console)
    for sentence in comparison.conclusions:
        console.print(Text(sentence), soft_wrap=True)
    print_remarks(comparison.remarks, console)


def _print_tables(tables: Iterable[Table], console: Console) -> None:
    for table in tables:
        print_table(table, console)
    console.print()


def print_remarks(remarks: list[str], console: Console) -> None:
    for remark in remarks:
        console.print(Text(f"note: {remark}", "yellow"), soft_wrap=True)
