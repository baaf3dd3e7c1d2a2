"""Access (AccessStopLoc): at most k new stops, at the least weighted mean distance."""

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, track_key
from stoploc.base.errors import InputError, NoPlanError
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order
from stoploc.models.common.solution import Options, Solution
from stoploc.models.common.spaced import too_close
from stoploc.optimize.budget import Budget
from stoploc.optimize.facilities.exact import best_sites
from stoploc.track.buildable import room_of
from stoploc.track.candidates import market_of, median_places, to_fixed
from stoploc.track.distances import COVER_SLACK, distance_of
from stoploc.track.sliding import slide

REACH_RANK = 3  # a point looks a little farther than its third-nearest stop of a first plan
REACH_MARGIN = 1.25


def solve_access(problem: Problem, options: Options, budget: Budget) -> Solution:
    if options.k is None:
        raise InputError("The access model needs the number of new stops: give k (--k).")
    distance, room, to_stop = distance_of(problem), room_of(problem), to_fixed(problem)
    k = (options.k - len(room.pinned)) * bool(len(room.free))
    share = _shares(problem)
    if k == 0 and np.isinf(to_stop[share > 0]).any():
        why = "k = 0" if len(room.free) else "all track in a forbidden area"
        raise NoPlanError(f"With no existing stop and {why} there is no stop to reach.")
    helped = (share > 0) & (distance.to_track[0] < to_stop - COVER_SLACK)
    points = np.flatnonzero(helped)
    if k == 0 or k >= len(points):  # no choice is left: nobody, or everybody, gets a stop
        stops = in_track_order(distance.to_track[1][points[:k]])
        if room.allows(stops).all() and not too_close(problem, stops):
            return Solution(stops=stops, bound=_mean(problem, stops), proved=True)

    free = np.zeros(len(problem.network.links))
    first = _scatter(problem, points, k, options.seed)
    best = slide(problem, first, share, free, budget.part(0.15))
    # Distances count only up to each point's reach. That keeps the problem sparse, and it can only
    # lower the bound. Whoever ends up beyond their reach gets a longer one, and we solve again.
    ceiling = np.minimum(to_fixed(problem), _diameter(problem))[points]
    xy = problem.network.locate(best.link, best.offset)
    third = KDTree(xy).query(problem.demand.xy[points], k=[REACH_RANK])[0][:, 0]
    reach = np.minimum(
        ceiling, REACH_MARGIN * np.maximum(third, distance.to_nearest(best)[0][points])
    )
    others = (share > 0) & ~helped
    fixed, places, exact = float(share[others] @ to_stop[others]), Stops(), False
    bound = fixed + float(share[points] @ distance.to_track[0][points])
    while not budget.expired:
        if exact or not len(places):  # exact places depend on the reach
            places, exact = median_places(problem, points, reach, budget, at_least=4 * k)
        places = in_track_order(places, best)
        opened = np.isin(track_key(places.link, places.offset), track_key(best.link, best.offset))
        market = market_of(problem, places, points, reach, share[points], np.zeros(len(places)), k)
        opened, most = best_sites(market, budget.part(0.85), opened)
        bound = max(bound, fixed + float(share[points] @ reach) - most)
        found = slide(problem, places[opened], share, free, budget)
        best = min(best, found, key=lambda stops: _mean(problem, stops))
        reached = np.minimum(ceiling, distance.to_nearest(places[opened])[0][points])
        if most > market.value(opened) or (reached <= reach).all():
            break
        reach = np.where(reached > reach, np.minimum(ceiling, 2 * reached), reach)
    if np.isinf(np.minimum(to_stop, distance.to_nearest(best)[0])[share > 0]).any():
        raise NoPlanError("With so few stops, some people have no way to any. Raise k.")
    proved = _mean(problem, best) <= bound * (1 + 1e-7)
    tried = None if exact else len(places) or None
    return Solution(stops=best, bound=bound, proved=proved, candidates=tried)


def _shares(problem: Problem) -> Floats:
    """Each point's share of the people who have a way to the track."""
    weights = problem.demand.weights * np.isfinite(distance_of(problem).to_track[0])
    return weights / weights.sum()


def _mean(problem: Problem, stops: Stops) -> float:
    nearest = np.minimum(to_fixed(problem), distance_of(problem).to_nearest(stops)[0])
    return float(_shares(problem) @ np.minimum(nearest, _diameter(problem)))


def _diameter(problem: Problem) -> float:
    """A distance that no point has from any place on the track."""
    return distance_of(problem).longest


def _scatter(problem: Problem, points: Ints, k: int, seed: int) -> Stops:
    """A first plan, as k-means++ makes one: stops go by chance to those who would gain most."""
    distance, rng = distance_of(problem), np.random.default_rng(seed)
    least, feet = distance.to_track
    nearest: Floats = np.minimum(to_fixed(problem), _diameter(problem))
    chosen: list[int] = []
    while len(chosen) < k:
        odds = problem.demand.weights[points] * np.maximum(
            nearest[points] - least[points] - COVER_SLACK, 0
        )
        if not odds.any():
            break
        size = min(1 + len(chosen) // 10, k - len(chosen), int(np.count_nonzero(odds)))
        new = rng.choice(points, size, replace=False, p=odds / odds.sum())
        nearest = np.minimum(nearest, distance.to_nearest(feet[new])[0])
        chosen += new.tolist()
    room, stops = room_of(problem), in_track_order(feet[np.array(chosen)])
    stops = stops[room.allows(stops)]
    return stops[room.spacing.thinned(stops)] if len(stops) else room.free.ends()[np.arange(1)]
