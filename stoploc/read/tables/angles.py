"""Reads coordinates written as text: degrees and minutes, hemisphere letters, or pairs."""

import math
import re
from contextlib import suppress
from typing import NamedTuple

from stoploc.read.tables.numbers import other_mark, parse

# A lone O is east in German and Dutch, and west in French, Spanish, Italian and Portuguese.
_HEMISPHERES = {
    "N": "n north nord norte noord",
    "S": "s z south süd sud sur sul zuid",
    "E": "e l ø ö east est este leste ost oost øst öst",
    "W": "w v west ouest oeste ovest vest väst",
    "O": "o",
}
HEMISPHERE = {
    word: hemisphere for hemisphere, words in _HEMISPHERES.items() for word in words.split()
}
_ANY_HEMISPHERE = "|".join(sorted(HEMISPHERE, key=len, reverse=True))
_FRACTION = r"(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>{_ANY_HEMISPHERE})?\s*(?P<sign>[-+−–])?\s*(?P<degrees>\d{{1,3}}{_FRACTION})"
    rf"(?:(?:\s*(?:[°º˚:d-]|deg)\s*|\s+)(?P<minutes>\d\d?{_FRACTION})"
    rf"(?:(?:\s*['′’´`:m-]\s*|\s+)(?P<seconds>\d\d?{_FRACTION})"
    r"""\s*(?:["″”“]|['′’´`]{2})?"""
    r"|\s*['′’´`]?)|\s*(?:[°º˚]|deg)?)"
    rf"\s*(?P<after>{_ANY_HEMISPHERE})?",
    re.IGNORECASE,
)
_LETTERED_SECONDS = re.compile(r"(m\s*[\d.,]+)s")
# Any other character, or a minus after a digit. It starts with a set, which is quickly searched.
_BEYOND_NUMBERS = re.compile(r"[^0-9.,\n+](?:(?<![-\d])|(?<=\d-))")
_PLAIN_PAIR = re.compile(r"([-+]?\d+\.\d+)[,; ]+([-+]?\d+\.\d+)")
_DIVIDERS = tuple(map(re.compile, (r"\s*[;/|]\s*", r"\s*,\s+", ",", r"\s+", r"(?<=[NSns])")))


class Angle(NamedTuple):
    """An angle that was written with minutes, a degree sign or a hemisphere."""

    degrees: float  # negative to the south and west, and NaN if impossible, as 52°75′ is
    hemisphere: str  # "N", "S", "E", "W", the ambiguous "O", or "" for none


def parse_angle(cell: object) -> Angle | None:
    """Return the angle in a cell, or None if it holds a plain number or no angle at all."""
    if not isinstance(cell, str) or len(cell) > 40:
        return None
    found = _ANGLE.fullmatch(_LETTERED_SECONDS.sub(r'\1"', cell.strip()))
    if not found or found["degrees"] == cell.strip().lstrip("+-−–"):
        return None
    texts = [text for text in found.group("degrees", "minutes", "seconds") if text]
    parts = [float(text.replace(",", ".")) for text in texts]
    if not all(map(str.isdigit, texts[:-1])) or (found["before"] and found["after"]):
        return Angle(math.nan, "")
    hemisphere = HEMISPHERE.get((found["before"] or found["after"] or "").lower(), "")
    minus = found["sign"] not in (None, "+")
    if max(parts[1:], default=0) > 60 or (minus and hemisphere in ("N", "E")):
        return Angle(math.nan, hemisphere)
    size = sum(part / 60**place for place, part in enumerate(parts))
    return Angle(-size if minus or hemisphere in ("S", "W") else size, hemisphere)


def in_degrees(cells: list[object]) -> tuple[list[object], list[str]]:
    """Return the cells with their angles as numbers, and the hemisphere that each names.

    The second list is empty if the column holds nothing but plain numbers.
    """
    with suppress(TypeError):  # most columns are plain, and some are very long
        if not _BEYOND_NUMBERS.search("\n".join(cells)):  # type: ignore[arg-type]
            return cells, []
    angles = list(map(parse_angle, cells))
    values = [angle.degrees if angle else cell for angle, cell in zip(angles, cells, strict=True)]
    return values, [angle.hemisphere if angle else "" for angle in angles]


def number_in(cell: object) -> float:
    """Return a coordinate however it is written, or NaN, in order to see what a column holds."""
    if angle := parse_angle(cell):
        return angle.degrees
    mark = "," if isinstance(cell, str) and "," in cell else "."
    value = parse(cell, mark)
    return parse(cell, other_mark(mark)) if math.isnan(value) else value


def split_pair(cell: object) -> tuple[str, str] | None:
    """Return the two coordinates in a cell such as "52.1, 9.3", "(52,1 9,3)" or "52°06′N 9°E"."""
    if not isinstance(cell, str) or len(cell) > 90:
        return None
    text = cell.strip().removeprefix("geo:").strip("()[]{} ")
    if (plain := _PLAIN_PAIR.fullmatch(text)) is not None:
        return plain[1], plain[2]
    cuts = [
        (text[: found.start()], text[found.end() :])
        for divider in _DIVIDERS
        for found in divider.finditer(text)
    ]
    cuts = [cut for cut in cuts if all(math.isfinite(number_in(half)) for half in cut)]
    # The halves of a pair are written alike: both have a hemisphere or neither, and so on.
    cuts = [cut for cut in cuts if _has_hemisphere(cut[0]) == _has_hemisphere(cut[1])]
    return min(
        cuts, key=lambda cut: abs(_digit_groups(cut[0]) - _digit_groups(cut[1])), default=None
    )


def _has_hemisphere(text: str) -> bool:
    angle = parse_angle(text)
    return bool(angle and angle.hemisphere)


def _digit_groups(text: str) -> int:
    return len(re.findall(r"\d+", text))
