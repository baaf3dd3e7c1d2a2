"""Pairs the headers that name two axes, by their parts: X_L93 and Y_L93, INTPTLON and INTPTLAT."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from stoploc.read.tables import headers
from stoploc.read.tables.headers import find, plain, words

# Words for each axis, the surest first. They may begin or end a longer word, as in "intptlat".
_AXES = (
    (headers.LONGITUDE, headers.LATITUDE),
    (
        ("easting", "east", "rechtswert", "rechts", "ostwert", "ost", "oost", "este", "est", "rw"),
        ("northing", "north", "hochwert", "hoch", "nordwert", "noord", "norte", "nord", "hw"),
    ),
    (("x",), ("y",)),
    (("e", "o"), ("n",)),
)
_LONGEST_FIRST = [[sorted(own, key=len, reverse=True) for own in pair] for pair in _AXES]
_OF_NOTHING_ELSE = re.compile(
    r"(wgs|etrs|epsg|gps|geo[a-z]*|[ck]oord[a-z]*|dd|dec[a-z]*|deg[a-z]*|\d)*"
)


@dataclass(frozen=True)
class Axes:
    """Two headers. `usual` ones need no proof by their values; `bare` ones name nothing else."""

    across: str
    up: str
    says_degrees: bool
    usual: bool
    bare: bool


def axis_pairs(names: Sequence[str]) -> list[Axes]:
    """Every pair that may be coordinates, the surest first."""
    pairs: dict[tuple[str, str], Axes] = {}
    for across, up in ((headers.LONGITUDE, headers.LATITUDE), (headers.X, headers.Y)):
        for x, y in zip(find(names, across), find(names, up), strict=False):
            pairs[x, y] = Axes(x, y, across is headers.LONGITUDE, usual=True, bare=True)
    split = {name: words(name) for name in names if 0 < len(name) < 80}
    for rank, (across_words, up_words) in enumerate(_LONGEST_FIRST):
        xs, ys = (
            {rest: name for name in reversed(split) for rest in _rests(split[name], own, rank)}
            for own in (across_words, up_words)
        )
        matches = [(xs[rest], ys[rest], rest) for rest in xs if rest in ys]
        if rank == 0 and not matches:  # "Longitude WGS84" beside "Latitude"
            x_names, y_names = (
                [name for name in split if not set(own).isdisjoint(split[name])]
                for own in (across_words, up_words)
            )
            matches = [(x, y, "?") for x, y in zip(x_names, y_names, strict=False)]
        for x, y, rest in sorted(matches, key=lambda match: names.index(match[0])):
            if x != y:
                bare = bool(_OF_NOTHING_ELSE.fullmatch(rest))
                pairs.setdefault((x, y), Axes(x, y, rank == 0, usual=False, bare=bare))
    return list(pairs.values())


def _rests(parts: Sequence[str], axis: Sequence[str], rank: int) -> Iterator[str]:
    """What is left of a header without its word for the axis."""
    for at, part in enumerate(parts):
        word = next((own for own in axis if part.startswith(own) or part.endswith(own)), None)
        if word:
            rest = part.removeprefix(word) if part.startswith(word) else part.removesuffix(word)
            rests = [*parts[:at], rest, *parts[at + 1 :]]
            yield "".join(own for own in rests if rank or own not in ("x", "y"))


def first_axis(header: str) -> str | None:
    """Which of "x" and "y" a header such as "lat/lon" or "XY" names first, if it names both."""
    text = " ".join(words(header))
    for across, up in (("lon|lng|la?e?nge", "lat|breite"), ("east|rechts", "north|hoch")):
        if (x := re.search(across, text)) and (y := re.search(up, text)):
            return "x" if x.start() < y.start() else "y"
    both = re.search(r"\b(x ?y|y ?x)\b", text)
    return both[0][0] if both else None


def says_degrees(header: str) -> bool:
    return plain(header) in headers.LONGITUDE
