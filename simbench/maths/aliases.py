"""The names that earlier releases had in `simbench.maths`, for the plug-ins that use them.

Each works as it did, in Python and in kernels. simbench itself uses none of them.
"""
# ruff: noqa: D103

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from inspect import isfunction
from types import ModuleType
from typing import Any

import numpy as np
from numba.core import event

from simbench.maths import algebra, compiled, motions, rotations
from simbench.maths.algebra import as_mat3, as_quat, as_vec3
from simbench.maths.compiled import kernel, part
from simbench.maths.matrices import product, product_transposed
from simbench.maths.motions import as_motion, store_motion
from simbench.signals import Array, Estimate

_NAMES = {
    "compiled": "lean_kernel on_first_compilation identity vector dot cross add scaled apply"
    " transpose product add_block put assign quantised",
    "triples": "ZERO triple times plus crossed applied length turned",
    "quaternions": "Quat quad store chained inverse normalised rotated about from_vector to_vector"
    " from_matrix store_matrix compose rotate verticals of_vectors as_vectors of_matrices crosses",
    "motions": "P Q V W MOTION carry see_from",
    "inertial": "OUTPUTS report estimate_of",
}


def install() -> None:
    """Put each name into the module that had it, and make that module if it is gone."""
    for short_name, names in _NAMES.items():
        name = f"{__package__}.{short_name}"
        module = sys.modules.setdefault(name, ModuleType(name, __doc__))
        vars(module).update({each: globals()[each] for each in names.split()})
        setattr(sys.modules[__package__], short_name, module)


Triple = tuple[float, float, float]
Quat = tuple[float, float, float, float]
ZERO, OUTPUTS = (0.0, 0.0, 0.0), 57
P, Q, V, W, MOTION = 0, 3, 7, 10, 13
lean_kernel = kernel
cross = crosses = rotations.cross


def on_first_compilation(callback: Callable[[], None]) -> AbstractContextManager[Any]:
    return event.install_listener("numba:compile", compiled.FirstCompilation(callback))


def identity(size: int) -> Array:
    return np.eye(size)


def vector(x: float, y: float, z: float) -> Array:
    return np.array((float(x), float(y), float(z)))


def dot(a: Array, b: Array) -> float:
    return sum([a[i] * b[i] for i in range(len(a))], 0.0)


def add(a: Array, b: Array, scale: float) -> Array:
    return np.array([float(a[i] + scale * b[i]) for i in range(len(a))])


def scaled(a: Array, scale: float) -> Array:
    return np.array([float(scale * entry) for entry in a])


def apply(A: Array, x: Array) -> Array:
    return np.array([dot(row, x) for row in A])


def transpose(A: Array) -> Array:
    return A.T.copy()


def add_block(A: Array, row: int, column: int, block: Array, scale: float) -> None:
    for i, j in np.ndindex(block.shape):
        A[row + i, column + j] += scale * block[i, j]


def put(x: Array, start: int, values: Any) -> None:
    algebra.store(x[start : start + len(values)], values)


def assign(A: Array, values: Array) -> None:
    algebra.store(A, values)


def quantised(values: Any, resolution: float) -> Any:
    return np.rint(values / resolution) * resolution if resolution else values


def triple(values: Any, start: int) -> Triple:
    return values[start], values[start + 1], values[start + 2]


def times(a: Any, scale: float) -> Triple:
    return triple(as_vec3(a) * scale, 0)


def plus(a: Any, b: Any, scale: float) -> Triple:
    return triple(as_vec3(a) + scale * as_vec3(b), 0)


def crossed(a: Any, b: Any) -> Triple:
    return triple(cross(as_vec3(a), as_vec3(b)), 0)


def applied(A: Array, x: Any) -> Triple:
    return triple(as_mat3(A) @ as_vec3(x), 0)


def length(a: Any) -> float:
    return algebra.norm(as_vec3(a))


def turned(a: Any, rotation_vector: Any) -> Triple:
    return rotated(from_vector(rotation_vector), a)


