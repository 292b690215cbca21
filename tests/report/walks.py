"""Logs and results of a walk that is made up, with no simulation."""

from pathlib import Path

import numpy as np

from simbench.report.results.run import CaseResult, Result
from simbench.scoring.score import score
from tests.helpers import TIME, log_of

LEVEL = np.tile([0.0, 0, 0, 1], (len(TIME), 1))
PATH = np.outer(TIME, [0.5, 0, 0])
MARKUP = "<img src=x onerror=alert(1)><b>$x$ & 50%_"


def poses(drifts):
    """A straight walk of 5 m, and for each label an estimate that climbs by a share of it."""
    streams = {"truth/base_position": PATH, "truth/base_quat_xyzw": LEVEL}
    for label, share in drifts.items():
        streams[f"estimates/{label}/base_position"] = PATH + share * PATH[:, ::-1]
        streams[f"estimates/{label}/base_quat_xyzw"] = LEVEL
    return streams


def result_of(streams, **metadata):
    log = log_of(streams, **metadata)
    return Result("walk", MARKUP, None, Path(), {"main": CaseResult("ok", score(log), log)})
