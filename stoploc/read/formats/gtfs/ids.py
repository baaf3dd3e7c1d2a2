"""Finds the row that an id refers to, even if one table pads it and the other does not."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from stoploc.base.arrays import Ints, Mask
from stoploc.read.formats.gtfs.tables import coded, readable

UNKNOWN = -1
PADDED = "whose {} is padded with spaces or zeros in one table only"


def trimmed(id_: str) -> str:
    return readable(id_).strip("\u200b")


def unpadded(id_: str) -> str:
    """Without spaces round it, zeros before it, or the .0 that a spreadsheet gives a number."""
    return re.sub(r"^0+(?=\w)", "", re.sub(r"^(\d+)\.0$", r"\1", trimmed(id_)))


class Ids:
    """An id is taken as written if there is one such. Padding is ignored only if one id fits."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._rows = {own: row for row, own in enumerate(ids)}

    def find(self, cells: Any) -> tuple[Ints, Mask]:
        """The row for each cell, or UNKNOWN, and whether padding had to be ignored."""
        codes, ids = coded(cells)
        rows = np.array([self._rows.get(own, UNKNOWN) for own in ids], dtype=np.int32)
        missed = rows == UNKNOWN
        rows[missed] = [self._loosely(ids[own]) for own in np.flatnonzero(missed).tolist()]
        return rows.take(codes), (missed & (rows != UNKNOWN)).take(codes)

    def row_of(self, id_: str) -> int:
        return self._rows[id_] if id_ in self._rows else self._loosely(id_)

    def _loosely(self, id_: str) -> int:
        for plain, rows in self._plainer if trimmed(id_) else ():
            if (own := plain(id_)) in rows:
                return rows[own]
        return UNKNOWN

    @cached_property
    def _plainer(self) -> list[tuple[Callable[[str], str], dict[str, int]]]:
        ways: list[tuple[Callable[[str], str], dict[str, int]]] = [(trimmed, {}), (unpadded, {})]
        for plain, rows in ways:
            for id_, row in self._rows.items():
                own = plain(id_)
                rows[own] = UNKNOWN if own in rows else row
        return ways
