"""Says what a plug-in raised, and on which line of the user's own code."""

import sysconfig
import traceback
from pathlib import Path

_OURS = Path(__file__).parents[1]
_LONGEST_LINE = 120


def describe_fault(error: BaseException) -> str:
    """Describe an exception in one line.

    Args:
        error: One that has been caught.

    Returns:
        Its type and message, then the file, number and text of the last line of the user's that it
        passed through, as in "KeyError: 'x' (mine.py, line 14): gain = table['x']".
    """
    said = f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError) and error.filename and error.text:
        said = f"{type(error).__name__}: {error.msg}"
        return _placed(said, error.filename, error.lineno, error.text)
    # A name in angle brackets is generated code, or else a notebook's cell, which has its text.
    frames = traceback.extract_tb(error.__traceback__)
    frames[:] = [f for f in frames if f.line or f.filename[:1] != "<" or f.filename == "<stdin>"]
    ours = [frame for frame in frames if Path(frame.filename).is_relative_to(_OURS)]
    others = [frame for frame in frames if frame not in ours]
    own = [frame for frame in others if not _is_installed(frame.filename)]
    # If the plug-in is installed too, it is the first package that simbench calls.
    if chosen := own[-1:] or [frame for frame in others if _in_a_package(frame.filename)][:1]:
        return _placed(said, chosen[0].filename, chosen[0].lineno, chosen[0].line)
    return _placed(said, ours[-1].filename, ours[-1].lineno, None) if ours else said


def _in_a_package(file: str) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)


def _is_installed(file: str) -> bool:
    return _in_a_package(file) or Path(file).is_relative_to(sysconfig.get_path("stdlib"))


def _placed(said: str, file: str, number: int | None, text: str | None) -> str:
    place = f"{said} ({Path(file).name}, line {number})"
    return f"{place}: {text.strip()[:_LONGEST_LINE]}" if text else place
