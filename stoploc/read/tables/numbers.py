"""Reads numbers as spreadsheets write them: decimal commas, grouped thousands, odd signs."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from stoploc.base.arrays import Floats

_TIDY = str.maketrans("−–－．，０１２３４５６７８９", "---.,0123456789", " \xa0\u202f\u2009'’")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_TWO_NUMBERS = re.compile(r"^[^.,]*\d[\s'’]+(?!\d{3}(?!\d))\d")  # a gap, but not of thousands
_ALL_PLAIN = re.compile(r"[-0-9.\n]+")
_SURELY_DECIMAL = re.compile(r"\.(\d{1,2}|\d{4,})$", re.MULTILINE)
_BLANK = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}


def other_mark(mark: str) -> str:
    """Return the decimal mark that is not this one, and which may then separate thousands."""
    return "," if mark == "." else "."


def is_blank(value: object) -> bool:
    """Tell whether a cell is empty, or has a word for that such as "n/a"."""
    return value is None or str(value).translate(_TIDY).lower() in _BLANK


def text_of(cell: object) -> str:
    """Return a cell as it was written: a whole number has no ".0", and a missing one is empty."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(cell).removesuffix(".0")
    return "" if cell is None else str(cell).strip()


def parse(value: object, mark: str) -> float:
    """Return the number in a cell, given the decimal `mark`, or NaN if it holds none."""
    if isinstance(value, str):
        text = value.translate(_TIDY)
        if len(text) < len(value) and _TWO_NUMBERS.search(value):
            return math.nan
        if (separator := "," if mark == "." else ".") in text:
            if not _GROUPED[mark].fullmatch(text):
                return math.nan
            text = text.replace(separator, "")
        text = text.replace(",", ".")
        value = float(text) if _PLAIN.fullmatch(text) else None
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(value) if is_number and abs(value) < 1e300 else math.nan  # type: ignore[arg-type]


def readings(values: Sequence[object]) -> dict[str, Floats]:
    """Return a column's numbers by the decimal mark under which most of its cells are numbers.

    Both marks are in the result if they fit as many cells but give different numbers.
    """
    with suppress(TypeError, ValueError):  # most columns are plain, and some are very long
        text = "\n".join(values)  # type: ignore[arg-type]
        if _ALL_PLAIN.fullmatch(text) and ("." not in text or _SURELY_DECIMAL.search(text)):
            column = np.array(values, dtype=float)
            return {".": np.where(np.abs(column) < 1e300, column, np.nan)}
    both = {mark: parse_column(values, mark) for mark in ".,"}
    point, comma = (int(np.isfinite(column).sum()) for column in both.values())
    if point > comma or np.array_equal(both["."], both[","], equal_nan=True):
        return {".": both["."]}
    return both if point == comma else {",": both[","]}


def parse_column(values: Sequence[object], mark: str) -> Floats:
    """Return a column's numbers under this decimal mark, NaN where a cell is no number."""
    texts = {cell for cell in values if isinstance(cell, str)}
    known = {text: parse(text, mark) for text in texts}
    return np.array(
        [known[cell] if isinstance(cell, str) else parse(cell, mark) for cell in values],
        dtype=float,
    )
