"""Coordinates written as text: degrees and minutes, hemisphere letters, or both in one cell."""

import math
import re
from contextlib import suppress

from stoploc.read.tables.numbers import parse

# A lone O is east in German and Dutch, and west in French, Spanish, Italian and Portuguese.
_HEMISPHERES = {
    "N": "n north nord norte noord",
    "S": "s z south süd sud sur sul zuid",
    "E": "e l ø ö east est este leste ost oost øst öst",
    "W": "w v west ouest oeste ovest vest väst",
    "O": "o",
}
HEMISPHERE = {word: side for side, words in _HEMISPHERES.items() for word in words.split()}
_SIDE = "|".join(sorted(HEMISPHERE, key=len, reverse=True))
_FRACTION = r"(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})?\s*(?P<sign>[-+−–])?\s*(?P<degrees>\d{{1,3}}{_FRACTION})"
    rf"(?:(?:\s*(?:[°º˚:d-]|deg)\s*|\s+)(?P<minutes>\d\d?{_FRACTION})"
    rf"(?:(?:\s*['′’´`:m-]\s*|\s+)(?P<seconds>\d\d?{_FRACTION})"
    r"""\s*(?:["″”“]|['′’´`]{2})?"""
    r"|\s*['′’´`]?)|\s*(?:[°º˚]|deg)?)"
    rf"\s*(?P<after>{_SIDE})?",
    re.IGNORECASE,
)
_LETTERED_SECONDS = re.compile(r"(m\s*[\d.,]+)s")
# Any other character, or a minus after a digit. It starts with a set, which is quickly searched.
_BEYOND_NUMBERS = re.compile(r"[^0-9.,\n+](?:(?<![-\d])|(?<=\d-))")
_PLAIN_PAIR = re.compile(r"([-+]?\d+\.\d+)[,; ]+([-+]?\d+\.\d+)")
_DIVIDERS = tuple(map(re.compile, (r"\s*[;/|]\s*", r"\s*,\s+", ",", r"\s+", r"(?<=[NSns])")))


def angle(cell: object) -> tuple[float, str] | None:
    """Signed degrees and the hemisphere, if any. NaN for an angle that cannot be, as 52°75′."""
    if not isinstance(cell, str) or len(cell) > 40:
        return None
    found = _ANGLE.fullmatch(_LETTERED_SECONDS.sub(r'\1"', cell.strip()))
    if not found or found["degrees"] == cell.strip().lstrip("+-−–"):
        return None
    texts = [text for text in found.group("degrees", "minutes", "seconds") if text]
    parts = [float(text.replace(",", ".")) for text in texts]
    if not all(map(str.isdigit, texts[:-1])) or (found["before"] and found["after"]):
        return math.nan, ""
    side = HEMISPHERE.get((found["before"] or found["after"] or "").lower(), "")
    minus = found["sign"] not in (None, "+")
    if max(parts[1:], default=0) > 60 or (minus and side in ("N", "E")):
        return math.nan, side
    size = sum(part / 60**place for place, part in enumerate(parts))
    return (-size if minus or side in ("S", "W") else size), side


def in_degrees(cells: list[object]) -> tuple[list[object], list[str]]:
    """The cells with their angles as numbers, and the hemisphere that each names, if any does."""
    with suppress(TypeError):  # most columns are plain, and some are very long
        if not _BEYOND_NUMBERS.search("\n".join(cells)):  # type: ignore[arg-type]
            return cells, []
    angles = [angle(cell) for cell in cells]
    values = [own[0] if own else cell for own, cell in zip(angles, cells, strict=True)]
    return values, [own[1] if own else "" for own in angles]


def number_in(cell: object) -> float:
    """A coordinate however it is written, to see what a column holds; NaN if it is none."""
    if found := angle(cell):
        return found[0]
    mark = "," if isinstance(cell, str) and "," in cell else "."
    value = parse(cell, mark)
    return parse(cell, ".,"[mark == "."]) if math.isnan(value) else value


def halves(cell: object) -> tuple[str, str] | None:
    """The two coordinates in a cell such as "52.1, 9.3", "(52,1 9,3)" or "52°06′N 9°18′E"."""
    if not isinstance(cell, str) or len(cell) > 90:
        return None
    text = cell.strip().removeprefix("geo:").strip("()[]{} ")
    if (plain := _PLAIN_PAIR.fullmatch(text)) is not None:
        return plain[1], plain[2]
    cuts = [
        (text[: at.start()], text[at.end() :]) for own in _DIVIDERS for at in own.finditer(text)
    ]
    cuts = [cut for cut in cuts if all(math.isfinite(number_in(half)) for half in cut)]
    # The halves of a pair are written alike: both have a hemisphere or neither, and so on.
    cuts = [cut for cut in cuts if _has_side(cut[0]) == _has_side(cut[1])]
    return min(cuts, key=lambda cut: abs(_numbers(cut[0]) - _numbers(cut[1])), default=None)


def _has_side(text: str) -> bool:
    return bool((angle(text) or (0, ""))[1])


def _numbers(text: str) -> int:
    return len(re.findall(r"\d+", text))
