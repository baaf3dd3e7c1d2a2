"""Access (AccessStopLoc): at most k new stops, at the least weighted mean distance."""

from dataclasses import dataclass

import numpy as np

from stoploc.base.errors import NoPlanError
from stoploc.base.phrases import distance
from stoploc.evaluation.doubts import distant_gain
from stoploc.evaluation.evaluator import Evaluation
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.models.common.median import Median, median_candidates
from stoploc.models.common.model import NEW_STOPS, Resuming
from stoploc.models.common.sentences import closes_some, closing_sentence, new_stops, no_new_stop
from stoploc.models.common.solution import Solution
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.distances import distance_of


@dataclass(frozen=True, kw_only=True)
class Access(Resuming):
    name = "access"
    question = "Shortest way to a stop"
    literature = "Access"
    reads = ()
    curve = "Mean distance (m)"

    k: int = NEW_STOPS.field()

    def solve_from(self, problem: Problem, time_limit: TimeLimit, start: Stops) -> Solution:
        measure, room = distance_of(problem), allowed_track_of(problem)
        linked = problem.demand.weights * np.isfinite(measure.to_track[0])
        median = Median(
            problem, linked / linked.sum(), lambda m: np.minimum(m, measure.longest), np.ones_like
        )
        solution = median.solve(self.k, self.seed, start, time_limit)
        if np.isfinite(median.nearest(solution.stops)[linked > 0]).all():
            return solution
        if self.k > len(room.pinned) and len(room.free):
            raise NoPlanError("With so few stops, some people have no way to any. Raise k.")
        why = "k = 0" if len(room.free) else "all track in a forbidden area"
        raise NoPlanError(f"With no existing stop and {why} there is no stop to reach.")

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return figures.mean_distance

    def say(self, problem: Problem, value: float) -> str:
        return distance(value)

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        if closes_some(problem, figures):
            return closing_sentence(problem, figures)
        mean = distance(figures.mean_distance)
        if not figures.new_stops:
            return f"{no_new_stop(self.k)}: the mean way to a stop stays {mean}."
        return f"{new_stops(figures, 'bring')} the mean way to a stop down to {mean}."

    def doubts(self, problem: Problem, figures: Evaluation) -> tuple[str, ...]:
        distant = distant_gain(problem, figures, problem.demand.weights, "the distance saved")
        return super().doubts(problem, figures) + distant

    def candidates(self, problem: Problem) -> tuple[Stops, Stops]:
        return median_candidates(problem), Stops()
