"""Tells which direction of a route a word such as “Inbound” means, from the stops in its rows."""

import re
from collections.abc import Mapping

import numpy as np

from stoploc.inputs.service import Pattern, Service
from stoploc.read.counts.words import spaced

BOTH = -1  # in place of a direction, where nothing tells which is meant
NamedStops = Mapping[int, float]  # the stops that a word's rows name, with their sequence or NaN
_COMPASS = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}


def directions_meant(
    words: Mapping[str, NamedStops], route: int, service: Service
) -> dict[str, int]:
    """Return the feed's direction, 0 or 1, or else `BOTH`, for each word that a route's rows use.

    Of two words, an unclear one means the opposite of the clear one.
    """
    patterns = [
        [
            pattern
            for pattern in service.patterns
            if (pattern.route, pattern.direction) == (route, direction)
        ]
        for direction in (0, 1)
    ]
    found = {
        word: _direction_meant(word, stops, patterns, service) for word, stops in words.items()
    }
    if len(found) == 2 and list(found.values()).count(BOTH) == 1:
        other = 1 - max(found.values())
        return {
            word: other if direction == BOTH else direction for word, direction in found.items()
        }
    return found


def _direction_meant(
    word: str, named: NamedStops, patterns: list[list[Pattern]], service: Service
) -> int:
    """Return the direction that one word means. `patterns` has the route's, for each direction.

    The direction that serves clearly more of the named stops wins. Failing that, the destination,
    the order of the stops and the compass are tried in turn.
    """
    served = [
        {stop for pattern in of_direction for stop in pattern.stops.tolist()} & named.keys()
        for of_direction in patterns
    ]
    first, second = map(len, served)
    if re.fullmatch(r"[01]([.,]0+)?", word):  # as in the feed, unless the stops clearly deny it
        stated = int(word[0])
        fitting, opposite = (second, first) if stated else (first, second)
        swapped = opposite > 2 * fitting and (opposite > 2 or not all(patterns))
        return 1 - stated if swapped else stated
    in_one_only = sorted(stops - len(served[0] & served[1]) for stops in (first, second))
    if (
        in_one_only[0] > 2 + in_one_only[1] / 4
    ):  # the word is a street's direction, rather than the route's
        return BOTH
    if max(first, second) > 1.25 * min(first, second) or not all(patterns):
        return int(second > first)
    # Both directions call at the same stops, as where a station has one id.
    mains = [
        max(of_direction, key=lambda pattern: (pattern.trips, len(pattern.stops)))
        for of_direction in patterns
    ]
    for evidence in (_bound_for, _in_order, _heading):
        ahead, back = (evidence(word, named, main, service) for main in mains)
        if abs(ahead - back) > 0.5:
            return int(back > ahead)
    return BOTH if first == second else int(second > first)


def _bound_for(word: str, named: NamedStops, pattern: Pattern, service: Service) -> float:
    """Return 1 if the word is part of the pattern's headsign or last stop, and else 0."""
    text = re.sub(r"^(to|towards?) ", "", spaced(word))
    ends = (pattern.headsign, service.stop_names[pattern.stops[-1]])
    return float(any(f" {text} " in f" {spaced(end)} " for end in ends))


def _in_order(word: str, named: NamedStops, pattern: Pattern, service: Service) -> float:
    """Return how well the rows' sequence follows the pattern: from -1, reversed, to 1."""
    order = np.array([named.get(stop, np.nan) for stop in pattern.stops.tolist()])
    steps = np.sign(np.diff(order[np.isfinite(order)]))
    return float(steps.mean()) if len(steps) else 0.0


def _heading(word: str, named: NamedStops, pattern: Pattern, service: Service) -> float:
    """Return the cosine between the pattern's course and a word such as “NB”, or 0 for others."""
    course = pattern.line[-1] - pattern.line[0]
    for name, heading in _COMPASS.items():
        if re.fullmatch(rf"{name[0]} ?b?|{name} ?(bound)?", spaced(word)):
            return float(course @ heading / max(np.hypot(*course), 1))
    return 0.0
