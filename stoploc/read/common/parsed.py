"""Keeps what was parsed of a file, so that reading it in another way need not parse it again."""

import threading
import time
from collections.abc import Callable, Hashable, Iterator
from typing import Any, TypeVar
from weakref import WeakSet

T = TypeVar("T")

MOST_BYTES = 600_000_000  # for all files together: about 20 million stop times

_all: WeakSet["Parsed"] = WeakSet()
_lock = threading.Lock()


class Parsed:
    """Of one file. When memory is short, the file that was used longest ago forgets its parts."""

    def __init__(self) -> None:
        self._parts: dict[Hashable, list[Any]] = {}
        self._results: dict[str, tuple[Hashable, Any]] = {}
        self._bytes, self._used = 0, 0.0

    def stream(
        self, key: Hashable, parse: Callable[[], Iterator[T]], size: Callable[[T], int]
    ) -> Iterator[T]:
        """What `parse` yields, or did before. Nobody may change it."""
        self._used = time.monotonic()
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
                _all.add(self)
                self._make_room()

    def latest(self, name: str, key: Hashable, make: Callable[[], T]) -> T:
        """A small result, which is made again only when its `key` changes."""
        known = self._results.get(name)
        if known is None or known[0] != key:
            known = self._results[name] = key, make()
        result: T = known[1]
        return result

    def _make_room(self) -> None:
        excess = sum(own._bytes for own in _all) - MOST_BYTES
        for other in sorted(_all, key=lambda own: own._used):
            if excess > 0 and other is not self:
                excess, other._parts, other._bytes = excess - other._bytes, {}, 0
