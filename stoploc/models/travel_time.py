"""Realistic travel time (SL-TT-Cov): cover every reachable point at the least running time."""

import numpy as np

from stoploc.arrays import split_by
from stoploc.candidates import open_points
from stoploc.evaluation import link_times
from stoploc.models.solution import Options, Solution
from stoploc.optimize.budget import Budget
from stoploc.optimize.link_paths import LinkPaths
from stoploc.optimize.matrices import undominated_rows
from stoploc.optimize.path_cover import PathCover, cheapest_paths
from stoploc.problem import Problem
from stoploc.stops import Stops, in_track_order
from stoploc.stretches import Stretches

TIE_BREAK = 1e-5  # s for each stop: among equally fast plans, the one with the fewest stops


def solve_travel_time(problem: Problem, options: Options, budget: Budget) -> Solution:
    points, stretches = open_points(problem)
    today = link_times(problem, Stops())
    if not len(points):
        return Solution(stops=Stops(), bound=float(today.sum()), proved=True)
    stretches = _essential(stretches, len(points), budget.part(0.3))
    places = stretches.ends()
    links, place_link = np.unique(places.link, return_inverse=True)
    on_link = split_by(place_link, len(links))
    lengths, vehicle = problem.network.lengths, problem.vehicle
    paths = [
        LinkPaths(
            np.concatenate([[0], places.offset[own], [lengths[link]]]),
            vehicle.hop_time,
            vehicle.dwell + TIE_BREAK,
        )
        for link, own in zip(links, on_link, strict=True)
    ]
    first, beyond = stretches.spans(places)
    before = np.searchsorted(places.link, stretches.link)  # places on earlier links
    cover = PathCover(
        paths, stretches.owner, place_link[first], first - before + 1, beyond - before
    )
    nodes, gap = cheapest_paths(cover, budget)

    stops = places[np.concatenate([own[at - 1] for own, at in zip(on_link, nodes, strict=True)])]
    bound = float(today.sum() - today[links].sum()) + cover.cost(nodes) - gap
    return Solution(
        stops=stops, bound=bound - TIE_BREAK * (len(points) if gap else len(stops)), proved=gap == 0
    )


def _essential(stretches: Stretches, points: int, budget: Budget) -> Stretches:
    """Drop each point whose track holds all the track of another: it is covered along with it."""
    ends = stretches.ends()
    # Places between the ends show the gaps between one point's stretches on a bent link.
    same = np.flatnonzero(ends.link[1:] == ends.link[:-1])
    between = Stops(ends.link[same], (ends.offset[same] + ends.offset[same + 1]) / 2)
    several = (np.diff(stretches.owner) == 0) & (np.diff(stretches.link) == 0)
    probes = in_track_order(ends, between[np.isin(between.link, stretches.link[1:][several])])
    return stretches.of(np.flatnonzero(undominated_rows(stretches.matrix(probes, points), budget)))
