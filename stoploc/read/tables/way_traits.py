"""Tells roads, rails, bridges, tunnels and motorways by a file's columns or an extract's tags."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.read.common.ways import OBSTRUCTING, TaggedWays, Trait
from stoploc.read.tables.headers import find, plain, words
from stoploc.read.tables.numbers import parse

Columns = Mapping[str, Sequence[str]]

# The tags of an extract that are looked at.
TAGS = ("highway", "railway", "bridge", "tunnel", "junction", "access", "bus", "area")

# Headers and values are compared in lower case, without accents, spaces or signs.
_BRIDGE = ("bridge", "viaduct", "brucke", "bruecke", "viadukt", "pont", "viaduc", "puente", "ponte")
_TUNNEL = ("tunnel", "tunel")
_MOTORWAY = ("motorway", "freeway", "autobahn", "bundesautobahn", "autoroute", "typeautoroutier")
_ROUNDABOUT = ("roundabout", "circular", "kreisverkehr", "rondpoint")
_STRUCTURE_HEADERS = ("structure", "roadstructure", "brunnel", "bauwerk", "kunstbaute", "ouvrage")
_LEVEL_HEADERS = ("positionparrapportausol", "possol")  # of the French BD TOPO; 0 is the ground
_CLASS_HEADERS = (
    *("highway", "railway", "fclass", "class", "roadclass", "roadtype", "function", "type"),
    *("strassenklasse", "objektart", "nature"),
)
_FLAG_HEADERS = ("roadflags", "railflags")  # of Overture Maps
_DENIALS = {
    *("", "no", "n", "false", "f", "nein", "falsch", "kein", "keine", "non", "faux", "nao", "nee"),
    *("falso", "onwaar", "nej", "falsk", "falskt", "nie", "ne", "ei"),
    *("none", "null", "na", "nan", "unknown", "unbekannt", "inconnu"),
    *("proposed", "abandoned", "razed", "buildingpassage", "passage", "culvert"),
}

_MAIN_ROADS = ("trunk", "primary", "secondary", "tertiary")
_CLASSES = {
    Trait.ROAD | Trait.PUBLIC | Trait.MOTORWAY: (*_MOTORWAY, "motorwaylink"),
    Trait.ROAD | Trait.PUBLIC | Trait.ROUNDABOUT: ("roundabout", "rondpoint"),
    Trait.ROAD | Trait.PUBLIC: (
        *_MAIN_ROADS,
        *(f"{road}link" for road in _MAIN_ROADS),
        *("unclassified", "residential", "livingstreet", "busway"),
        *("bundesstrasse", "landesstrasse", "kreisstrasse", "gemeindestrasse"),
        *("routea1chaussee", "routea2chaussees"),
    ),
    Trait.ROAD: ("service", "busguideway"),
    Trait.RAIL: ("rail", "subway", "narrowgauge", "standardgauge", "monorail", "funicular"),
    Trait.RAIL | Trait.TRAM: ("tram", "lightrail"),
    Trait(0): (
        *("footway", "path", "steps", "cycleway", "bridleway", "track", "corridor", "platform"),
        *("pedestrian", "sidewalk", "elevator", "raceway", "sentier", "escalier", "chemin"),
        *("proposed", "planned", "construction", "abandoned", "disused", "razed"),
    ),
}
_TRAITS_OF_CLASS = {name: int(traits) for traits, names in _CLASSES.items() for name in names}
_UNKNOWN = -1


def street_ways(lines: Sequence[Floats], columns: Columns) -> TaggedWays | None:
    """Return the roads and rails among streets, or None if their columns tell of no obstacle."""
    ways = ways_of(lines, columns, unknown=Trait.ROAD)
    kept = np.flatnonzero(ways.traits & (Trait.ROAD | Trait.RAIL))
    if not (ways.traits[kept] & OBSTRUCTING).any():
        return None
    return TaggedWays(tuple(ways.lines[way] for way in kept.tolist()), ways.traits[kept])


def tells_of_obstacles(lines: Sequence[Floats], columns: Columns) -> bool:
    """Tell whether the columns give any line a trait that can keep a stop from being built."""
    return bool((ways_of(lines, columns).traits & OBSTRUCTING).any())


def ways_of(lines: Sequence[Floats], columns: Columns, unknown: int = 0) -> TaggedWays:
    """Return the lines with their traits. A line of no known class has the traits `unknown`."""
    traits = _classes(columns, len(lines), unknown)
    for header, texts in columns.items():
        if reader := _reader_for(header):
            traits |= _read(texts, reader)
    for header in find(columns, _FLAG_HEADERS):
        if any(map(_flagged_parts, set(columns[header]))):
            return _cut_at_flags(lines, traits, columns[header])
    return TaggedWays(tuple(lines), traits)


def _read(texts: Sequence[str], reader: Callable[[str], int]) -> Ints:
    """Apply the reader to a column, once for each different text."""
    known = {text: int(reader(text)) for text in set(texts)}
    return np.array([known[text] for text in texts], dtype=int)


def _having(columns: Columns, name: str, values: Sequence[str], count: int) -> Mask:
    """Tell for each of `count` lines whether its column of this name has one of the values."""
    for header in find(columns, (name,)):
        return _read(columns[header], lambda text: plain(text) in values) > 0
    return np.zeros(count, dtype=bool)


def _classes(columns: Columns, count: int, unknown: int) -> Ints:
    """Return the traits that follow from the class of each road or railway."""
    traits = np.full(count, _UNKNOWN)
    for header in find(columns, _CLASS_HEADERS):
        told = _read(columns[header], lambda text: _TRAITS_OF_CLASS.get(plain(text), _UNKNOWN))
        # A road may have rails in it, or follow a railway that was given up.
        traits = np.where(traits == _UNKNOWN, told, traits | np.maximum(told, 0))
    is_openstreetmap = bool(find(columns, ("highway",))) and (traits != _UNKNOWN).any()
    traits[traits == _UNKNOWN] = 0 if is_openstreetmap else unknown
    for_buses = _having(columns, "bus", ("yes", "designated"), count)
    barred = _having(columns, "access", ("no", "private"), count)
    traits[barred & ~for_buses] &= ~int(Trait.PUBLIC)
    traits[for_buses & _having(columns, "highway", ("pedestrian",), count)] |= Trait.ROAD
    traits[_having(columns, "area", ("yes",), count)] = 0
    return traits


def _reader_for(header: str) -> Callable[[str], int] | None:
    """Return the function that reads a trait from a column's values, if it tells of one."""
    name = plain(header).removeprefix("is")
    for names, trait in (
        (_BRIDGE, Trait.BRIDGE),
        (_TUNNEL, Trait.TUNNEL),
        (_MOTORWAY, Trait.MOTORWAY),
    ):
        if name in names:
            return partial(_trait_if_yes, trait)
    if name in ("junction", "formofway"):
        return lambda text: Trait.ROUNDABOUT if plain(text) in _ROUNDABOUT else 0
    if name in _LEVEL_HEADERS:
        return _of_level
    return _of_structure if name in _STRUCTURE_HEADERS else None


