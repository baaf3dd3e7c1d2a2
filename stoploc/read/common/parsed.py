"""Keeps what was parsed of a file, so that reading it in another way need not parse it again."""

import threading
import time
from collections.abc import Callable, Hashable, Iterator
from typing import Any, TypeVar
from weakref import WeakSet

T = TypeVar("T")

MOST_BYTES = 600_000_000  # for all files together: about 20 million stop times

_caches: WeakSet["Parsed"] = WeakSet()
_lock = threading.Lock()


class Parsed:
    """The cache of one file. When memory is short, the one used longest ago drops its parts."""

    def __init__(self) -> None:
        self._parts: dict[Hashable, list[Any]] = {}
        self._results: dict[str, tuple[Hashable, Any]] = {}
        self._bytes, self._last_used = 0, 0.0

    def stream(
        self, key: Hashable, parse: Callable[[], Iterator[T]], size: Callable[[T], int]
    ) -> Iterator[T]:
        """Yield the parts that `parse` yields, from the cache if they were kept under this `key`.

        `size` gives a part's bytes. The parts are shared, so the caller must not change them.
        """
        self._last_used = time.monotonic()
        if (known := self._parts.get(key)) is not None:
            yield from known
            return
        parts, total = list[T](), 0
        for part in parse():
            total += size(part)
            parts = [*parts, part] if self._bytes + total <= MOST_BYTES else []
            yield part
        with _lock:
            if self._bytes + total <= MOST_BYTES and key not in self._parts:
                self._parts[key], self._bytes = parts, self._bytes + total
                _caches.add(self)
                self._evict_others()

    def latest(self, name: str, key: Hashable, make: Callable[[], T]) -> T:
        """Return the small result of this `name`, which is made again only if its `key` changed."""
        known = self._results.get(name)
        if known is None or known[0] != key:
            known = self._results[name] = key, make()
        result: T = known[1]
        return result

    def _evict_others(self) -> None:
        """Empty the caches of other files, the least recently used first, until all fit."""
        excess = sum(cache._bytes for cache in _caches) - MOST_BYTES
        for other in sorted(_caches, key=lambda cache: cache._last_used):
            if excess > 0 and other is not self:
                excess -= other._bytes
                other._parts, other._bytes = {}, 0
