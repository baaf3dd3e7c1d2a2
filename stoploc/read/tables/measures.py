"""What a column measures, as its header says: a count, a density, a share or an area."""

import re
from dataclasses import dataclass
from enum import Enum, auto

from stoploc.read.tables.headers import WEIGHT, words

_UNITS = {  # as written, and in km²
    "km²": (r"km ?2|км ?2|qkm|(sq|square) ?(km|kilomet\w+)|km ?sq|quadratkilometer|кв км", 1.0),
    "square mile": (r"mi ?2|(sq|square) ?mi(les?)?", 2.589988110336),
    "m²": (r"m ?2|qm|(sq|square) ?m(et\w+)?|aland", 1e-6),
    "hectare": (r"ha|he[ck]ta\w+|ettar[oi]", 0.01),
    "acre": (r"acres?", 0.0040468564224),
}
KM2 = {unit: size for unit, (_, size) in _UNITS.items()}
_PER = r"(\b(per|je|pro|par|por|pr|au|na|на)\b|/)"
_DENSITY = re.compile(
    r"dens(it|id|\b)|\bden\b|popden|dichte\b|dichtheid|t[aæe]t+he[td]|tiheys|gestosc|hustota|плотн"
)
_AREA = re.compile(
    r"\b(land)?area|\baland\b|fla?e?che\b|superfic|surface|oppervlak|powierzch|rozloha|pinta ala"
    r"|\byta\b|площадь"
)
_SHARE = re.compile(
    r"%|‰|\b(share|pct|perc|prop|proportion|fraction|rate|ratio|taux|part d[eu]s?|tasa|quota|andel"
    r"|index|change|growth|rank)\b|p[eo]u?r ?cent|pro[zc]ent|anteil|quote\b|aandeel|udzia|osuus"
    rf"|доля|{_PER} ?(100\b|10* ?000\b|capita|kopf|house|haushalt|dwell|wohnung|menage|hogar)"
)
_THOUSANDS = (
    r"thousands?|ths|thsd|tausend(en)?|tsd|milliers?|millares|milhares|migliaia|duizend\w*"
    r"|tusen\w*|tusind\w*|tuhatta|tys|tysiac\w*|тыс\w*"
)
_MILLIONS = r"millions?|millionen|millones|milhoes|milioni|miljoen|mio|mln|млн"
_A_THOUSAND = r"1 ?000(?= ?(\)|$|s\b|pers|inh|einw|hab))"  # but not of metres
_SCALES = (
    (
        1000,
        rf"\b({_THOUSANDS})\b|(\b(in|en|em|i|x)|[(×*]) ?({_A_THOUSAND}|miles|mil|tis)\b"
        r"|(?<!\d )\b000\b|\b1 ?000 (s\b|pers|inh|einw|hab)|\( k \)|\bpop\w* k$",
    ),
    (1_000_000, rf"\b({_MILLIONS})\b"),
)
_TITLE_SCALE = re.compile(rf"(\b(in|en|em|i|w|в)|\() ?({_THOUSANDS}|{_MILLIONS}|{_A_THOUSAND})\b")
_PEOPLE = {*WEIGHT, "persons", "personen", "personnes", "personas", "hab", "ew", "inw", "inh"}
_PEOPLE_STEMS = ("population", "einwohner", "bevolkerung", "inhabitants", "demand", "weight")
_TOTAL = {"total", "totale", "totaal", "totalt", "tot", "insgesamt", "gesamt", "ogołem", "всего"}


class NumberKind(Enum):
    """What the numbers in a column are."""

    COUNT = auto()
    DENSITY = auto()  # a count per area
    SHARE = auto()  # or any other rate
    AREA = auto()


@dataclass(frozen=True)
class ColumnMeasure:
    """What a column measures, and in which unit."""

    quantity: NumberKind
    unit: str | None = None  # of an area or a density: a key of `KM2`, if the header has one
    scale: int = 1  # how many a value of 1 stands for, such as 1000


def measure_of(header: str) -> ColumnMeasure:
    """Return what a header says that its column measures. By default, that is a count."""
    text = _words_and_signs(header)
    unit, before = None, ""
    for name, (written, _) in _UNITS.items():
        if found := re.search(rf"(\b|(?<=pop))({written})\b", text):
            unit, before = name, text[: found.start()].strip()
            break
    scale = next((scale for scale, said in _SCALES if re.search(said, text)), 1)
    per_area = unit and re.search(rf"{_PER}$", before)
    if _SHARE.search(text) and not per_area:
        return ColumnMeasure(NumberKind.SHARE)
    if _DENSITY.search(text) or per_area:
        return ColumnMeasure(NumberKind.DENSITY, unit, scale)
    if names_people(header):
        of_a_cell = re.search(r"\b(1|[125][05]0)$", before)  # as in "population, 1 km² grid"
        if unit and not of_a_cell:
            return ColumnMeasure(NumberKind.DENSITY, unit, scale)
    elif unit or _AREA.search(text):
        return ColumnMeasure(NumberKind.AREA, unit)
    return ColumnMeasure(NumberKind.COUNT, None, scale)


def scale_in_title(title: str) -> int:
    """Return the scale that a table's title states, or 1 if it states none.

    "Population, in thousands" gives 1000, but "Towns of 5 thousand" gives 1.
    """
    found = _TITLE_SCALE.search(_words_and_signs(title))
    if not found:
        return 1
    return 1_000_000 if re.fullmatch(_MILLIONS, found[3]) else 1000


def has_people_stem(header: str) -> bool:
    """Tell whether a header contains one of the surest words for people, such as "population"."""
    text = "".join(words(header))
    return any(stem in text for stem in _PEOPLE_STEMS)


def names_people(header: str) -> bool:
    """Tell whether a header has any word for people, even a short one such as "hab"."""
    parts = words(header)
    glued = any(re.fullmatch(r"(tot|total)pop|pop(tot|total|den\w*|\w*km)", word) for word in parts)
    return glued or has_people_stem(header) or not _PEOPLE.isdisjoint(parts)


def is_density_of_people(header: str) -> bool:
    """Tell whether a header names a density of people or of nothing, unlike "job density"."""
    parts = words(header)
    of_people = names_people(header) or any(word.startswith(WEIGHT) for word in parts)
    bare = bool(_DENSITY.match(" ".join(parts))) and all(len(word) < 5 for word in parts[1:])
    return measure_of(header).quantity is NumberKind.DENSITY and (of_people or bare)


def is_total(header: str) -> bool:
    """Tell whether a header says "total", and nothing else but people and a year."""
    parts = {word for word in words(header) if not re.fullmatch(r"\d{4}|[pt]", word)}
    return bool(parts & _TOTAL) and parts <= _TOTAL | _PEOPLE


def _words_and_signs(header: str) -> str:
    """Return a header's words, with the signs that carry meaning."""
    pieces = re.split(r"([%‰/()×*])", header[:300])
    pieces[::2] = [" ".join(words(between_signs)) for between_signs in pieces[::2]]
    return " ".join(filter(None, pieces))