def _trait_if_yes(trait: Trait, text: str) -> int:
    """Return the trait if the text says yes, and otherwise 0.

    Any word but a denial says yes, such as "viaduct". Of the numbers, only 1 and -1 do.
    """
    number = parse(text.replace(",", "."), ".")
    says_yes = plain(text) not in _DENIALS if math.isnan(number) else abs(number) == 1
    return trait if says_yes else 0


def _of_structure(text: str) -> int:
    parts = set(words(text))
    if parts & _DENIALS:
        return 0
    if parts & set(_BRIDGE):
        return Trait.BRIDGE
    return Trait.TUNNEL if parts & set(_TUNNEL) else 0


def _of_level(text: str) -> int:
    if not text.removeprefix("-").isdecimal() or int(text) == 0:
        return 0
    return Trait.BRIDGE if int(text) > 0 else Trait.TUNNEL


class _FlaggedPart(NamedTuple):
    """A bridge or tunnel on a line, between two shares of its length."""

    start: float
    end: float
    trait: int


def _flagged_parts(text: str) -> list[_FlaggedPart]:
    """Return the bridges and tunnels in the flags that Overture Maps gives one line."""
    try:
        return [
            _FlaggedPart(float(start), float(end), trait)
            for rule in json.loads(text)
            for flag, trait in (("is_bridge", Trait.BRIDGE), ("is_tunnel", Trait.TUNNEL))
            if flag in rule["values"]
            for start, end in [rule.get("between") or (0, 1)]
        ]
    except (ValueError, TypeError, LookupError, RecursionError):
        return []


def _cut_at_flags(lines: Sequence[Floats], traits: Ints, flags: Sequence[str]) -> TaggedWays:
    """Cut each line where a bridge or tunnel begins or ends, and give the pieces their traits."""
    pieces, piece_traits = [], []
    for xy, whole, parts in zip(lines, traits.tolist(), map(_flagged_parts, flags), strict=True):
        cuts = {share for part in parts for share in (part.start, part.end) if 0 < share < 1}
        for start, end in pairwise([0, *sorted(cuts), 1]):
            piece = substring(shapely.LineString(xy), start, end, True) if cuts else None
            pieces.append(xy if piece is None else shapely.get_coordinates(piece))
            here = {trait for low, high, trait in parts if low <= start and end <= high}
            piece_traits.append(whole | sum(here))
    return TaggedWays(tuple(pieces), np.array(piece_traits, dtype=int))
