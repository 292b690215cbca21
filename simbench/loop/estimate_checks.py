"""Tells a usable estimate from one that is malformed or not finite."""

import math
from dataclasses import fields
from operator import attrgetter
from typing import Any

import numpy as np

from simbench.signals import Estimate

FIELDS: dict[str, tuple[int, ...] | None] = {field.name: (3,) for field in fields(Estimate)} | {
    "imu_quat_xyzw": (4,),
    "base_quat_xyzw": (4,),
    "contact_wrench": (6,),
    "nis": (),
    "nis_dof": (),
    "covariance": None,
    "world_offset": (4,),
}
"""The shape of each field of an estimate. The covariance may be square of any size."""
_values_of = attrgetter(*FIELDS)


class BadEstimate(Exception):
    """An estimator returned something that is no usable estimate."""


def conformed(returned: object) -> Estimate:
    """Copy what a plug-in's `step` returned into an estimate of arrays, or raise `BadEstimate`."""
    if not isinstance(returned, Estimate):
        raise BadEstimate(f"step returned {type(returned).__name__}, not an Estimate")
    values: dict[str, Any] = {}
    for name, given in _given(returned).items():
        values[name] = value = np.array(given, dtype=float, order="C")
        if (shape := FIELDS[name]) is None:
            shape = (len(np.atleast_1d(value)),) * 2
        if value.shape != shape:
            raise BadEstimate(f"its {name} has the shape {value.shape}, not {shape}")
    for name in ("up_in_imu", "imu_quat_xyzw", "base_quat_xyzw"):
        if name in values and not any(values[name].tolist()):
            raise BadEstimate(f"its {name} is zero, which is no direction or rotation")
    return Estimate(**values)


def check_finite(estimate: Estimate) -> None:
    """Raise `BadEstimate` if one tick's estimate holds NaN or infinity, or its sum overflows."""
    given = [value for value in _values_of(estimate) if value is not None]
    if given and not math.isfinite(np.add.reduce(np.concatenate(given, axis=None))):
        bad = (name for name, value in _given(estimate).items() if not np.isfinite(np.sum(value)))
        raise BadEstimate(f"it returned NaN or infinity in {', '.join(bad)}")


def first_bad_row(block: Estimate) -> int | None:
    """Find the first row of a block of estimates that is not finite, or return None.

    The NIS and the world's offset are left out, since in a block they are NaN where not given.
    """
    required = (v for name, v in _given(block).items() if v.ndim > 1 and name != "world_offset")
    suspects = [v for v in required if not np.isfinite(v.sum())]
    finite = (np.isfinite(values.reshape(len(values), -1).sum(axis=1)) for values in suspects)
    return min((int(rows.argmin()) for rows in finite if not rows.all()), default=None)


def _given(estimate: Estimate) -> dict[str, Any]:
    return {name: value for name in FIELDS if (value := getattr(estimate, name)) is not None}
