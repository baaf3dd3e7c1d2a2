"""The k-median method: at most k new stops, at the least sum of weight × cost of the distance.

A first plan is seeded as k-means++ does. The problem is then solved as facility location on a set
of candidates, and each stop is slid along the track to its users' best place.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, track_key
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order, joined
from stoploc.models.common.solution import Solution
from stoploc.models.common.spaced import too_close
from stoploc.optimize.facilities.exact import best_sites
from stoploc.optimize.facilities.problem import FacilityProblem
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.candidates import busiest, facility_problem_of, median_places, to_fixed
from stoploc.track.distances import COVER_SLACK, distance_of
from stoploc.track.one_way import opposite_stops
from stoploc.track.sliding import slide_freely

REACH_RANK = 3  # a point looks a little farther than its third-nearest stop of a first plan
REACH_MARGIN = 1.25
MOST_SLIDES = 12
PRECISION = 1e-7  # relative


def median_candidates(problem: Problem) -> Stops:
    """Return the places among which the k-median method chooses, for the map."""
    points = np.flatnonzero(problem.demand.weights > 0)
    reach = np.minimum(to_fixed(problem), distance_of(problem).longest)
    return median_places(problem, points, reach[points], TimeLimit())[0]


@dataclass(frozen=True)
class Median:
    """A k-median problem whose `cost` is a function of the metres to the nearest stop.

    The cost must rise evenly or ever more slowly, and `slope` is its derivative. So the places
    that hold an optimum for the sum of distances hold one for any such cost. It must be finite
    where there is no stop.
    """

    problem: Problem
    weights: Floats
    cost: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]

    def nearest(self, stops: Stops) -> Floats:
        """Return each point's metres to its nearest stop, if `stops` are built."""
        return np.minimum(to_fixed(self.problem), distance_of(self.problem).to_nearest(stops)[0])

    def total(self, stops: Stops) -> float:
        """Return the sum of weight × cost, if `stops` are built."""
        return float(self.weights @ self.cost(self.nearest(stops)))

    def solve(self, most: int, seed: int, start: Stops, time_limit: TimeLimit) -> Solution:
        """Find the best `most` stops, the pinned ones among them, and a bound on their `total`."""
        problem, weights, cost = self.problem, self.weights, self.cost
        distances, allowed = distance_of(problem), allowed_track_of(problem)
        to_stop = to_fixed(problem)
        k = most - len(allowed.pinned) if len(allowed.free) else 0
        to_track, nearest_place = distances.to_track
        helped = (weights > 0) & (to_track < to_stop - COVER_SLACK)
        points = np.flatnonzero(helped)
        if k == 0 or k >= len(points):  # no choice is left: nobody, or everybody, gets a stop
            stops = in_track_order(nearest_place[points[:k]])
            single = not len(opposite_stops(problem, stops)[0])
            if single and allowed.allows(stops).all() and not too_close(problem, stops):
                return Solution(stops=stops, bound=self.total(stops), proved=True)

        best = self._slid(
            self._seeded(points, k, seed, busiest(problem, start, k)), time_limit.part(0.15)
        )
        # Distances count only up to each point's reach. That keeps the problem sparse, and it can
        # only lower the bound. Whoever ends up beyond their reach gets a longer one, and we solve
        # again.
        ceiling = np.minimum(to_stop, distances.longest)[points]
        xy = problem.network.locate(best.link, best.offset)
        third = KDTree(xy).query(problem.demand.xy[points], k=[REACH_RANK])[0][:, 0]
        reach = REACH_MARGIN * np.maximum(third, distances.to_nearest(best)[0][points])
        reach = np.minimum(ceiling, reach)
        unhelped_cost, places, exact = (
            float(weights[~helped] @ cost(to_stop[~helped])),
            Stops(),
            False,
        )
        bound = unhelped_cost + float(weights[points] @ cost(to_track[points]))
        while not time_limit.expired:
            if exact or not len(places):  # exact places depend on the reach
                places, exact = median_places(problem, points, reach, time_limit, at_least=4 * k)
            places = in_track_order(places, best)
            keys = track_key(places.link, places.offset)
            opened = np.isin(keys, track_key(best.link, best.offset))
            unserved = cost(np.where(reach < ceiling, reach, to_stop[points]))
            facilities = self._facility_problem(places, points, reach, unserved, k)
            opened, gain = best_sites(facilities, time_limit.part(0.85), opened)
            bound = max(bound, unhelped_cost + float(weights[points] @ unserved) - gain)
            best = min(best, self._slid(places[opened], time_limit), key=self.total)
            reached = distances.to_nearest(places[opened])[0][points]
            beyond = (reached > reach) & (reach < ceiling)
            if gain > facilities.value(opened) or not beyond.any():
                break
            reach = np.where(beyond, np.minimum(ceiling, 2 * reached), reach)
        proved = self.total(best) <= bound + PRECISION * abs(bound)
        tried = None if exact else len(places) or None
        return Solution(stops=best, bound=bound, proved=proved, candidates=tried)

    def _facility_problem(
        self, places: Stops, points: Ints, reach: Floats, unserved: Floats, k: int
    ) -> FacilityProblem:
        """Return the choice of k `places`, where a point with none in `reach` costs `unserved`."""

        def gain(point: Ints, metres: Floats) -> Floats:
            return self.weights[points[point]] * (unserved[point] - self.cost(metres))

        return facility_problem_of(
            self.problem, places, points, reach, gain, np.zeros(len(places)), k
        )

    def _slid(self, stops: Stops, time_limit: TimeLimit) -> Stops:
        """Slide the stops to better places, with the cost replaced by its tangent at each point.

        The cost lies below its tangents, so what is gained on these is gained at least.
        """
        free, worth = np.zeros(len(self.problem.network.links)), None
        for _ in range(MOST_SLIDES):
            before, worth = worth, self.weights * self.slope(self.nearest(stops))
            if before is not None and (time_limit.expired or np.allclose(before, worth, 1e-4, 0)):
                break
            stops = slide_freely(self.problem, stops, worth, free, time_limit)
        return stops

    def _seeded(self, points: Ints, k: int, seed: int, start: Stops) -> Stops:
        """Fill `start` up to k stops as k-means++ does: by chance, for those who gain most."""
        distances, rng = distance_of(self.problem), np.random.default_rng(seed)
        to_track, nearest_place = distances.to_track
        k -= len(start)
        nearest, least = self.nearest(start), self.cost(to_track[points] + COVER_SLACK)
        chosen: list[int] = []
        while len(chosen) < k:
            odds = self.weights[points] * np.maximum(self.cost(nearest[points]) - least, 0)
            if not odds.any():
                break
            size = min(1 + len(chosen) // 10, k - len(chosen), int(np.count_nonzero(odds)))
            new = rng.choice(points, size, replace=False, p=odds / odds.sum())
            nearest = np.minimum(nearest, distances.to_nearest(nearest_place[new])[0])
            chosen += new.tolist()
        allowed = allowed_track_of(self.problem)
        stops = in_track_order(nearest_place[np.array(chosen, dtype=int)])
        stops = joined(start, stops[allowed.allows(stops)])
        return (
            stops[allowed.spacing.thinned(stops)]
            if len(stops)
            else allowed.free.ends()[np.arange(1)]
        )
