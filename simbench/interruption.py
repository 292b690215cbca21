"""Long work reports its progress, and stops between two steps on Ctrl-C or SIGTERM."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

Progress: TypeAlias = Callable[[str, int, int], None]
"""A callback that takes the name of the current task, the amount done, and the total."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM, raised once the work done so far is saved.

    Its attribute `result` is what the interrupted call would have returned, as far as it got.
    """

    def __init__(self, result: Any) -> None:
        super().__init__("interrupted; what had been done is saved")
        self.result = result


@contextmanager
def stop_requests() -> Iterator[threading.Event]:
    """Yield an event that the first Ctrl-C or SIGTERM sets. A second raises `KeyboardInterrupt`.

    Outside the main thread no handler is installed, and no signal sets the event.
    """
    requested = threading.Event()

    def on_signal(number: int, frame: object) -> None:
        if requested.is_set():
            raise KeyboardInterrupt
        requested.set()

    # Python delivers signals to the main thread only.
    on_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main else ()
    previous = {number: signal.signal(number, on_signal) for number in numbers}
    try:
        yield requested
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler or signal.SIG_DFL)
