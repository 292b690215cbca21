"""The two halves of a Kalman filter, for covariances that are changed in place."""

from typing import NamedTuple

import numpy as np

from simbench.maths.algebra import Vec3, as_array
from simbench.maths.compiled import kernel, part
from simbench.maths.matrices import product, product_transposed
from simbench.signals import Array


class Observation(NamedTuple):
    """What a measurement model gives the filter, for m measured values with independent noises.

    Attributes:
        residual: The measured values less the predicted ones, (m,).
        H: The Jacobian of the predicted values by the state's error, (m, n).
        variances: Of each value's noise, (m,).
    """

    residual: Array
    H: Array
    variances: Array


@part
def vector_observation(residual: Vec3, H: Array, variance: float) -> Observation:
    """Describe a measured vector whose three axes are equally noisy."""
    return Observation(as_array(residual), H, np.full(3, variance))


@part
def scalar_observation(residual: float, H: Array, variance: float) -> Observation:
    """Describe one measured number. H has one row."""
    return Observation(np.full(1, residual), H, np.full(1, variance))


@kernel
def propagate(P: Array, F: Array, Q: Array) -> None:
    """Predict the covariance in place: P ← F P Fᵀ + Q.

    Args:
        P: The state's covariance, symmetric, (n, n).
        F: The Jacobian of the state's transition, (n, n).
        Q: The covariance of the process noise over this step, symmetric, (n, n).
    """
    moved = product_transposed(F, product(F, P))
    for i in range(len(P)):
        for j in range(i + 1):
            P[i, j] = P[j, i] = moved[i, j] + Q[i, j]


@kernel
def fuse(P: Array, correction: Array, observation: Observation) -> float:
    """Take one observation into an update, which may have several.

    Each row is a scalar update, with K = P Hᵀ / S. Taken in turn, the rows give the result of one
    batch update with no matrix inverse, and keep P exactly symmetric.

    Args:
        P: The state's covariance, symmetric, (n, n). It is changed in place.
        correction: What the observations so far add to the state, zero before the first, (n,). It
            is changed in place. The caller applies it to the state after the last.
        observation: Its residual is that of the state before any of this correction.

    Returns:
        Its share of the NIS (normalised innovation squared), with a degree of freedom for each row.
    """
    size, H = len(P), observation.H
    PHt, nis = np.empty(size), 0.0
    for row in range(len(observation.residual)):
        innovation, S = observation.residual[row], observation.variances[row]
        for i in range(size):
            PHt[i] = 0.0
        for j in range(size):
            h = H[row, j]
            if h != 0.0:
                innovation -= h * correction[j]
                for i in range(size):
                    PHt[i] += h * P[j, i]
        for i in range(size):
            S += H[row, i] * PHt[i]
        S_inverse = 1.0 / S
        nis += innovation * innovation * S_inverse
        for i in range(size):
            correction[i] += PHt[i] * S_inverse * innovation
            for j in range(size):
                P[i, j] -= PHt[i] * PHt[j] * S_inverse
    return nis


@kernel
def update(P: Array, H: Array, innovation: Array, variances: Array) -> tuple[Array, float]:
    """Update the covariance in place by measurements whose noises are independent.

    Args:
        P: The state's covariance, symmetric, (n, n).
        H: The measurements' Jacobian by the state, (m, n). Any further rows are ignored.
        innovation: The measured values less the predicted ones, (m,). It may be empty.
        variances: Of each measurement's noise, (m,). Any further entries are ignored.

    Returns:
        The correction for the caller to apply to the state, (n,), and the NIS (normalised
        innovation squared), which has m degrees of freedom.
    """
    correction = np.zeros(len(P))
    return correction, fuse(P, correction, Observation(innovation, H, variances))
