"""Loops that are interpreted at first, and run as Numba's machine code once that pays.

Both ways give the same numbers to the last bit, so no result depends on when the change comes.
No call waits for the compiler: a loop that is not in the cache stays interpreted until a
background process has put it there.
"""

import math
import time
from collections.abc import Callable, Iterator
from threading import RLock
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints
from stoploc.optimize.loops.cache import LoopCache, open_cache
from stoploc.optimize.loops.machine_code import Recipe
from stoploc.optimize.loops.recipe import recipe_of

PATIENCE = 0.25  # s that a process interprets loops, all together, before it turns to Numba
LOAD_SECONDS = 1.0  # of processor time to import Numba and load a first loop, at most
_ARRAY_TYPES = {Ints: np.int64, Floats: np.float64}
_NUMBA_TYPES = {int: "int64", float: "float64", np.int64: "int64[::1]", np.float64: "float64[::1]"}
_loading = RLock()

LOOPS: list["Loop"] = []  # those of all modules that are imported


class Loop:
    """Decorates a function of `int`, `float`, `Ints` and `Floats` that returns an `int`.

    The arrays must be flat and contiguous. Besides its arguments and inner functions, the function
    may use modules and numeric constants. An index outside an array raises `IndexError`, whether
    the loop is interpreted or compiled.
    """

    checks_indices: ClassVar[bool] = True
    interpreted_seconds: ClassVar[float] = 0.0  # of processor time, by all loops of this process

    def __init__(self, function: Callable[..., int]) -> None:
        self._function = function
        annotations = list(function.__annotations__.values())[:-1]
        self._types: list[Any] = [_ARRAY_TYPES.get(kind, kind) for kind in annotations]
        self._compiled: Callable[..., int] | None = None
        self._recipe: Recipe | None = None
        self._ordered = False  # whether a compiler has been started for it
        self._failed_loads = 0
        LOOPS.append(self)

    def __call__(self, *arguments: Any) -> int:
        self.compiles(0.0)
        return self._run(arguments)

    def compiles(self, seconds: float = math.inf, *, time_left: float = math.inf) -> bool:
        """Change to machine code if that pays and it is at hand, and tell whether it is in use.

        `seconds` is about how long the work ahead would take if it were interpreted. A call is
        never broken off, so announce a long one here. If the machine code pays but is not in the
        cache, this starts compiling it in the background. Numba is not imported if that might take
        more than `time_left` seconds.
        """
        if self._compiled or Loop.interpreted_seconds + seconds < PATIENCE:
            return self._compiled is not None
        # Another thread may be loading, which this one need not wait for if it is short of time.
        if (cache := open_cache()) and _loading.acquire(blocking=time_left > LOAD_SECONDS):
            try:
                self._load_or_order(cache, cache.has_loaded or time_left > LOAD_SECONDS)
            finally:
                _loading.release()
        return self._compiled is not None

    def compile_now(self) -> bool:
        """As `compiles`, but wait for the compiler. This is for tests and benchmarks."""
        for _ in range(2):  # the second time, if what was in the cache could not be loaded
            if not self.compiles() and (cache := open_cache()):
                cache.wait()
        return self.compiles()

    def _load_or_order(self, cache: LoopCache, may_load: bool) -> None:
        if self._compiled or self._failed_loads > 1:
            return
        recipe = self._recipe_for(cache)
        if may_load and cache.holds(recipe):
            self._compiled = cache.load(recipe)
            if self._compiled:
                Loop.interpreted_seconds = math.inf  # with Numba at hand, every loop pays
                return
            self._failed_loads += 1
            self._ordered = self._failed_loads > 1  # it is compiled anew only once
        if not self._ordered and not cache.holds(recipe):
            fill_cache(first=self)

    def _recipe_for(self, cache: LoopCache) -> Recipe:
        if self._recipe is None:
            signature = f"int64({', '.join(_NUMBA_TYPES[kind] for kind in self._types)})"
            self._recipe = recipe_of(
                self._function, signature, self.checks_indices, cache.numba_version
            )
        return self._recipe

    def _run(self, arguments: tuple[Any, ...]) -> int:
        if self._compiled:
            return self._compiled(*self._converted(arguments, _writable))
        began = time.thread_time()
        # A memoryview yields Python's own numbers, which are several times quicker than NumPy's.
        result = self._function(*self._converted(arguments, memoryview))
        Loop.interpreted_seconds += time.thread_time() - began
        return result

    def _converted(self, arguments: tuple[Any, ...], view: Callable[[Any], Any]) -> Iterator[Any]:
        """Yield each number as its declared type, and the `view` of each array."""
        for given, kind in zip(arguments, self._types, strict=True):
            if kind in (int, float):
                yield kind(given)
            elif given.dtype == kind and given.ndim == 1 and given.flags.c_contiguous:
                yield view(given)
            else:
                name = self._function.__name__
                raise TypeError(f"{name} takes flat, contiguous arrays of {kind.__name__}.")


class UncheckedSearchLoop(Loop):
    """A `Loop` whose machine code checks no index, for hot searches on matrices made by StopLoc.

    It runs under a time limit, which a call knows nothing of. So it never changes to machine code
    by itself: `batching.batches` sees to that, between calls.
    """

    checks_indices = False

    def __call__(self, *arguments: Any) -> int:
        return self._run(arguments)


def fill_cache(first: Loop | None = None) -> None:
    """Start compiling in the background all loops that the cache lacks, beginning with `first`.

    This returns at once, does not import Numba, and orders no loop twice.
    """
    if not (cache := open_cache()):
        return
    with _loading:
        loops = sorted(LOOPS, key=lambda loop: loop is not first)
        missing = [
            loop for loop in loops if not (loop._ordered or cache.holds(loop._recipe_for(cache)))
        ]
        for loop in missing:
            loop._ordered = True
        if missing:
            cache.start_compiling([loop._recipe_for(cache) for loop in missing])


def _writable(array: Any) -> Any:
    """Return the array, or a copy if it is read-only, which to Numba is another type."""
    return array if array.flags.behaved else array.copy()


class MatrixLists(NamedTuple):
    """Where a 0/1 matrix has its ones, by row and by column, as flat arrays that a loop takes."""

    row_starts: Ints
    columns_of_rows: Ints  # in ascending order within each row
    column_starts: Ints
    rows_of_columns: Ints


def lists_of(matrix: csr_array) -> MatrixLists:
    """Return the columns of each row of a matrix, and the rows of each column."""
    by_row = (matrix if matrix.has_sorted_indices else matrix.sorted_indices()).tocsr()
    by_column = matrix.T.tocsr()
    arrays = by_row.indptr, by_row.indices, by_column.indptr, by_column.indices
    return MatrixLists(*map(as_int64, arrays))


def as_int64(numbers: Any) -> Ints:
    """Return the numbers as a contiguous array of 64-bit integers, which is what a loop takes."""
    return np.ascontiguousarray(numbers, dtype=np.int64)
