"""A scenario's `[expect]`: bounds on metrics, and whether a run met them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from pydantic import model_validator

from simbench.errors import InputError
from simbench.settings import Settings


class Expectation(Settings):
    """The bounds on one metric, in a scenario's `[expect]` table.

    They are in the metric's unit. With `of_case` or `of_metric`, they are multiples of that other
    figure instead. At least one bound must be given.

    Attributes:
        min: The lowest value that passes.
        max: The highest value that passes.
        of_case: The case that gives the other figure; by default, the same case.
        of_metric: The metric that gives the other figure; by default, the same metric.
    """

    min: float | None = None
    max: float | None = None
    of_case: str | None = None
    of_metric: str | None = None

    @model_validator(mode="after")
    def _bounds(self) -> Self:
        if self.min is None and self.max is None:
            raise InputError("needs min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError(f"should be at most max, {self.max:g}", "min")
        return self

    def __str__(self) -> str:
        bounds = (("≥", self.min), ("≤", self.max))
        text = ", ".join(f"{sign} {bound:.3g}" for sign, bound in bounds if bound is not None)
        other = " ".join(filter(None, (self.of_case, self.of_metric)))
        return f"{text} × {other}" if other else text


@dataclass(frozen=True)
class Verdict:
    """How a case fared against one entry of `[expect]`.

    Attributes:
        expected: The bounds as text, such as "≤ 0.02", or the expected status.
        met: Whether the case kept to that.
    """

    expected: str
    met: bool


def judge(
    case: str, expected: Mapping[str, Expectation], metrics: Mapping[str, Mapping[str, float]]
) -> dict[str, Verdict]:
    """Check a case's metrics against its bounds, given the metrics of every case that ran.

    A missing metric fails. A bound that refers to a case that did not run is left out.
    """
    verdicts = {}
    for name, bound in expected.items():
        value, scale = metrics[case].get(name, math.nan), 1.0
        if bound.of_case or bound.of_metric:
            if (other := metrics.get(bound.of_case or case)) is None:
                continue
            scale = other.get(bound.of_metric or name, math.nan)
        above = bound.min is None or value >= bound.min * scale
        below = bound.max is None or value <= bound.max * scale
        verdicts[name] = Verdict(str(bound), above and below)
    return verdicts
