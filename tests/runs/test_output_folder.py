"""A folder holds one run, whatever befalls it: a rival, a kill or a full disk."""

import json
import resource
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import simbench
from simbench import InputError
from simbench.logs.writer import BLOCK, LogWriter
from simbench.runs.output_folder import JOURNAL, output_folder, run_folder
from simbench.whole_files import WriteError, replacing
from tests.helpers import SIMBENCH, plugin, running, tiny_scenario, wait_until, write


def files_in(folder):
    return {p.relative_to(folder).as_posix() for p in Path(folder).rglob("[!.]*") if p.is_file()}


@contextmanager
def files_of_at_most(size):
    """Writes beyond this many bytes fail, as on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_second_run_is_refused_and_a_killed_one_leaves_nothing_of_the_one_before(cli):
    stall = plugin("if self.settings.knob and m.time > 0.1: open('there', 'w'); signal.pause()")
    scenario = tiny_scenario(f'estimators.mine.type = "{stall}"\ncases.other = {{}}')
    earlier = ["metrics.json", "report.html", "scenario.toml", "main/log.h5", "other/log.h5"]
    with output_folder("out", "", earlier):
        for name in earlier:
            write(f"out/{name}", "earlier")
    options = "--out", "out", "--set", "estimators.mine.knob=1"
    with running(*SIMBENCH, "run", scenario, *options) as first:
        wait_until(Path("there").exists, first)
        second = cli("run", scenario, "--out", "out")
        assert (second.status, "out is in use by another run" in second.err) == (2, True)
    assert files_in("out") == {"scenario.toml", "main/log.h5"}
    assert "knob = 1" in Path("out/scenario.toml").read_text()
    assert cli("run", scenario, "--out", "out", "--no-report").status == 0


def test_a_rerun_removes_the_logs_of_other_cases_but_not_its_input_or_the_users_files():
    scenario = tiny_scenario("cases = { stale = {}, edited = {}, stored = {} }", 0.05)
    simbench.run(scenario, out="out", report=False)
    write("out/edited/log.h5", "mine")
    again = write("again.toml", 'recording = "out/stored/log.h5"\n[estimators.tilt]')
    simbench.run(again, out="out", report=False)
    logs = {name for name in files_in("out") if name.endswith(".h5")}
    assert logs == {"main/log.h5", "edited/log.h5", "stored/log.h5"}


@pytest.mark.parametrize(("first", "then"), [(JOURNAL, "metrics.json"), ("metrics.json", JOURNAL)])
def test_a_sweep_and_a_run_do_not_share_a_folder(first, then):
    with output_folder("out", "", [first]) as folder:
        write(folder / first, "finished")
    with pytest.raises(InputError, match="out holds a"), output_folder("out", "", [then]):
        pass
    assert (folder / first).read_text() == "finished"


def test_a_full_disk_is_an_error_and_what_was_finished_can_be_read():
    scenario = tiny_scenario("cases.long.duration = 600.0")
    short = simbench.run(scenario, case="main", report=False).logs["main"]
    limit = 4 * BLOCK * sum(short.rows(name, 0).nbytes + 20 for name in short)  # some whole blocks

    def fill_early():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    command = [*SIMBENCH, "run", scenario, "--out", "out"]
    ended = subprocess.run(command, preexec_fn=fill_early, capture_output=True, text=True)
    assert ended.returncode == 1
    assert ended.stderr.endswith("error: out/long/log.h5: cannot be written: File too large\n")
    assert "Traceback" not in ended.stderr
    saved = json.loads(Path("out/metrics.json").read_text())
    assert (list(saved["cases"]), "scored: long" in saved["remarks"][-1]) == (["main"], True)
    log = simbench.Log("out/long/log.h5")
    assert len(log.time) >= BLOCK
    assert np.isfinite(log["estimates/tilt/up_in_imu"]).all()


@pytest.mark.parametrize("room", range(60_000, 700_000, 53_000))
def test_wherever_the_disk_fills_the_log_is_sound(room):
    noise = np.random.default_rng(0).normal(size=(40 * BLOCK, 3))
    with (
        pytest.raises(WriteError, match=r"log\.h5: cannot be written"),
        files_of_at_most(room),
        closing(LogWriter(Path("log.h5"), {"case": "main"})) as writer,
    ):
        for block, rows in enumerate(np.split(np.arange(len(noise)), 40)):
            writer.put_rows("time", rows, "s")
            writer.put_rows("sensors/gyro", noise[rows], "rad/s")
            if block >= 3:
                writer.put_rows("sensors/accel", noise[rows], "m/s^2")
                writer.append("camera/depth", noise[rows], "m")
            writer.end_row(BLOCK)
    log = simbench.Log("log.h5")
    assert len(log.time) >= BLOCK * (room // 150_000)
    assert_array_equal(log["sensors/gyro"], noise[: len(log.time)])


def test_a_file_that_does_not_fit_leaves_the_earlier_one():
    path = write("kept/baseline.json", "earlier")
    with (
        pytest.raises(WriteError, match=r"baseline\.json: cannot be written"),
        files_of_at_most(100),
        replacing(path) as draft,
    ):
        draft.write_text("x" * 200)
    assert (list(path.parent.iterdir()), path.read_text()) == ([path], "earlier")


def test_no_file_of_a_run_may_be_one_of_its_inputs_and_the_others_are_kept():
    with run_folder("out", "", ["a.h5", "b.h5", "c.h5"], False, []) as folder:
        a, b, c = (write(f"out/{name}.h5", "data") for name in "abc")
    with pytest.raises(InputError, match="would overwrite it"):
        run_folder("out", "", ["b.h5"], False, [folder / "a.h5", folder / "b.h5"]).__enter__()
    with run_folder("out", "", [], False, [folder / "a.h5", folder / "b.h5"]):
        assert [Path(file).exists() for file in (a, b, c)] == [True, True, False]
