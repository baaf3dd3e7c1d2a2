"""Candidates: the finite sets of places from which the models choose."""

import numpy as np

from stoploc.arrays import Floats, Ints, least_by, ranges
from stoploc.distances import COVER_SLACK, STRETCH_SLACK, distance_of
from stoploc.network import Network, bare_ends, segments_of
from stoploc.optimize.market import Market
from stoploc.problem import Problem
from stoploc.stops import Stops, in_track_order
from stoploc.stretches import Stretches

FINEST_GRID = 10.0  # m
GRID_PLACES = 2000  # on a small network
USUAL_GRID = 250.0  # m: on a large one, unless that makes too many pairs
MOST_GRID_PAIRS = 4_000_000  # of a point and a place near enough to serve it


def open_points(problem: Problem) -> tuple[Ints, Stretches]:
    """The points that need cover and can get it, and their stretches."""
    distance = distance_of(problem)
    uncovered = distance.to_existing > problem.radius + COVER_SLACK
    points = np.flatnonzero(uncovered & (problem.demand.weights > 0))
    stretches = distance.stretches(points, problem.radius + STRETCH_SLACK)
    reachable = np.unique(stretches.owner)
    return points[reachable], stretches.of(reachable)


def evenly_spaced(network: Network, per_link: int) -> Stops:
    """The saved-travel-time paper's candidates: some on each link, and ends that are no stop.

    Where links meet, the end of the one with the least load stands for them all.
    """
    link, step = ranges(*(np.full(len(network.links), limit) for limit in (1, per_link + 1)))
    end_link, end_offset, node = bare_ends(network)
    ends = Stops(end_link, end_offset)[least_by(node, network.loads[end_link])]
    return in_track_order(Stops(link, network.lengths[link] * step / (per_link + 1)), ends)


def grid(network: Network, spacing: float) -> Stops:
    """Places at most `spacing` apart on every link, its ends among them."""
    steps = np.ceil(network.lengths / spacing).astype(int)
    link, step = ranges(np.zeros_like(steps), steps + 1)
    return Stops(link, network.lengths[link] * (step / steps[link]))


def fine_places(problem: Problem, points: Ints, reach: Floats, at_least: int = 0) -> Stops:
    """Candidates where no finite set is exact: a grid, and the place nearest to each point.

    On a large problem they are thinned out, to bound the pairs of a point and a place within its
    `reach`, but not below `at_least` places.
    """
    network, distance = problem.network, distance_of(problem)
    spacing = float(np.clip(network.lengths.sum() / GRID_PLACES, FINEST_GRID, USUAL_GRID))
    places = in_track_order(grid(network, spacing), distance.to_track[1][points])
    every = 1 + len(points) * len(places) // MOST_GRID_PAIRS  # a sample tells how many there are
    pairs = every * len(distance.pairs(points[::every], reach[::every], places)[0])
    if pairs <= MOST_GRID_PAIRS:
        return places
    count = min(len(places), max(int(len(places) * MOST_GRID_PAIRS / pairs), at_least))
    return places[np.linspace(0, len(places) - 1, count).astype(int)]


def market_of(
    problem: Problem,
    places: Stops,
    points: Ints,
    reach: Floats,
    worth: Floats,
    cost: Floats,
    limit: int | None = None,
) -> Market:
    """Each of `points` gains its `worth` for every metre that a place is nearer than `reach`."""
    distance = distance_of(problem)
    segment = segments_of(problem.network).at(places.link, places.offset)
    point, site = distance.pairs(points, reach, places)
    nearer = reach[point] - distance.between(points[point], segment[site], places.offset[site])
    gain = worth[point] * nearer
    useful = (nearer > COVER_SLACK) & (gain > 0)
    return Market(point[useful], site[useful], gain[useful], len(points), cost, limit)
