"""Finds the stops, routes and trips that a file names, by whichever of their labels it uses."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from stoploc.base.arrays import Ints
from stoploc.inputs.service import Service
from stoploc.read.counts.coded import Coded
from stoploc.read.counts.whole_feed import WholeFeed
from stoploc.read.counts.words import spaced
from stoploc.read.formats.gtfs.ids import UNKNOWN, Ids

# For each text, the service's stops or routes: none if only the feed has it, None if not even that.
Found = list[tuple[int, ...] | None]
OUTSIDE, OTHER_DAY = -2, -3
_CLEARLY = 1.1  # times as many must fit a label that the header does not suggest


def _by_label(texts: Sequence[str], labels: Sequence[str], numbers: Sequence[int]) -> Found:
    """`numbers` are those of the labelled things in the service, or UNKNOWN."""
    groups = defaultdict[str, list[int]](list)
    for label, number in zip(labels, numbers, strict=True):
        groups[label] += [number] * (number != UNKNOWN)
    groups.pop("", None)
    index, members = Ids(groups), list(map(tuple, groups.values()))
    alike = defaultdict[str, tuple[int, ...]](tuple)
    for label, own in groups.items():
        alike[_folded(label)] += tuple(own)

    def find(text: str) -> tuple[int, ...] | None:
        if (row := index.row_of(text)) == UNKNOWN:  # a spreadsheet may have made 1,010 of 1010
            row = index.row_of(_as_whole(text))
        return members[row] if row != UNKNOWN else alike.get(_folded(text))

    return list(map(find, texts))


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")


def _as_whole(text: str) -> str:
    if re.fullmatch(r"\d{1,3}([,. '’]\d{3})+", text):
        return re.sub(r"\D", "", text)
    return re.sub(r"^'|(?<=\d)[.,]0+$", "", text)


def _best(ways: dict[str, Found], usual: str, score: Callable[[Found], float]) -> str:
    return max(ways, key=lambda way: score(ways[way]) * (_CLEARLY if way == usual else 1))


def _or_else(first: Found, second: Found) -> Found:
    return [other if own is None else own for own, other in zip(first, second, strict=True)]


def stops_named(
    texts: Sequence[str], header: str, service: Service, feed: WholeFeed | None
) -> tuple[Found, str]:
    """By stop_id, stop_code or stop_name, whichever fits most. A station's id names its stops."""
    labels = feed.stops if feed else {"stop_id": service.stop_ids, "stop_name": service.stop_names}
    number = {own: stop for stop, own in enumerate(service.stop_ids) if own}
    numbers = [number.get(own, UNKNOWN) for own in labels["stop_id"]]
    ways = {way: _by_label(texts, own, numbers) for way, own in labels.items()}
    if stations := ways.pop("parent_station", None):
        pairs = zip(ways["stop_id"], stations, strict=True)
        ways["stop_id"] = [own or platforms or own for own, platforms in pairs]
    usual = "stop_code" if "code" in spaced(header) and feed else "stop_id"
    way = _best(ways, usual, lambda found: len(found) - found.count(None))
    return ways[way], "" if ways[way] == ways["stop_id"] else way


def routes_named(
    column: Coded, header: str, stop: Coded, stops: Found, service: Service, feed: WholeFeed | None
) -> Found:
    """By id or by name, whichever puts more rows on a route that calls at their stop."""
    routes = feed.routes.all if feed else service.routes
    number = {own.id: route for route, own in enumerate(service.routes)}
    numbers = [number.get(own.id, UNKNOWN) for own in routes]
    names, texts = [own.name for own in routes], column.texts
    ways = {"id": _by_label(texts, [own.id for own in routes], numbers)}
    ways["name"] = _by_label(texts, names, numbers)
    served = {(own.route, at) for own in service.patterns for at in own.stops.tolist()}
    pairs = np.divmod(np.unique(column.codes * len(stop.texts) + stop.codes), len(stop.texts))

    def score(found: Found) -> float:
        return sum(
            (found[text] is not None)
            + any((route, at) in served for route in found[text] or () for at in stops[own] or ())
            for text, own in zip(*(own.tolist() for own in pairs), strict=True)
        )

    way = _best(ways, "id" if "id" in spaced(header).split() else "name", score)
    found = _or_else(ways.pop(way), *ways.values())
    if feed:
        found = _or_else(found, _by_label(texts, feed.routes.long_names, numbers))
    # "Route 7", or "7 - Rainier Beach"
    short = [re.sub(r"(?i)^(route|rte?|line|linie)\b\W*|(\s|:).*", "", own) for own in texts]
    return _or_else(found, _by_label(short, names, numbers))


def patterns_named(texts: Sequence[str], service: Service, feed: WholeFeed | None) -> Ints:
    """Of each trip: or OUTSIDE the choice, on an OTHER_DAY only, or UNKNOWN."""
    of = {trip: number for number, own in enumerate(service.patterns) for trip in own.trip_ids}
    if feed and any(texts):
        runs = zip(feed.trip_ids, feed.runs.tolist(), strict=True)
        of = {id_: OUTSIDE if id_ not in of else of[id_] if n else OTHER_DAY for id_, n in runs}
    index, patterns = Ids(of), np.array([*of.values(), UNKNOWN])
    return np.asarray(patterns[[index.row_of(own) for own in texts]])
