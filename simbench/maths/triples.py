"""Three-vectors as tuples, for a kernel so short that allocating arrays would be most of it."""

import math

from simbench.maths.compiled import part
from simbench.settings import Vector3
from simbench.signals import Array

ZERO = (0.0, 0.0, 0.0)


@part
def triple(values: Array, start: int) -> Vector3:
    """Return the three entries of the vector `values` from index `start` on, as a tuple."""
    return values[start], values[start + 1], values[start + 2]


@part
def times(a: Vector3, scale: float) -> Vector3:
    """Return a times `scale`."""
    return scale * a[0], scale * a[1], scale * a[2]


@part
def plus(a: Vector3, b: Vector3, scale: float) -> Vector3:
    """Return a + scale b."""
    return a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]


@part
def crossed(a: Vector3, b: Vector3) -> Vector3:
    """Return a × b."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@part
def applied(A: Array, x: Vector3) -> Vector3:
    """Return A x, for a matrix A, (3, 3)."""
    return (
        A[0, 0] * x[0] + A[0, 1] * x[1] + A[0, 2] * x[2],
        A[1, 0] * x[0] + A[1, 1] * x[1] + A[1, 2] * x[2],
        A[2, 0] * x[0] + A[2, 1] * x[1] + A[2, 2] * x[2],
    )


@part
def length(a: Vector3) -> float:
    """Return the Euclidean length of a."""
    return math.sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2])


@part
def turned(a: Vector3, rotation_vector: Vector3) -> Vector3:
    """Return a turned by a rotation vector (axis times angle, rad), by Rodrigues's formula."""
    angle, once = length(rotation_vector) + 1e-30, crossed(rotation_vector, a)
    twice, sine = crossed(rotation_vector, once), math.sin(angle / 2) / angle
    return plus(plus(a, once, 2 * sine * math.cos(angle / 2)), twice, 2 * sine * sine)
