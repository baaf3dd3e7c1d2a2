"""A list of the world's towns (GeoNames, CC BY 4.0), to find one's area without internet."""

import csv
import gzip
import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from itertools import islice

from stoploc.read.samples import FOLDER

CREDIT = "Towns: GeoNames, CC BY 4.0"
_NUMBER = r"([-+]?\d+(?:\.\d+)?)°?"


@dataclass(frozen=True)
class Town:
    """A town, or with no name and country, a place that was given by its coordinates."""

    name: str
    country: str
    lon: float
    lat: float

    def __str__(self) -> str:
        where = f"{self.lat:g}, {self.lon:g}"
        return f"{self.name}, {self.country} ({where})" if self.name else where


def _folded(text: str) -> str:
    """Return a text without case, accents, spaces or signs, but for the | between names."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(char for char in letters if char.isalnum() or char == "|")


@cache
def _towns() -> list[tuple[Town, str]]:
    """Return each town with its other names, which | separates. The largest town comes first."""
    with gzip.open(FOLDER / "places.csv.gz", "rt", encoding="utf-8", newline="") as stream:
        rows = list(csv.reader(stream))[1:]
    return [
        (Town(name, country, float(lon), float(lat)), other)
        for name, country, lon, lat, other in rows
    ]


@cache
def _search_texts() -> list[str]:
    """Return for each town the text in which its names are searched."""
    return [_folded(f"|{place.name}|{others}|") for place, others in _towns()]


def find_places(query: str, most: int = 8) -> list[Town]:
    """Return the place at "latitude, longitude", or the towns for "name" or "name, country".

    A town matches if one of its names begins so. Whole names come first, then larger towns.
    """
    if numbers := re.fullmatch(rf"\s*{_NUMBER}\s*[,; ]\s*{_NUMBER}\s*", query):
        lat, lon = map(float, numbers.groups())
        return [Town("", "", lon, lat)] if abs(lat) <= 85 and abs(lon) <= 180 else []
    name, _, country = map(_folded, query.replace("|", "").partition(","))
    found = [
        (f"|{name}|" not in key, place)
        for key, (place, _) in zip(_search_texts(), _towns(), strict=True)
        if name and f"|{name}" in key and _folded(place.country).startswith(country)
    ]
    return [place for _, place in sorted(found, key=lambda pair: pair[0])[:most]]


def places_around(lat: float, lon: float, degrees: float, most: int = 400) -> list[Town]:
    """Return the largest towns within these `degrees` of latitude, and twice them of longitude."""
    towns = (town for town, _ in _towns())
    near = (
        town
        for town in towns
        if abs(town.lat - lat) < degrees and abs(town.lon - lon) < 2 * degrees
    )
    return list(islice(near, most))
