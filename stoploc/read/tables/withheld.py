"""The signs and numbers that statistics offices put in place of a count that they do not give."""

import re
from collections.abc import Sequence

import numpy as np

from stoploc.base.arrays import Floats, Mask
from stoploc.read.tables.numbers import is_blank

_SIGN = re.compile(
    r"[.…:/*#?·•×†_–—-]{1,5}|x{1,3}|[a-z]"  # ".", ":", "x", or a flag such as "c"
    r"|(<=?|≤|under|unter|below|(less|fewer)than|moinsde|menosde)\d{1,3}|[01](-|–|to|bis|à)\d\d?"
    r"|[nsk][./]?[acdsvp]\.?|supp\w*\.?|conf\w*\.?|secre\w+|geheim\w*|withheld|masked|redacted"
    r"|unknown|unbekannt|inconnu|onbekend|missing|nodata|not(available|applicable)|keineangaben?",
    re.IGNORECASE,
)
# -1, -9, -999, -666666666, -99997, and the least that a whole number of 16 or 32 bits can be
_NUMBER = re.compile(r"-([1289]|(\d)\2+|9{3,}\d|3276[78]|214748364[78]|\d{16,})")


def withheld(cells: Sequence[object], values: Floats) -> Mask:
    """Tell which cells stand for an unknown count. `values` are their numbers, NaN for text."""
    has_sign = np.zeros(len(values), dtype=bool)
    for row in np.flatnonzero(np.isnan(values)).tolist():
        text = "".join(str(cells[row]).split()).strip("()[]")
        has_sign[row] = not is_blank(cells[row]) and bool(_SIGN.fullmatch(text))
    negatives, times = np.unique(values[values < 0], return_counts=True)
    codes = [
        number for number in negatives if number % 1 == 0 and _NUMBER.fullmatch(f"{number:.0f}")
    ]
    if len(negatives) == 1 and times[0] > 2:  # an office's number code
        codes = list(negatives)
    return has_sign | np.isin(values, codes)
