"""A plan's figures beside today's, and who gains or loses, for page, report and terminal."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stoploc.evaluation import LOST_COVER, evaluate, todays
from stoploc.phrases import amount, distance, duration
from stoploc.plan import Plan
from stoploc.sentences import way_words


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


def compare(plan: Plan) -> list[Figure]:
    before, planned = todays(plan.problem), plan.figures
    today, kept = evaluate(before), len(plan.problem.network.stop_xy)
    dwell = " Today's figure includes the dwell time of the stops that close."
    return [
        Figure(
            "Stops",
            len(before.network.stop_xy),
            kept + len(plan.stops),
            amount,
            0,
            "Existing and new stops.",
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
            f"{way_words(plan.problem)} to the nearest stop, averaged over all people.",
        ),
        Figure(
            "Worst distance",
            today.worst_distance,
            planned.worst_distance,
            distance,
            -1,
            f"{way_words(plan.problem)} to the nearest stop, for those who are farthest from one.",
        ),
        Figure(
            "Running time",
            planned.running_time - planned.added_time,
            planned.running_time,
            duration,
            -1,
            "To run every link once, halting at its ends and at each new stop."
            + dwell * bool(planned.closed_stops),
        ),
    ]


def groups(plan: Plan) -> list[tuple[str, float, float, float]]:
    """For each group of the demand: its name, its total, and the count covered today and then."""
    counts, planned = plan.problem.demand.groups, plan.figures.covered_groups
    today = evaluate(todays(plan.problem)).covered_groups if counts else {}
    return [(name, float(n.sum()), today[name], planned[name]) for name, n in counts.items()]


def farther(plan: Plan) -> list[tuple[str, float, float, float, bool]]:
    """Who walks farther, worst first: name, weight, metres today and then, and if cover is lost."""
    demand, figures = plan.problem.demand, plan.figures
    before, after = figures.distance_before, figures.distance_after
    points = np.flatnonzero((after > before + 0.5) & (demand.weights > 0)).tolist()
    points.sort(key=lambda point: before[point] - after[point])
    lost = (figures.state == LOST_COVER).tolist()
    return [
        (demand.label(p), float(demand.weights[p]), before[p], after[p], lost[p]) for p in points
    ]


def farther_sentence(plan: Plan) -> str:
    rows = farther(plan)
    if not rows:
        return "Nobody walks farther than today."
    people, more = np.array([(weight, then - now) for _, weight, now, then, _ in rows]).T
    mean, most = distance(np.average(more, weights=people)), distance(more.max())
    return f"{amount(people.sum())} people walk farther: by {mean} on average, and {most} at most."


def unreachable(plan: Plan) -> list[tuple[str, float, int | None]]:
    """Name, weight, and the whole metres of radius that would reach it, nearest point first."""
    demand, needed = plan.problem.demand, plan.figures.distance_to_track
    points = sorted(plan.figures.unreachable.tolist(), key=needed.__getitem__)
    metres = (math.ceil(needed[p]) if math.isfinite(needed[p]) else None for p in points)
    return [
        (demand.label(p), float(demand.weights[p]), m) for p, m in zip(points, metres, strict=True)
    ]
