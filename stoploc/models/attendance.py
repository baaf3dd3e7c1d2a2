"""Attendance: at most k new stops, for the most use, where use fades with the distance to a stop.

The formulation is facility location with exponential distance decay. Its cost is concave in the
distance, so it is solved as a k-median problem on the candidates of the access model.
"""

from dataclasses import dataclass, replace

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.notes import note, paragraph, phrase
from stoploc.base.phrases import amount
from stoploc.base.setting import Number, steps
from stoploc.base.wording import Wording
from stoploc.evaluation.evaluator import Evaluation
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.models.common.median import Median, median_candidates
from stoploc.models.common.model import NEW_STOPS, Resuming
from stoploc.models.common.sentences import new_stops, no_new_stop, objective_in_people
from stoploc.models.common.solution import Solution
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.distances import distance_of, to_staying_stops

FADED = 2.0**-40  # a share so small that no stop is built for it


@phrase
def attendance_stays(say: Wording, k: int, attendance: float, half_distance: float) -> str:
    return (
        f"{no_new_stop(k)}: attendance stays {say.weight(attendance)}, if use halves every "
        f"{say.distance(half_distance)} from a stop."
    )


@phrase
def attendance_changes(
    say: Wording, stops_take: str, today: float, planned: float, half_distance: float
) -> str:
    return (
        f"{stops_take} attendance from {amount(today)} to {say.weight(planned)}, if use halves "
        f"every {say.distance(half_distance)} from a stop."
    )


@note()
def what_attendance_counts(say: Wording, half_distance: float) -> str:
    return (
        f"Attendance counts {say.people} at a stop in full, those {say.distance(half_distance)} "
        "away half, those twice as far a quarter, and so on beyond the radius too. It compares "
        "plans, and is no forecast."
    )


@dataclass(frozen=True, kw_only=True)
class Attendance(Resuming):
    """Maximises the people who attend, with `k` new stops.

    Of a point that is d metres from its nearest stop, the share 2^(−d / half distance) attends.
    By default the half distance is the problem's radius, whatever a point has of its own.
    """

    name = "attendance"
    question = "Most people, the nearer the better"
    literature = "Attendance"
    maximize = True
    curve_label, curve_unit = "Attendance", "people"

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
        half = self._half_distance(problem)

        def cost(metres: Floats) -> Floats:
            return -self._share(problem, metres)

        nearest_possible = np.minimum(distance_of(problem).to_track[0], to_staying_stops(problem))
        weights = problem.demand.weights * (self._share(problem, nearest_possible) > FADED)
        median = Median(problem, weights, cost, lambda metres: -cost(metres) * np.log(2) / half)
        solution = median.solve(self.k, self.seed, start, time_limit)
        return replace(solution, bound=-solution.bound)

    def _half_distance(self, problem: Problem) -> float:
        return self.half_distance or problem.radius

    def _share(self, problem: Problem, metres: Floats) -> Floats:
        """Return the share of people who attend at each distance from a stop."""
        return np.exp2(-metres / self._half_distance(problem))

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return float(problem.demand.weights @ self._share(problem, figures.distance_after))

    def objective_today(self, problem: Problem, figures: Evaluation) -> float:
        return float(problem.demand.weights @ self._share(problem, figures.distance_before))

    def say(self, problem: Problem, value: float) -> str:
        return objective_in_people(value)

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        today, planned = self.objective_today(problem, figures), self.objective(problem, figures)
        half = self._half_distance(problem)
        if not (figures.new_stops or figures.closed_stops):
            return paragraph(attendance_stays(self.k, planned, half))
        return paragraph(attendance_changes(new_stops(figures, "take"), today, planned, half))

    def remark(self, problem: Problem) -> str:
        return what_attendance_counts(self._half_distance(problem))

    def candidates(self, problem: Problem) -> tuple[Stops, Stops]:
        return median_candidates(problem), Stops()
