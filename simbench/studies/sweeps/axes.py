"""The values that a sweep gives to the keys that it varies."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from simbench.errors import InputError
from simbench.scenario.layers import parse_value, split_assignment
from simbench.sensors.noise import stream


@dataclass(frozen=True)
class Range:
    """An interval from which a sweep draws values, uniformly or uniformly in the logarithm."""

    low: float
    high: float
    logarithmic: bool

    def at(self, share: float) -> float:
        """Return the value at a share of the way from `low` (0) to `high` (1), on its own scale."""
        if self.logarithmic:
            return self.low * (self.high / self.low) ** share
        return self.low + share * (self.high - self.low)


@dataclass(frozen=True)
class Axes:
    """The points of a sweep: each combination of the grid's values, with the same random draws."""

    grid: dict[str, list[Any]]
    ranges: dict[str, Range]
    samples: int  # draws at each combination of the grid; 1 if there are no ranges

    @property
    def keys(self) -> list[str]:
        """The swept keys, the grid's first."""
        return [*self.grid, *self.ranges]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.grid.values())) * self.samples

    def points(self, seed: int) -> Iterator[dict[str, Any]]:
        """Yield each point's values, the draws changing fastest. Each key has its own generator."""
        for values in itertools.product(*self.grid.values()):
            draws = {key: stream(seed, f"sweep.{key}") for key in self.ranges}
            for _ in range(self.samples):
                drawn = {key: span.at(draws[key].random()) for key, span in self.ranges.items()}
                yield dict(zip(self.grid, values, strict=True)) | drawn

    def probes(self) -> Iterator[dict[str, Any]]:
        """Yield a few points that together cover each grid value and each end of each range."""
        values = self.grid | {key: [span.low, span.high] for key, span in self.ranges.items()}
        first = {key: choices[0] for key, choices in values.items()}
        yield first
        yield from (first | {key: v} for key, choices in values.items() for v in choices[1:])


def axes_of(
    grid: Mapping[str, Sequence[Any]] | Sequence[str],
    ranges: Mapping[str, Sequence[Any]] | Sequence[str],
    samples: int,
) -> Axes:
    """Make a sweep's axes from the `grid`, `random` and `samples` that `sweep` takes.

    With no grid and no range, the axes have one empty point.
    """
    lists = _entries(grid, "--grid", ",")
    spans = _entries(ranges, "--random", ":")
    keys = [key for key, _ in (*lists, *spans)]
    for key, values in (*lists, *spans):
        if keys.count(key) > 1 or key == "seed" or not values:
            raise InputError(
                "is swept twice, has no values, or is the seed, which --seeds varies", key
            )
    if samples < 1:
        raise InputError(f"should be 1 or more, not {samples}", "--samples")
    intervals = {key: _range(key, parts) for key, parts in spans}
    return Axes(dict(lists), intervals, samples if spans else 1)


def _entries(given: Any, option: str, separator: str) -> list[tuple[str, list[Any]]]:
    if isinstance(given, Mapping):
        return [
            (key, [v.item() if hasattr(v, "item") else v for v in values])
            for key, values in given.items()
        ]
    entries = []
    for key, text in (split_assignment(entry, option) for entry in given):
        values = parse_value(f"[{text}]")  # in one piece, so that a value may itself be a list
        if not isinstance(values, list):
            values = [parse_value(part) for part in text.split(separator)]
        entries.append((key, values))
    return entries


def _range(key: str, parts: list[Any]) -> Range:
    match parts:
        case [int(low) | float(low), int(high) | float(high)] if low < high:
            return Range(float(low), float(high), False)
        case [int(low) | float(low), int(high) | float(high), "log"] if 0 < low < high:
            return Range(float(low), float(high), True)
    raise InputError(
        "should be LOW:HIGH with LOW < HIGH, or LOW:HIGH:log with 0 < LOW", f"--random {key}"
    )
