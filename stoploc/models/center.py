"""Centre: at most k new stops, at the least worst distance. Bisection over covering."""

from dataclasses import dataclass

import numpy as np

from stoploc.base.errors import NoPlanError
from stoploc.base.phrases import distance
from stoploc.base.setting import Switch
from stoploc.evaluation.evaluator import Evaluation
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.models.common.center_search import PRECISION, CenterSearch, near
from stoploc.models.common.model import NEW_STOPS, Resuming
from stoploc.models.common.sentences import new_stops
from stoploc.models.common.solution import Solution
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.candidates import in_reach
from stoploc.track.distances import COVER_SLACK, STRETCH_SLACK, distance_of, to_staying_stops
from stoploc.track.sliding import settle
from stoploc.track.stretches import MOST_PAIRS

SAMPLE = 100  # points that tell whether there is time and memory to settle the stops


@dataclass(frozen=True, kw_only=True)
class Center(Resuming):
    name = "center"
    question = "Nobody far from a stop"
    literature = "Centre"
    curve = "Worst distance (m)"

    k: int = NEW_STOPS.field()
    skip_unreachable: bool = Switch(
        "Leave unreachable points out", "Those beyond the radius from all track."
    ).field(False)

    def solve_from(self, problem: Problem, time_limit: TimeLimit, start: Stops) -> Solution:
        measure, room = distance_of(problem), allowed_track_of(problem)
        to_track = measure.to_track[0]
        counted = (problem.demand.weights > 0) & np.isfinite(to_track)
        if self.skip_unreachable:
            covered = to_staying_stops(problem) <= problem.radii + COVER_SLACK
            counted &= covered | in_reach(problem, np.arange(len(counted)))
        if not counted.any():
            raise NoPlanError("Every point is unreachable and left out. Raise the radius.")
        search = CenterSearch(problem, np.flatnonzero(counted), self.k - len(room.pinned), start)
        least = np.minimum(to_track[counted], search.fixed)  # another line's stop may be nearer
        floor = float(least.max())
        if np.isinf(search.worst):
            raise NoPlanError("With so few stops, some people have no way to any. Raise k.")
        bound = search.narrowed(floor, time_limit.part(0.9)) if search.k else search.worst
        best, high = search.best, search.worst
        worst = float(search.distances(best).max())
        needy = search.points[search.fixed > worst]
        every = 1 + len(needy) // SAMPLE
        pairs = every * len(measure.stretches(needy[::every], worst))
        if 3 * pairs <= min(time_limit.entries, MOST_PAIRS):
            stretches = room.clip(measure.stretches(needy, worst + STRETCH_SLACK))
            best = settle(problem, best, needy, stretches, time_limit, np.where(counted, worst, 0))
        proved = near(bound, high, PRECISION)
        farthest = problem.demand.label(int(search.points[least.argmax()]))
        on_track = floor >= to_track[counted][least.argmax()] - 1
        nearest = "the track" if on_track else "its nearest stop and farther from the track"
        note = (
            f"“{farthest}” is {distance(floor)} from {nearest}, so no plan does better, and more "
            "stops would not help it. Leave unreachable points out (--skip-unreachable) to plan "
            "for the rest."
        )
        return Solution(
            stops=best,
            bound=bound,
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
