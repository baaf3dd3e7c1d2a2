"""A loop that is interpreted at first, and compiled once it has taken as long as that does.

Both ways give the same numbers to the last bit, so no result depends on when the change comes.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Lock
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints
from stoploc.optimize.time_limit import TimeLimit

T = TypeVar("T")

SEARCHES = 2  # side by side, each with its own luck
PATIENCE = 0.03  # s of interpreting, in the life of a process
BATCH = 0.01  # s between two looks at the time_limit, roughly
_KINDS = {Ints: np.int64, Floats: np.float64}
_compiling = Lock()


class Loop:
    """Decorates a function in the small part of Python that `translation` knows."""

    def __init__(self, function: Callable[..., int]) -> None:
        self._function, self._spent = function, 0.0
        kinds = list(function.__annotations__.values())[:-1]
        self._kinds: list[Any] = [_KINDS.get(kind, kind) for kind in kinds]
        self._compiled: Callable[..., int] | None = None
        self._tried = False

    def __call__(self, *arguments: Any) -> int:
        for given, kind in zip(arguments, self._kinds, strict=True):
            if kind not in (int, float) and not (given.dtype == kind and given.flags.c_contiguous):
                raise TypeError(f"{self._function.__name__} takes whole arrays of {kind.__name__}.")
        if self._spent >= PATIENCE:
            self.compiles()
        if self._compiled:
            return self._compiled(*self._each(arguments, lambda array: array.ctypes.data))
        began = time.thread_time()
        result = self._function(*self._each(arguments, memoryview))
        self._spent += time.thread_time() - began
        return result

    def _each(self, arguments: tuple[Any, ...], view: Callable[[Any], Any]) -> Iterator[Any]:
        for given, kind in zip(arguments, self._kinds, strict=True):
            yield kind(given) if kind in (int, float) else view(given)

    def compiles(self) -> bool:
        """Compile it now, if that can be: it takes llvmlite, the source, and leave to run code."""
        if not self._tried:
            with _compiling, suppress(ImportError, OSError):
                if not self._tried:
                    self._tried = True
                    from stoploc.optimize.loops.machine_code import compiled

                    self._compiled = compiled(self._function, self._kinds)
        return self._compiled is not None


def batches(steps: int, time_limit: TimeLimit) -> Iterator[tuple[int, int]]:
    """The first step and the one beyond the last of short batches, while there is time."""
    first, size = 0, 8
    while first < steps and not time_limit.expired:
        began, beyond = time.perf_counter(), min(first + size, steps)
        yield first, beyond
        quick = time.perf_counter() - began < BATCH
        first, size = beyond, 2 * size if quick else max(8, size * 3 // 4)


def side_by_side(
    searches: Sequence[Callable[[int, int], T]], steps: int, time_limit: TimeLimit
) -> Iterator[list[T]]:
    """What each search says after each batch, which they all take at once, a core for each.

    They keep in step, so no result depends on how many cores there are, or how busy.
    """
    own, *others = searches
    with ThreadPoolExecutor(len(others)) as threads:
        for batch in batches(steps, time_limit):
            running = [threads.submit(search, *batch) for search in others]
            yield [own(*batch), *(future.result() for future in running)]


def lists_of(matrix: csr_array) -> tuple[Ints, Ints, Ints, Ints]:
    """For a loop: where each row starts and its columns, in order; then the same by column."""
    matrix = matrix if matrix.has_sorted_indices else matrix.sorted_indices()
    matrix, turned = matrix.tocsr(), matrix.T.tocsr()
    return whole(matrix.indptr), whole(matrix.indices), whole(turned.indptr), whole(turned.indices)


def whole(numbers: Any) -> Ints:
    return np.ascontiguousarray(numbers, dtype=np.int64)
