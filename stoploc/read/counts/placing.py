"""Finds the calls that each row of counts can belong to, or why there are none."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Ints, Mask
from stoploc.base.phrases import count, listing
from stoploc.inputs.service import Service
from stoploc.read.common.hints import Log, quoted
from stoploc.read.counts.coded import groups_of
from stoploc.read.counts.directions import BOTH, directions_meant
from stoploc.read.counts.naming import OTHER_DAY, OUTSIDE, patterns_named, routes_named, stops_named
from stoploc.read.counts.tally import Tally
from stoploc.read.counts.whole_feed import WholeFeed
from stoploc.read.formats.gtfs.ids import UNKNOWN

NOT_CHOSEN, NOT_TODAY = "of routes that are not chosen", "of trips that do not run on the day"
NO_STOP, NO_ROUTE = "whose stop is not in the feed", "whose route is not in the feed"


@dataclass(frozen=True)
class Placed:
    """Rows that name the same things have one `key`. A key has its `calls`, or else says `why` not.

    A key is `open` if it names no route or trip, so that its riders may be on any route.
    """

    key: Ints
    calls: list[list[int]]
    why: list[str]
    open: Mask


def place_rows(tally: Tally, service: Service, feed: WholeFeed | None, log: Log) -> Placed:
    stops, by = stops_named(tally.stop.texts, tally.headers["stop"], service, feed)
    if by:
        log.note(f"“{tally.headers['stop']}” was matched to the feed's {by}.")
    routes = routes_named(tally.route, tally.headers["route"], tally.stop, stops, service, feed)
    patterns = _patterns(tally, service, feed, log)
    key, first = groups_of(tally.stop.codes, tally.route.codes, tally.direction.codes, patterns + 2)
    pattern_of, stop_of = (own.tolist() for own in service.calls[:2])
    at = defaultdict[int, list[int]](list)
    for call, stop in enumerate(stop_of):
        at[stop].append(call)
    # Without its feed, nothing tells what is outside a plan from what does not exist.
    narrowed = feed is None or len(feed.routes.all) > len(service.routes)
    traced = bool((patterns != UNKNOWN).any())

    def place(row: int) -> list[int] | str:
        own, pattern = stops[tally.stop.codes[row]], int(patterns[row])
        route, routed = routes[tally.route.codes[row]], bool(tally.route.text(row))
        if pattern in (OUTSIDE, OTHER_DAY):
            return NOT_CHOSEN if pattern == OUTSIDE else NOT_TODAY
        if pattern == UNKNOWN and routed and not route:
            return NO_ROUTE if feed and route is None else NOT_CHOSEN
        if own is None:
            return NO_STOP if feed or routed else NOT_CHOSEN
        calls = [call for stop in own for call in at[stop]]
        if pattern != UNKNOWN:
            calls = [call for call in calls if pattern_of[call] == pattern]
            return calls or "whose trip does not call at the stop"
        if route:
            calls = [call for call in calls if service.patterns[pattern_of[call]].route in route]
            return calls or "whose route does not call at the stop"
        if traced and tally.trip.text(row):
            return "whose trip is not in the feed"
        return calls or (NOT_CHOSEN if narrowed else "at whose stop no trip calls")

    found = list(map(place, first.tolist()))
    _keep_direction(found, first, patterns[first] == UNKNOWN, tally, service, log)
    for number, calls in enumerate(found):
        if isinstance(calls, list) and not any(
            service.patterns[pattern_of[c]].trips for c in calls
        ):
            found[number] = NOT_TODAY
    # Rows that spell one thing in two ways get one key, so that their dates are averaged.
    open_ = (~tally.route.each(bool) & (patterns == UNKNOWN))[first].tolist()
    keys = dict[tuple[tuple[int, ...], str, bool, int], int]()
    same = [
        ((), own, False, number) if isinstance(own, str) else (tuple(own), "", open_[number], 0)
        for number, own in enumerate(found)
    ]
    key = np.array([keys.setdefault(own, len(keys)) for own in same])[key]
    calls_of, why, is_open, _ = zip(*keys, strict=True)
    return Placed(key, list(map(list, calls_of)), list(why), np.array(is_open))


def _patterns(tally: Tally, service: Service, feed: WholeFeed | None, log: Log) -> Ints:
    """Of each row's trip. Trips of other days count if none of the day's is counted."""
    found = patterns_named(tally.trip.texts, service, feed)
    if (found == OTHER_DAY).any() and not (found >= 0).any():
        found = np.where(found == OTHER_DAY, patterns_named(tally.trip.texts, service, None), found)
    if (found == UNKNOWN).all() and any(tally.trip.texts):
        log.note(
            f"the feed has none of the trips in “{tally.headers['trip']}”. Their rows were added "
            "up by stop."
        )
    elif feed and (counted := int((found >= 0).sum())) and not (found == UNKNOWN).any():
        ours = {trip for own in service.patterns for trip in own.trip_ids}
        runs = [n for id_, n in zip(feed.trip_ids, feed.runs, strict=True) if n and id_ in ours]
        if counted < len(runs):
            log.note(
                f"{counted:,} of the day's {count(len(runs), 'trip')} are counted. Nothing is "
                "added for the others, so the riders may be too few."
            )
    return np.asarray(found[tally.trip.codes])


def _keep_direction(
    found: list[list[int] | str], rows: Ints, free: Mask, tally: Tally, service: Service, log: Log
) -> None:
    """Leaves each key the calls in its direction. A key is `free` unless its trip settles that."""
    pattern, stop, _ = service.calls
    ways = [(service.patterns[own].route, service.patterns[own].direction) for own in pattern]
    said = [
        (key, calls, word)
        for key, calls in enumerate(found)
        if isinstance(calls, list) and free[key] and (word := tally.direction.text(rows[key]))
    ]
    words = defaultdict[int, dict[str, dict[int, float]]](dict)
    for key, calls, word in said:
        for call in calls:
            words[ways[call][0]].setdefault(word, {})[int(stop[call])] = tally.order[rows[key]]
    meant = {route: directions_meant(own, route, service) for route, own in words.items()}
    for key, calls, word in said:
        kept = [call for call in calls if meant[ways[call][0]][word] in (BOTH, ways[call][1])]
        found[key] = kept or "whose route calls at the stop only in its other direction"
    if unclear := [route for route, own in meant.items() if BOTH in own.values()]:
        which = [word for word, own in meant[unclear[0]].items() if own == BOTH]
        log.note(
            f"nothing tells which way {quoted(which)} is meant on "
            f"{listing([service.routes[own].name for own in unclear])}, so these counts are shared "
            "among both directions. Give direction_id as in the feed."
        )
    numbered = ((route, own) for route, own in meant.items())
    if swapped := [r for r, own in numbered if own.get("0") == 1 and own.get("1", 0) == 0]:
        log.note(
            f"on {listing([service.routes[own].name for own in swapped])}, direction 0 has the "
            "stops of the feed's direction 1, and was taken as that."
        )
