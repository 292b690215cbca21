import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from simbench.maths.compiled import identity, lean_kernel
from tests.helpers import ROOT

_PROGRAM = """
import logging
import numpy as np
logging.basicConfig(level=logging.INFO)
from simbench.maths.kalman import propagate
P = np.eye(1)
propagate(P, 2 * np.eye(1), np.eye(1))
print(P[0, 0])
"""


@pytest.fixture
def run_copy():
    """Runs a kernel from a copy of the package, which has no cache yet."""
    shutil.copytree(ROOT / "simbench", "simbench", ignore=shutil.ignore_patterns("__pycache__"))
    env = os.environ | {"XDG_CACHE_HOME": str(Path("home").resolve())}
    env.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, "-c", _PROGRAM]
    return lambda: subprocess.run(command, env=env, capture_output=True, text=True, check=True)


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is elsewhere")
def test_compilation_is_announced_once_and_cached_beside_an_unwritable_install(run_copy):
    Path("simbench/maths/__pycache__").touch()  # unlike a permission, this stops root too
    assert run_copy().stderr.count("Compiling") == 1
    assert "Compiling" not in run_copy().stderr
    assert any(Path("home").rglob("*.nbc"))


def test_a_change_to_a_shared_piece_reaches_cached_kernels_in_other_files(run_copy):
    assert run_copy().stdout == "5.0\n"
    source = Path("simbench/maths/compiled.py")
    source.write_text(source.read_text().replace("result[j, i] = A[i, j]", "result[j, i] = 0.0"))
    assert run_copy().stdout == "1.0\n"


def test_a_lean_kernel_that_makes_an_array_is_refused():
    @lean_kernel
    def trace(out):
        out[0] = identity(3)[0, 0]

    with pytest.raises(numba.TypingError):
        trace(np.zeros(1))


def test_a_function_of_no_module_still_compiles():
    names = {}
    exec("def twice(x): return 2 * x", {}, names)
    assert numba.njit(names["twice"])(2) == 4
