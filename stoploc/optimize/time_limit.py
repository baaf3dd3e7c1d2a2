"""How long a solve may take, how it is cancelled, and how it reports its progress."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from threading import Event
from typing import Any, TypeVar

from stoploc.base.notes import note, worded
from stoploc.base.phrases import capitalized
from stoploc.base.wording import Wording

T = TypeVar("T")

REPORT_EVERY = 0.25  # s
PACE = 1_000_000  # matrix entries that sorting and matching get through in a second, roughly
FEW_ENTRIES = 300_000  # a step on so few matrix entries is taken however little time is left


@note()
def progress_line(say: Wording, stage: str, activity: str) -> str:
    """Every line that a progress callback gets: what is being done, and in which stage, if any."""
    doing = worded(activity, say)
    return capitalized(f"{worded(stage, say)}: {doing}" if stage else doing)


@note()
def solving_part(say: Wording, number: int, parts: int) -> str:
    return f"Part {number:,} of {parts:,}"


@note()
def solving_begun(say: Wording) -> str:
    return "solving"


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
        self._final_deadline = self._deadline  # a part has its own `_deadline`, but keeps this
        self._progress = progress
        self._cancel = cancel or Event()
        self._next_report = [time.monotonic() + REPORT_EVERY]  # shared with every part
        self._stage = ""
        self._cut = Event()  # shared with every part

    @property
    def remaining(self) -> float:
        """The seconds that are left: none once the solve is cancelled."""
        return self._until(self._deadline)

    @property
    def remaining_in_all(self) -> float:
        """The seconds that are left to the whole solve, of which this may be a part."""
        return self._until(self._final_deadline)

    def _until(self, deadline: float) -> float:
        return 0.0 if self._cancel.is_set() else max(0.0, deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        """Whether no time is left. Once this has been true for any part, so is `cut_short`."""
        if ended := self.remaining == 0:
            self._cut.set()
        return ended

    @property
    def cut_short(self) -> bool:
        """Whether any part has run out of time, so that what was not found may still exist."""
        return self._cut.is_set()

    @property
    def entries(self) -> float:
        """How many matrix entries a step that cannot be broken off may have, to end in time."""
        return max(self.remaining * PACE, FEW_ENTRIES)

    def part(self, share: float = 1.0, stage: str = "") -> TimeLimit:
        """Return a limit with `share` of the time that is left. `stage` heads its reports."""
        part = copy(self)
        part._deadline = time.monotonic() + self.remaining * share
        part._stage = stage or self._stage
        return part

    def across(self, blocks: Sequence[T]) -> Iterator[tuple[T, TimeLimit]]:
        """Give each block, easiest first, half of the time left, and the last one all of it."""
        for done, block in enumerate(blocks, start=1):
            stage = solving_part(done, len(blocks)) if len(blocks) > 1 else ""
            part = self.part(1.0 if done == len(blocks) else 0.5, stage)
            part.report(solving_begun())
            yield block, part

    def report(self, activity: str) -> None:
        """Pass on a note of what is being done as a `progress_line`, at most every so often."""
        if self._progress and time.monotonic() >= self._next_report[0]:
            self._next_report[0] = time.monotonic() + REPORT_EVERY
            self._progress(progress_line(self._stage, activity))
