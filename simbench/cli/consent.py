"""Asks at a terminal before running plug-in code that a log names."""

import os
import sys
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Annotated

import typer

from simbench.cli.shared import Outcome, with_progress
from simbench.interruption import Progress

NoLogCodeOption = Annotated[
    bool, typer.Option("--no-log-code", help="Refuse plug-in code that only the log names.")
]


def with_consent(
    work: Callable[[bool | Collection[str], Progress], Outcome], refuse: bool
) -> Outcome:
    """Call `work` as `with_progress` does, and ask before it runs plug-in code that a log names.

    Its first argument says which code may run, and it is called again after each yes. With
    `refuse`, none may run. Otherwise, if standard input is not a terminal, all of it runs.
    """
    from simbench.scenario.log_code import CodeInLog, listed

    if refuse or not (sys.stdin and sys.stdin.isatty()):
        return with_progress(lambda progress: work(not refuse, progress))
    agreed: set[str] = set()
    while True:
        try:
            return with_progress(lambda progress: work(agreed, progress))
        except CodeInLog as found:
            if not _agrees(f"{found.path} names plug-in code: {listed(found.types)}\nRun it?"):
                raise
            agreed.update(found.types)


def _agrees(question: str) -> bool:
    print(prompt := f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    if not sys.stderr.isatty():  # a question that went only to a file would look like a hang
        with suppress(OSError):
            os.write(sys.stdin.fileno(), prompt.encode(errors="replace"))
    try:
        return sys.stdin.readline().strip().lower() in ("y", "yes")
    except KeyboardInterrupt:
        raise typer.Abort from None
