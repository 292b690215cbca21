"""Turns a scenario's name or file, and the user's overrides, into checked cases."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any, TypeAlias

import tomli_w

from simbench.errors import InputError, blaming, unknown
from simbench.estimators import BUILT_IN
from simbench.logs.paths import with_relative_paths
from simbench.robot.robot import Robot
from simbench.scenario.case import Case, resolve_case
from simbench.scenario.expected import Expected, read_expect, read_paper
from simbench.scenario.layers import (
    Layer,
    Overrides,
    TomlTable,
    anchored,
    difference,
    holds,
    merged,
    override_layers,
    read_layers,
    scenario_path,
)
from simbench.scenario.recorded_case import OpenRecordings, RecordedCase, resolve_recorded
from simbench.scenario.schema import MAIN, check_name

_BY_CASE = ("cases", "expect", "paper")

AnyCase: TypeAlias = Case | RecordedCase


@dataclass(frozen=True)
class Plan:
    """A scenario that is ready to run."""

    name: str  # the stem of its file
    cases: dict[str, AnyCase]  # by name, "main" first
    expect: dict[str, Expected]  # by case; one with no table in `[expect]` is absent
    paper: dict[str, dict[str, float]]  # the published figures, by case and metric
    added: tuple[str, ...] = ()  # bundled estimators named as a feedback, and not listed

    @property
    def main(self) -> AnyCase:
        """The case "main": the scenario as it is written, with the overrides."""
        return self.cases[MAIN]

    @property
    def seed(self) -> int:
        return self.main.scenario.seed

    @property
    def remarks(self) -> list[str]:
        """Lines on the estimators that were added, and on keys that a recorded case leaves out."""
        unused = (case.unused for case in self.cases.values() if isinstance(case, RecordedCase))
        keys = ", ".join(dict.fromkeys(key for keys in unused for key in keys))
        remarks = [
            f"The feedback '{name}' is not among the scenario's estimators, so it is added with"
            " its default settings."
            for name in self.added
        ]
        if keys:
            remarks.append(
                f"A recording takes the place of the simulation, and does not use: {keys}."
            )
        return remarks

    def select(self, case: str | None) -> list[AnyCase]:
        """Return the case of this name or, for None, all of them in the scenario's order."""
        if case is not None and case not in self.cases:
            raise unknown("case", case, self.cases).found_in(self.name)
        return list(self.cases.values()) if case is None else [self.cases[case]]

    def table(self) -> TomlTable:
        """Return every setting, as a scenario that repeats this one."""
        main = self.main.table()
        others = {n: difference(main, case.table()) for n, case in self.cases.items() if n != MAIN}
        expect = {
            name: {"status": outcome.status}
            | {key: bound.model_dump(exclude_none=True) for key, bound in outcome.metrics.items()}
            for name, outcome in self.expect.items()
        }
        by_case = zip(_BY_CASE, (others, expect, self.paper), strict=True)
        return main | {key: tables for key, tables in by_case if tables}

    def toml(self, folder: Path | None = None) -> str:
        """Return `table` as the text of a scenario file, with its paths from `folder` if given."""
        return tomli_w.dumps(with_relative_paths(folder, self.table()) if folder else self.table())


