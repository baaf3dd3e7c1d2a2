"""The passengers on each link: as its lines give them, or else from the riders of its routes."""

from functools import lru_cache

import numpy as np

from stoploc.base.arrays import Floats, sum_by
from stoploc.inputs.network import Network, closure_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.track.map_matching import route_ways
from stoploc.track.one_way import opposite_stops
from stoploc.track.riders import Riders, riders_of


def loading_riders(problem: Problem) -> Riders | None:
    """The riders, if loads come from them. A default load comes before an estimate."""
    riders = riders_of(problem) if np.isnan(problem.network.loads).any() else None
    return None if riders and riders.estimated and problem.passengers.default_load else riders


def loads_by_route(problem: Problem) -> bool:
    """Whether all that is known of loads is known for each route and direction."""
    return bool(loading_riders(problem)) and bool(np.isnan(problem.network.loads).all())


def link_loads(problem: Problem) -> Floats:
    """NaN where nothing is known."""
    own = problem.network.loads
    if not (riders := loading_riders(problem)):
        return own
    return np.where(np.isnan(own), _ridden(closure_of(problem.network).before, riders), own)


def riders_delayed(problem: Problem, stops: Stops) -> Floats:
    """Those on board at each of these new stops, and at its opposite if it is one of a pair."""
    if not len(stops):
        return np.zeros(0)
    on_board = problem.passengers.on_board(link_loads(problem))
    riders, (paired, opposite) = on_board[stops.link], opposite_stops(problem, stops)
    riders[paired] += on_board[opposite.link]
    return riders


@lru_cache(maxsize=4)
def _ridden(network: Network, riders: Riders) -> Floats:
    """Those on trips that would call at a new stop, as a mean over the link's length."""
    ways, links = route_ways(network), len(network.links)
    counted = ways.local & riders.known_patterns[ways.pattern]
    call = np.searchsorted(riders.service.calls[0], ways.pattern[counted]) + ways.hop[counted]
    edge, metres = ways.edge[counted], ways.end - ways.start
    ridden, edges = (
        sum_by(ways.link[edge], riders.loads[call] * metres[edge], links),
        np.unique(edge),
    )
    known = sum_by(ways.link[edges], metres[edges], links)
    return ridden / np.where(known > 0, known, np.nan)
