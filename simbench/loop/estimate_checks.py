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
}
_VALUES = attrgetter(*FIELDS)


class BadEstimate(Exception):
    """An estimator returned something that is no usable estimate."""


def conformed(returned: object) -> Estimate:
    """Copy what a plug-in's `step` returned into an estimate of arrays, or raise `BadEstimate`."""
    if not isinstance(returned, Estimate):
        raise BadEstimate(f"step returned {type(returned).__name__}, not an Estimate")
    values: dict[str, Any] = {}
    for name, shape in FIELDS.items():
        if (value := getattr(returned, name)) is not None:
            values[name] = value = np.array(value, dtype=float, order="C")
            if shape is None:
                shape = (len(np.atleast_1d(value)),) * 2
            if value.shape != shape:
                raise BadEstimate(f"its {name} has the shape {value.shape}, not {shape}")
    for name in ("up_in_imu", "imu_quat_xyzw", "base_quat_xyzw"):
        if name in values and not any(values[name].tolist()):
            raise BadEstimate(f"its {name} is zero, which is no direction or rotation")
    return Estimate(**values)


def check_finite(estimate: Estimate) -> None:
    """Raise `BadEstimate` if one tick's estimate holds NaN or infinity."""
    total = 0.0
    for value in _VALUES(estimate):
        if value is not None:  # for so few numbers, Python's sum is quicker than numpy's
            dimensions = getattr(value, "ndim", 0)
            total += (
                sum(value.tolist()) if dimensions == 1 else value.sum() if dimensions else value
            )
    if not math.isfinite(total):
        raise not_finite(estimate)


def first_bad_row(block: Estimate) -> int | None:
    """Find the first row of a block of estimates that is not finite, the NIS aside; or None."""
    given = [v for v in _VALUES(block) if v is not None and v.ndim > 1 and not np.isfinite(v.sum())]
    finite = (np.isfinite(values.reshape(len(values), -1).sum(axis=1)) for values in given)
    return min((int(rows.argmin()) for rows in finite), default=None)


def not_finite(estimate: Estimate) -> BadEstimate:
    """Make the error that names the fields of an estimate that hold NaN or infinity."""
    named = zip(FIELDS, _VALUES(estimate), strict=True)
    bad = (name for name, v in named if v is not None and not np.isfinite(np.sum(v)))
    return BadEstimate(f"it returned NaN or infinity in {', '.join(bad)}")
