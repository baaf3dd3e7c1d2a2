"""The usual names of columns, in the common European languages."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache


def _listed(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# Headers are compared in lower case, without accents, units, spaces or signs. Earlier ones win.
LONGITUDE = _listed(
    "lon longitude lng long stoplon shapeptlon langengrad laengengrad geographischelange "
    "geografischelange laenge lange longitud longitudine lengtegraad langdgrad lengdegrad "
    "længdegrad pituusaste dlugoscgeograficzna długoscgeograficzna zemepisnadelka долгота"
)
LATITUDE = _listed(
    "lat latitude stoplat shapeptlat breitengrad geographischebreite geografischebreite breite "
    "latitud latitudine breedtegraad breddgrad breddegrad leveysaste szerokoscgeograficzna "
    "zemepisnasirka широта"
)
X = _listed(
    "x easting east xcoord xcoordinate coordx pointx rechtswert ostwert "
    "xkoordinate coordenadax coordonneex utmx"
)
Y = _listed(
    "y northing north ycoord ycoordinate coordy pointy hochwert nordwert "
    "ykoordinate coordenaday coordonneey utmy"
)
GEOMETRY = _listed("wkt geometry geom thegeom wktgeom geometrie geometria")
NAME = _listed(
    "name stopname stationname longname label libelle bezeichnung "
    "town place city station stop municipality village "
    "gemeindename gemeinde haltestelle bahnhof ort ortsname stadt nom commune ville arret nombre "
    "municipio localidad parada nome comune fermata naam gemeente plaats halte namn navn nimi "
    "nazwa nazev название title"
)
LINE = _listed("line lineid link linkid shapeid route routeid linie ligne linea linha name id")
WEIGHT = _listed(
    "weight weights population demand pop people inhabitants residents einwohner einwohnerzahl "
    "bevolkerung bevoelkerung gewicht nachfrage habitants poids poblacion habitantes peso "
    "populacao popolazione abitanti inwoners bevolking befolkning "
    "invanare folkmangd innbyggere indbyggere "
    "asukkaat vaesto ludnosc mieszkancy pocetobyvatel население"
)
LOAD = _listed(
    "load passengers fahrgaste passagers voyageurs pasajeros passageiros passeggeri reizigers"
)
# Whole headers of numbers that are never weights, and words in a header that rule out a count.
NO_WEIGHT = ("", *_listed("id fid gid objectid ogcfid index z altitude elevation radius"))
NO_COUNT = re.compile(
    r"(\b|_)(id|no|nr|number|year|area|zip|plz|ags|key|rank|share|rate|mean|median|density|lon"
    r"|lat|len|percent|pct|distance|length|radius|tessellate|extrude|visibility|notes?"
    r"|flag|remarks?|comments?)(\b|_)(?![. ]*of[ _])"
    r"|code|%|schlüssel|postleit|kenn",
    re.IGNORECASE,
)


_CODE = re.compile(
    r"(\w*(geo|object|grid|cell|zone|stop|feature)|[fgu]|uu)?id(ent\w*|car|inspire)?|\w*code|cod|cd"
    r"|kod|codigo|codice|codgeo|key|\w*schlussel|\w*kennz\w*|ags|ars|fips|gisjoin|nr|\w*nummer|ref"
    r"|(state|county)fp|(tract|blkgrp|block)ce"
)


@lru_cache(maxsize=10_000)
def words(header: str) -> tuple[str, ...]:
    """Return a header's words without accents or capitals: "wgs84East" has "wgs", "84", "east"."""
    text = unicodedata.normalize("NFKD", header)
    text = "".join(char for char in text if not unicodedata.combining(char))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return tuple(re.findall(r"\d+|[^\W\d_]+", text.casefold()))


def names_ids(header: str) -> bool:
    """Tell whether a header names ids or codes: "GEOID20", "zone_id", "LSOA21CD"."""
    return any(map(_CODE.fullmatch, words(header)))


def plain(header: str) -> str:
    """Return a header in lower case, without accents, spaces, signs or a unit in brackets."""
    without_unit = re.sub(r"[(\[].*[)\]]|\d\)$", "", header)  # or a footnote's number
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", without_unit).casefold()))


def find(headers: Iterable[str], known: Sequence[str]) -> list[str]:
    """Return the headers whose `plain` form is among the `known` ones, in the order of those."""
    found = [header for header in headers if plain(header) in known]
    return sorted(found, key=lambda header: known.index(plain(header)))
