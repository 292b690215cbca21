"""The window, as the loop sees it: a process of its own that asks for frames and sends actions.

Drawing therefore cannot slow or change the physics, and closing the window cannot end the run
before its log is saved.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from simbench.display.scene import Snapshot
from simbench.display.window.panel import Panel
from simbench.errors import InputError
from simbench.processes import child_environment
from simbench.robot.robot import Robot
from simbench.world.settings import Landmark

_NO_DISPLAY = (
    "--gui needs a display with OpenGL, and none answers. Leave --gui out to run headless, and add"
    " --video FILE to watch the run afterwards"
)


@dataclass(frozen=True)
class Action:
    """A key by name; a slider and its value; or a frame and the drag on it, None at the end.

    A drag is a vector in the world, of length 1 for a third of the window's height.
    """

    kind: Literal["key", "slider", "drag"]
    name: str
    value: Any = None


class Window:
    def __init__(self, robot: Robot, landmarks: Sequence[Landmark]) -> None:
        if sys.platform == "linux" and not os.environ.get("DISPLAY"):
            raise InputError(_NO_DISPLAY)
        self.is_open = True
        self._requests: queue.SimpleQueue[list[Action] | None] = queue.SimpleQueue()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "simbench.display.window.viewer"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=child_environment(),
            start_new_session=True,  # Ctrl-C is the parent's to handle
        )
        threading.Thread(target=self._listen, daemon=True).start()
        self._send((robot.path, robot.description.posture, landmarks))
        if (first := self._requests.get()) is None:
            self.close()
            raise InputError(_NO_DISPLAY)
        self._requests.put(first)

    def exchange(self, frame: Callable[[], tuple[Snapshot, Panel]]) -> list[Action]:
        """If the window is ready for a frame, make one and send it. This never waits."""
        if self._requests.empty():
            return []
        if (actions := self._requests.get()) is None:
            self.is_open = False
            return []
        self._send(frame())
        return actions

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:
            self.is_open = False

    def _send(self, message: object) -> None:
        assert self._process.stdin
        with suppress(OSError):  # a window that has gone is noticed by `_listen`
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def _listen(self) -> None:
        assert self._process.stdout
        with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
            while True:
                self._requests.put(pickle.load(self._process.stdout))
        self._requests.put(None)
