"""Writes many numbers as JSON at once: the same text as `dumps` gives, several times sooner."""

from collections.abc import Sequence

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.write.records import dumps

DIGITS = 15  # a float with no more digits than these has no shorter way to be written
_ZERO = ord("0")


def numerals(values: Floats) -> list[str]:
    """Return the JSON of each number, which is null for one that is not finite."""
    return _joined(values, ord(" ")).split()


def points(xy: Floats) -> list[str]:
    """Return each row of coordinates as "x,y"."""
    return _joined(xy.ravel(), np.tile(list(b", "), len(xy))).split()


def polylines(xy: Floats, sizes: Sequence[int]) -> list[str]:
    """Return each line as "[x,y],[x,y]". `sizes` says how many rows of `xy` each has."""
    ends = np.tile(list(b",;"), len(xy))
    ends[2 * np.cumsum(sizes, dtype=int) - 1] = ord(" ")
    return [f"[{line}]" for line in _joined(xy.ravel(), ends).replace(";", "],[").split()]


def _joined(values: Floats, ends: np.ndarray | int) -> str:
    """Return one text with each number, and after it the character whose code is in `ends`."""
    size = np.where(np.abs(values) < 1e9, np.abs(values), 0)
    before = len(str(int(size.max(initial=0))))
    after = min(DIGITS - before, 9)
    scaled = np.rint(size * 10**after)
    short = (scaled / 10**after == np.abs(values)) & ((size >= 1e-4) | (size == 0))
    whole, part = (half.astype(np.uint32) for half in np.divmod(scaled.astype(np.int64), 10**after))
    # A column of characters for each number, with 0 where it has none.
    text = np.zeros((before + after + 3 if short.all() else 25, len(values)), dtype=np.uint8)
    text[0], text[before + 1], text[-1] = np.signbit(values) * ord("-"), ord("."), ends
    for row in range(before, 0, -1):
        text[row] = (whole % 10 + _ZERO) * ((whole > 0) | (row == before))
        whole //= 10
    shown = np.zeros(len(values), dtype=bool)
    for row in range(before + 1 + after, before + 1, -1):
        digit = part % 10
        shown |= (digit > 0) | (row == before + 2)
        text[row] = (digit + _ZERO) * shown
        part //= 10
    if len(others := values[~short]):
        written = dumps(np.where(np.isfinite(others), others.astype(object), None))[1:-1].split(",")
        text[:-1, ~short] = np.array(written, dtype="S24").view(np.uint8).reshape(-1, 24).T
    return text.tobytes("F").translate(None, b"\0").decode()
