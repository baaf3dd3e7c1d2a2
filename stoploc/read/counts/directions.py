"""Tells which of a route's directions a word means, from the stops that its rows name."""

import re
from collections.abc import Mapping

import numpy as np

from stoploc.inputs.service import Pattern, Service
from stoploc.read.counts.words import spaced

BOTH = -1
Named = Mapping[int, float]  # the stops that a word's rows name, with their sequence or NaN
_COMPASS = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}


def directions_meant(words: Mapping[str, Named], route: int, service: Service) -> dict[str, int]:
    """0, 1 or BOTH for each word that the rows of this route use."""
    patterns = [
        [p for p in service.patterns if (p.route, p.direction) == (route, d)] for d in (0, 1)
    ]
    found = {word: _meant(word, stops, patterns, service) for word, stops in words.items()}
    if len(found) == 2 and list(found.values()).count(BOTH) == 1:
        other = 1 - max(found.values())
        return {word: other if own == BOTH else own for word, own in found.items()}
    return found


def _meant(word: str, named: Named, patterns: list[list[Pattern]], service: Service) -> int:
    called = [{s for own in way for s in own.stops.tolist()} & named.keys() for way in patterns]
    first, second = map(len, called)
    if re.fullmatch(r"[01]([.,]0+)?", word):  # as in the feed, unless the stops clearly deny it
        own, other = (second, first) if word[0] == "1" else (first, second)
        return int(word[0]) ^ (other > 2 * own and (other > 2 or not all(patterns)))
    only = sorted(own - len(called[0] & called[1]) for own in (first, second))
    if only[0] > 2 + only[1] / 4:  # it is the way that a street runs, rather than a route
        return BOTH
    if max(first, second) > 1.25 * min(first, second) or not all(patterns):
        return int(second > first)
    # Both directions call at the same stops, as where a station has one id.
    mains = [max(way, key=lambda own: (own.trips, len(own.stops))) for way in patterns]
    for sign in (_bound_for, _in_order, _heading):
        ahead, back = (sign(word, named, own, service) for own in mains)
        if abs(ahead - back) > 0.5:
            return int(back > ahead)
    return BOTH if first == second else int(second > first)


def _bound_for(word: str, named: Named, pattern: Pattern, service: Service) -> float:
    text = re.sub(r"^(to|towards?) ", "", spaced(word))
    ends = (pattern.headsign, service.stop_names[pattern.stops[-1]])
    return float(any(f" {text} " in f" {spaced(own)} " for own in ends))


def _in_order(word: str, named: Named, pattern: Pattern, service: Service) -> float:
    order = np.array([named.get(stop, np.nan) for stop in pattern.stops.tolist()])
    steps = np.sign(np.diff(order[np.isfinite(order)]))
    return float(steps.mean()) if len(steps) else 0.0


def _heading(word: str, named: Named, pattern: Pattern, service: Service) -> float:
    way = pattern.line[-1] - pattern.line[0]
    for name, heading in _COMPASS.items():
        if re.fullmatch(rf"{name[0]} ?b?|{name} ?(bound)?", spaced(word)):
            return float(way @ heading / max(np.hypot(*way), 1))
    return 0.0
