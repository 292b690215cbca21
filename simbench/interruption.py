"""Long work reports its progress, and stops between two steps on Ctrl-C or SIGTERM."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

Progress: TypeAlias = Callable[[str, int, int], None]
"""Told now and then what is being worked on, how much of it is done, and how much there is."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM, raised once the work done so far is saved.

    Args:
        result: What the interrupted call would have returned, as far as it got. It is kept as the
            attribute `result`.
    """

    def __init__(self, result: Any) -> None:
        super().__init__("interrupted; what had been done is saved")
        self.result = result


@contextmanager
def stop_requests() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C or SIGTERM into a request to stop, within a `with` block.

    Outside the main thread no handler is installed, and no signal sets the event.

    Yields:
        An event that the first signal sets.

    Raises:
        KeyboardInterrupt: At once, on a second signal.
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
