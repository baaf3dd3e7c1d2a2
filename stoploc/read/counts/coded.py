"""Long columns whose cells repeat, as a number for each row. Only different cells are looked at."""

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
class Coded:
    """Row i has the text `texts[codes[i]]`, which is empty for a blank cell."""

    codes: Ints
    texts: list[str]

    def __getitem__(self, rows: NDArray[Any]) -> Coded:
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Coded(codes, [self.texts[own] for own in used.tolist()])

    def each(self, value: Callable[[str], object]) -> NDArray[Any]:
        return np.asarray(np.array(list(map(value, self.texts)))[self.codes])

    def text(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def mapped(self, change: Callable[[str], str]) -> Coded:
        changed = coded(list(map(change, self.texts)))
        return Coded(changed.codes[self.codes], changed.texts)


def folded(text: str) -> str:
    """The same for the ways in which one label gets typed."""
    return unpadded(unicodedata.normalize("NFKC", text).casefold().rstrip("."))


def coded(cells: Sequence[object]) -> Coded:
    raw, texts = dict[object, int](), dict[str, int]()
    codes = np.array([raw.setdefault(cell, len(raw)) for cell in cells], dtype=int)
    tidy = ("" if is_blank(cell) else " ".join(text_of(cell).split()) for cell in raw)
    numbers = np.array([texts.setdefault(text, len(texts)) for text in tidy], dtype=int)
    return Coded(numbers[codes], list(texts))


def groups_of(*columns: NDArray[Any]) -> tuple[Ints, Ints]:
    """A number for each row, the same where all columns agree; and each number's first row."""
    key = np.zeros(len(columns[0]), dtype=np.int64)
    for column in (own.astype(np.int64) + 1 for own in columns):  # -1 stands for none
        if float(key.max(initial=0) + 1) * (column.max(initial=0) + 1) > 2**62:
            key = np.unique(key, return_inverse=True)[1]
        key = key * (column.max(initial=0) + 1) + column
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    return group, first
