import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core.dispatcher import Dispatcher

from simbench.maths.compiled import kernel
from tests.helpers import ROOT, write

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
    options = {"env": env, "capture_output": True, "text": True, "check": True}
    return lambda program=_PROGRAM: subprocess.run([sys.executable, "-c", program], **options)


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is elsewhere")
def test_compilation_is_announced_once_and_cached_beside_an_unwritable_install(run_copy):
    Path("simbench/maths/__pycache__").touch()  # unlike a permission, this stops root too
    assert run_copy().stderr.count("Compiling") == 1
    assert "Compiling" not in run_copy().stderr
    assert any(Path("home").rglob("*.nbc"))


def test_a_change_to_a_shared_piece_reaches_cached_kernels_in_other_files(run_copy):
    assert run_copy().stdout == "5.0\n"
    source = Path("simbench/maths/matrices.py")
    source.write_text(source.read_text().replace("B_T[j, i] = B[i, j]", "B_T[j, i] = 0.0"))
    assert run_copy().stdout == "1.0\n"


@pytest.mark.parametrize(
    ("imported", "weight"),
    [
        ("from simbench.signals import GRAVITY", "GRAVITY"),
        ("from simbench import signals", "signals.GRAVITY"),
        ("from simbench.maths.algebra import GRAVITY_VECTOR", "-GRAVITY_VECTOR.z"),
    ],
)
def test_a_change_of_gravity_reaches_a_cached_kernel(run_copy, imported, weight):
    lines = [imported, "from simbench.maths.compiled import kernel"]
    write("scales.py", "\n".join([*lines, "@kernel", f"def weight(): return {weight}"]))
    program = "import scales; print(scales.weight(), len(scales.weight.stats.cache_hits))"
    assert [run_copy(program).stdout for _ in range(2)] == ["9.81 0\n", "9.81 1\n"]
    source = Path("simbench/signals.py")
    source.write_text(source.read_text().replace("GRAVITY = 9.81", "GRAVITY = 1.625"))
    assert run_copy(program).stdout == "1.625 0\n"


def twice(x):
    return 2 * x


def test_a_kernel_goes_uncached_if_numba_has_changed_its_cache(monkeypatch):
    monkeypatch.setattr(Dispatcher, "enable_caching", lambda self: None)
    compiled = kernel(twice)
    assert compiled(2) == 4 and compiled.stats.cache_path is None


def test_a_function_of_no_module_still_compiles():
    names = {}
    exec("def twice(x): return 2 * x", {}, names)
    assert numba.njit(names["twice"])(2) == 4
