"""The two halves of a Kalman filter, for covariances that are changed in place."""

import numpy as np

from simbench.maths.compiled import kernel, product, transpose
from simbench.signals import Array


@kernel
def propagate(P: Array, F: Array, Q: Array) -> None:
    """Predict the covariance in place: P ← F P Fᵀ + Q.

    Args:
        P: The state's covariance, symmetric, (n, n).
        F: The Jacobian of the state's transition, (n, n).
        Q: The covariance of the process noise over this step, symmetric, (n, n).
    """
    moved = product(F, transpose(product(F, P)))
    for i in range(len(P)):
        for j in range(i + 1):
            P[i, j] = P[j, i] = moved[i, j] + Q[i, j]


@kernel
def update(P: Array, H: Array, innovation: Array, variances: Array) -> tuple[Array, float]:
    """Update the covariance in place by measurements whose noises are independent.

    Taking the rows of H one at a time gives the result of the batch update with no matrix
    inverse, and keeps P exactly symmetric.

    Args:
        P: The state's covariance, symmetric, (n, n).
        H: The measurements' Jacobian by the state, (m, n). Any further rows are ignored.
        innovation: The measured values less the predicted ones, (m,). It may be empty.
        variances: Of each measurement's noise, (m,). Any further entries are ignored.

    Returns:
        The correction for the caller to apply to the state, (n,), and the NIS (normalised
        innovation squared), which has m degrees of freedom.
    """
    size = len(P)
    correction, PHt = np.zeros(size), np.empty(size)
    nis = 0.0
    for row in range(len(innovation)):
        residual, S = innovation[row], variances[row]
        for i in range(size):
            PHt[i] = 0.0
        for j in range(size):
            h = H[row, j]
            if h != 0.0:
                residual -= h * correction[j]
                for i in range(size):
                    PHt[i] += h * P[j, i]
        for i in range(size):
            S += H[row, i] * PHt[i]
        weight = 1.0 / S
        nis += residual * residual * weight
        for i in range(size):
            correction[i] += PHt[i] * weight * residual
            for j in range(size):
                P[i, j] -= PHt[i] * PHt[j] * weight
    return correction, nis
