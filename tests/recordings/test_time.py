"""Timestamps that are out of order or jump, and replays that begin late."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simbench
from simbench import InputError
from simbench.recordings.readers.table import SourceTable
from simbench.recordings.readers.time_order import in_time_order
from tests.helpers import write
from tests.recordings.trot import assert_is_the_trot, read, robot, save, trot


class Clock(SourceTable):
    def __init__(self, times, size):
        super().__init__(["time"])
        self.times, self.size = times, size

    def blocks(self, columns):
        for start in range(0, len(self.times), self.size):
            times = self.times[start : start + self.size]
            yield start + 1 + np.arange(len(times)), times[:, None]


@pytest.mark.parametrize("size", [1, 7, 100, 5000])
def test_late_rows_are_sorted_across_blocks_of_any_size(size):
    times = np.arange(1000) / 500 - np.random.default_rng(size).uniform(0, 0.09, 1000)
    table = Clock(times, size)
    rows, cells = map(np.concatenate, zip(*in_time_order(table.blocks({}), table, 0), strict=True))
    assert_array_equal(cells[:, 0], np.sort(times))
    assert_array_equal(times[rows - 1], cells[:, 0])


def test_swapped_rows_are_read_in_order_with_a_remark():
    columns, order = trot(1.0), np.r_[:40, 43, 40:43, 44:100]
    np.savez("trot.npz", **{name: values[order] for name, values in columns.items()})
    log = read("trot.npz")
    assert_is_the_trot(log, columns)
    assert "sorted: 3, from row 42 on" in " ".join(log.metadata["remarks"])


@pytest.mark.parametrize("row", [1, 50, 99])
@pytest.mark.parametrize(("jump", "cause"), [(1.7e9, "jumps ahead"), (-3600, "runs backwards")])
def test_a_clock_that_is_set_is_refused_at_its_row(row, jump, cause):
    columns = trot(1.0)
    columns["time"][row:] += jump
    with pytest.raises(InputError, match=f"row {row + 2}, column 'time': time {cause}"):
        read(save(columns), with_robot=False)


def test_a_short_pause_of_a_clock_in_milliseconds_is_no_jump():
    table = Clock(np.r_[:100, 20_000:20_100].astype(float), 50)
    assert sum(len(rows) for rows, _ in in_time_order(table.blocks({}), table, 0)) == 200
    assert not table.remarks


def test_a_long_pause_is_read_and_its_row_is_named():
    columns = trot(1.0)
    columns["time"][70:] += 3600
    log = read(save(columns), with_robot=False)
    assert "row 72, column 'time': time jumps ahead by 3600" in " ".join(log.metadata["remarks"])


def replay(files, **options):
    return simbench.replay(files, robot=robot(), estimators=["inekf"], report=False, **options)


def test_a_late_start_gives_what_the_cut_recording_gives():
    columns = trot(2.0, heading=0.5)
    columns["time"] += 1000
    columns["accel_y"] = np.where(np.arange(200) < 25, 3.0, 0.0)  # it would spoil the first tilt
    cut = replay(save({name: values[30:] for name, values in columns.items()}, "cut.csv"))
    whole = replay(save(columns), overrides={"scoring.start": 0.1, "scoring.end": 1.5})
    late = replay("trot.csv", overrides=["start=0.3"])
    assert late.metrics["main"] == pytest.approx(cut.metrics["main"], rel=1e-6, abs=1e-9)
    assert_allclose(late.logs["main"].time, cut.logs["main"].time)

    of_log = replay(whole.logs["main"], overrides={"start": 0.3}).logs["main"]
    path = "estimates/inekf/base_position"
    assert_allclose(of_log[path], cut.logs["main"][path], atol=1e-9)  # so not the stored guess
    assert of_log.setting("scoring.start") == 0
    assert of_log.setting("scoring.end") == pytest.approx(1.2)
    with pytest.raises(InputError, match=r"start: .* lasts only 1\.99 s"):
        replay("trot.csv", overrides={"start": 1000.3})


def test_a_scenario_may_start_its_recording_late():
    save(trot(1.0))
    text = 'recording = "trot.csv"\nstart = 0.3\nduration = 0.5\n[estimators.vqf]'
    time = simbench.run(write("late.toml", text), report=False).logs["main"].time
    assert_allclose(time[[0, -1]], [0.3, 0.8])
