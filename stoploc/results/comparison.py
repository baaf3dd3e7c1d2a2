"""Sets plans beside today: each after the today that is measured in its own way."""

from collections.abc import Mapping
from itertools import count
from typing import NamedTuple

from stoploc.base.notes import worded
from stoploc.base.wording import TERMINAL, Wording
from stoploc.evaluation.evaluator import seconds_today
from stoploc.evaluation.timing import todays
from stoploc.evaluation.words import measure_words, service_sentence
from stoploc.results.by_hand import plan_by_hand
from stoploc.results.figures.measures import covered_today
from stoploc.results.plan import Plan

TODAY = "Today"


class GroupCoverage(NamedTuple):
    """One group of the demand: its `total` count, and the count covered `today` and `planned`."""

    name: str
    total: float
    today: float
    planned: float


def beside_today(plans: Mapping[str, Plan], say: Wording = TERMINAL) -> dict[str, Plan]:
    """Return the plans by their names, with a plan that changes nothing before them.

    Plans that differ in their data, radius, distance or today's running time each follow their own.
    """
    by_today: dict[tuple[object, ...], dict[str, Plan]] = {}
    for name, plan in plans.items():
        key = (*_measurement(plan), round(seconds_today(plan.figures), 3))
        by_today.setdefault(key, {})[name] = plan
    listed: dict[str, Plan] = {}
    for alike in by_today.values():
        today = plan_by_hand(todays(next(iter(alike.values())).problem))
        plain = TODAY
        if len(by_today) > 1:
            plain = f"{TODAY} ({worded(measure_words(today.problem), say)})"
        names = (plain if number == 1 else f"{plain} {number}" for number in count(1))
        listed[next(name for name in names if name not in (*listed, *plans))] = today
        listed |= alike
    return listed


def measured_alike(one: Plan, other: Plan) -> bool:
    """Tell whether two plans count the same people as covered today, so that they compare."""
    return _measurement(one) == _measurement(other)


def groups(plan: Plan) -> list[GroupCoverage]:
    """Return the coverage of each of the demand's groups."""
    today, planned = covered_today(plan), plan.figures.covered_groups
    return [
        GroupCoverage(name, float(counts.sum()), float(counts[today].sum()), planned[name])
        for name, counts in plan.problem.demand.groups.items()
    ]


def _measurement(plan: Plan) -> tuple[object, ...]:
    """Return a key that is equal for plans with the same data, radius and distance."""
    today, before = todays(plan.problem), plan.figures.distance_before
    arrays = (today.demand.weights, today.radii, before.round(2), today.network.stop_xy.round())
    return (measure_words(today), service_sentence(today), *(array.tobytes() for array in arrays))
