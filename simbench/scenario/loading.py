"""Turns a scenario's name or file, and the user's overrides, into checked cases."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any, TypeAlias

import tomli_w

from simbench.errors import InputError, unknown
from simbench.estimators import BUILT_IN
from simbench.logs.paths import seen_from
from simbench.robot.robot import Robot
from simbench.scenario.case import Case, resolve_case
from simbench.scenario.expected import Expected, figures, outcomes
from simbench.scenario.layers import (
    Layer,
    Overrides,
    Table,
    anchored,
    difference,
    holds,
    merged,
    override_layers,
    read_layers,
    scenario_path,
)
from simbench.scenario.recorded_case import Opened, RecordedCase, resolve_recorded
from simbench.scenario.schema import MAIN, check_name

_BY_CASE = ("cases", "expect", "paper")

AnyCase: TypeAlias = Case | RecordedCase


@dataclass(frozen=True)
class Plan:
    """A scenario that is ready to run.

    Attributes:
        name: The stem of its file.
        cases: The checked cases by name, "main" first.
        expect: What each case must show, from `[expect]`. A case with no table there is absent.
        paper: The published figures by case and metric, from `[paper]`.
        added: The bundled estimators that a case names as its feedback, and does not list.
    """

    name: str
    cases: dict[str, AnyCase]
    expect: dict[str, Expected]
    paper: dict[str, dict[str, float]]
    added: tuple[str, ...] = ()

    @property
    def main(self) -> AnyCase:
        """The case "main": the scenario as it is written, with the overrides."""
        return self.cases[MAIN]

    @property
    def seed(self) -> int:
        """The seed of the case "main"."""
        return self.main.scenario.seed

    @property
    def remarks(self) -> list[str]:
        """Lines on the estimators that were added, and on keys that a recorded case leaves out."""
        unused = (case.unused for case in self.cases.values() if isinstance(case, RecordedCase))
        keys = ", ".join(dict.fromkeys(key for keys in unused for key in keys))
        said = [
            f"The feedback '{name}' is not among the scenario's estimators, so it is added with"
            " its default settings."
            for name in self.added
        ]
        if keys:
            said.append(f"A recording takes the place of the simulation, and does not use: {keys}.")
        return said

    def select(self, case: str | None) -> list[AnyCase]:
        """Choose the cases to run.

        Args:
            case: The name of one case, or None for all.

        Returns:
            The chosen cases, in the scenario's order.

        Raises:
            InputError: If there is no case of that name.
        """
        if case is not None and case not in self.cases:
            raise unknown("case", case, self.cases).found_in(self.name)
        return list(self.cases.values()) if case is None else [self.cases[case]]

    def table(self) -> Table:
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
        return tomli_w.dumps(seen_from(folder, self.table()) if folder else self.table())


def load(
    scenario: str | Path,
    overrides: Overrides | None = None,
    seed: int | None = None,
    check: Callable[[AnyCase], None] = lambda case: None,
    guests: dict[str, str] | None = None,
) -> Plan:
    """Read a scenario, merge its layers, and check each of its cases.

    Later layers win: the files that it extends, its own file, a case's table, the overrides, and
    then the seed.

    Args:
        scenario: A bundled name or the path of a TOML file.
        overrides: Changes to every case, by dotted key.
        seed: Replaces the scenario's seed.
        check: Called on each case. An `InputError` of its own names the file at fault too.
        guests: The types of further estimators for every case, by label. One whose type is its
            label leaves a table of that label as it is.

    Returns:
        The checked scenario.

    Raises:
        InputError: At the first fault. The message names the file or option, and the key.
    """
    path = scenario_path(scenario)
    files, on_top = read_layers(path), list(override_layers(overrides))
    if guests:
        entries = {label: {"type": kind} if kind != label else {} for label, kind in guests.items()}
        on_top.insert(0, Layer("estimators", anchored({"estimators": entries}, Path.cwd())))
    if seed is not None:
        on_top.append(Layer("--seed", {"seed": seed}))
    layers = [*files, *on_top]
    try:
        by_case = reduce(merged, (_only(layer.table, by_case=True) for layer in layers))
        for key in _BY_CASE:
            _check_tables(by_case.setdefault(key, {}), key)
        if MAIN in by_case["cases"]:
            raise InputError("the scenario as written is the case 'main'", f"cases.{MAIN}")
        changes = {MAIN: {}, **by_case["cases"]}
    except InputError as error:
        raise _blamed(error, files, on_top) from None

    cases: dict[str, AnyCase] = {}
    robots: dict[str, Robot] = {}
    recordings: Opened = {}
    added: dict[str, Table] = {}
    for case, change in changes.items():
        try:
            if misplaced := change.keys() & {*_BY_CASE, "extends"}:
                raise InputError("belongs at the top of the scenario", misplaced.pop())
            tables = [*(_only(layer.table) for layer in files), change]
            tables += [_only(layer.table) for layer in on_top]
            table = reduce(merged, tables)
            cases[case] = resolve(case, table, robots, recordings)
            added |= _unlisted_feedback(table)
            check(cases[case])
        except InputError as error:
            in_case = case != MAIN and not any(holds(layer.table, error.key) for layer in on_top)
            placed = error.under(f"cases.{case}") if in_case else error
            raise _blamed(placed, files, on_top) from None
    written = [*(layer.table for layer in layers), *changes.values()]
    labels = {label for table in written for label in table.get("estimators") or ()}
    labels.update(*(case.estimators for case in cases.values()))
    try:
        estimators = {name: case.estimators for name, case in cases.items()}
        expect = outcomes(by_case["expect"], estimators, labels)
        paper = figures(by_case["paper"], estimators, labels)
        return Plan(path.stem, cases, expect, paper, tuple(added))
    except InputError as error:
        raise _blamed(error, files, on_top) from None


def load_simulated(scenario: str | Path, overrides: Overrides | None = None) -> Case:
    """Load the case "main" of a scenario that names no recording.

    Args:
        scenario: A bundled name or the path of a TOML file.
        overrides: Changes by dotted key.

    Returns:
        The checked case.

    Raises:
        InputError: If `load` refuses the scenario, or that case replays a recording.
    """
    if not isinstance(case := load(scenario, overrides).main, Case):
        raise InputError(f"{scenario}: replays a recording, and is not simulated")
    return case


def resolve(name: str, table: Table, robots: dict[str, Robot], recordings: Opened) -> AnyCase:
    """Make one checked case from its settings.

    Args:
        name: The case's name.
        table: Its settings, with all layers merged.
        robots: The robots already loaded, by name or path. A new one is added to it.
        recordings: The recordings already open. A new one is added to it.

    Returns:
        A `RecordedCase` if the table names a `recording`, and otherwise a `Case`. A bundled
        estimator that is named as the feedback is added, if no estimator has that label.

    Raises:
        InputError: If the case is not valid, or has a `mapping` and no `recording`.
    """
    # `false` takes a key away, also where nothing had given it.
    table = {k: v for k, v in table.items() if v is not False or k not in ("recording", "mapping")}
    if "recording" in table:
        return resolve_recorded(name, table, recordings)
    if "mapping" in table:
        raise InputError("describes a recording, and the scenario names none", "mapping")
    if unlisted := _unlisted_feedback(table):
        table = merged(table, {"estimators": unlisted})
    return resolve_case(name, table, robots)


def _unlisted_feedback(table: Table) -> dict[str, Table]:
    controller, listed = table.get("controller"), table.get("estimators", {})
    if table.get("recording") or not (isinstance(controller, dict) and isinstance(listed, dict)):
        return {}
    name = str(controller.get("feedback"))
    return {name: {}} if name in BUILT_IN and name not in listed else {}


def _only(table: Table, by_case: bool = False) -> Table:
    return {key: value for key, value in table.items() if (key in _BY_CASE) == by_case}


def _check_tables(tables: Any, key: str) -> None:
    if not isinstance(tables, dict):
        raise InputError("should hold one table for each case", key)
    for name, table in tables.items():
        try:
            check_name(name)
            if not isinstance(table, dict):
                raise InputError(f"should be a table for the case of this name, not {table!r}")
        except InputError as error:
            raise error.under(f"{key}.{name}") from None


def _blamed(error: InputError, files: Sequence[Layer], on_top: Sequence[Layer]) -> InputError:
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
