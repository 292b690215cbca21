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
from dataclasses import dataclass, field
from typing import Any, Literal

from simbench.display.scene import Snapshot
from simbench.display.window.overlays import TrailStep
from simbench.display.window.panel import SidePanel
from simbench.display.window.plots import Plot
from simbench.errors import InputError
from simbench.processes import child_environment
from simbench.robot.robot import Robot
from simbench.world.settings import Landmark
from simbench.world.terrain import Surface

_NO_DISPLAY = (
    "--gui needs a display with OpenGL, and none answers. Leave --gui out to run headless, and add"
    " --video FILE to watch the run afterwards"
)


@dataclass(frozen=True)
class Action:
    """A key press, a move of a slider, or a drag on the robot with the mouse.

    A slider's `value` is its new one. A drag's is a vector in the world, of length 1 for a third of
    the window's height, and None when the drag ends.
    """

    kind: Literal["key", "slider", "drag"]
    name: str  # of the key, the slider, or the frame that is dragged
    value: Any = None


@dataclass(frozen=True)
class Frame:
    """All that the window shows at one moment."""

    snapshot: Snapshot
    panel: SidePanel
    plots: list[Plot] = field(default_factory=list)  # from top to bottom
    steps: list[TrailStep] = field(default_factory=list)  # added since the frame before
    is_first: bool = False  # a run begins with it, so the trails so far must go


class Window:
    """The loop's handle on the window. Making one starts its process and waits until it is drawn.

    The process loads the robot again from its path, with the same posture. `is_open` turns false on
    `close`, or once `exchange` has found that the window is gone.
    """

    def __init__(self, robot: Robot, landmarks: Sequence[Landmark], surface: Surface) -> None:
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
        self._send((robot.path, robot.description.posture, landmarks, surface))
        if (first := self._requests.get()) is None:
            self.close()
            raise InputError(_NO_DISPLAY)
        self._requests.put(first)

    def exchange(self, frame: Callable[[], Frame]) -> list[Action]:
        """If the window is ready, make and send a frame, and return what the user did meanwhile.

        This never waits for it to become ready.
        """
        if self._requests.empty():
            return []
        if (actions := self._requests.get()) is None:
            self.is_open = False
            return []
        self._send(frame())
        return actions

    def close(self) -> None:
        """End the window's process, and wait until it has gone."""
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
