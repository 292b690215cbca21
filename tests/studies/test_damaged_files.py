"""A damaged log, baseline or journal gets a message that names it."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest

from simbench import InputError, Log
from simbench.studies.gate.baselines import read_baseline
from simbench.studies.sweeps.journal import Journal
from tests.helpers import TIME, log_of, write

BASELINE = {"format_version": 1, "seeds": [0, 1], "cases": {"main": {"a.tilt_rmse_rad": [1, 2]}}}


@pytest.fixture
def path():
    return log_of({f"sensors/{name}": np.ones((len(TIME), 3)) for name in ("gyro", "accel")}).path


@pytest.mark.parametrize("share", [0, 0.001, 0.3, 0.999])
def test_a_truncated_log(cli, path, share):
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    for command in (("replay", path), ("export", path, "out.csv")):
        refused = cli(*command)
        assert (refused.status, refused.err.startswith("error: log.h5: cannot be")) == (2, True)
    with pytest.raises(InputError, match="it is damaged"):
        Log(path)


@pytest.mark.parametrize("signature", [b"TREE", b"HEAP", b"SNOD", b"GCOL"])
def test_a_log_with_any_of_its_records_overwritten(path, signature):
    parts = path.read_bytes().split(signature)
    assert len(parts) > 1
    for n in range(1, len(parts)):
        path.write_bytes(signature.join(parts[:n]) + bytes(4) + signature.join(parts[n:]))
        with pytest.raises(InputError, match=r"log\.h5: .*damaged"):
            log = Log(path)
            for name in log:
                log[name]


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("time", None, "'time' is missing"),
        ("sensors/gyro", np.ones((5, 3)), "'sensors/gyro' has 5 rows, and 'time' has 1000"),
        ("sensors/gyro", np.ones((1000, 2)), "'sensors/gyro' should have 3 columns"),
        ("sensors/accel", "text", "'sensors/accel' does not hold rows of numbers"),
        ("@settings", '{"scoring": {', "attribute 'settings' cannot be read"),
        ("@settings", '{"estimators": 3}', "setting 'estimators' is not a table"),
        ("@format_version", [1, 2], "format_version"),
    ],
)
def test_a_log_whose_contents_do_not_fit_together(cli, path, name, value, said):
    with h5py.File(path, "r+") as file:
        holder = file.attrs if name.startswith("@") else file
        del holder[name.lstrip("@")]
        if value is not None:
            holder[name.lstrip("@")] = value
    refused = cli("replay", path)
    assert (refused.status, "log.h5: the log is damaged" in refused.err) == (2, True)
    assert said in refused.err


def test_a_log_to_which_a_user_added_is_not_damaged(path):
    with h5py.File(path, "r+") as file:
        file["truth/my_events"], file["notes"], file.attrs["by"] = [1.0, 2.0], "text", "me"
    assert Log(path)["truth/my_events"].tolist() == [1, 2]


def test_a_baseline_that_is_cut_anywhere_or_holds_nonsense():
    text = json.dumps(BASELINE)
    assert read_baseline(write("tiny.json", text)).seeds == [0, 1]
    odd = ("[NaN, 2]", "[Infinity, 2]", "[1e308, -1e308]", "[1]", "[null, 2]", f"[{10**400}, 2]")
    for damaged in (
        *(text[:end] for end in range(len(text))),
        *(text.replace("[1, 2]", values) for values in odd),
        *(text.replace("[0, 1]", "[0, 0]"), "[]", "null", "3", "\0" * 99, f"<<<<<<< HEAD\n{text}"),
    ):
        with pytest.raises(InputError, match=r"tiny\.json: "):
            read_baseline(write("tiny.json", damaged))


@pytest.mark.parametrize("line", ["\0\0\0", "[]", '{"run": [0, 0, 1]}'])
def test_a_journal_resumes_after_a_cut_line_and_names_a_damaged_one(line):
    path = Path("runs.jsonl")
    row = {"case": "main", "seed": 0, "point": {}, "status": "ok", "metrics": {}, "error": ""}
    Journal(path, "a", "b").add((0, 0, 0), row)
    whole = path.read_text()
    write(path, whole + line)
    assert (list(Journal(path, "a", "b")), path.read_text()) == ([{"run": [0] * 3, **row}], whole)
    with pytest.raises(InputError, match=r"runs\.jsonl: line 3 is damaged"):
        Journal(write(path, f"{whole}{line}\n"), "a", "b")
