"""Runs an estimator's compiled step on one tick, or on each row of a block.

Blocks spare a replay a call from Python at every tick, which is over two thirds of a long one.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numba.extending import overload

from simbench.estimators.base import BlockEstimator
from simbench.maths.compiled import kernel, renamed
from simbench.maths.records import Record
from simbench.signals import Estimate, Flags, Measurement


class KernelEstimator(BlockEstimator):
    """A bundled estimator whose whole step is one compiled function.

    A subclass gives that function as `_step_function`. It is called with what `reset` gave to
    `_keep`: a record of the settings, and the state, which it changes in place. Then come one tick
    of `_readings`, and a record of the class `_Output` to fill in.

    The output's fields are named as those of `Estimate`, and any others are for `notes`. Its `nis`
    and `nis_dof` are NaN on a tick with no update.
    """

    _step_function: ClassVar[Callable[..., None]]
    _Output: ClassVar[type[Record]]
    _one_tick: ClassVar[Any]
    _each_row: ClassVar[Any]
    _estimated: ClassVar[list[str]]

    def __init_subclass__(cls) -> None:
        if "_step_function" in vars(cls):
            cls._one_tick, cls._each_row = map(staticmethod, _compiled(cls._step_function))
            cls._estimated = [n for n in cls._Output.dtype.names or () if n in Estimate.__slots__]

    @abstractmethod
    def _readings(self, m: Measurement) -> tuple[Any, ...]:
        """Pick the step's arguments out of one tick's measurement, or out of a block."""

    def _keep(self, model: Record, state: Record | Flags, *others: Any) -> None:
        """Keep the step's first arguments, and a record for its output.

        Each argument costs numba time at every call, so the three records travel as one.
        """
        parts: dict[str, Any] = {"model": model, "state": state, "out": self._Output.new()}
        if isinstance(state, np.ndarray):  # numba allows no array of booleans inside a record
            parts["state"] = state.astype(np.int64)
        fields = [(name, part.dtype, part.shape) for name, part in parts.items()]
        self._records = np.zeros(1, np.dtype((np.record, np.dtype(fields, align=True))))
        for name, part in parts.items():
            self._records[name] = part
        self._others = others
        self._view_output()

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        vars(self).update(attributes)
        if "_records" in attributes:  # a copy of a view is no view of the copied records
            self._view_output()

    def _view_output(self) -> None:
        self._output = self._tick_output = self._records["out"].reshape(())
        self._tick_fields = [(name, self._tick_output[name]) for name in self._estimated]

    def step(self, measurement: Measurement) -> Estimate:
        """Advance by one tick, and give the fields that the class's description names."""
        self._one_tick(self._records, self._others + self._readings(measurement))
        self._output, estimate = self._tick_output, Estimate()
        for name, value in self._tick_fields:
            setattr(estimate, name, value.copy())
        if estimate.nis is not None:
            nis, dof = float(self._output["nis"]), float(self._output["nis_dof"])
            estimate.nis, estimate.nis_dof = (None, None) if math.isnan(dof) else (nis, int(dof))
        return estimate

    def step_rows(self, block: Measurement) -> Estimate:
        """Do as `step` does for each row."""
        self._output = outputs = np.empty(len(block.gyro), self._Output.dtype)
        self._each_row(self._records, self._others, self._readings(block), outputs)
        fields: dict[str, Any] = {name: outputs[name].copy() for name in self._estimated}
        return Estimate(**fields)


def _compiled(step: Callable[..., None]) -> tuple[Callable[..., None], Callable[..., None]]:
    """Wrap a step in a kernel for one tick, and in one for a block."""

    def one_tick(records: Any, arguments: Any) -> None:
        step(records[0].model, records[0].state, *arguments, records[0].out)

    def each_row(records: Any, others: Any, readings: Any, out: Any) -> None:
        for row in range(len(out)):
            step(records[0].model, records[0].state, *others, *_row_of(readings, row), out[row])

    return kernel(renamed(one_tick, step)), kernel(renamed(each_row, step))


def _row_of(arrays: tuple[Any, ...], row: int) -> tuple[Any, ...]:
    return tuple(array[row] for array in arrays)


@overload(_row_of, strict=False)  # type: ignore[untyped-decorator]
def _row_of_in_a_kernel(arrays: Any, row: Any) -> Any:
    """A kernel cannot loop over a tuple of mixed types, so it takes the arrays off one by one."""
    if len(arrays) == 1:
        return lambda arrays, row: (arrays[0][row],)
    return lambda arrays, row: (arrays[0][row], *_row_of(arrays[1:], row))
