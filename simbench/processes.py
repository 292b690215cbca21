"""What the processes that simbench starts have in common."""

import ctypes
import os
import signal
import sys
import threading
import time

_PR_SET_PDEATHSIG = 1  # from linux/prctl.h


def child_environment() -> dict[str, str]:
    """Return the environment for a Python process that must import what this one does."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}


def die_with_parent(parent: int) -> None:
    """Have this process killed when its parent ends, however that ends, or if it has ended already.

    On Linux that holds even within compiled code, and the parent is the thread that started it.
    """

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    if sys.platform != "win32":
        threading.Thread(target=watch, daemon=True).start()
