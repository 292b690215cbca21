"""Says what a plug-in raised, and on which line of the user's own code."""

import sysconfig
import traceback
from pathlib import Path

_SIMBENCH = Path(__file__).parents[1]
_LONGEST_LINE = 120


def describe_fault(error: BaseException) -> str:
    """Describe a caught exception in one line, with the last line of user code in its traceback.

    For example: "KeyError: 'x' (mine.py, line 14): gain = table['x']".
    """
    message = f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError) and error.filename and error.text:
        message = f"{type(error).__name__}: {error.msg}"
        return _with_location(message, error.filename, error.lineno, error.text)
    # A name in angle brackets is generated code, or else a notebook's cell, which has its text.
    frames = traceback.extract_tb(error.__traceback__)
    frames[:] = [f for f in frames if f.line or f.filename[:1] != "<" or f.filename == "<stdin>"]
    in_simbench = [frame for frame in frames if Path(frame.filename).is_relative_to(_SIMBENCH)]
    others = [frame for frame in frames if frame not in in_simbench]
    in_user_code = [frame for frame in others if not _is_installed(frame.filename)]
    # If the plug-in is installed too, it is the first package that simbench calls.
    in_packages = [frame for frame in others if _in_a_package(frame.filename)]
    if chosen := in_user_code[-1:] or in_packages[:1]:
        return _with_location(message, chosen[0].filename, chosen[0].lineno, chosen[0].line)
    if in_simbench:
        return _with_location(message, in_simbench[-1].filename, in_simbench[-1].lineno, None)
    return message


def _in_a_package(file: str) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)


def _is_installed(file: str) -> bool:
    return _in_a_package(file) or Path(file).is_relative_to(sysconfig.get_path("stdlib"))


def _with_location(message: str, file: str, number: int | None, text: str | None) -> str:
    place = f"{message} ({Path(file).name}, line {number})"
    return f"{place}: {text.strip()[:_LONGEST_LINE]}" if text else place
