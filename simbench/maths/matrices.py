"""Products of matrices of any size, for kernels.

numba's own `@` calls BLAS, which is slow to compile and to import, and gains nothing on matrices
as small and as sparse as a filter's. These loops do not check that the shapes agree.
"""

import numpy as np

from simbench.maths.compiled import kernel, part
from simbench.signals import Array


@kernel
def product(A: Array, B: Array) -> Array:
    """Return A B. Zeros in A cost nothing, which suits sparse Jacobians."""
    result = np.zeros((A.shape[0], B.shape[1]))
    for i in range(A.shape[0]):
        for k in range(A.shape[1]):
            a = A[i, k]
            if a != 0.0:
                for j in range(B.shape[1]):
                    result[i, j] += a * B[k, j]
    return result


@part
def product_transposed(A: Array, B: Array) -> Array:
    """Return A Bᵀ."""
    B_T = np.empty((B.shape[1], B.shape[0]))  # a copy, since `product` is quick along rows
    for i in range(B.shape[0]):
        for j in range(B.shape[1]):
            B_T[j, i] = B[i, j]
    return product(A, B_T)


@part
def add_to_diagonal(A: Array, value: float) -> None:
    """Add `value` times the identity to a square matrix, or to such a view of one, in place."""
    for i in range(len(A)):
        A[i, i] += value
