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
        """Keep the step's first arguments. numba takes a record far sooner inside an array."""
        self._kept = np.array([model]), np.array([state]), others

    def step(self, measurement: Measurement) -> Estimate:
        """Advance by one tick, and give the fields that the class's description names."""
        self._output = output = np.empty((), self._Output.dtype)
        self._one_tick(*self._kept, self._readings(measurement), output)
        estimate = Estimate()
        for name in self._estimated:
            setattr(estimate, name, output[name])
        if estimate.nis is not None:
            nis, dof = float(output["nis"]), float(output["nis_dof"])
            estimate.nis, estimate.nis_dof = (None, None) if math.isnan(dof) else (nis, int(dof))
        return estimate

    def step_rows(self, block: Measurement) -> Estimate:
        """Do as `step` does for each row."""
        self._output = outputs = np.empty(len(block.gyro), self._Output.dtype)
        self._each_row(*self._kept, self._readings(block), outputs)
        fields: dict[str, Any] = {name: outputs[name].copy() for name in self._estimated}
        return Estimate(**fields)


def _compiled(step: Callable[..., None]) -> tuple[Callable[..., None], Callable[..., None]]:
    """Wrap a step in a kernel for one tick, and in one for a block."""

    def one_tick(model: Any, state: Any, others: Any, readings: Any, out: Any) -> None:
        step(model[0], state[0], *others, *readings, out[()])

    def each_row(model: Any, state: Any, others: Any, readings: Any, out: Any) -> None:
        for row in range(len(out)):
            step(model[0], state[0], *others, *_row_of(readings, row), out[row])

    return kernel(renamed(one_tick, step)), kernel(renamed(each_row, step))


def _row_of(arrays: tuple[Any, ...], row: int) -> tuple[Any, ...]:
    return tuple(array[row] for array in arrays)


@overload(_row_of, strict=False)  # type: ignore[untyped-decorator]
def _row_of_in_a_kernel(arrays: Any, row: Any) -> Any:
    """A kernel cannot loop over a tuple of mixed types, so it takes the arrays off one by one."""
    if len(arrays) == 1:
        return lambda arrays, row: (arrays[0][row],)
    return lambda arrays, row: (arrays[0][row], *_row_of(arrays[1:], row))
