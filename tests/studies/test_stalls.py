"""A check or a sweep neither waits for ever in silence, nor leaves anything running."""

import threading
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import distributed
import psutil
import pytest

import simbench
from simbench.scenario.loading import load
from simbench.studies.workers.cluster import run_on_cluster
from simbench.studies.workers.jobs import Job
from simbench.studies.workers.pool import Worker
from tests.helpers import SIMBENCH, has_ended, plugin, running, tiny_scenario, wait_until, write

# It holds the interpreter's lock, as a compiled loop does, so no other Python thread runs.
IN_COMPILED_CODE = "__import__('ctypes').PyDLL(None).sleep(600)"


def test_a_call_that_hangs_is_one_failed_run_and_a_run_that_is_only_slow_is_not(cli):
    hangs = plugin(
        f"k = self.settings.knob; time.sleep({{1: 600, 3: 0.08}}.get(k, 0));"
        f" k == 2 and m.time > 0.1 and {IN_COMPILED_CODE}"
    )
    cases = {"at_once": 1, "compiled": 2, "slow": 3}
    knobs = "".join(f"cases.{case}.estimators.mine.knob = {k}.0\n" for case, k in cases.items())
    scenario = tiny_scenario(f'estimators.mine.type = "{hangs}"\n{knobs}')
    options = "--seeds", 1, "--jobs", 2, "--time-limit", 3, "--junit", "junit.xml"
    assert cli("check", scenario, *options).status == 1
    said = {
        test.get("classname"): test[0].get("message")
        for test in ElementTree.parse("junit.xml").iter("testcase")
        if len(test) and test.get("name") == "status"
    }
    assert said.keys() == {"tiny.at_once", "tiny.compiled"}
    for message in said.values():
        assert "step (mine.py, line 14) did not return within the time limit of 3 s" in message


@pytest.mark.parametrize("seconds", ["0", "nan", "inf"])
def test_a_time_limit_must_make_sense(cli, seconds):
    refused = cli("check", tiny_scenario(), "--time-limit", seconds)
    assert (refused.status, "--time-limit: should be from 1" in refused.err) == (2, True)


def test_a_killed_check_leaves_no_worker_and_no_junit_file(monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    hangs = plugin(f"if m.time > 0.1: os.mkdir(f'pid-{{os.getpid()}}'); {IN_COMPILED_CODE}")
    scenario = tiny_scenario(f'estimators.mine.type = "{hangs}"')
    junit = write("junit.xml", '<testsuites failures="0"/>')
    with running(*SIMBENCH, "check", scenario, "--jobs", 1, "--junit", junit) as check:
        wait_until(lambda: any(Path().glob("pid-*")), check)
        worker = psutil.Process(int(next(Path().glob("pid-*")).name[4:]))
    wait_until(lambda: has_ended(worker.pid), worker)
    assert not junit.exists()


def test_a_full_scratch_disk_stops_the_work_and_is_not_held_against_the_run():
    fills = plugin("import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (500_000, 500_000))")
    case = load(tiny_scenario(f'estimators.mine.type = "{fills}"')).main
    simbench.run(tiny_scenario(), report=False)  # so that the worker has no kernel to store
    with closing(Worker()) as worker, pytest.raises(OSError, match=r"log\.h5: cannot be written"):
        worker.run(Job(case.name, case.table()))


def test_a_scheduler_with_no_workers_is_waited_for_aloud(caplog):
    stop, job = threading.Event(), Job("main", load(tiny_scenario()).main.table())

    def stop_once_told():
        try:
            wait_until(lambda: "Waiting for a worker" in caplog.text, cpu_budget=10)
        finally:
            stop.set()

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=0, processes=False, **local) as cluster:
        threading.Thread(target=stop_once_told).start()
        assert list(run_on_cluster([(0, job)], cluster.scheduler_address, stop)) == []
        assert caplog.text.count(f"dask worker {cluster.scheduler_address}") == 1


def test_a_sweep_goes_on_past_a_hang(cli):
    scenario = tiny_scenario(f'estimators.mine.type = "{plugin("while self.settings.knob: pass")}"')
    options = "--seeds", 1, "--grid", "estimators.mine.knob=1,0", "--time-limit", 2, "--no-report"
    assert cli("sweep", scenario, *options, "--out", "out").status == 1
    hung, sound = Path("out/runs.csv").read_text().splitlines()[1:]
    assert ("time limit of 2 s" in hung, ",ok," in sound) == (True, True)
