"""A list of the world's towns (GeoNames, CC BY 4.0), to find one's area without internet."""

import csv
import gzip
import re
import unicodedata
from dataclasses import dataclass
from functools import cache

from stoploc.read.samples import FOLDER

CREDIT = "Towns: GeoNames, CC BY 4.0"
_NUMBER = r"([-+]?\d+(?:\.\d+)?)°?"


@dataclass(frozen=True)
class Place:
    name: str
    country: str
    lon: float
    lat: float

    def __str__(self) -> str:
        where = f"{self.lat:g}, {self.lon:g}"
        return f"{self.name}, {self.country} ({where})" if self.name else where


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(char for char in letters if char.isalnum() or char == "|")


@cache
def _towns() -> list[tuple[Place, str]]:
    """Each town and its other names, largest first."""
    with gzip.open(FOLDER / "places.csv.gz", "rt", encoding="utf-8", newline="") as stream:
        rows = list(csv.reader(stream))[1:]
    return [
        (Place(name, land, float(lon), float(lat)), other) for name, land, lon, lat, other in rows
    ]


@cache
def _keys() -> list[str]:
    return [_folded(f"|{place.name}|{others}|") for place, others in _towns()]


def find_places(query: str, most: int = 8) -> list[Place]:
    """The place at "latitude, longitude", or towns that match "name" or "name, country"."""
    if numbers := re.fullmatch(rf"\s*{_NUMBER}\s*[,; ]\s*{_NUMBER}\s*", query):
        lat, lon = map(float, numbers.groups())
        return [Place("", "", lon, lat)] if abs(lat) <= 85 and abs(lon) <= 180 else []
    name, _, country = map(_folded, query.replace("|", "").partition(","))
    found = [
        (f"|{name}|" not in key, place)
        for key, (place, _) in zip(_keys(), _towns(), strict=True)
        if name and f"|{name}" in key and _folded(place.country).startswith(country)
    ]
    return [place for _, place in sorted(found, key=lambda pair: pair[0])[:most]]


def places_around(lat: float, lon: float, degrees: float, most: int = 400) -> list[Place]:
    near = (p for p, _ in _towns() if abs(p.lat - lat) < degrees and abs(p.lon - lon) < 2 * degrees)
    return [place for place, _ in zip(near, range(most), strict=False)]
