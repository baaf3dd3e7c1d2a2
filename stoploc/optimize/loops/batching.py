"""Runs a search loop in short batches of steps, between which the time limit is looked at."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from stoploc.optimize.loops.loop import Loop
from stoploc.optimize.time_limit import TimeLimit

T = TypeVar("T")

SEARCHES = 2  # that run side by side, each with its own random numbers
BATCH_SECONDS = 0.01  # between two looks at the time limit, roughly


@dataclass
class _TimeTaken:
    """The seconds that this process's batches have taken, on the clock and in the processor."""

    clock: float = BATCH_SECONDS
    processor: float = BATCH_SECONDS

    @property
    def share_of_a_core(self) -> float:
        """1 on an idle machine, and less on a busy one, where importing Numba takes longer too."""
        return min(self.processor / self.clock, 1.0)


_taken = _TimeTaken()


def batches(loop: Loop, steps: int, time_limit: TimeLimit) -> Iterator[tuple[int, int]]:
    """Yield the first step and the one beyond the last of each batch, while there is time.

    Between batches, `loop` changes to machine code once that pays and the solve has time for it.
    """
    first, size = 0, 8
    while first < steps and not time_limit.expired:
        loop.compiles(0.0, time_left=time_limit.remaining_in_all * _taken.share_of_a_core)
        began, worked, beyond = time.perf_counter(), time.process_time(), min(first + size, steps)
        yield first, beyond
        seconds = time.perf_counter() - began
        _taken.clock += seconds
        _taken.processor += time.process_time() - worked
        first, size = beyond, 2 * size if seconds < BATCH_SECONDS else max(8, size * 3 // 4)


def side_by_side(
    loop: Loop, searches: Sequence[Callable[[int, int], T]], steps: int, time_limit: TimeLimit
) -> Iterator[list[T]]:
    """Run each batch in all searches at once, a thread for each, and yield what they return.

    They keep in step, so no result depends on how many cores there are, or how busy.
    """
    in_this_thread, *others = searches
    with ThreadPoolExecutor(len(others)) as threads:
        for batch in batches(loop, steps, time_limit):
            running = [threads.submit(search, *batch) for search in others]
            yield [in_this_thread(*batch), *(future.result() for future in running)]