def load(
    scenario: str | Path,
    overrides: Overrides | None = None,
    seed: int | None = None,
    check: Callable[[AnyCase], None] = lambda case: None,
    extra_estimators: dict[str, str] | None = None,
) -> Plan:
    """Read a scenario, by its bundled name or its path, and check each of its cases.

    Later layers win: the files that it extends, its own file, a case's table, the overrides, and
    then the seed. An `InputError` names the file or option at fault, and the key. So does one
    raised by `check`, which is called on each case.

    `extra_estimators` are added to every case, as types by label. One whose type is its label
    leaves an existing table of that label as it is.
    """
    path = scenario_path(scenario)
    files, on_top = read_layers(path), list(override_layers(overrides))
    if extra_estimators:
        entries = {
            label: {"type": kind} if kind != label else {}
            for label, kind in extra_estimators.items()
        }
        on_top.insert(0, Layer("estimators", anchored({"estimators": entries}, Path.cwd())))
    if seed is not None:
        on_top.append(Layer("--seed", {"seed": seed}))
    layers = [*files, *on_top]
    try:
        by_case = reduce(merged, (_per_case_part(layer.table) for layer in layers))
        for key in _BY_CASE:
            _check_tables(by_case.setdefault(key, {}), key)
        if MAIN in by_case["cases"]:
            raise InputError("the scenario as written is the case 'main'", f"cases.{MAIN}")
        changes = {MAIN: {}, **by_case["cases"]}
    except InputError as error:
        raise _with_source(error, files, on_top) from None

    cases: dict[str, AnyCase] = {}
    robots: dict[str, Robot] = {}
    recordings: OpenRecordings = {}
    added: dict[str, TomlTable] = {}
    for case, change in changes.items():
        try:
            if misplaced := change.keys() & {*_BY_CASE, "extends"}:
                raise InputError("belongs at the top of the scenario", misplaced.pop())
            tables = [*(_shared_part(layer.table) for layer in files), change]
            tables += [_shared_part(layer.table) for layer in on_top]
            table = reduce(merged, tables)
            cases[case] = resolve(case, table, robots, recordings)
            added |= _unlisted_feedback(table)
            check(cases[case])
        except InputError as error:
            in_case = case != MAIN and not any(holds(layer.table, error.key) for layer in on_top)
            placed = error.under(f"cases.{case}") if in_case else error
            raise _with_source(placed, files, on_top) from None
    written = [*(layer.table for layer in layers), *changes.values()]
    labels = {label for table in written for label in table.get("estimators") or ()}
    labels.update(*(case.estimators for case in cases.values()))
    try:
        estimators = {name: case.estimators for name, case in cases.items()}
        expect = read_expect(by_case["expect"], estimators, labels)
        paper = read_paper(by_case["paper"], estimators, labels)
        return Plan(path.stem, cases, expect, paper, tuple(added))
    except InputError as error:
        raise _with_source(error, files, on_top) from None


def load_simulated(scenario: str | Path, overrides: Overrides | None = None) -> Case:
    """Load the case "main" of a scenario, and refuse it if it replays a recording."""
    if not isinstance(case := load(scenario, overrides).main, Case):
        raise InputError(f"{scenario}: replays a recording, and is not simulated")
    return case


def resolve(
    name: str, table: TomlTable, robots: dict[str, Robot], recordings: OpenRecordings
) -> AnyCase:
    """Make a `RecordedCase` from a merged table that names a `recording`, and otherwise a `Case`.

    A bundled estimator that is named as the feedback is added, if no estimator has that label.
    `robots` and `recordings` cache what has been loaded for other cases.
    """
    # `false` removes these keys, even if no earlier layer had set them.
    table = {k: v for k, v in table.items() if v is not False or k not in ("recording", "mapping")}
    if "recording" in table:
        return resolve_recorded(name, table, recordings)
    if "mapping" in table:
        raise InputError("describes a recording, and the scenario names none", "mapping")
    if unlisted := _unlisted_feedback(table):
        table = merged(table, {"estimators": unlisted})
    return resolve_case(name, table, robots)


def _unlisted_feedback(table: TomlTable) -> dict[str, TomlTable]:
    controller, listed = table.get("controller"), table.get("estimators", {})
    if table.get("recording") or not (isinstance(controller, dict) and isinstance(listed, dict)):
        return {}
    name = str(controller.get("feedback"))
    return {name: {}} if name in BUILT_IN and name not in listed else {}


def _per_case_part(table: TomlTable) -> TomlTable:
    return {key: value for key, value in table.items() if key in _BY_CASE}


def _shared_part(table: TomlTable) -> TomlTable:
    return {key: value for key, value in table.items() if key not in _BY_CASE}


def _check_tables(tables: Any, key: str) -> None:
    if not isinstance(tables, dict):
        raise InputError("should hold one table for each case", key)
    for name, table in tables.items():
        with blaming(key=f"{key}.{name}"):
            check_name(name)
            if not isinstance(table, dict):
                raise InputError(f"should be a table for the case of this name, not {table!r}")


def _with_source(error: InputError, files: Sequence[Layer], on_top: Sequence[Layer]) -> InputError:
    """Name the last layer that gives the key at fault, or the table that holds it."""
    key = error.key
    while key:
        for layer in reversed(on_top):
            if holds(layer.table, key):
                return error.found_in(f"{files[-1].source} with {layer.source}")
        for layer in reversed(files):
            if holds(layer.table, key):
                return error.found_in(layer.source)
        key = key.rpartition(".")[0]
    return error.found_in(files[-1].source)
