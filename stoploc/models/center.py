"""Centre: at most k new stops, at the least worst distance to a stop.

The formulation is the k-centre problem on the track. `common.center_search` solves it by bisection
on the radius, with a set covering problem for each radius that it tries.
"""

from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Ints, Mask
from stoploc.base.errors import NoPlanError
from stoploc.base.notes import Severity, note, paragraph, phrase
from stoploc.base.setting import Switch
from stoploc.base.wording import Wording
from stoploc.evaluation.evaluator import Evaluation
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.models.common.center_search import PRECISION, CenterSearch, nearly_equal
from stoploc.models.common.model import NEW_STOPS, Resuming
from stoploc.models.common.sentences import new_stops, objective_in_metres, too_few_stops_for_all
from stoploc.models.common.solution import Solution
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.candidates import in_reach
from stoploc.track.distances import COVER_SLACK, STRETCH_SLACK, distance_of, to_staying_stops
from stoploc.track.sliding import slide_keeping_cover
from stoploc.track.stretches import MOST_PAIRS

SAMPLE = 100  # points that tell whether there is time and memory to settle the stops


@note(Severity.WARNING)
def remotest_point_sets_the_worst(say: Wording, name: str, metres: float, to_track: bool) -> str:
    nearest = "the track" if to_track else "its nearest stop and farther from the track"
    return (
        f"“{name}” is {say.distance(metres)} from {nearest}, so no plan does better, and more "
        f"stops would not help it. Leave unreachable points out{say.flag('--skip-unreachable')} "
        "to plan for the rest."
    )


@phrase
def everyone_is_within(say: Wording, stops: str, metres: float, only_in_reach: bool) -> str:
    who = f"{say.everyone} in reach" if only_in_reach else say.everyone
    return f"With {stops}, {who} is within {say.distance(metres)} of a stop."


@dataclass(frozen=True, kw_only=True)
class Center(Resuming):
    """Minimises the distance of whoever is farthest from a stop, with `k` new stops."""

    name = "center"
    question = "Nobody far from a stop"
    literature = "Centre"
    objective_key = "worst_distance"
    curve_label, curve_unit = "Worst distance", "m"

    k: int = NEW_STOPS.field()
    skip_unreachable: bool = Switch(
        "Leave unreachable points out", "Those beyond the radius from all track."
    ).field(False)

    def solve_from(self, problem: Problem, time_limit: TimeLimit, start: Stops) -> Solution:
        counted, pins = self._counted_points(problem), len(allowed_track_of(problem).pinned)
        search = CenterSearch(problem, np.flatnonzero(counted), self.k - pins, start)
        if np.isinf(search.worst):
            raise NoPlanError(too_few_stops_for_all())
        to_track = distance_of(problem).to_track[0][counted]
        nearest_possible = np.minimum(to_track, search.to_fixed)  # another line's may be nearer
        remotest = int(nearest_possible.argmax())
        floor = float(nearest_possible[remotest])
        bound = search.narrow(floor, time_limit.part(0.9)) if search.k else search.worst
        worst = float(search.distances(search.best).max())
        dependent = search.points[search.to_fixed > worst]
        proved, notes = nearly_equal(bound, search.worst, PRECISION), []
        if worst <= floor * (1 + 1e-6) + 1e-4 and not self.skip_unreachable:
            name = problem.demand.label(int(search.points[remotest]))
            set_by_track = bool(floor >= to_track[remotest] - 1)
            notes.append(remotest_point_sets_the_worst(name, floor, set_by_track))
        return Solution(
            stops=_settled(problem, search.best, counted, dependent, worst, time_limit),
            bound=bound,
            proved=proved,
            candidates=search.candidates if proved else None,
            notes=tuple(notes),
        )

    def _counted_points(self, problem: Problem) -> Mask:
        """Mark the demand points whose distance counts."""
        counted = (problem.demand.weights > 0) & np.isfinite(distance_of(problem).to_track[0])
        if self.skip_unreachable:
            covered = to_staying_stops(problem) <= problem.radii + COVER_SLACK
            counted &= covered | in_reach(problem, np.arange(len(counted)))
        if not counted.any():
            raise NoPlanError("Every point is unreachable and left out. Raise the radius.")
        return counted

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return figures.worst_in_reach if self.skip_unreachable else figures.worst_distance

    def say(self, problem: Problem, value: float) -> str:
        return objective_in_metres(value)

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        worst = self.objective(problem, figures)
        return paragraph(everyone_is_within(new_stops(figures), worst, self.skip_unreachable))


def _settled(
    problem: Problem,
    stops: Stops,
    counted: Mask,
    dependent: Ints,
    worst: float,
    time_limit: TimeLimit,
) -> Stops:
    """Slide the stops towards their users, while the `dependent` points stay within `worst` metres.

    The stops stay where they are if that would take too much time or memory.
    """
    distances, every = distance_of(problem), 1 + len(dependent) // SAMPLE
    pairs = every * len(distances.stretches(dependent[::every], worst))
    if 3 * pairs > min(time_limit.entries, MOST_PAIRS):
        return stops
    stretches = allowed_track_of(problem).clip(
        distances.stretches(dependent, worst + STRETCH_SLACK)
    )
    return slide_keeping_cover(
        problem, stops, dependent, stretches, time_limit, np.where(counted, worst, 0)
    )
