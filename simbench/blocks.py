"""Blocks: a signal whose fields each have a leading axis, with a row for each of many ticks.

A replay hands blocks to the kinematics and to the bundled estimators, which saves a call from
Python for every tick.
"""

from collections.abc import Iterator, Sequence
from dataclasses import is_dataclass
from typing import Any, TypeVar

import numpy as np

from simbench.signals import Estimate, Kinematics, Measurement, PoseFix, Sightings

Block = TypeVar("Block", Measurement, Kinematics, Sightings, PoseFix, Estimate)


def rows_of(block: Block, rows: int | slice) -> Block:
    """Return one row of a block, or a shorter block. It shares the block's memory."""
    values: dict[str, Any] = {}
    for name in block.__slots__:
        if isinstance(value := getattr(block, name), dict):
            values[name] = {key: column[rows] for key, column in value.items()}
        elif value is not None:
            values[name] = value[rows] if isinstance(value, np.ndarray) else rows_of(value, rows)
    return type(block)(**values)


def block_of(ticks: Sequence[Any]) -> Any:
    """Stack the signals of some ticks into a block. What a tick lacks is NaN in its row."""
    given = next((tick for tick in ticks if tick is not None), None)
    if given is None:
        return None
    if isinstance(given, dict):
        return {key: block_of([tick.get(key) for tick in ticks]) for key in given}
    if is_dataclass(kind := type(given)):
        return kind(**{n: block_of([getattr(t, n, None) for t in ticks]) for n in given.__slots__})
    blank = np.full(np.shape(given), np.nan)
    return np.array([blank if tick is None else tick for tick in ticks])


def ticks_of(block: Measurement) -> Iterator[Measurement]:
    """Yield each row of a block as the measurement of one tick, with plain Python numbers."""
    for measurement in _each_row(block):
        if measurement.sightings and np.isnan(measurement.sightings.taken_at):
            measurement.sightings = None
        if (fix := measurement.fix) and np.isnan(fix.taken_at):
            measurement.fix = None
        elif fix and fix.quat_xyzw is not None and np.isnan(fix.quat_xyzw[0]):
            fix.quat_xyzw = None
        yield measurement


def _each_row(block: Any) -> Iterator[Any]:
    parts = block if isinstance(block, dict) else {n: getattr(block, n) for n in block.__slots__}
    given = {name: value for name, value in parts.items() if isinstance(value, np.ndarray) or value}
    columns = [
        _each_row(value)
        if not isinstance(value, np.ndarray)
        else value.tolist()
        if value.ndim == 1
        else value
        for value in given.values()
    ]
    for values in zip(*columns, strict=True):
        yield type(block)(**dict(zip(given, values, strict=True)))
