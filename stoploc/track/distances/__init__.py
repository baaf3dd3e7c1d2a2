"""Measures how far demand points are from stops. Models ask through `Distance` alone."""

from typing import cast

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.streets import Streets
from stoploc.track.distances.euclidean import euclidean
from stoploc.track.distances.gauged import gauged
from stoploc.track.distances.off_track import off_track
from stoploc.track.distances.paired import Paired
from stoploc.track.distances.protocol import COVER_SLACK, STRETCH_SLACK, Distance
from stoploc.track.distances.walking import walking
from stoploc.track.one_way import pairs_of

__all__ = [
    "COVER_SLACK",
    "STRETCH_SLACK",
    "Distance",
    "distance_of",
    "single_distance",
    "to_other_stops",
    "to_staying_stops",
]


def distance_of(problem: Problem) -> Distance:
    """Return the problem's distance. That to a one-way pair of new stops is to the farther one."""
    single, pairs = single_distance(problem), pairs_of(problem)
    return cast(Distance, Paired(single, problem.network, pairs)) if pairs else single


def to_other_stops(problem: Problem) -> Floats:
    """Return the metres from every point to its nearest stop off the network, if these count.

    They are infinite if there is no such stop, or the problem ignores them.
    """
    if problem.other_stops == "count" and layout_of(problem.network).other_stops:
        return single_distance(problem).to_other_stops
    return np.full(len(problem.demand), np.inf)


def to_staying_stops(problem: Problem) -> Floats:
    """Return the metres from every point to its nearest stop if none is built.

    Both the network's existing stops and the other stops count.
    """
    return np.minimum(single_distance(problem).to_existing, to_other_stops(problem))


def single_distance(problem: Problem) -> Distance:
    """Return the problem's distance to one stop at a time, even if that is one of a pair."""
    if isinstance(problem.distance, Streets):
        measure = walking if problem.distance.along_track else off_track
        return measure(problem.network, problem.demand, problem.distance)
    if problem.distance == "euclidean" and not problem.demand.gauges:
        return euclidean(problem.network, problem.demand)
    return gauged(problem.network, problem.demand, problem.distance)
