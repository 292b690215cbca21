"""Puts a table's rows in the order of their timestamps, and finds where its clock jumps."""

from collections.abc import Iterator

import numpy as np

from simbench.errors import InputError
from simbench.recordings.clocks import GAP, usual_period
from simbench.recordings.readers.table import Block, SourceTable

_MOST_LATE = 0.1  # s, or `GAP` periods if that is more; a row that is later shows a clock set back
_ODD_PAUSE, _IMPOSSIBLE_PAUSE = 60.0, 1e4  # s
_ADVICE = "If the clock was set there, split the recording at that place."


def in_time_order(blocks: Iterator[Block], table: SourceTable, clock: int) -> Iterator[Block]:
    """Sort the rows that are a little late into their places, with a remark on the table.

    The blocks' first column is the time, which is the table's column `clock`. A missing time, or a
    jump that no delay or pause explains, is an `InputError` that names the row.
    """
    waiting: Block | None = None  # the latest rows, in front of which a late one may yet belong
    period, late_count, first_late, pauses = 0.0, 0, "", list[str]()
    for rows, cells in blocks:
        if len(missing := rows[np.isnan(times := cells[:, 0])]):
            raise InputError(f"{table.place(missing[0], clock)}: the cell holds no number")
        period = period or usual_period(times)
        latest = np.maximum.accumulate(np.append(waiting[1][-1, 0] if waiting else times[0], times))
        steps, most_late = times - latest[:-1], max(_MOST_LATE, GAP * period)
        second = 1.0 if period < 0.5 else 1000 * period  # so slow a clock may count ms, us or ns
        for i in np.flatnonzero((steps < -most_late) | (steps > _ODD_PAUSE * second)):
            motion = "runs backwards," if steps[i] < 0 else "jumps ahead"
            jump = f"{table.place(rows[i], clock)}: time {motion} by {abs(steps[i]):.6g} s."
            if not 0 < steps[i] < _IMPOSSIBLE_PAUSE * second:
                raise InputError(f"{jump} {_ADVICE}")
            pauses = pauses or [f"At {jump} {_ADVICE}"]
        late = rows[steps < 0]
        if waiting:
            rows, cells = np.append(waiting[0], rows), np.vstack([waiting[1], cells])
        if len(late):
            late_count, first_late = late_count + len(late), first_late or table.place(late[0])
            order = np.argsort(cells[:, 0], kind="stable")
            rows, cells = rows[order], cells[order]
        if settled := np.searchsorted(cells[: -len(times), 0], latest[-1] - most_late):
            yield rows[:settled], cells[:settled]
        waiting = rows[settled:], cells[settled:]
    if waiting:
        yield waiting
    table.remarks += pauses
    if late_count:
        table.remarks.append(
            f"Timestamps that are out of order are sorted: {late_count:,}, from {first_late} on."
        )
