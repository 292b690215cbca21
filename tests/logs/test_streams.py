import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from simbench.logs.streams import append_rows, create_stream


@pytest.mark.parametrize("kind", [float, np.float32, np.uint8, bool])
@pytest.mark.parametrize("seed", range(4))
def test_h5py_reads_what_was_appended_in_any_pieces(seed, kind):
    rng = np.random.default_rng(seed)
    values = (3 * rng.random((200, *rng.integers(1, 5, seed % 3)))).astype(kind)
    values = np.asfortranarray(values) if seed % 2 else values
    with h5py.File("a.h5", "w") as file:
        stream = create_stream(file, "estimates/é/x", "m/s²", values[0], 16, compress=seed > 1)
        for piece in np.split(values, np.sort(rng.choice(199, 5, replace=False)) + 1):
            append_rows(stream, piece)
    with h5py.File("a.h5") as file:
        stored = file["estimates/é/x"]
        assert_array_equal(stored[:], values, strict=True)
        assert stored.attrs["unit"] == "m/s²"
        assert (stored.compression, stored.shuffle) == (
            ("gzip", True) if seed > 1 else (None, False)
        )


@pytest.mark.parametrize(("value", "blank"), [(1.0, np.nan), (True, False)])
def test_rows_before_a_stream_began_hold_no_value(value, blank):
    with h5py.File("a.h5", "w") as file:
        stream = create_stream(file, "late", "1", np.array(value), 4)
        stream.resize(6, axis=0)
        append_rows(stream, np.array([value]))
        assert_array_equal(file["late"][:], [blank] * 6 + [value])
