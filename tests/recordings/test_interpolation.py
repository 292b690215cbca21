import numpy as np
from hypothesis import given
from numpy.testing import assert_allclose

from simbench.recordings.interpolation import interpolated
from tests.helpers import generators


@given(generators)
def test_it_is_numpys_except_beyond_the_ends_and_across_gaps(rng):
    times, values = np.cumsum(rng.uniform(0.1, 1, 20)), rng.normal(size=(20, 3))
    time = rng.uniform(-1, times[-1] + 1, 50)
    steps = np.diff(times, prepend=-np.inf, append=np.inf)[np.searchsorted(times, time)]
    expected = np.column_stack([np.interp(time, times, column) for column in values.T])
    expected[steps > 0.8] = np.nan
    assert_allclose(interpolated(times, values, time, 0.8), expected, atol=1e-12)
    assert_allclose(interpolated(times, values, times, 0.0), values)


def test_a_quaternion_that_changes_sign_does_not_pass_through_zero():
    quats = np.array([(0.0, 0, 0, 1), (0, 0, 0, -1)])
    middle = interpolated(np.arange(2), quats, np.array([0.5]), 1, quaternions=True)
    assert_allclose(np.abs(middle), [(0, 0, 0, 1)])
