"""Centre: at most k new stops, at the least worst distance. Bisection over covering."""

from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints, least_by
from stoploc.base.errors import NoPlanError
from stoploc.base.phrases import distance
from stoploc.base.setting import Switch
from stoploc.evaluation.evaluator import Evaluation
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order, joined
from stoploc.models.common.model import NEW_STOPS, Model
from stoploc.models.common.sentences import new_stops
from stoploc.models.common.solution import Solution
from stoploc.models.common.spaced import fewest_apart, too_close
from stoploc.optimize.budget import Budget
from stoploc.optimize.covers.set_cover import fewest_columns
from stoploc.track.buildable import room_of
from stoploc.track.candidates import in_reach, to_fixed
from stoploc.track.distances import COVER_SLACK, STRETCH_SLACK, distance_of
from stoploc.track.sliding import settle
from stoploc.track.stretches import MOST_PAIRS

PRECISION = 2e-7  # relative
SAMPLE = 100  # points that tell whether there is time and memory to settle the stops


@dataclass(frozen=True, kw_only=True)
class Center(Model):
    name = "center"
    question = "Nobody far from a stop"
    literature = "Centre"
    curve = "Worst distance (m)"

    k: int = NEW_STOPS.field()
    skip_unreachable: bool = Switch(
        "Leave unreachable points out", "Those beyond the radius from all track."
    ).field(False)

    def solve(self, problem: Problem, budget: Budget) -> Solution:
        measure, room = distance_of(problem), room_of(problem)
        to_track = measure.to_track[0]
        counted = (problem.demand.weights > 0) & np.isfinite(to_track)
        if self.skip_unreachable:
            covered = measure.to_existing <= problem.radii + COVER_SLACK
            counted &= covered | in_reach(problem, np.arange(len(counted)))
        if not counted.any():
            raise NoPlanError("Every point is unreachable and left out. Raise the radius.")
        search = _Search(problem, np.flatnonzero(counted), self.k - len(room.pinned))
        best, floor = search.first_plan(), float(to_track[counted].max())
        low, high = floor, float(search.distances(best).max())
        if np.isinf(high):
            raise NoPlanError("With so few stops, some people have no way to any. Raise k.")
        bound, radius, part = floor, floor, budget.part(0.9)
        while search.k and high - low > PRECISION * high + 1e-5 and not part.expired:
            part.report(f"the worst distance is between {distance(low)} and {distance(high)}")
            stops, certain = search.within(radius, part.part(0.4))
            if stops is None:
                low, bound = radius, radius if certain else bound
            else:
                best, high = stops, min(float(search.distances(stops).max()), radius)
            radius = (low + high) / 2
        worst = float(search.distances(best).max())
        needy = search.points[search.fixed > worst]
        every = 1 + len(needy) // SAMPLE
        pairs = every * len(measure.stretches(needy[::every], worst))
        if 3 * pairs <= min(budget.entries, MOST_PAIRS):
            stretches = room.clip(measure.stretches(needy, worst + STRETCH_SLACK))
            best = settle(problem, best, needy, stretches, budget, np.where(counted, worst, 0))
        proved = not search.k or high - bound <= PRECISION * high + 1e-5
        farthest = problem.demand.label(int(search.points[to_track[counted].argmax()]))
        note = (
            f"“{farthest}” is {distance(floor)} from the track, so no plan does better, and more "
            "stops would not help it. Leave unreachable points out (--skip-unreachable) to plan "
            "for the rest."
        )
        return Solution(
            stops=best,
            bound=bound if search.k else worst,
            proved=proved,
            candidates=search.candidates if proved else None,
            notes=(note,)
            if worst <= floor * (1 + 1e-6) + 1e-4 and not self.skip_unreachable
            else (),
        )

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return figures.worst_in_reach if self.skip_unreachable else figures.worst_distance

    def say(self, problem: Problem, value: float) -> str:
        return distance(value)

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        who = "everyone in reach" if self.skip_unreachable else "everyone"
        worst = distance(self.objective(problem, figures))
        return f"With {new_stops(figures)}, {who} is within {worst} of a stop."


class _Search:
    """Covers only the points that have proved to matter, and takes in more as they do."""

    def __init__(self, problem: Problem, points: Ints, k: int) -> None:
        self.problem, self.points, self.fixed = problem, points, to_fixed(problem)[points]
        self.k = k * bool(len(room_of(problem).free))
        self.candidates: int | None = None
        self._matters = np.zeros(len(points), dtype=bool)

    def distances(self, stops: Stops) -> Floats:
        return self._served(stops)[0]

    def _served(self, stops: Stops) -> tuple[Floats, Ints]:
        """Each point's distance to any stop, and which of `stops` is nearest to it."""
        to_new, nearest = distance_of(self.problem).to_nearest(stops)
        return np.minimum(self.fixed, to_new[self.points]), nearest[self.points]

    def first_plan(self) -> Stops:
        """Again and again, stops for those farthest from one, each in another stop's area."""
        room, (least, feet) = room_of(self.problem), distance_of(self.problem).to_track
        stops, helped = Stops(), np.zeros(len(self.points), dtype=bool)
        while len(stops) < self.k:
            away, nearest = self._served(stops)
            wanting = np.flatnonzero(~helped & (away > least[self.points].max()))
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

    def within(self, radius: float, budget: Budget) -> tuple[Stops | None, bool]:
        """At most k stops with everyone within `radius`; or none, and whether that is certain."""
        while not budget.expired:
            stops, certain = self._cover(
                self.points[self._matters & (self.fixed > radius)], radius, budget
            )
            if stops is None:
                return None, certain
            away, nearest = self._served(stops)
            beyond = np.flatnonzero(away > radius + 5 * STRETCH_SLACK)
            if not len(beyond):
                return stops, True
            self._matters[beyond[least_by(nearest[beyond], -away[beyond], 2)]] = True
        return None, False

    def _cover(self, points: Ints, radius: float, budget: Budget) -> tuple[Stops | None, bool]:
        problem = self.problem
        stretches = room_of(problem).clip(
            distance_of(problem).stretches(points, radius + STRETCH_SLACK)
        )
        if len(np.unique(stretches.owner)) < len(points):
            return None, True
        places = stretches.overlaps()
        chosen, least = fewest_columns(stretches.matrix(places, len(points)), budget, self.k)
        if len(chosen) > self.k:
            return None, least > self.k
        if not too_close(problem, places[chosen]):
            return places[chosen], True
        plan = fewest_apart(problem, stretches, np.ones(len(points)), self.k, budget)
        away = distance_of(problem).to_nearest(plan.places[plan.chosen])[0][points]
        if (away <= radius + 5 * STRETCH_SLACK).all() and len(plan.chosen) <= self.k:
            return plan.places[plan.chosen], True
        self.candidates = self.candidates if plan.exact else len(plan.places)
        return None, not budget.expired and (plan.least > self.k or not plan.least)
