"""Finds the patterns of a service that would serve new stops, and where along them they do so."""

from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, matches
from stoploc.base.errors import InputError
from stoploc.base.phrases import listing
from stoploc.inputs.network import service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, joined
from stoploc.track.buildable import allowed_track_of
from stoploc.track.map_matching import map_matching_of
from stoploc.track.one_way import TURNED_BACK, opposite_stops, pairs_of


class NewCalls(NamedTuple):
    """The calls at new stops. Every field has one value for each call."""

    stop: Ints  # its number among the new stops
    opposite: Mask  # whether the call is made at the opposite stop of a one-way pair
    place: Stops
    forward: Mask  # whether the pattern runs along the link there, and not against it
    pattern: Ints
    hop: Ints  # the hop of today's pattern that the call falls into
    position: Floats  # metres along the pattern


def new_calls(problem: Problem, stops: Stops) -> NewCalls:
    """Return the calls that the studied routes would make at these stops and at their opposites."""
    matching, service = map_matching_of(problem.network), service_of(problem.network)
    assert service is not None
    paired, opposites = opposite_stops(problem, stops)
    places, stop_at = joined(stops, opposites), np.append(np.arange(len(stops)), paired)
    place, passage, position = matching.passing(places)
    stop, opposite = stop_at[place], place >= len(stops)
    pattern, forward = matching.pattern[passage], matching.forward[passage]
    passes = np.ones(len(place), dtype=bool)
    if pairs := pairs_of(problem):
        forward_at_opposite = pairs.forward[pairs.cell_at(stops.link, stops.offset)]
        passes = ~opposite | (forward == forward_at_opposite[stop])
        passes &= ~_just_passed(stop * len(service.patterns) + pattern, opposite, position)
    made = np.flatnonzero(passes)
    made = made[_serving(problem, stops, stop[made], pattern[made], matching.local[passage[made]])]
    made = made[service.studied[pattern[made]]]
    return NewCalls(
        stop=stop[made],
        opposite=opposite[made],
        place=places[place[made]],
        forward=forward[made],
        pattern=pattern[made],
        hop=matching.hop[passage[made]],
        position=position[made],
    )


def _just_passed(key: Ints, opposite: Mask, position: Floats) -> Mask:
    """Mark the passages at an opposite stop that come just before or after one at the stop itself.

    Both have the same `key` if they are those of one pattern at one pair.
    """
    first, second = np.flatnonzero(~opposite), np.flatnonzero(opposite)
    first = first[np.argsort(key[first])]
    at_opposite, at_stop = matches(key[second], key[first])
    close = np.abs(position[second[at_opposite]] - position[first[at_stop]]) < TURNED_BACK / 2
    return np.isin(np.arange(len(key)), second[at_opposite[close]])


def _serving(problem: Problem, stops: Stops, stop: Ints, pattern: Ints, local: Mask) -> Mask:
    """Mark the passages at which the `pattern` serves the `stop` that it passes.

    These are the `local` ones, unless the planner has named the routes of a pinned stop.
    """
    rules, service, serves = problem.rules, service_of(problem.network), local.copy()
    assert service is not None
    routes_of_pin, pins = dict(rules.calls), allowed_track_of(problem).pin_of(stops)
    for pinned in np.flatnonzero(pins >= 0).tolist():
        pin_name = rules.pin_names[pins[pinned]]
        if (wanted := routes_of_pin.get(pin_name)) is None:
            continue
        here = np.flatnonzero(stop == pinned)
        routes = [service.routes[service.patterns[number].route] for number in pattern[here]]
        known = {name for route in routes for name in (route.name, route.id)}
        if unknown := [name for name in wanted if name not in known]:
            passing = listing(sorted({route.name for route in routes})) or "none"
            raise InputError(
                f"No route “{unknown[0]}” passes the pinned stop “{pin_name}”. These do: {passing}."
            )
        serves[here] = [route.name in wanted or route.id in wanted for route in routes]
    return serves
