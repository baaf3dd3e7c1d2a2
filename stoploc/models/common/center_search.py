"""The search for the least worst distance: bisection over covering."""

import math

import numpy as np

from stoploc.base.arrays import Floats, Ints, least_by
from stoploc.base.phrases import distance
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order, joined
from stoploc.models.common.rough_center import RoughCenter
from stoploc.models.common.spaced import fewest_apart, too_close
from stoploc.optimize.covers.set_cover import enough_columns
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.candidates import busiest, to_fixed
from stoploc.track.distances import STRETCH_SLACK, distance_of

PRECISION = 2e-7  # relative
# The effort of each pass, and how near it brings the radii that it tries, relatively.
PASSES = ((1, 0.03), (4, 0.01), (30, 0.003), (math.inf, PRECISION))
FIRST_STRIDE, STRIDE = 0.75, 0.9  # no radius is tried below this share of the best so far
FEW = 12  # points for each stop: of no more than so many, all matter
MANY = 2000  # points: with more, a rough plan comes first


def near(low: float, high: float, precision: float) -> bool:
    return high - low <= precision * high + 1e-5


class CenterSearch:
    """Covers only the points that have proved to matter, and takes in more as they do."""

    def __init__(self, problem: Problem, points: Ints, k: int, start: Stops) -> None:
        self.problem, self.points, self.fixed = problem, points, to_fixed(problem)[points]
        self.k = k * bool(len(allowed_track_of(problem).free))
        self.candidates: int | None = None
        self._matters = np.zeros(len(points), dtype=bool)
        self.best = self._first_plan(Stops())
        self.worst = float(self.distances(self.best).max())
        if len(start):
            resumed = self._first_plan(busiest(problem, start, self.k))
            if (worst := float(self.distances(resumed).max())) < self.worst:
                self.best, self.worst = resumed, worst
        self._latest = self.best
        self._matters |= len(points) <= FEW * self.k

    def distances(self, stops: Stops) -> Floats:
        return self._served(stops)[0]

    def _served(self, stops: Stops) -> tuple[Floats, Ints]:
        """Each point's distance to any stop, and which of `stops` is nearest to it."""
        to_new, nearest = distance_of(self.problem).to_nearest(stops)
        return np.minimum(self.fixed, to_new[self.points]), nearest[self.points]

    def _first_plan(self, stops: Stops) -> Stops:
        """Again and again, stops for those farthest from one, each in another stop's area."""
        room, (least, feet) = allowed_track_of(self.problem), distance_of(self.problem).to_track
        helped = np.zeros(len(self.points), dtype=bool)
        floor = np.minimum(least[self.points], self.fixed).max()
        while len(stops) < self.k:
            away, nearest = self._served(stops)
            wanting = np.flatnonzero(~helped & (away > floor))
            wanting = wanting[least_by(nearest[wanting], -away[wanting])]
            size = min(1 + len(stops) // 10, self.k - len(stops))
            if not len(new := wanting[np.argsort(-away[wanting], kind="stable")[:size]]):
                break
            helped[new] = self._matters[new] = True
            more = in_track_order(feet[self.points[new]])
            stops = joined(stops, more[room.allows(more)])
            stops = stops[room.spacing.thinned(stops)]
        nothing = self.k and not len(stops) and np.isinf(self.fixed).any()
        return room.free.ends()[np.arange(1)] if nothing else stops

    def narrowed(self, floor: float, time_limit: TimeLimit) -> float:
        """Improve `best` by bisection, in passes of more effort. Returns a bound on `worst`."""
        bound = floor
        if rough := self._roughly(floor, time_limit):
            bound = self._raised(bound, self.worst, PASSES[1][1], time_limit.part(0.7))
        elif self.worst < 3 * floor + 1 and not near(floor, self.worst, PRECISION):
            self._within(floor, 0, 1, time_limit.part(0.2))  # many stops often reach the floor
        stride = STRIDE if rough else FIRST_STRIDE
        for effort, precision in PASSES:
            low, exact = bound, effort == math.inf
            doubted, search = math.inf, time_limit.part(1 if exact else 0.8)
            while not near(low, self.worst, precision) and self._goes_on(bound, search):
                radius, stride = max((low + self.worst) / 2, stride * self.worst), STRIDE
                spare = 0 if exact else (self.worst - radius) / 3
                found, certain = self._within(radius, spare, effort, search)
                if not found:
                    low, bound = radius, radius if certain else bound
                    doubted = doubted if certain else min(doubted, radius)
            if not exact:
                bound = self._raised(bound, min(doubted, self.worst), precision, time_limit)
        return bound

    def _roughly(self, floor: float, time_limit: TimeLimit) -> bool:
        """Improve `best` on a grid, if each stop has many points. Says whether that helped."""
        part = time_limit.part(0.6)
        least = max(floor, 0.45 * self.worst)  # the first plan is about twice the best at worst
        reach = min(max(FIRST_STRIDE * self.worst, floor / STRIDE), self.worst)
        if near(floor, self.worst, 0.01) or (self.fixed > reach).sum() <= max(MANY, FEW * self.k):
            return False
        needy, before = np.flatnonzero(self.fixed > least), self.worst
        rough = RoughCenter(self.problem, self.points[needy], self.fixed[needy], reach, part)
        for stops in rough.plans(self.k, least, part):
            if not too_close(self.problem, stops):
                self._offer(stops, 0)
            self._goes_on(floor, part)
        if self.worst < before and not near(floor, self.worst, PRECISION):
            self._matters[needy[rough.binding(time_limit.part(0.3))]] = True
        return self.worst < before

    def _raised(
        self, bound: float, doubted: float, precision: float, time_limit: TimeLimit
    ) -> float:
        """A bound below `doubted`. Bounds alone cost little, and need no further points."""
        while not near(bound, doubted, precision) and self._goes_on(bound, time_limit):
            radius = max((bound + doubted) / 2, STRIDE * doubted)
            stops, certain = self._cover(radius, 0, time_limit)
            bound, doubted = (radius, doubted) if stops is None and certain else (bound, radius)
        return bound

    def _goes_on(self, bound: float, time_limit: TimeLimit) -> bool:
        time_limit.report(
            f"the worst distance is between {distance(bound)} and {distance(self.worst)}"
        )
        return not time_limit.expired

    def _within(
        self, radius: float, spare: float, effort: float, time_limit: TimeLimit
    ) -> tuple[bool, bool]:
        """Whether `best` now meets `radius` but for `spare`; if not, whether no plan can."""
        while not time_limit.expired:
            stops, certain = self._cover(radius, effort, time_limit)
            if stops is None:
                return False, certain
            if self._offer(stops, radius) <= radius + spare:
                return True, True
        return False, False

    def _offer(self, stops: Stops, radius: float) -> float:
        """The worst distance of `stops`, which were meant to meet `radius`. Keeps the best."""
        self._latest, (away, nearest) = stops, self._served(stops)
        beyond = np.flatnonzero(away > radius + 5 * STRETCH_SLACK)
        worst = float(away.max() if len(beyond) else min(away.max(), radius))
        if worst < self.worst:
            self.best, self.worst = stops, worst
        if len(beyond):
            self._take_in(beyond, away, nearest)
        return worst

    def _take_in(self, beyond: Ints, away: Floats, nearest: Ints) -> None:
        """Of the points `beyond` the radius, the farthest on each side of each stop."""
        xy = self.problem.demand.xy[self.points[beyond]]
        stop = np.unique(nearest[beyond], return_inverse=True)[1]
        middle = np.array([np.bincount(stop, own) for own in xy.T]) / np.bincount(stop)
        side = (xy > middle.T[stop]) @ np.array([1, 2])
        self._matters[beyond[least_by(4 * stop + side, -away[beyond])]] = True

    def _cover(
        self, radius: float, effort: float, time_limit: TimeLimit
    ) -> tuple[Stops | None, bool]:
        """At most k stops for the points that matter; or none, and whether that is certain."""
        problem, points = self.problem, self.points[self._matters & (self.fixed > radius)]
        stretches = allowed_track_of(problem).clip(
            distance_of(problem).stretches(points, radius + STRETCH_SLACK)
        )
        if len(np.unique(stretches.owner)) < len(points):
            return None, True
        places = stretches.overlaps()
        matrix, start = (
            stretches.matrix(own, len(points)) for own in (places, in_track_order(self._latest))
        )
        chosen, least = enough_columns(matrix, self.k, start, effort, time_limit.part(0.6))
        if len(chosen) > self.k:
            return None, least > self.k
        if not effort or not too_close(problem, places[chosen]):
            return places[chosen], True
        part = time_limit.part(0.4)
        plan = fewest_apart(problem, stretches, np.ones(len(points)), self.k, part)
        away = distance_of(problem).to_nearest(plan.places[plan.chosen])[0][points]
        if (away <= radius + 5 * STRETCH_SLACK).all() and len(plan.chosen) <= self.k:
            return plan.places[plan.chosen], True
        self.candidates = self.candidates if plan.exact else len(plan.places)
        return None, not part.expired and (plan.least > self.k or not plan.least)
