import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from simbench.maths import rotations
from simbench.maths.algebra import as_mat3, as_quat, as_vec3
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
    assert_allclose(rotations.rotate(oracle.as_quat(), point), oracle.apply(point), atol=1e-14)
    assert_allclose(rotations.up_in_frame(2 * oracle.as_quat()), R[2], atol=1e-14)
    quat = rotations.quat_about(as_vec3(axis / np.linalg.norm(axis)), angle)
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


@given(generators)
def test_products_and_differences_of_quaternions_match_scipy(rng):
    a, b = (Rotation.from_rotvec(rng.normal(size=(5, 3))) for _ in range(2))
    product = rotations.quat_normalised(rotations.quat_multiply(a.as_quat(), b.as_quat()))
    assert_allclose(product, (a * b).as_quat(canonical=True), atol=1e-14)
    difference = rotations.quat_difference(a.as_quat(), b.as_quat())
    assert_allclose(difference, (a * b.inv()).as_rotvec(), atol=1e-12)


@given(generators)
def test_a_formula_gives_the_same_for_values_for_arrays_and_for_rows(rng):
    vectors, quats = rng.normal(size=(4, 3)), rotations.quat_exp(rng.normal(size=(4, 3)))
    matrices = rotations.exp(vectors)
    for formula, rows, readers in (
        (rotations.rotate, (quats, vectors), (as_quat, as_vec3)),
        (rotations.cross, (vectors, vectors[::-1]), (as_vec3, as_vec3)),
        (rotations.log, (matrices,), (as_mat3,)),
        (rotations.matrix_from_quat, (quats,), (as_quat,)),
    ):
        for result, *arrays in zip(formula(*rows), *rows, strict=True):
            values = [read(array) for read, array in zip(readers, arrays, strict=True)]
            assert_allclose(formula(*values), result, atol=1e-14)
            assert (formula(*arrays) == result).all()


def test_a_formula_takes_lists_and_keywords_and_refuses_rows_that_do_not_pair():
    assert rotations.cross(b=[0, 1, 0], a=(1, 0, 0)).tolist() == [0, 0, 1]
    with pytest.raises(ValueError, match="rows"):
        rotations.cross(np.ones((2, 3)), np.ones((3, 3)))
