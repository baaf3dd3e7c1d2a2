"""What a column measures, as its header says: a count, a density, a share or an area."""

import re
from dataclasses import dataclass
from typing import Literal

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


@dataclass(frozen=True)
class Measure:
    """`unit` is a key of `KM2`, if the header has one. A value stands for `scale` times as many."""

    kind: Literal["count", "density", "share", "area"]
    unit: str | None = None
    scale: int = 1


def measure_of(header: str) -> Measure:
    text = _spelt(header)
    unit, before = None, ""
    for name, (written, _) in _UNITS.items():
        if found := re.search(rf"(\b|(?<=pop))({written})\b", text):
            unit, before = name, text[: found.start()].strip()
            break
    scale = next((scale for scale, said in _SCALES if re.search(said, text)), 1)
    per_area = unit and re.search(rf"{_PER}$", before)
    if _SHARE.search(text) and not per_area:
        return Measure("share")
    if _DENSITY.search(text) or per_area:
        return Measure("density", unit, scale)
    if names_people(header):
        of_a_cell = re.search(r"\b(1|[125][05]0)$", before)  # as in "population, 1 km² grid"
        dense = unit and not of_a_cell
        return Measure("density", unit, scale) if dense else Measure("count", None, scale)
    return Measure("area", unit) if unit or _AREA.search(text) else Measure("count", None, scale)


def scale_in_title(title: str) -> int:
    """What "Population, in thousands" above a table says. "Towns of 5 thousand" says nothing."""
    found = _TITLE_SCALE.search(_spelt(title))
    return 1 if not found else 1_000_000 if re.fullmatch(_MILLIONS, found[3]) else 1000


def has_people_stem(header: str) -> bool:
    text = "".join(words(header))
    return any(stem in text for stem in _PEOPLE_STEMS)


def names_people(header: str) -> bool:
    parts = words(header)
    glued = any(re.fullmatch(r"(tot|total)pop|pop(tot|total|den\w*|\w*km)", own) for own in parts)
    return glued or has_people_stem(header) or not _PEOPLE.isdisjoint(parts)


def is_density_of_people(header: str) -> bool:
    """A density that names people, or nothing else: not "job density"."""
    parts = words(header)
    of_people = names_people(header) or any(own.startswith(WEIGHT) for own in parts)
    bare = bool(_DENSITY.match(" ".join(parts))) and all(len(own) < 5 for own in parts[1:])
    return measure_of(header).kind == "density" and (of_people or bare)


def is_total(header: str) -> bool:
    """Whether the header says "total", and nothing else but people and a year."""
    parts = {own for own in words(header) if not re.fullmatch(r"\d{4}|[pt]", own)}
    return bool(parts & _TOTAL) and parts <= _TOTAL | _PEOPLE


def _spelt(header: str) -> str:
    """The header's words, with the signs that carry meaning."""
    pieces = re.split(r"([%‰/()×*])", header[:300])
    return " ".join(
        filter(None, (own if at % 2 else " ".join(words(own)) for at, own in enumerate(pieces)))
    )
