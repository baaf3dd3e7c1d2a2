"""Finds the calls that each row of counts can belong to, or why there are none.

A call is one visit of a pattern to a stop. A row that names only a stop fits all calls there.
"""

from collections import defaultdict
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Ints, Mask
from stoploc.base.notes import Severity, note
from stoploc.base.phrases import count, listing
from stoploc.base.wording import Wording
from stoploc.inputs.service import Service
from stoploc.read.common.log import Log
from stoploc.read.common.questions import quoted
from stoploc.read.counts.coded import groups_of
from stoploc.read.counts.directions import BOTH, directions_meant
from stoploc.read.counts.naming import OTHER_DAY, OUTSIDE, patterns_named, routes_named, stops_named
from stoploc.read.counts.tally import Tally
from stoploc.read.counts.whole_feed import WholeFeed
from stoploc.read.formats.gtfs.ids import UNKNOWN


class RowFit(IntEnum):
    """Whether a row of counts fits a call of the service, or else why not."""

    MATCHED = 0
    NOT_CHOSEN = 1
    NOT_TODAY = 2
    UNKNOWN_STOP = 3
    UNKNOWN_ROUTE = 4
    UNKNOWN_TRIP = 5
    NOT_ON_TRIP = 6
    NOT_ON_ROUTE = 7
    NOT_SERVED = 8
    OTHER_DIRECTION = 9


_ROWS_THAT = {
    RowFit.NOT_CHOSEN: "of routes that are not chosen",
    RowFit.NOT_TODAY: "of trips that do not run on the day",
    RowFit.UNKNOWN_STOP: "whose stop is not in the feed",
    RowFit.UNKNOWN_ROUTE: "whose route is not in the feed",
    RowFit.UNKNOWN_TRIP: "whose trip is not in the feed",
    RowFit.NOT_ON_TRIP: "whose trip does not call at the stop",
    RowFit.NOT_ON_ROUTE: "whose route does not call at the stop",
    RowFit.NOT_SERVED: "at whose stop no trip calls",
    RowFit.OTHER_DIRECTION: "whose route calls at the stop only in its other direction",
}


def misfit_clause(fit: str) -> str:
    """Return the words that follow "rows" for the member of `RowFit` with this name."""
    return _ROWS_THAT[RowFit[fit]]


@note()
def stops_matched_by_label(say: Wording, header: str, feed_column: str) -> str:
    return f"“{header}” was matched to the feed's {feed_column}."


@note(Severity.WARNING)
def counted_trips_unknown(say: Wording, header: str) -> str:
    return f"the feed has none of the trips in “{header}”. Their rows were added up by stop."


@note(Severity.WARNING)
def some_trips_uncounted(say: Wording, counted: int, trips: int) -> str:
    return (
        f"{counted:,} of the day's {count(trips, 'trip')} are counted. Nothing is added for the "
        "others, so the riders may be too few."
    )


@note(Severity.WARNING)
def counted_direction_unclear(say: Wording, words: tuple[str, ...], routes: tuple[str, ...]) -> str:
    return (
        f"nothing tells which way {quoted(words)} is meant on {listing(routes)}, so these counts "
        "are shared among both directions. Give direction_id as in the feed."
    )


@note()
def counted_directions_swapped(say: Wording, routes: tuple[str, ...]) -> str:
    return (
        f"on {listing(routes)}, direction 0 has the stops of the feed's direction 1, and was taken "
        "as that."
    )


@dataclass(frozen=True)
class PlacedRows:
    """The calls that the rows of a file of counts can belong to.

    Rows that name the same things share a key, and `key` has each row's. The other fields have an
    entry for each key: its `calls`, as indices of `Service.calls`; its `RowFit`; and whether it
    names no route or trip, so that its riders may be on `any_route`.
    """

    key: Ints
    calls: list[list[int]]
    fit: Ints
    any_route: Mask


class _Key(NamedTuple):
    """What rows must share to be added up or averaged. A `serial` keeps unmatched ones apart."""

    calls: tuple[int, ...]
    fit: RowFit
    any_route: bool = False
    serial: int = 0


class _CallFinder:
    """Finds the calls at a row's stop that its trip or its route makes."""

    def __init__(self, tally: Tally, service: Service, feed: WholeFeed | None, log: Log) -> None:
        self._tally, self._service, self._has_feed = tally, service, feed is not None
        headers = tally.headers
        self._stops, feed_column = stops_named(tally.stop.texts, headers["stop"], service, feed)
        if feed_column:
            log.note(stops_matched_by_label(headers["stop"], feed_column))
        self._routes = routes_named(
            tally.route, headers["route"], tally.stop, self._stops, service, feed
        )
        self.row_patterns = _row_patterns(tally, service, feed, log)
        self._knows_trips = bool((self.row_patterns != UNKNOWN).any())
        self._pattern_of: list[int] = service.calls.pattern.tolist()
        self._calls_at = defaultdict[int, list[int]](list)
        for call, stop in enumerate(service.calls.stop.tolist()):
            self._calls_at[stop].append(call)
        # Without its feed, nothing tells what is outside a plan from what does not exist.
        self._has_other_routes = feed is None or len(feed.routes.all) > len(service.routes)

    def calls_of(self, row: int) -> list[int] | RowFit:
        """Return the calls that a row can belong to, in either direction, or why there are none."""
        tally, pattern = self._tally, int(self.row_patterns[row])
        stops, routes = self._stops[tally.stop.codes[row]], self._routes[tally.route.codes[row]]
        names_route = bool(tally.route.text(row))
        if pattern in (OUTSIDE, OTHER_DAY):
            return RowFit.NOT_CHOSEN if pattern == OUTSIDE else RowFit.NOT_TODAY
        if pattern == UNKNOWN and names_route and not routes:
            return RowFit.UNKNOWN_ROUTE if self._has_feed and routes is None else RowFit.NOT_CHOSEN
        if stops is None:
            return RowFit.UNKNOWN_STOP if self._has_feed or names_route else RowFit.NOT_CHOSEN
        calls = [call for stop in stops for call in self._calls_at[stop]]
        return self._narrowed(calls, row, pattern, routes)

    def _narrowed(
        self, calls: list[int], row: int, pattern: int, routes: tuple[int, ...] | None
    ) -> list[int] | RowFit:
        """Keep those of a stop's `calls` that the row's trip makes, or else its routes."""
        if pattern != UNKNOWN:
            return [
                call for call in calls if self._pattern_of[call] == pattern
            ] or RowFit.NOT_ON_TRIP
        if routes:
            patterns = self._service.patterns
            calls = [call for call in calls if patterns[self._pattern_of[call]].route in routes]
            return calls or RowFit.NOT_ON_ROUTE
        if self._knows_trips and self._tally.trip.text(row):
            return RowFit.UNKNOWN_TRIP
        return calls or (RowFit.NOT_CHOSEN if self._has_other_routes else RowFit.NOT_SERVED)


