"""Long columns whose cells repeat, held as their distinct texts and a number for each row.

Work that is done for each distinct text, rather than each row, keeps large files fast.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stoploc.base.arrays import Ints
from stoploc.read.formats.gtfs.ids import unpadded
from stoploc.read.tables.numbers import is_blank, text_of


@dataclass(frozen=True)
class CodedColumn:
    """A column in which row i has the text `texts[codes[i]]`. That is empty for a blank cell."""

    codes: Ints
    texts: list[str]

    def __getitem__(self, rows: NDArray[Any]) -> CodedColumn:
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return CodedColumn(codes, [self.texts[code] for code in used.tolist()])

    def each(self, value: Callable[[str], object]) -> NDArray[Any]:
        """Return `value(text)` for every row. It is called once for each distinct text."""
        return np.asarray(np.array(list(map(value, self.texts)))[self.codes])

    def text(self, row: int) -> str:
        """Return the text in one row."""
        return self.texts[self.codes[row]]

    def mapped(self, change: Callable[[str], str]) -> CodedColumn:
        """Return the column with every text changed. Texts that become equal get one code."""
        changed = coded(list(map(change, self.texts)))
        return CodedColumn(changed.codes[self.codes], changed.texts)


def folded(text: str) -> str:
    """Return a label without the differences of case, padding and final dot that typing causes."""
    return unpadded(unicodedata.normalize("NFKC", text).casefold().rstrip("."))


def coded(cells: Sequence[object]) -> CodedColumn:
    """Return a column of cells as codes and distinct texts, whose spaces are tidied."""
    raw, texts = dict[object, int](), dict[str, int]()
    codes = np.array([raw.setdefault(cell, len(raw)) for cell in cells], dtype=int)
    tidy = ("" if is_blank(cell) else " ".join(text_of(cell).split()) for cell in raw)
    numbers = np.array([texts.setdefault(text, len(texts)) for text in tidy], dtype=int)
    return CodedColumn(numbers[codes], list(texts))


def groups_of(*columns: NDArray[Any]) -> tuple[Ints, Ints]:
    """Group the rows in which all of these columns of whole numbers agree.

    Returns each row's group, and each group's first row.
    """
    key = np.zeros(len(columns[0]), dtype=np.int64)
    for column in (codes.astype(np.int64) + 1 for codes in columns):  # -1 stands for none
        if float(key.max(initial=0) + 1) * (column.max(initial=0) + 1) > 2**62:
            key = np.unique(key, return_inverse=True)[1]
        key = key * (column.max(initial=0) + 1) + column
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    return group, first
