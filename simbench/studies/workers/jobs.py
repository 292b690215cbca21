"""One run as plain data, and the process that carries it out when this module is run."""

import base64
import json
import os
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from simbench.errors import InputError
from simbench.loop.case_runner import run_case
from simbench.loop.dry_run import dry_run
from simbench.processes import die_with_parent
from simbench.scenario.class_names import is_process_local
from simbench.scenario.faults import describe_fault
from simbench.scenario.layers import TomlTable, anchored
from simbench.scenario.loading import resolve
from simbench.scoring.consistency import samples
from simbench.scoring.fixes_world import in_true_world
from simbench.studies.workers.watchdog import exit_when_stuck
from simbench.whole_files import WriteError, writing

STACKS = "stacks.txt"  # in the scratch folder, for the watchdog


@dataclass(frozen=True)
class Job:
    """One run, as data that can be sent to another process as JSON."""

    case: str
    table: TomlTable  # the case's full settings, the seed included
    files: dict[str, str] = field(default_factory=dict)  # the text of files that `table` names
    runner: str = ""  # the "module:function" that carries it out, if it is not a scenario's case
    data: dict[str, str] = field(default_factory=dict)  # files that settings name, in base64
    keep_log: str = ""  # the absolute path at which to keep the log

    def __post_init__(self) -> None:
        for entry in (self.table.get("controller"), *self.table.get("estimators", {}).values()):
            if isinstance(entry, dict) and is_process_local(kind := str(entry.get("type"))):
                name = kind.rpartition(":")[2]
                raise InputError(
                    f"the class {name} is defined in a notebook, a script or a function, so the"
                    " worker processes cannot import it; save it in a file,"
                    f" and name it as file.py:{name}"
                )


@dataclass(frozen=True)
class Outcome:
    """What is kept of one run, as data that can be sent back as JSON."""

    status: str  # "ok", "fell", "interrupted" or "error"
    metrics: dict[str, float] = field(default_factory=dict)
    error: str = ""
    consistency: dict[str, Any] = field(default_factory=dict)  # `samples` of NEES and NIS
    remarks: list[str] = field(default_factory=list)


def run_job(job: Job, folder: Path) -> Outcome:
    """Validate and run one job in this process, with `folder` for its files and its log.

    Bad input, or an exception during the run, gives the status "error". A full disk says nothing
    about the run, so it raises `WriteError` instead.
    """
    contents = {name: text.encode() for name, text in job.files.items()}
    contents |= {name: base64.b64decode(text) for name, text in job.data.items()}
    for name, content in contents.items():
        with writing(folder / name):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    try:
        if job.runner:
            return resolve_name(job.runner)(job, folder)
        case = resolve(job.case, anchored(job.table, folder), {}, {})
        dry_run(case)
        result = run_case(case, Path(job.keep_log or folder / "log.h5"))
        errors = "; ".join(result.errors)
        sampled = samples(in_true_world(result.log))
        return Outcome(result.status, result.metrics, errors, sampled, result.remarks)
    except WriteError:
        raise
    except Exception as error:
        message = str(error) if isinstance(error, InputError) else describe_fault(error)
        return Outcome("error", error=message)


def _serve(folder: Path) -> None:
    """Answer each line of JSON with one. A plug-in cannot reach these pipes by print or input."""
    with os.fdopen(os.dup(0)) as requests, os.fdopen(os.dup(1), "w") as answers:
        os.dup2(2, 1)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        if sys.platform != "win32":  # a plug-in's fork must not hide this process's death
            os.register_at_fork(after_in_child=lambda: os.dup2(2, answers.fileno()))
        for line in requests:
            try:
                answer = asdict(run_job(Job(**json.loads(line)), folder))
            except WriteError as error:
                answer = {"unwritten": [error.errno, error.strerror, error.filename]}
            print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    scratch, parent, time_limit = sys.argv[1:]
    die_with_parent(int(parent))
    exit_when_stuck(float(time_limit), Path(scratch, STACKS))
    _serve(Path(scratch))