def quad(values: Any, start: int) -> Quat:
    return values[start], values[start + 1], values[start + 2], values[start + 3]


def store(values: Array, start: int, entries: Any) -> None:
    put(values, start, entries)


def chained(a: Any, b: Any) -> Quat:
    return quad(rotations.quat_multiply(as_quat(a), as_quat(b)), 0)


def inverse(q: Any) -> Quat:
    return quad(rotations.quat_inverse(as_quat(q)), 0)


def normalised(q: Any) -> Quat:
    return quad(rotations.quat_normalised(as_quat(q)), 0)


def rotated(q: Any, v: Any) -> Triple:
    return triple(rotations.rotate(as_quat(q), as_vec3(v)), 0)


def about(axis: Any, angle: float) -> Quat:
    return quad(rotations.quat_about(as_vec3(axis), angle), 0)


def from_vector(v: Any) -> Quat:
    return quad(rotations.quat_exp(as_vec3(v)), 0)


def to_vector(q: Any) -> Triple:
    return triple(rotations.quat_log(as_quat(q)), 0)


def from_matrix(R: Array) -> Quat:
    return quad(rotations.quat_from_matrix(as_mat3(R)), 0)


def store_matrix(R: Array, q: Any) -> None:
    algebra.store(R[:3, :3], rotations.matrix_from_quat(as_quat(q)))


def compose(a: Array, b: Array, invert_b: bool) -> Array:
    right = rotations.quat_inverse(b) if invert_b else b.copy()
    return rotations.quat_normalised(rotations.quat_multiply(a, right))


def rotate(quats: Array, vectors: Array, backward: bool) -> Array:
    unit = rotations.quat_normalised(quats.copy().reshape(-1, 4))
    turn = rotations.quat_inverse(unit) if backward else unit
    return rotations.rotate(turn, vectors.copy().reshape(-1, 3)).reshape(vectors.shape)


def verticals(quats: Array) -> Array:
    return rotations.up_in_frame(quats)


def of_vectors(vectors: Array) -> Array:
    return rotations.quat_exp(vectors)


def as_vectors(quats: Array) -> Array:
    return rotations.quat_log(quats)


def of_matrices(matrices: Array) -> Array:
    return rotations.quat_from_matrix(matrices)


def carry(host: Array, position: Any, turn: Any, motion: Array) -> None:
    store_motion(motion, motions.carried_by(as_motion(host), as_vec3(position), as_quat(turn)))


def see_from(viewer: Array, motion: Array) -> None:
    store_motion(motion, motions.seen_from(as_motion(viewer), as_motion(motion)))


def report(
    R: Array,
    v: Array,
    p: Array,
    gyro_bias: Array,
    accel_bias: Array,
    P: Array,
    nis: float,
    dof: float,
    out: Array,
) -> None:
    to_imu = np.eye(6)
    algebra.store(to_imu[3:, 3:], R.T)
    covariance = product_transposed(product(to_imu, P[:6, :6]), to_imu)
    put(out, 0, from_matrix(R) + triple(v, 0) + triple(p, 0))
    put(out, 10, triple(gyro_bias, 0) + triple(accel_bias, 0) + applied(R.T, v))
    out[19], out[20] = nis, dof
    put(out, 21, covariance.ravel())


def estimate_of(out: Array) -> Estimate:
    names = "imu_quat_xyzw imu_velocity imu_position gyro_bias accel_bias velocity_in_imu"
    parts = np.split(out[..., :19], range(4, 19, 3), axis=-1)
    fields: dict[str, Any] = dict(zip(names.split(), map(np.copy, parts), strict=True))
    if out.ndim > 1:
        fields |= {"nis": out[:, 19], "nis_dof": out[:, 20]}
    elif out[20] >= 0:
        fields |= {"nis": out[19], "nis_dof": int(out[20])}
    return Estimate(**fields, covariance=out[..., 21:OUTPUTS].reshape(*out.shape[:-1], 6, 6))


for _function in list(globals().values()):
    if getattr(_function, "__module__", None) == __name__ and isfunction(_function):
        part(_function)  # so that kernels can call it
