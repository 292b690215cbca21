"""The time limit on each call of an estimator or a controller, in a check or a sweep.

The limit is on one call and not on the run, so it need not grow with a scenario's duration. The
stack is sampled to see whether the same call is still running, which adds no work to a tick.
"""

import faulthandler
import re
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType
from typing import NoReturn

from simbench import loop
from simbench.controllers import Controller
from simbench.errors import require_within
from simbench.estimators import Estimator
from simbench.loop.dry_run import dry_run
from simbench.scenario.layers import Overrides
from simbench.scenario.loading import AnyCase, Plan, load

TIME_LIMIT, MAX_TIME_LIMIT = 60.0, 1_000_000  # s
_SAMPLING_PERIOD = 0.25  # s


def exit_when_stuck(time_limit: float, stacks: Path) -> None:
    """From now on, end this process if its main thread stays in one call for `time_limit` seconds.

    It also ends a process that is stuck in compiled code, where no Python thread can run. The
    tracebacks are then written to `stacks`, for `where_stuck` to read.
    """
    main = threading.get_ident()

    def watch() -> NoReturn:
        calls = _CallTracker()
        with stacks.open("w") as file:
            while True:
                if calls.moved_on(sys._current_frames().get(main)):
                    faulthandler.dump_traceback_later(time_limit, exit=True, file=file)
                time.sleep(_SAMPLING_PERIOD)

    threading.Thread(target=watch, daemon=True).start()


def where_stuck(stacks: Path) -> str | None:
    """Name the call in which `exit_when_stuck` ended a process, or return None if it did not."""
    text = stacks.read_text(errors="replace") if stacks.exists() else ""
    main_thread = text.rpartition("most recent call first")[2]
    place = "a call" if text else None
    for file, line, function in re.findall(r'File "(.*)", line (\d+) in (.*)', main_thread):
        if Path(file).parent.parts[-2:] == tuple(loop.__name__.split(".")):
            break
        place = f"{function} ({Path(file).name}, line {line})"
    return place


class Preparer:
    """Loads scenarios as `dry_run.prepare` does, but skips the dry runs once one of them hangs.

    The same call then hangs in the real runs, and fails those. A dry run can be abandoned only on
    the main thread, and not within compiled code.
    """

    def __init__(self, time_limit: float) -> None:
        require_within(time_limit, 1, MAX_TIME_LIMIT, "--time-limit")
        self._time_limit, self._gave_up = time_limit, False

    def __call__(self, scenario: str | Path, overrides: Overrides | None) -> Plan:
        """Return the checked scenario, or raise `InputError` if it has a fault."""
        return load(scenario, overrides, None, self._dry_run)

    def _dry_run(self, case: AnyCase) -> None:
        if not self._gave_up:
            with suppress(_Stuck), self._alarm():
                dry_run(case)

    @contextmanager
    def _alarm(self) -> Iterator[None]:
        on_main = threading.current_thread() is threading.main_thread()
        if sys.platform == "win32" or not on_main or any(signal.getitimer(signal.ITIMER_REAL)):
            yield  # there is no timer, or the caller is using it
            return
        calls, since = _CallTracker(), time.monotonic()

        def sample(number: int, frame: FrameType | None) -> None:
            nonlocal since
            if calls.moved_on(frame):
                since = time.monotonic()
            elif time.monotonic() - since > self._time_limit:
                self._gave_up = True
                raise _Stuck

        previous = signal.signal(signal.SIGALRM, sample)
        signal.setitimer(signal.ITIMER_REAL, _SAMPLING_PERIOD, _SAMPLING_PERIOD)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, previous or signal.SIG_DFL)


class _Stuck(BaseException):
    """Not an `Exception`, which the stuck code might catch and carry on."""


class _CallTracker:
    """Follows the outermost call of an estimator's or a controller's method on one stack."""

    def __init__(self) -> None:
        self._call: FrameType | None = None

    def moved_on(self, innermost: FrameType | None) -> bool:
        """Say whether the call seen last time is over. Time in numba's compiler does not count."""
        before, self._call = self._call, None
        for frame, _ in traceback.walk_stack(innermost) if innermost else ():
            code = frame.f_code
            if code.co_name == "_compile_for_args":
                self._call = None
                break
            # A decorator's wrapper takes *args, but the method within it still has its `self`.
            if code.co_argcount and isinstance(
                frame.f_locals.get(code.co_varnames[0]), Estimator | Controller
            ):
                self._call = frame
        return self._call is None or self._call is not before
