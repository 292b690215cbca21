"""The tables `[expect]` and `[paper]`, whose keys are cases and then the names of metrics."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from simbench.errors import InputError, unknown
from simbench.report.results.run import STATUS
from simbench.scenario.layers import TomlTable
from simbench.scoring.expectations import Expectation
from simbench.scoring.names import OF_AN_ESTIMATOR, OF_THE_ROBOT
from simbench.settings import validate

_STATUSES = ("ok", "fell")

Labels = Collection[str]
"""The labels of some estimators."""


@dataclass(frozen=True)
class Expected:
    """A case's table in `[expect]`: how it must end, and the bounds on its metrics by name."""

    status: str = "ok"
    metrics: dict[str, Expectation] = field(default_factory=dict)


def read_expect(
    tables: TomlTable, cases: Mapping[str, Labels], labels: Labels
) -> dict[str, Expected]:
    """Read a scenario's `[expect]`, for each case that has a table there.

    `cases` has the labels of each case's estimators, and `labels` all that any layer wrote down,
    those since removed included. A bound on an estimator that its case lacks is left out, and one
    on an unknown label is an error.
    """
    result = {}
    for case, table in tables.items():
        key, bounds = f"expect.{case}", dict(table)
        if (status := bounds.pop(STATUS, "ok")) not in _STATUSES:
            raise unknown(STATUS, str(status), _STATUSES, f"{key}.{STATUS}")
        result[case] = Expected(status)
        for metric, value in _by_metric(bounds, _labels_of(cases, case, key), labels, key):
            bound = validate(Expectation, value, f"{key}.{metric}")
            other = _labels_of(cases, bound.of_case or case, f"{key}.{metric}.of_case")
            if _applies(bound.of_metric or metric, other, labels, f"{key}.{metric}.of_metric"):
                result[case].metrics[metric] = bound
    return result


def read_paper(
    tables: TomlTable, cases: Mapping[str, Labels], labels: Labels
) -> dict[str, dict[str, float]]:
    """Read a scenario's `[paper]`: published figures by case and metric, in the metric's unit.

    The arguments are as for `read_expect`, and so is the rule for an estimator that a case lacks.
    """
    result = {}
    for case, table in tables.items():
        key = f"paper.{case}"
        result[case] = dict(_by_metric(table, _labels_of(cases, case, key), labels, key))
        for metric, value in result[case].items():
            if type(value) not in (int, float) or not 0 <= value < float("inf"):
                raise InputError(f"should be a number from 0 up, not {value!r}", f"{key}.{metric}")
    return result


def _labels_of(cases: Mapping[str, Labels], name: str, key: str) -> Labels:
    if name not in cases:
        raise unknown("case", name, cases, key)
    return cases[name]


def _by_metric(
    table: TomlTable, case: Labels, labels: Labels, key: str
) -> Iterator[tuple[str, Any]]:
    """TOML reads `label.metric = …` as a table within a table; give it its full name again."""
    for name, value in table.items():
        entries = {name: value}
        if isinstance(value, dict) and (name in labels or value.keys() & OF_AN_ESTIMATOR):
            entries = {f"{name}.{metric}": inner for metric, inner in value.items()}
        yield from ((m, v) for m, v in entries.items() if _applies(m, case, labels, f"{key}.{m}"))


def _applies(metric: str, case: Labels, labels: Labels, key: str) -> bool:
    """Whether the case has this metric's estimator. An unknown label or metric is an error."""
    label, _, name = metric.rpartition(".")
    if label and label not in labels:
        raise unknown("estimator", label, case, key)
    if label and name not in OF_AN_ESTIMATOR:
        raise unknown("metric", name, OF_AN_ESTIMATOR, key)
    if not label and name not in OF_THE_ROBOT:
        choices = [*OF_THE_ROBOT, *(f"LABEL.{m}" for m in OF_AN_ESTIMATOR)]
        raise unknown("metric", name, choices, key)
    return not label or label in case
