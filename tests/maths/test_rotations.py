import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from simbench.maths import quaternions, rotations, triples
from tests.helpers import differences, generators


@pytest.mark.parametrize("angle", [0.0, 1e-9, 0.3, 2.0, np.pi - 1e-6])
@given(rng=generators)
def test_conversions_match_scipy(angle, rng):
    axis, point = rng.normal(size=(2, 3))
    vector = angle * axis / np.linalg.norm(axis)
    oracle, R = Rotation.from_rotvec(vector), rotations.exp(vector)
    assert_allclose(R, oracle.as_matrix(), atol=1e-14)
    assert_allclose(rotations.log(R), vector, atol=1e-12)
    assert_allclose(rotations.quat_from_matrix(R), oracle.as_quat(canonical=True), atol=1e-14)
    assert_allclose(rotations.matrix_from_quat(-3 * oracle.as_quat()), R, atol=1e-14)
    assert_allclose(triples.turned(point, vector), oracle.apply(point), atol=1e-14)
    assert_allclose(triples.applied(R, point), oracle.apply(point), atol=1e-14)
    quat = quaternions.about(axis / np.linalg.norm(axis), angle)
    assert_allclose(quat, oracle.as_quat(canonical=True), atol=1e-14)


@pytest.mark.parametrize("axis", [*np.eye(3), (1, 1, 0), (0, 1, -1), (1, 1, 1)])
def test_half_a_turn_has_its_quaternion(axis):
    R = Rotation.from_rotvec(np.pi * np.divide(axis, np.linalg.norm(axis))).as_matrix()
    assert_allclose(Rotation.from_quat(rotations.quat_from_matrix(R)).as_matrix(), R, atol=1e-14)


@given(generators)
def test_left_jacobian_matches_finite_differences(rng):
    phi = rng.uniform(-1.5, 1.5, 3)
    numeric = differences(lambda d: rotations.log(rotations.exp(phi + d) @ rotations.exp(-phi)), 3)
    assert_allclose(rotations.left_jacobian(phi), numeric, atol=1e-8)


@given(generators)
def test_rotation_between_joins_any_two_directions(rng):
    start, other = rng.normal(size=(2, 3))
    for end in (other, start, -start):
        turned = rotations.rotation_between(start, end) @ start
        assert_allclose(turned / np.linalg.norm(start), end / np.linalg.norm(end), atol=1e-12)
