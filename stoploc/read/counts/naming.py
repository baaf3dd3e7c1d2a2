"""Finds the stops, routes and trips that a file names, by whichever of their labels it uses."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from stoploc.base.arrays import Ints
from stoploc.inputs.service import Service
from stoploc.read.counts.coded import CodedColumn
from stoploc.read.counts.whole_feed import WholeFeed
from stoploc.read.counts.words import spaced
from stoploc.read.formats.gtfs.ids import UNKNOWN, Ids

# For each text, the numbers of the service's stops or routes that it names. The tuple is empty if
# only the rest of the feed has that name, and None stands for a name that the feed lacks too.
Found = list[tuple[int, ...] | None]
OUTSIDE, OTHER_DAY = -2, -3  # in place of a pattern: see `patterns_named`
_CLEARLY = 1.1  # a kind of label that the header does not suggest must fit so many times better


def _by_label(texts: Sequence[str], labels: Sequence[str], numbers: Sequence[int]) -> Found:
    """Look each text up among the `labels`, exactly if possible, or else ignoring case and spaces.

    `numbers` are those of the labelled stops or routes in the service, or UNKNOWN.
    """
    groups = defaultdict[str, list[int]](list)
    for label, number in zip(labels, numbers, strict=True):
        known = groups[label]  # which stays empty for a label that only the feed has
        if number != UNKNOWN:
            known.append(number)
    groups.pop("", None)
    index, grouped = Ids(groups), list(map(tuple, groups.values()))
    alike = defaultdict[str, tuple[int, ...]](tuple)
    for label, labelled in groups.items():
        alike[_folded(label)] += tuple(labelled)

    def find(text: str) -> tuple[int, ...] | None:
        if (row := index.row_of(text)) == UNKNOWN:  # a spreadsheet may have made 1,010 of 1010
            row = index.row_of(_as_whole(text))
        return grouped[row] if row != UNKNOWN else alike.get(_folded(text))

    return list(map(find, texts))


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")


def _as_whole(text: str) -> str:
    """Undo what spreadsheets do to an id: separators of thousands, a leading ' or a final .0."""
    if re.fullmatch(r"\d{1,3}([,. '’]\d{3})+", text):
        return re.sub(r"\D", "", text)
    return re.sub(r"^'|(?<=\d)[.,]0+$", "", text)


def _best(by_kind: dict[str, Found], usual: str, score: Callable[[Found], float]) -> str:
    """Return the kind of label with the best score. The `usual` one wins unless clearly beaten."""
    return max(by_kind, key=lambda kind: score(by_kind[kind]) * (_CLEARLY if kind == usual else 1))


def _or_else(first: Found, second: Found) -> Found:
    """Return what `first` found for each text, or if it found nothing, what `second` did."""
    return [other if found is None else found for found, other in zip(first, second, strict=True)]


def stops_named(
    texts: Sequence[str], header: str, service: Service, feed: WholeFeed | None
) -> tuple[Found, str]:
    """Return the stops that each text names, and by which column of the feed unless by stop_id.

    The texts are taken as stop_id, stop_code or stop_name, whichever fits most of them. A station's
    id names its platforms.
    """
    labels = feed.stops if feed else {"stop_id": service.stop_ids, "stop_name": service.stop_names}
    number = {stop_id: stop for stop, stop_id in enumerate(service.stop_ids) if stop_id}
    numbers = [number.get(stop_id, UNKNOWN) for stop_id in labels["stop_id"]]
    by_kind = {kind: _by_label(texts, values, numbers) for kind, values in labels.items()}
    if stations := by_kind.pop("parent_station", None):
        pairs = zip(by_kind["stop_id"], stations, strict=True)
        by_kind["stop_id"] = [stops or platforms or stops for stops, platforms in pairs]
    usual = "stop_code" if "code" in spaced(header) and feed else "stop_id"
    kind = _best(by_kind, usual, lambda found: len(found) - found.count(None))
    return by_kind[kind], "" if by_kind[kind] == by_kind["stop_id"] else kind


def routes_named(
    column: CodedColumn,
    header: str,
    stop: CodedColumn,
    stops: Found,
    service: Service,
    feed: WholeFeed | None,
) -> Found:
    """Return the routes that each distinct text of the `column` names.

    The texts are taken as ids or as names, whichever puts more rows on a route that serves their
    stop. `stop` is the file's column of stops, and `stops` is what its texts name.
    """
    routes = feed.routes.all if feed else service.routes
    number_of = {route.id: number for number, route in enumerate(service.routes)}
    numbers = [number_of.get(route.id, UNKNOWN) for route in routes]
    names, texts = [route.name for route in routes], column.texts
    by_kind = {
        "id": _by_label(texts, [route.id for route in routes], numbers),
        "name": _by_label(texts, names, numbers),
    }
    served = {(pattern.route, at) for pattern in service.patterns for at in pattern.stops.tolist()}
    pairs = np.unique(column.codes * len(stop.texts) + stop.codes).tolist()

    def fit(named_routes: tuple[int, ...] | None, named_stops: tuple[int, ...] | None) -> int:
        serves = any(pair in served for pair in product(named_routes or (), named_stops or ()))
        return (named_routes is not None) + serves

    def score(found: Found) -> float:
        codes = (divmod(pair, len(stop.texts)) for pair in pairs)
        return sum(fit(found[route_code], stops[stop_code]) for route_code, stop_code in codes)

    kind = _best(by_kind, "id" if "id" in spaced(header).split() else "name", score)
    found = _or_else(by_kind.pop(kind), *by_kind.values())
    if feed:
        found = _or_else(found, _by_label(texts, feed.routes.long_names, numbers))
    # "Route 7", or "7 - Rainier Beach"
    short = [re.sub(r"(?i)^(route|rte?|line|linie)\b\W*|(\s|:).*", "", text) for text in texts]
    return _or_else(found, _by_label(short, names, numbers))


def patterns_named(texts: Sequence[str], service: Service, feed: WholeFeed | None) -> Ints:
    """Return the pattern of the trip that each text names.

    It is `OUTSIDE` for a route that was not chosen, `OTHER_DAY` for a trip that does not run on the
    day, and `UNKNOWN` for one that the feed lacks.
    """
    pattern_of = {
        trip: number for number, pattern in enumerate(service.patterns) for trip in pattern.trip_ids
    }
    if feed and any(texts):
        runs = zip(feed.trip_ids, feed.runs.tolist(), strict=True)
        pattern_of = {
            id_: OUTSIDE if id_ not in pattern_of else pattern_of[id_] if times else OTHER_DAY
            for id_, times in runs
        }
    index, patterns = Ids(pattern_of), np.array([*pattern_of.values(), UNKNOWN])
    return np.asarray(patterns[[index.row_of(text) for text in texts]])
