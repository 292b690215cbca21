import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from hypothesis import given
from numpy.testing import assert_allclose

from simbench.maths import kalman
from tests.helpers import generators


@given(generators)
def test_sequential_update_equals_filterpys_batch_update(rng):
    root, F, H = rng.normal(size=(7, 7)), rng.normal(size=(7, 7)), rng.normal(size=(4, 7))
    P, Q, z, variances = root @ root.T, np.diag(rng.random(7)), rng.normal(size=4), rng.random(4)
    oracle = KalmanFilter(7, 4)
    oracle.x, oracle.P = np.zeros(7), P.copy()
    oracle.predict(F=F, Q=Q)
    oracle.update(z, R=np.diag(variances), H=H)

    kalman.propagate(P, F, Q)
    correction, nis = kalman.update(P, H, z, variances)

    assert_allclose(correction, oracle.x.ravel(), atol=1e-9)
    assert_allclose(P, oracle.P, atol=1e-9)
    assert nis == pytest.approx(oracle.mahalanobis**2)
    assert (P == P.T).all()
