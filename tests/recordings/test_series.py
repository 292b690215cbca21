import numpy as np
import pandas as pd
import pytest

from simbench.recordings.recording import SampleSeries


@pytest.mark.parametrize("seed", range(20))
def test_a_series_holds_its_latest_row_as_pandas_does(tmp_path, seed):
    rng = np.random.default_rng(seed)
    times = np.cumsum(rng.integers(seed % 2, 4, 60)).astype(float)
    values = rng.normal(size=(60, 2))
    series = SampleSeries(tmp_path / "rows", [0, 1], "a table")
    for rows in np.array_split(np.arange(60), 3):
        series.append(times[rows], values[rows])
    table = pd.DataFrame({"time": times, "x": values[:, 0], "y": values[:, 1]})
    own = np.unique(times)
    for asked in (own, own[20:], own[5:30] + 0.5, own[::2], own[-1] + np.arange(3.0)):
        expected = pd.merge_asof(pd.DataFrame({"time": asked}), table, on="time")
        np.testing.assert_array_equal(series.held(asked)[0], expected[["x", "y"]])
