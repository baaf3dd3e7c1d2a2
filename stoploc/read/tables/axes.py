"""Pairs the headers that name two axes, by their parts: X_L93 and Y_L93, INTPTLON and INTPTLAT."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from stoploc.read.tables import headers
from stoploc.read.tables.headers import find, plain, words


class _AxisWords(NamedTuple):
    """One way to name the axes. A word may begin or end a longer one, as in "intptlat"."""

    x: Sequence[str]
    y: Sequence[str]
    says_degrees: bool = False


_AXIS_WORDS = (  # the surest first
    _AxisWords(headers.LONGITUDE, headers.LATITUDE, says_degrees=True),
    _AxisWords(
        ("easting", "east", "rechtswert", "rechts", "ostwert", "ost", "oost", "este", "est", "rw"),
        ("northing", "north", "hochwert", "hoch", "nordwert", "noord", "norte", "nord", "hw"),
    ),
    _AxisWords(("x",), ("y",)),
    _AxisWords(("e", "o"), ("n",)),
)
# What may be left of a header without its axis, if it names coordinates and nothing else.
_ONLY_A_SYSTEM = re.compile(
    r"(wgs|etrs|epsg|gps|geo[a-z]*|[ck]oord[a-z]*|dd|dec[a-z]*|deg[a-z]*|\d)*"
)

_HeaderWords = dict[str, tuple[str, ...]]  # each header's words


@dataclass(frozen=True)
class AxisPair:
    """Two headers that may be those of x and y."""

    x: str
    y: str
    says_degrees: bool  # whether they name longitude and latitude
    usual: bool  # whether they are so common that their values need not prove them
    bare: bool  # whether they name nothing else, unlike "depot_lon"

    @property
    def headers(self) -> tuple[str, str]:
        """The header of x, and that of y."""
        return self.x, self.y


def axis_pairs(names: Sequence[str]) -> list[AxisPair]:
    """Return every pair of these headers that may be coordinates, the surest first."""
    pairs: dict[tuple[str, str], AxisPair] = {}
    for x_words, y_words in ((headers.LONGITUDE, headers.LATITUDE), (headers.X, headers.Y)):
        for x, y in zip(find(names, x_words), find(names, y_words), strict=False):
            pairs[x, y] = AxisPair(x, y, x_words is headers.LONGITUDE, usual=True, bare=True)
    words_of = {name: words(name) for name in names if 0 < len(name) < 80}
    for axis_words in _AXIS_WORDS:
        for pair in sorted(_pairs_by(axis_words, words_of), key=lambda pair: names.index(pair.x)):
            if pair.x != pair.y:
                pairs.setdefault(pair.headers, pair)
    return list(pairs.values())


def _pairs_by(axis_words: _AxisWords, words_of: _HeaderWords) -> list[AxisPair]:
    """Pair the headers that are the same but for their word for the axis."""
    x_words, y_words, degrees = axis_words
    xs, ys = (_by_remainder(words_of, axis, degrees) for axis in (x_words, y_words))
    pairs = [
        AxisPair(x, ys[rest], degrees, usual=False, bare=bool(_ONLY_A_SYSTEM.fullmatch(rest)))
        for rest, x in xs.items()
        if rest in ys
    ]
    if pairs or not degrees:
        return pairs
    # These words are sure enough to pair headers that differ: "Longitude WGS84" and "Latitude".
    x_names, y_names = (
        [name for name, parts in words_of.items() if not set(axis).isdisjoint(parts)]
        for axis in (x_words, y_words)
    )
    return [
        AxisPair(x, y, degrees, usual=False, bare=False)
        for x, y in zip(x_names, y_names, strict=False)
    ]


def _by_remainder(words_of: _HeaderWords, axis: Sequence[str], degrees: bool) -> dict[str, str]:
    """Return the first header that leaves each remainder without its word for the `axis`."""
    longest_first = sorted(axis, key=len, reverse=True)
    ignored = ("x", "y") if degrees else ()  # as in "x_lon" and "y_lat"
    return {
        remainder: name
        for name in reversed(words_of)
        for remainder in _remainders(words_of[name], longest_first, ignored)
    }


def _remainders(parts: Sequence[str], axis: Sequence[str], ignored: Sequence[str]) -> Iterator[str]:
    """Yield what is left of a header's `parts` without each word for the axis that it has."""
    for index, part in enumerate(parts):
        word = next((word for word in axis if part.startswith(word) or part.endswith(word)), None)
        if word:
            rest = part.removeprefix(word) if part.startswith(word) else part.removesuffix(word)
            left = [*parts[:index], rest, *parts[index + 1 :]]
            yield "".join(piece for piece in left if piece not in ignored)


def first_axis(header: str) -> str | None:
    """Return which of "x" and "y" a header such as "lat/lon" names first, if it names both."""
    text = " ".join(words(header))
    for x_pattern, y_pattern in (("lon|lng|la?e?nge", "lat|breite"), ("east|rechts", "north|hoch")):
        if (x := re.search(x_pattern, text)) and (y := re.search(y_pattern, text)):
            return "x" if x.start() < y.start() else "y"
    both = re.search(r"\b(x ?y|y ?x)\b", text)
    return both[0][0] if both else None


def says_degrees(x_header: str) -> bool:
    """Tell whether the header of x names a longitude."""
    return plain(x_header) in headers.LONGITUDE
