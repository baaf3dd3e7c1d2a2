"""The k-centre search: bisection on the radius, with set covering and row generation.

If k stops cover all points at some radius, the worst distance is at most that radius. If they
provably cannot, it is a lower bound. Early passes spend little effort on each covering problem,
and the last one solves them exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, least_by
from stoploc.base.notes import note
from stoploc.base.wording import Wording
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


@note()
def worst_distance_lies_between(say: Wording, bound: float, best: float) -> str:
    return f"the worst distance is between {say.distance(bound)} and {say.distance(best)}"


class _CoverAttempt(NamedTuple):
    """Stops that meet a radius, or None. If None, `certain` says that no plan meets it."""

    stops: Stops | None
    certain: bool


def nearly_equal(low: float, high: float, precision: float) -> bool:
    """Tell whether two distances in metres differ by no more than a relative `precision`."""
    return high - low <= precision * high + 1e-5


class CenterSearch:
    """Searches for `k` stops that bring the farthest of `points` as near to a stop as can be.

    It covers only the points that have proved to matter, and takes in more as they do. `best` is
    the best plan so far, and `worst` its worst distance in metres. `to_fixed` has each point's
    distance to an existing or pinned stop. `candidates` is set once a bound holds only among that
    many places.
    """

    def __init__(self, problem: Problem, points: Ints, k: int, start: Stops) -> None:
        self.problem, self.points, self.to_fixed = problem, points, to_fixed(problem)[points]
        self.k = k if len(allowed_track_of(problem).free) else 0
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
        """Return each point's metres to its nearest stop, if `stops` are built."""
        return self._served(stops)[0]

    def _served(self, stops: Stops) -> tuple[Floats, Ints]:
        """Return each point's distance to any stop, and which of `stops` is nearest to it."""
        to_new, nearest = distance_of(self.problem).to_nearest(stops)
        return np.minimum(self.to_fixed, to_new[self.points]), nearest[self.points]

    def _first_plan(self, stops: Stops) -> Stops:
        """Add to `stops` greedily: in each round, for the farthest points of different stops."""
        allowed = allowed_track_of(self.problem)
        to_track, nearest_place = distance_of(self.problem).to_track
        helped = np.zeros(len(self.points), dtype=bool)
        floor = np.minimum(to_track[self.points], self.to_fixed).max()
        while len(stops) < self.k:
            metres, nearest = self._served(stops)
            farthest = np.flatnonzero(~helped & (metres > floor))
            farthest = farthest[least_by(nearest[farthest], -metres[farthest])]
            size = min(1 + len(stops) // 10, self.k - len(stops))
            if not len(new := farthest[np.argsort(-metres[farthest], kind="stable")[:size]]):
                break
            helped[new] = self._matters[new] = True
            more = in_track_order(nearest_place[self.points[new]])
            stops = joined(stops, more[allowed.allows(more)])
            stops = stops[allowed.spacing.thinned(stops)]
        nothing = self.k and not len(stops) and np.isinf(self.to_fixed).any()
        return allowed.free.ends()[np.arange(1)] if nothing else stops

    def narrow(self, floor: float, time_limit: TimeLimit) -> float:
        """Improve `best` by bisection, in passes of more effort, and return a bound on `worst`.

        `floor` is a distance that no plan can beat, however many stops it has.
        """
        bound = floor
        if rough := self._improve_on_grid(floor, time_limit):
            bound = self._raised_bound(bound, self.worst, PASSES[1][1], time_limit.part(0.7))
        elif self.worst < 3 * floor + 1 and not nearly_equal(floor, self.worst, PRECISION):
            self._try_radius(floor, 0, 1, time_limit.part(0.2))  # many stops often reach the floor
        stride = STRIDE if rough else FIRST_STRIDE
        for effort, precision in PASSES:
            low, exact = bound, effort == math.inf
            undecided, search = math.inf, time_limit.part(1 if exact else 0.8)
            while not nearly_equal(low, self.worst, precision) and self._goes_on(bound, search):
                radius, stride = max((low + self.worst) / 2, stride * self.worst), STRIDE
                spare = 0 if exact else (self.worst - radius) / 3
                found, certain = self._try_radius(radius, spare, effort, search)
                if not found:
                    low, bound = radius, radius if certain else bound
                    undecided = undecided if certain else min(undecided, radius)
            if not exact:
                bound = self._raised_bound(bound, min(undecided, self.worst), precision, time_limit)
        return bound

    def _improve_on_grid(self, floor: float, time_limit: TimeLimit) -> bool:
        """Improve `best` on a grid if each stop has many points, and tell whether that helped."""
        part = time_limit.part(0.6)
        least = max(floor, 0.45 * self.worst)  # the first plan is about twice the best at worst
        reach = min(max(FIRST_STRIDE * self.worst, floor / STRIDE), self.worst)
        if nearly_equal(floor, self.worst, 0.01) or (self.to_fixed > reach).sum() <= max(
            MANY, FEW * self.k
        ):
            return False
        dependent, before = np.flatnonzero(self.to_fixed > least), self.worst
        rough = RoughCenter(
            self.problem, self.points[dependent], self.to_fixed[dependent], reach, part
        )
        for stops in rough.plans(self.k, least, part):
            if not too_close(self.problem, stops):
                self._offer(stops, 0)
            self._goes_on(floor, part)
        if self.worst < before and not nearly_equal(floor, self.worst, PRECISION):
            self._matters[dependent[rough.binding(time_limit.part(0.3))]] = True
        return self.worst < before

    def _raised_bound(
        self, bound: float, undecided: float, precision: float, time_limit: TimeLimit
    ) -> float:
        """Raise `bound` towards `undecided`, the least radius that was neither met nor ruled out.

        Bounds alone cost little, and need no further points.
        """
        while not nearly_equal(bound, undecided, precision) and self._goes_on(bound, time_limit):
            radius = max((bound + undecided) / 2, STRIDE * undecided)
            stops, certain = self._cover(radius, 0, time_limit)
            bound, undecided = (radius, undecided) if stops is None and certain else (bound, radius)
        return bound

    def _goes_on(self, bound: float, time_limit: TimeLimit) -> bool:
        """Report progress, and tell whether there is time left."""
        time_limit.report(worst_distance_lies_between(bound, self.worst))
        return not time_limit.expired

    def _try_radius(
        self, radius: float, spare: float, effort: float, time_limit: TimeLimit
    ) -> tuple[bool, bool]:
        """Try to bring `worst` down to `radius`, or at most `spare` metres more.

        Return whether that was done, and whether the outcome is certain.
        """
        while not time_limit.expired:
            stops, certain = self._cover(radius, effort, time_limit)
            if stops is None:
                return False, certain
            if self._offer(stops, radius) <= radius + spare:
                return True, True
        return False, False

    def _offer(self, stops: Stops, radius: float) -> float:
        """Return the worst distance of a plan meant to meet `radius`, and keep it if it is best."""
        self._latest, (metres, nearest) = stops, self._served(stops)
        beyond = np.flatnonzero(metres > radius + 5 * STRETCH_SLACK)
        worst = float(metres.max() if len(beyond) else min(metres.max(), radius))
        if worst < self.worst:
            self.best, self.worst = stops, worst
        if len(beyond):
            self._take_in(beyond, metres, nearest)
        return worst

    def _take_in(self, beyond: Ints, metres: Floats, nearest: Ints) -> None:
        """Of the points `beyond` the radius, let the farthest on each side of each stop matter."""
        xy = self.problem.demand.xy[self.points[beyond]]
        stop = np.unique(nearest[beyond], return_inverse=True)[1]
        middle = np.array([np.bincount(stop, axis) for axis in xy.T]) / np.bincount(stop)
        side = (xy > middle.T[stop]) @ np.array([1, 2])
        self._matters[beyond[least_by(4 * stop + side, -metres[beyond])]] = True

    def _cover(self, radius: float, effort: float, time_limit: TimeLimit) -> _CoverAttempt:
        """Look for at most k stops that cover the points that matter within `radius`."""
        problem, points = self.problem, self.points[self._matters & (self.to_fixed > radius)]
        stretches = allowed_track_of(problem).clip(
            distance_of(problem).stretches(points, radius + STRETCH_SLACK)
        )
        if len(np.unique(stretches.owner)) < len(points):
            return _CoverAttempt(None, True)
        places = stretches.overlaps()
        matrix = stretches.matrix(places, len(points))
        start = stretches.matrix(in_track_order(self._latest), len(points))
        chosen, fewest = enough_columns(matrix, self.k, start, effort, time_limit.part(0.6))
        if len(chosen) > self.k:
            return _CoverAttempt(None, fewest > self.k)
        if not effort or not too_close(problem, places[chosen]):
            return _CoverAttempt(places[chosen], True)
        part = time_limit.part(0.4)
        plan = fewest_apart(problem, stretches, np.ones(len(points)), self.k, part)
        metres = distance_of(problem).to_nearest(plan.places[plan.chosen])[0][points]
        if (metres <= radius + 5 * STRETCH_SLACK).all() and len(plan.chosen) <= self.k:
            return _CoverAttempt(plan.places[plan.chosen], True)
        self.candidates = self.candidates if plan.exact else len(plan.places)
        return _CoverAttempt(None, not part.expired and (plan.fewest > self.k or not plan.fewest))
