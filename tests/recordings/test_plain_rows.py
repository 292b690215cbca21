"""The quick parser of plain numbers, against Python's own."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal

from simbench.recordings.readers.plain_rows import plain_rows
from tests.helpers import generators


@pytest.mark.parametrize("style", ["{!r}", "{:.18e}", "{:.6f}", "{:+.9G}", " {:.0f}", "{:.25f}"])
@given(generators)
def test_every_number_is_the_float_that_python_reads(style, rng):
    numbers = rng.normal(size=(200, 3)) * 10.0 ** rng.integers(-8, 19, (200, 3))
    cells = [[style.format(number) for number in row] for row in numbers.tolist()]
    text = "".join(f"7;{a};text;{b};{c}\n" for a, b, c in cells)
    expected = np.array([[float(cell) for cell in row] for row in cells])
    assert_array_equal(plain_rows(text, ";", 5, [4, 1, 3, 1]), expected[:, [2, 0, 1, 0]])


def test_empty_cells_and_nan_are_missing():
    assert_array_equal(plain_rows("1,,NaN,\n", ",", 4, [0, 1, 2, 3]), [[1, *[np.nan] * 3]])


@pytest.mark.parametrize(
    "line",
    [
        "1",
        "1,2,3",
        "#1,2",
        "",
        ",2",
        "1,2x",
        "1,-",
        "1,.",
        "1,1e",
        "1,1.2.3",
        "1,inf",
        "1,n",
        "1,1e999",
    ],
)
def test_any_other_line_is_left_to_the_general_reader(line):
    assert plain_rows(f"1,2\n{line}\n", ",", 2, [0, 1]) is None
