"""Access (AccessStopLoc): at most k new stops, at the least weighted mean distance to a stop.

The formulation is the k-median problem on the track, after "Stop location design in public
transportation networks: covering and accessibility objectives". `common.median` solves it.
"""

from dataclasses import dataclass

import numpy as np

from stoploc.base.errors import NoPlanError
from stoploc.base.notes import paragraph, phrase
from stoploc.base.wording import Wording
from stoploc.evaluation.doubts import distant_gain
from stoploc.evaluation.evaluator import Evaluation
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.models.common.median import Median, median_candidates
from stoploc.models.common.model import NEW_STOPS, Resuming
from stoploc.models.common.sentences import (
    closes_some,
    closing_sentence,
    new_stops,
    no_new_stop,
    objective_in_metres,
    too_few_stops_for_all,
)
from stoploc.models.common.solution import Solution
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.distances import distance_of


@phrase
def mean_distance_stays(say: Wording, k: int, metres: float) -> str:
    return f"{no_new_stop(k)}: the mean way to a stop stays {say.distance(metres)}."


@phrase
def mean_distance_falls(say: Wording, stops_bring: str, metres: float) -> str:
    return f"{stops_bring} the mean way to a stop down to {say.distance(metres)}."


@dataclass(frozen=True, kw_only=True)
class Access(Resuming):
    """Minimises the mean distance of all people to their nearest stop, with `k` new stops."""

    name = "access"
    question = "Shortest way to a stop"
    literature = "Access"
    reads = ()
    objective_key = "mean_distance"
    curve_label, curve_unit = "Mean distance", "m"

    k: int = NEW_STOPS.field()

    def solve_from(self, problem: Problem, time_limit: TimeLimit, start: Stops) -> Solution:
        distances, allowed = distance_of(problem), allowed_track_of(problem)
        # Those from whom no street leads to the track are left out of the mean.
        weights = problem.demand.weights * np.isfinite(distances.to_track[0])
        median = Median(
            problem,
            weights / weights.sum(),
            cost=lambda metres: np.minimum(metres, distances.longest),
            slope=np.ones_like,
        )
        solution = median.solve(self.k, self.seed, start, time_limit)
        if np.isfinite(median.nearest(solution.stops)[weights > 0]).all():
            return solution
        if self.k > len(allowed.pinned) and len(allowed.free):
            raise NoPlanError(too_few_stops_for_all())
        why = "no new stop allowed" if len(allowed.free) else "all track in a forbidden area"
        raise NoPlanError(f"With no existing stop and {why} there is no stop to reach.")

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return figures.mean_distance

    def say(self, problem: Problem, value: float) -> str:
        return objective_in_metres(value)

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        if closes_some(problem, figures):
            return closing_sentence(problem, figures)
        if not figures.new_stops:
            return paragraph(mean_distance_stays(self.k, figures.mean_distance))
        return paragraph(mean_distance_falls(new_stops(figures, "bring"), figures.mean_distance))

    def doubts(self, problem: Problem, figures: Evaluation) -> tuple[str, ...]:
        distant = distant_gain(problem, figures, problem.demand.weights, "the distance saved")
        return super().doubts(problem, figures) + distant

    def candidates(self, problem: Problem) -> tuple[Stops, Stops]:
        return median_candidates(problem), Stops()
