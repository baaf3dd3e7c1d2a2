"""Finds the passengers on each link: as its lines give them, or from the riders of its routes."""

from functools import lru_cache

import numpy as np

from stoploc.base.arrays import Floats, sum_by
from stoploc.inputs.network import Network, closure_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.track.map_matching import map_matching_of
from stoploc.track.one_way import opposite_stops
from stoploc.track.riders import Riders, riders_of


def loading_riders(problem: Problem) -> Riders | None:
    """Return the riders if any loads come from them. A default load comes before an estimate."""
    riders = riders_of(problem) if np.isnan(problem.network.loads).any() else None
    return None if riders and riders.estimated and problem.passengers.default_load else riders


def loads_by_route(problem: Problem) -> bool:
    """Tell whether all loads come from riders, and so are known for each route and direction."""
    return bool(loading_riders(problem)) and bool(np.isnan(problem.network.loads).all())


def link_loads(problem: Problem) -> Floats:
    """Return the passengers on each link, or NaN where they are not known."""
    given = problem.network.loads
    if not (riders := loading_riders(problem)):
        return given
    return np.where(
        np.isnan(given), _riders_on_links(closure_of(problem.network).before, riders), given
    )


def riders_delayed(problem: Problem, stops: Stops) -> Floats:
    """Return the passengers on board at each new stop, plus those at its opposite if it has one."""
    if not len(stops):
        return np.zeros(0)
    on_board = problem.passengers.on_board(link_loads(problem))
    riders, (paired, opposite) = on_board[stops.link], opposite_stops(problem, stops)
    riders[paired] += on_board[opposite.link]
    return riders


@lru_cache(maxsize=4)
def _riders_on_links(network: Network, riders: Riders) -> Floats:
    """Return the riders on trips that would serve a new stop, as a mean over each link's length."""
    matching, links = map_matching_of(network), len(network.links)
    counted = matching.local & riders.known_patterns[matching.pattern]
    call = (
        np.searchsorted(riders.service.calls[0], matching.pattern[counted]) + matching.hop[counted]
    )
    edge, metres = matching.edge[counted], matching.end - matching.start
    rider_metres = sum_by(matching.link[edge], riders.loads[call] * metres[edge], links)
    edges = np.unique(edge)
    known = sum_by(matching.link[edges], metres[edges], links)
    return rider_metres / np.where(known > 0, known, np.nan)
