"""Shortens the first run: a second process fills numba's cache with what a run needs last."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from simbench.loop.case_runner import run_case
from simbench.loop.dry_run import prepare
from simbench.maths.compiled import on_first_compilation
from simbench.processes import child_environment, die_with_parent

# Loading a scenario compiles its estimators in order, and only then come the world and the sensors.
_TWO_TICKS = {"duration": 0.005, "controller.feedback": "truth", "estimators": False}
_THEN: tuple[dict[str, object], ...] = ({}, {"estimators.inekf": {}})


@contextmanager
def compiling_alongside() -> Iterator[None]:
    """Compile in a second process too, within a `with` block or a decorated function.

    The process starts only when this one first has to compile, and only with more than one core. It
    is ended on leaving.
    """

    def start() -> None:
        with suppress(OSError):  # without it, the run only takes longer
            scratch = stack.enter_context(tempfile.TemporaryDirectory())
            helper = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, scratch, str(os.getpid())],
                env=child_environment(),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            stack.enter_context(helper)
            stack.callback(helper.kill)

    with ExitStack() as stack:
        if (os.cpu_count() or 1) > 1:
            stack.enter_context(on_first_compilation(start))
        yield


if __name__ == "__main__":
    die_with_parent(int(sys.argv[2]))
    for changes in _THEN:
        run_case(prepare("hand-compensation", _TWO_TICKS | changes).main, Path(sys.argv[1], "log"))
