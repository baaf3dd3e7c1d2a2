"""Finds the row that an id refers to, even if one table pads it and the other does not."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from stoploc.base.arrays import Ints, Mask
from stoploc.read.formats.gtfs.tables import coded, readable

UNKNOWN = -1  # the row of an id that its table does not have
PADDED = "whose {} is padded with spaces or zeros in one table only"


def trimmed(id_: str) -> str:
    """Return an id as text, without spaces around it, zero-width ones included."""
    return readable(id_).strip("\u200b")


def unpadded(id_: str) -> str:
    """Return an id without spaces around it, leading zeros, or a spreadsheet's trailing .0."""
    return re.sub(r"^0+(?=\w)", "", re.sub(r"^(\d+)\.0$", r"\1", trimmed(id_)))


class Ids:
    """An index of one table's ids, which finds the row for an id in another table.

    An id is taken as written if there is one such. Padding is ignored only if just one id then
    fits.
    """

    def __init__(self, ids: Iterable[str]) -> None:
        self._rows = {id_: row for row, id_ in enumerate(ids)}

    def find(self, cells: Any) -> tuple[Ints, Mask]:
        """Return the row for each cell, or UNKNOWN, and whether padding had to be ignored."""
        codes, ids = coded(cells)
        rows = np.array([self._rows.get(id_, UNKNOWN) for id_ in ids], dtype=np.int32)
        missed = rows == UNKNOWN
        rows[missed] = [self._loosely(ids[code]) for code in np.flatnonzero(missed).tolist()]
        return rows.take(codes), (missed & (rows != UNKNOWN)).take(codes)

    def row_of(self, id_: str) -> int:
        """Return the row of one id, or UNKNOWN."""
        return self._rows[id_] if id_ in self._rows else self._loosely(id_)

    def _loosely(self, id_: str) -> int:
        for plain, rows in self._plainer if trimmed(id_) else ():
            if (key := plain(id_)) in rows:
                return rows[key]
        return UNKNOWN

    @cached_property
    def _plainer(self) -> list[tuple[Callable[[str], str], dict[str, int]]]:
        """Each way to ignore padding, the strictest first, with the rows by their ids after it."""
        indexes: list[tuple[Callable[[str], str], dict[str, int]]] = [(trimmed, {}), (unpadded, {})]
        for plain, rows in indexes:
            for id_, row in self._rows.items():
                key = plain(id_)
                rows[key] = UNKNOWN if key in rows else row
        return indexes