def place_rows(tally: Tally, service: Service, feed: WholeFeed | None, log: Log) -> PlacedRows:
    """Find the calls of every row. Of rows that are written alike, only the first is looked up."""
    finder = _CallFinder(tally, service, feed, log)
    patterns = finder.row_patterns
    group, first = groups_of(
        tally.stop.codes, tally.route.codes, tally.direction.codes, patterns + 2
    )
    found = list(map(finder.calls_of, first.tolist()))
    _keep_direction(found, first, patterns[first] == UNKNOWN, tally, service, log)
    any_route = (~tally.route.each(bool) & (patterns == UNKNOWN))[first].tolist()
    runs_today = (service.trips[service.calls.pattern] > 0).tolist()

    # Rows that spell one thing in two ways get one key, so that their dates are averaged.
    keys, key_of_group = dict[_Key, int](), []
    for number, calls in enumerate(found):
        if isinstance(calls, RowFit):
            key = _Key((), calls, serial=number)
        elif not any(runs_today[call] for call in calls):
            key = _Key((), RowFit.NOT_TODAY, serial=number)
        else:
            key = _Key(tuple(calls), RowFit.MATCHED, any_route[number])
        key_of_group.append(keys.setdefault(key, len(keys)))
    return PlacedRows(
        key=np.array(key_of_group)[group],
        calls=[list(key.calls) for key in keys],
        fit=np.array([key.fit for key in keys], dtype=int),
        any_route=np.array([key.any_route for key in keys]),
    )


def _row_patterns(tally: Tally, service: Service, feed: WholeFeed | None, log: Log) -> Ints:
    """Return the pattern of each row's trip, as `patterns_named` does.

    Trips of other days count if none of the day's is counted.
    """
    found = patterns_named(tally.trip.texts, service, feed)
    if (found == OTHER_DAY).any() and not (found >= 0).any():
        found = np.where(found == OTHER_DAY, patterns_named(tally.trip.texts, service, None), found)
    if (found == UNKNOWN).all() and any(tally.trip.texts):
        log.note(counted_trips_unknown(tally.headers["trip"]))
    elif feed and (counted := int((found >= 0).sum())) and not (found == UNKNOWN).any():
        chosen = {trip for pattern in service.patterns for trip in pattern.trip_ids}
        runs = zip(feed.trip_ids, feed.runs, strict=True)
        trips = sum(1 for trip, times in runs if times and trip in chosen)
        if counted < trips:
            log.note(some_trips_uncounted(counted, trips))
    return np.asarray(found[tally.trip.codes])


def _keep_direction(
    found: list[list[int] | RowFit],
    rows: Ints,
    without_trip: Mask,
    tally: Tally,
    service: Service,
    log: Log,
) -> None:
    """Drop from `found` the calls that are not in the direction which a group of rows states.

    `rows` has the first row of each group. Only groups `without_trip` are looked at, since a known
    trip settles the direction.
    """
    patterns = [service.patterns[number] for number in service.calls.pattern.tolist()]
    stated = {
        group: (calls, word)
        for group, calls in enumerate(found)
        if isinstance(calls, list)
        and without_trip[group]
        and (word := tally.direction.text(rows[group]))
    }
    words_by_route = defaultdict[int, dict[str, dict[int, float]]](dict)
    for group, (calls, word) in stated.items():
        for call in calls:
            named_stops = words_by_route[patterns[call].route].setdefault(word, {})
            named_stops[int(service.calls.stop[call])] = tally.order[rows[group]]
    meant = {
        route: directions_meant(words, route, service) for route, words in words_by_route.items()
    }
    for group, (calls, word) in stated.items():
        found[group] = [
            call
            for call in calls
            if meant[patterns[call].route][word] in (BOTH, patterns[call].direction)
        ] or RowFit.OTHER_DIRECTION
    _note_directions(meant, service, log)


def _note_directions(meant: dict[int, dict[str, int]], service: Service, log: Log) -> None:
    """Note the routes whose words for directions are unclear, or the reverse of the feed's."""

    def names(routes: list[int]) -> tuple[str, ...]:
        return tuple(service.routes[route].name for route in routes)

    if unclear := [route for route, words in meant.items() if BOTH in words.values()]:
        which = tuple(word for word, direction in meant[unclear[0]].items() if direction == BOTH)
        log.note(counted_direction_unclear(which, names(unclear)))
    swapped = [
        route for route, words in meant.items() if words.get("0") == 1 and words.get("1", 0) == 0
    ]
    if swapped:
        log.note(counted_directions_swapped(names(swapped)))
