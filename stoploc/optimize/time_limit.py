"""What a solve may spend, and how it reports on the way."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from threading import Event
from typing import Any, TypeVar

T = TypeVar("T")

REPORT_EVERY = 0.25  # s
PACE = 1_000_000  # entries that a step of sorting and matching gets through in a second, roughly
TRIFLE = 300_000  # entries: a step this small is taken whatever the time


class TimeLimit:
    """A deadline, a way to stop early, a progress callback, and the MILP solver to use."""

    def __init__(
        self,
        seconds: float | None = None,
        *,
        solver: str = "HiGHS",
        progress: Callable[[str], None] | None = None,
        cancel: Event | None = None,
        workers: int | str = 1,
    ) -> None:
        self.solver = solver
        self.workers = workers  # for runs side by side: processes, or a Dask scheduler's address
        self.idle_solvers: list[Any] = []  # processes: shared with every part, ended with the last
        self._deadline = time.monotonic() + (math.inf if seconds is None else seconds)
        self._progress = progress
        self._cancel = cancel or Event()
        self._next_report = [time.monotonic() + REPORT_EVERY]  # shared with every part
        self._stage = ""
        self._cut = Event()  # shared with every part

    @property
    def remaining(self) -> float:
        return 0.0 if self._cancel.is_set() else max(0.0, self._deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        if ended := self.remaining == 0:
            self._cut.set()
        return ended

    @property
    def cut_short(self) -> bool:
        """Whether any part has run out of time, so that what was not found may still exist."""
        return self._cut.is_set()

    @property
    def entries(self) -> float:
        """How large a step that cannot be broken off may be, to end about in time."""
        return max(self.remaining * PACE, TRIFLE)

    def part(self, share: float = 1.0, stage: str = "") -> TimeLimit:
        """A time_limit with `share` of the time that is left; `stage` heads its reports."""
        part = copy(self)
        part._deadline = time.monotonic() + self.remaining * share
        part._stage = stage or self._stage
        return part

    def across(self, blocks: Sequence[T]) -> Iterator[tuple[T, TimeLimit]]:
        """Give each block, easiest first, half of the time left, and the last one all of it."""
        for done, block in enumerate(blocks, start=1):
            stage = f"Part {done:,} of {len(blocks):,}" if len(blocks) > 1 else ""
            part = self.part(1.0 if done == len(blocks) else 0.5, stage)
            part.report("solving")
            yield block, part

    def report(self, message: str) -> None:
        """Pass on a line of progress, a few times a second at most."""
        if self._progress and time.monotonic() >= self._next_report[0]:
            self._next_report[0] = time.monotonic() + REPORT_EVERY
            line = f"{self._stage}: {message}" if self._stage else message
            self._progress(line[0].upper() + line[1:])
