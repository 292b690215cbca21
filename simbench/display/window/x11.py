"""What PyBullet's window lacks, and X11 can give it: a title of its own, and every key press."""

import ctypes
from collections.abc import Iterator
from contextlib import suppress
from ctypes import POINTER, byref, c_char_p, c_int, c_long, c_uint, c_ulong, c_void_p
from typing import Any

_PYBULLET_TITLE = b"Bullet Physics"
_KEY_PRESS, _KEY_RELEASE, _FOCUS_OUT = 2, 3, 10
_KEYS_AND_FOCUS = 1 << 0 | 1 << 1 | 1 << 21
_Event = c_long * 24
_ID, _IDS = c_ulong, POINTER(c_ulong)
_SIGNATURES: dict[str, tuple[Any, ...]] = {  # the result, and then the arguments
    "XOpenDisplay": (c_void_p, c_char_p),
    "XDefaultRootWindow": (_ID, c_void_p),
    "XQueryTree": (c_int, c_void_p, _ID, _IDS, _IDS, POINTER(_IDS), POINTER(c_uint)),
    "XFetchName": (c_int, c_void_p, _ID, POINTER(c_char_p)),
    "XStoreName": (c_int, c_void_p, _ID, c_char_p),
    "XSelectInput": (c_int, c_void_p, _ID, c_long),
    "XkbSetDetectableAutoRepeat": (c_int, c_void_p, c_int, c_void_p),
    "XPending": (c_int, c_void_p),
    "XNextEvent": (c_int, c_void_p, POINTER(_Event)),
    "XLookupKeysym": (c_ulong, POINTER(_Event), c_int),
    "XKeysymToString": (c_char_p, c_ulong),
    "XFlush": (c_int, c_void_p),
    "XFree": (c_int, c_void_p),
}
# Another program's window may close while it is looked at, which by default ends this process.
_IGNORE_ERRORS = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p)(lambda display, error: 0)


class X11Window:
    """A second connection to the display. Make it before PyBullet's window opens, then `attach`.

    Where there is no X11, it stays unattached and does nothing.
    """

    def __init__(self) -> None:
        self._display, self._window, self._down = None, 0, set[str]()
        with suppress(OSError):
            self._x = x = ctypes.CDLL("libX11.so.6")
            for name, (result, *arguments) in _SIGNATURES.items():
                getattr(x, name).restype, getattr(x, name).argtypes = result, arguments
            x.XInitThreads()  # PyBullet draws from a thread of its own
            x.XSetErrorHandler(_IGNORE_ERRORS)
            self._display = x.XOpenDisplay(None)
        self._others = self._pybullet_windows()

    @property
    def is_attached(self) -> bool:
        return bool(self._window)

    def attach(self) -> None:
        """Take hold of the window that PyBullet has opened since, unless there are several."""
        if len(new := self._pybullet_windows() - self._others) == 1:
            self._window = new.pop()
            self._x.XkbSetDetectableAutoRepeat(self._display, True, None)
            self._x.XSelectInput(self._display, self._window, _KEYS_AND_FOCUS)

    def set_title(self, title: str) -> None:
        """Name the window. A character that is not in Latin-1 becomes a question mark."""
        if self._window:
            self._x.XStoreName(self._display, self._window, title.encode("latin-1", "replace"))
            self._x.XFlush(self._display)

    def presses(self) -> Iterator[str]:
        """Yield each key that went down since the last call, such as "a", "space" or "up"."""
        event = _Event()
        while self._window and self._x.XPending(self._display):
            self._x.XNextEvent(self._display, event)
            if (kind := c_int.from_buffer(event).value) == _FOCUS_OUT:
                self._down.clear()  # their releases go to another window
            elif kind in (_KEY_PRESS, _KEY_RELEASE):
                symbol = self._x.XKeysymToString(self._x.XLookupKeysym(event, 0))
                name = (symbol or b"").decode().lower()
                if kind == _KEY_RELEASE:
                    self._down.discard(name)
                elif name not in self._down:
                    self._down.add(name)
                    yield name

    def _pybullet_windows(self) -> set[int]:
        x, display, found = getattr(self, "_x", None), self._display, set[int]()
        waiting = [x.XDefaultRootWindow(display)] if x and display else []
        while x and waiting:
            window, name, children, count = waiting.pop(), c_char_p(), _IDS(), c_uint()
            if x.XFetchName(display, window, byref(name)):
                found |= {window} if (name.value or b"").startswith(_PYBULLET_TITLE) else set()
                x.XFree(name)
            if x.XQueryTree(display, window, _ID(), _ID(), byref(children), byref(count)):
                waiting += children[: count.value]
                x.XFree(children)
        return found
