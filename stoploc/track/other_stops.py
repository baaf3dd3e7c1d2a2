"""Picks the stops off the network, or of other routes, that are worth showing beside a plan."""

from functools import lru_cache
from typing import Any

import numpy as np

from stoploc.geometry.linking import each_without_repeats
from stoploc.geometry.segments import Segments
from stoploc.inputs.network import Network, closure_of, layout_of
from stoploc.inputs.other_stops import NO_OTHER_STOPS, OtherStops
from stoploc.inputs.problem import Problem
from stoploc.track.intervals import lines_of
from stoploc.track.siting import track_to_build_on


def other_stops_nearby(problem: Problem) -> OtherStops:
    """Return the other stops within twice the radius of the track to build on, if they count.

    Nobody whom a new stop could cover is within the radius of any that lies farther away.
    """
    today = closure_of(problem.network).before
    if problem.other_stops != "count" or not layout_of(today).other_stops:
        return NO_OTHER_STOPS
    return _within(today, problem.build_on, 2 * float(problem.radii.max(initial=problem.radius)))


@lru_cache(maxsize=4)
def _within(network: Network, build_on: tuple[Any, ...], metres: float) -> OtherStops:
    track, stops = layout_of(network).segments, layout_of(network).other_stops
    if build_on:
        lines = each_without_repeats(lines_of(network, track_to_build_on(network, build_on)))
        track = Segments([line for line in lines if len(line) > 1])
    return stops[np.flatnonzero(track.within(stops.xy, np.full(len(stops), metres)))]
