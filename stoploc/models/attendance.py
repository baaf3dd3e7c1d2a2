"""Attendance: at most k new stops, for the most use where use fades with the way to a stop."""

from dataclasses import dataclass, replace

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.phrases import amount, distance
from stoploc.base.setting import Number, steps
from stoploc.evaluation.evaluator import Evaluation
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.models.common.median import Median, median_candidates
from stoploc.models.common.model import NEW_STOPS, Resuming
from stoploc.models.common.sentences import new_stops, no_new_stop
from stoploc.models.common.solution import Solution
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.distances import distance_of, to_staying_stops

FADED = 2.0**-40  # a share so small that no stop is built for it


@dataclass(frozen=True, kw_only=True)
class Attendance(Resuming):
    """Of a point that is d metres from its nearest stop, the share 2^(−d / half distance) attends.

    By default the half distance is the problem's radius, whatever a point has of its own.
    """

    name = "attendance"
    question = "Most people, the nearer the better"
    literature = "Attendance"
    maximize = True
    curve = "Attendance (people)"

    k: int = NEW_STOPS.field()
    half_distance: float | None = Number(
        "Half distance",
        "This far from a stop, half of the people count; twice as far, a quarter.",
        steps(0, (1000, 50), (2000, 125), (6000, 250), (15_000, 500)),
        unit="m",
        unset="the radius",
    ).field(None)

    @property
    def reads(self) -> tuple[str, ...]:
        return () if self.half_distance else ("radius",)

    def solve_from(self, problem: Problem, time_limit: TimeLimit, start: Stops) -> Solution:
        half = self.half_distance or problem.radius

        def cost(metres: Floats) -> Floats:
            return -self._share(problem, metres)

        least = np.minimum(distance_of(problem).to_track[0], to_staying_stops(problem))
        heard = self._share(problem, least) > FADED
        weights = problem.demand.weights * heard
        median = Median(problem, weights, cost, lambda metres: -cost(metres) * np.log(2) / half)
        solution = median.solve(self.k, self.seed, start, time_limit)
        return replace(solution, bound=-solution.bound)

    def _share(self, problem: Problem, metres: Floats) -> Floats:
        return np.exp2(-metres / (self.half_distance or problem.radius))

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return float(problem.demand.weights @ self._share(problem, figures.distance_after))

    def say(self, problem: Problem, value: float) -> str:
        return f"{amount(value)} people"

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        today = float(problem.demand.weights @ self._share(problem, figures.distance_before))
        then = self.say(problem, self.objective(problem, figures))
        who = f"if use halves every {distance(self.half_distance or problem.radius)} from a stop"
        if not (figures.new_stops or figures.closed_stops):
            return f"{no_new_stop(self.k)}: attendance stays {then}, {who}."
        return f"{new_stops(figures, 'take')} attendance from {amount(today)} to {then}, {who}."

    def remark(self, problem: Problem) -> str:
        half = distance(self.half_distance or problem.radius)
        return (
            f"Attendance counts people at a stop in full, those {half} away half, those twice as "
            "far a quarter, and so on beyond the radius too. It compares plans, and is no forecast."
        )

    def candidates(self, problem: Problem) -> tuple[Stops, Stops]:
        return median_candidates(problem), Stops()
