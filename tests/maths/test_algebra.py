"""The operators of vectors and matrices against numpy's, as plain Python and compiled."""

import numba
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from simbench.maths.algebra import as_mat3, as_vec3, diagonal, dot, norm, outer, store, transpose
from simbench.maths.records import Record, VectorField
from tests.helpers import generators


def every_operation(vectors, matrices, s, out):
    a, b, A, B = (
        as_vec3(vectors[0]),
        as_vec3(vectors[1]),
        as_mat3(matrices[0]),
        as_mat3(matrices[1]),
    )
    total = -a + s * b - a * 2 + A @ b / s
    total += dot(a, b) * a
    total -= norm(a) * b
    store(out[0], total)
    store(out[1:], -A @ transpose(B) + s * outer(a, b) - diagonal(a) * 2 + B / s)


@pytest.mark.parametrize("function", [every_operation, numba.njit(every_operation)])
@given(rng=generators)
def test_operators_match_numpy(function, rng):
    vectors, matrices, s = rng.normal(size=(2, 3)), rng.normal(size=(2, 3, 3)), np.float64(1.7)
    (a, b), (A, B), out = vectors, matrices, np.empty((4, 3))
    function(vectors, matrices, s, out)
    expected = -a + s * b - a * 2 + A @ b / s + a @ b * a - np.linalg.norm(a) * b
    assert_allclose(out[0], expected, atol=1e-12)
    assert_allclose(out[1:], -A @ B.T + s * np.outer(a, b) - np.diag(a) * 2 + B / s, atol=1e-12)


def test_plain_tuples_still_join_in_a_kernel():
    assert numba.njit(lambda a, b: a + b)((1.0, 2.0, 3.0), (4.0, 5.0, 6.0)) == (1, 2, 3, 4, 5, 6)


class Ball(Record):
    velocity: VectorField
    bounces: int


def test_a_kernel_changes_a_record_in_place():
    @numba.njit
    def bounce(ball):
        store(ball.velocity, -0.5 * as_vec3(ball.velocity))
        ball.bounces += 1

    bounce(ball := Ball.new(velocity=(0, 2, -4)))
    assert (ball.velocity.tolist(), ball.bounces) == ([0, -1, 2], 1)
