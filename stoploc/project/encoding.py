"""Encodes a project file again and again, and each time only the parts that have changed."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from stoploc.project.saving import project_record
from stoploc.project.work import Work
from stoploc.write.records import dumps

AT_ONCE = 2000  # items of a list: while they are encoded, no other thread can run
_Known = dict[tuple[Any, ...], tuple[Any, bytes]]  # a value and its JSON, by the path to it


class Encoder:
    """Turns a work into JSON, and remembers the JSON of each part for the next time."""

    def __init__(self) -> None:
        self._known: _Known = {}

    def encode(self, work: Work) -> list[bytes]:
        """Return the text of `project_json` as UTF-8, in pieces."""
        known: _Known = {}
        pieces = [*self._pieces(project_record(work), (), known), b"\n"]
        self._known = known
        return pieces

    def _pieces(self, value: Any, path: tuple[Any, ...], known: _Known) -> Iterator[bytes]:
        """Yield the JSON of the value at `path`, and note that of its parts in `known`."""
        if isinstance(value, dict) and value and all(isinstance(key, str) for key in value):
            for number, (key, member) in enumerate(value.items()):
                yield f"{',' if number else '{'}{dumps(key)}:".encode()
                yield from self._pieces(member, (*path, key), known)
            yield b"}"
        elif isinstance(value, list) and value and len(path) == 1:  # networks, plans and the like
            for number, member in enumerate(value):
                yield b"," if number else b"["
                yield from self._pieces(member, (*path, number), known)
            yield b"]"
        else:
            if path in self._known and _same(self._known[path][0], value):
                known[path] = self._known[path]
            else:
                known[path] = value, _json(value).encode()
            yield known[path][1]


def _json(value: Any) -> str:
    """Return a value's JSON. A long list is encoded in parts, so that other threads can run."""
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        parts = (value[start : start + AT_ONCE] for start in range(0, len(value), AT_ONCE))
        return f"[{','.join(dumps(part)[1:-1] for part in parts)}]"
    return dumps(value)


def _same(one: Any, other: Any) -> bool:
    """Tell whether two values have the same JSON.

    A work's data is frozen, so the very same object still has the same content.
    """
    if one is other or type(one) is not type(other):
        return one is other
    if isinstance(one, np.ndarray):
        return one.dtype == other.dtype and np.array_equal(one, other)
    if isinstance(one, dict):
        return list(one) == list(other) and all(map(_same, one.values(), other.values()))
    if isinstance(one, list | tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    return bool(one == other)
