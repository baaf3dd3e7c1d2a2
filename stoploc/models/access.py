"""Access (AccessStopLoc): at most k new stops, at the least weighted mean distance."""

import numpy as np

from stoploc.arrays import Floats, Ints, norms, track_key
from stoploc.candidates import fine_places, market_of, to_fixed
from stoploc.distances import COVER_SLACK, distance_of
from stoploc.errors import InputError, NoPlanError
from stoploc.models.apart import too_close
from stoploc.models.solution import Options, Solution
from stoploc.network import segments_of
from stoploc.optimize.budget import Budget
from stoploc.optimize.facility import best_sites
from stoploc.problem import Problem
from stoploc.room import room_of
from stoploc.sliding import slide
from stoploc.stops import Stops, in_track_order

REACH_RANK = 3  # a point looks a little farther than its third-nearest stop of a first plan
REACH_MARGIN = 1.25


def solve_access(problem: Problem, options: Options, budget: Budget) -> Solution:
    if options.k is None:
        raise InputError("The access model needs the number of new stops: give k (--k).")
    distance, room, to_stop = distance_of(problem), room_of(problem), to_fixed(problem)
    k = (options.k - len(room.pinned)) * bool(len(room.free))
    if k == 0 and np.isinf(to_stop[0]):
        why = "k = 0" if len(room.free) else "all track in a forbidden area"
        raise NoPlanError(f"With no existing stop and {why} there is no stop to reach.")
    share = problem.demand.weights / problem.demand.weights.sum()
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
    reach = np.minimum(ceiling, REACH_MARGIN * distance.to_nearest(best, REACH_RANK)[0][points])
    places = in_track_order(fine_places(problem, points, reach, at_least=4 * k), best)
    others = (share > 0) & ~helped
    fixed = float(share[others] @ to_stop[others])
    keys, cost = track_key(places.link, places.offset), np.zeros(len(places))
    opened = np.isin(keys, track_key(best.link, best.offset))
    bound = fixed + float(share[points] @ distance.to_track[0][points])
    while not budget.expired:
        market = market_of(problem, places, points, reach, share[points], cost, k)
        opened, most = best_sites(market, budget.part(0.85), opened)
        bound = max(bound, fixed + float(share[points] @ reach) - most)
        found = slide(problem, places[opened], share, free, budget)
        best = min(best, found, key=lambda stops: _mean(problem, stops))
        reached = np.minimum(ceiling, distance.to_nearest(places[opened])[0][points])
        if most > market.value(opened) or (reached <= reach).all():
            break
        reach = np.where(reached > reach, np.minimum(ceiling, 2 * reached), reach)
    proved = _mean(problem, best) <= bound * (1 + 1e-7)
    return Solution(stops=best, bound=bound, proved=proved, candidates=len(places))


def _mean(problem: Problem, stops: Stops) -> float:
    distance, weights = distance_of(problem), problem.demand.weights
    nearest = np.minimum(to_fixed(problem), distance.to_nearest(stops)[0])
    return float(np.average(nearest, weights=weights))


def _diameter(problem: Problem) -> float:
    """A distance that no point has from any place on the track."""
    segments = segments_of(problem.network)
    xy = np.vstack([segments.tail, segments.head, problem.demand.xy])
    return float(norms(np.ptp(xy, axis=0)[None])[0]) + 1


def _scatter(problem: Problem, points: Ints, k: int, seed: int) -> Stops:
    """A first plan, as k-means++ makes one: stops go by chance to those who would gain most."""
    distance, rng = distance_of(problem), np.random.default_rng(seed)
    least, feet = distance.to_track
    nearest: Floats = np.minimum(to_fixed(problem), _diameter(problem))
    chosen: list[int] = []
    while len(chosen) < k:
        odds = problem.demand.weights[points] * np.maximum(nearest - least - COVER_SLACK, 0)[points]
        if not odds.any():
            break
        size = min(1 + len(chosen) // 10, k - len(chosen), int(np.count_nonzero(odds)))
        new = rng.choice(points, size, replace=False, p=odds / odds.sum())
        nearest = np.minimum(nearest, distance.to_nearest(feet[new])[0])
        chosen += new.tolist()
    room, stops = room_of(problem), in_track_order(feet[np.array(chosen)])
    stops = stops[room.allows(stops)]
    return stops[room.spacing.thinned(stops)] if len(stops) else room.free.ends()[np.arange(1)]
