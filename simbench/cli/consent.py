"""Asks at a terminal before running plug-in code that a log names."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any


def with_consent(work: Callable[..., Any]) -> Any:
    """Call `work` with the `log_code` that the user has agreed to, and again after each yes."""
    from simbench.scenario.log_code import CodeInLog, listed

    agreed: set[str] = set()
    while True:
        try:
            return work(log_code=agreed)
        except CodeInLog as found:
            if not _agrees(f"{found.path} names plug-in code: {listed(found.types)}\nRun it?"):
                raise
            agreed.update(found.types)


def _agrees(question: str) -> bool:
    print(prompt := f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    if not sys.stderr.isatty():  # a question that went only to a file would look like a hang
        with suppress(OSError):
            os.write(sys.stdin.fileno(), prompt.encode(errors="replace"))
    return sys.stdin.readline().strip().lower() in ("y", "yes")
