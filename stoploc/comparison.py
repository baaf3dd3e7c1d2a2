"""A plan's figures beside today's, and its unreachable points, for the page and the terminal."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from stoploc.evaluation import Evaluation
from stoploc.phrases import amount, distance, duration
from stoploc.plan import Plan


@dataclass(frozen=True)
class Figure:
    label: str
    today: float
    planned: float
    say: Callable[[float], str]
    better: int  # 1 if more is better, -1 if less is, 0 if neither
    meaning: str

    @property
    def change(self) -> str | None:
        """The signed change, unless there is none to see."""
        difference = self.planned - self.today
        if not math.isfinite(difference):
            return None
        size = self.say(round(abs(difference), 9))
        return None if size == self.say(0) else f"{'+' if difference > 0 else '-'}{size}"


def compare(today: Evaluation, existing: int, planned: Evaluation, kept: int) -> list[Figure]:
    """`existing` stops are there today, and `kept` of them remain in the plan."""
    return [
        Figure(
            "Stops", existing, kept + len(planned.new_stops), amount, 0, "Existing and new stops."
        ),
        Figure(
            "People covered",
            today.covered_weight,
            planned.covered_weight,
            amount,
            1,
            f"Within the radius of a stop, of {amount(planned.total_weight)} people in all.",
        ),
        Figure(
            "Mean distance",
            today.mean_distance,
            planned.mean_distance,
            distance,
            -1,
            "In a straight line to the nearest stop, averaged over all people.",
        ),
        Figure(
            "Worst distance",
            today.worst_distance,
            planned.worst_distance,
            distance,
            -1,
            "In a straight line to the nearest stop, for those who are farthest from one.",
        ),
        Figure(
            "Running time",
            today.running_time,
            planned.running_time,
            duration,
            -1,
            "To run every link once, halting at its ends and at each new stop.",
        ),
    ]


def unreachable(plan: Plan) -> list[tuple[str, float, int]]:
    """Name, weight, and the whole metres of radius that would reach it, nearest point first."""
    demand, needed = plan.problem.demand, plan.figures.distance_to_track
    points = sorted(plan.figures.unreachable.tolist(), key=needed.__getitem__)
    return [(demand.label(p), float(demand.weights[p]), math.ceil(needed[p])) for p in points]
