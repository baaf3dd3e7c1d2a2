"""How much of a plan's gain holds if people go a little less far to a stop, or a little farther.

Models place a stop so that it just reaches a point, and a slightly smaller radius loses that point.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from threading import Event
from weakref import WeakKeyDictionary

from stoploc.base.errors import StopLocError
from stoploc.base.phrases import amount, count, distance
from stoploc.evaluation.doubts import OTHER_RADII, still_gaining
from stoploc.evaluation.evaluator import evaluate
from stoploc.inputs.problem import Problem
from stoploc.models.bicriteria import Bicriteria
from stoploc.optimize.time_limit import TimeLimit
from stoploc.results.plan import Plan, model_of
from stoploc.results.solving import solve_within
from stoploc.results.tables import Rows

FACTORS = tuple(sorted((1.0, *OTHER_RADII)))
SECONDS = 2.0  # for each search
TITLE = "If the radius were 10% smaller or larger"


@dataclass(frozen=True)
class GainAtRadius:
    """The people who gain a stop within `radius`: by the plan, and by the best of as many stops.

    Those who gain at the plan's own radius and at this one too are the `same_people`.
    `best_gain` is None if no search was possible, and the most there can be if it is `proved`.
    """

    radius: float
    gain: float
    same_people: float
    best_gain: float | None
    proved: bool


_checked: WeakKeyDictionary[Plan, tuple[GainAtRadius, ...]] = WeakKeyDictionary()


def has_gain_to_check(plan: Plan) -> bool:
    figures = plan.figures
    return bool(figures.newly_covered_weight and not (figures.closed_stops or plan.front))


def radius_check(
    plan: Plan, progress: Callable[[str], None] | None = None, cancel: Event | None = None
) -> tuple[GainAtRadius, ...]:
    """The gain at a radius 10% smaller, at the plan's own, and at one 10% larger.

    It is empty for a plan that brings nobody within the radius, or closes stops. A plan is checked
    once, so that all outputs give the same figures.
    """
    if plan not in _checked:
        factors = FACTORS if has_gain_to_check(plan) else ()
        budgets = (TimeLimit(SECONDS, progress=progress, cancel=cancel) for _ in factors)
        _checked[plan] = tuple(map(_gain_at, [plan] * len(factors), factors, budgets))
    return _checked[plan]


def _gain_at(plan: Plan, factor: float, time_limit: TimeLimit) -> GainAtRadius:
    model, problem = model_of(plan), _scaled(plan.problem, factor)
    gain = evaluate(problem, plan.stops).newly_covered_weight
    same = still_gaining(plan.problem, plan.figures, factor)
    if factor == 1 and (model.covers_all or isinstance(model, Bicriteria)):
        return GainAtRadius(problem.radius, gain, same, gain, model.covers_all or not plan.gap)
    if model.by_hand:  # whose stops are all pinned
        problem = replace(problem, rules=replace(problem.rules, pinned=(), pin_names=()))
    try:
        best = solve_within(problem, Bicriteria(k=len(plan.stops)), time_limit, plan.stops)
    except StopLocError:  # such as a radius that is too large for the data
        return GainAtRadius(problem.radius, gain, same, None, False)
    most = max(best.figures.newly_covered_weight, gain)
    return GainAtRadius(problem.radius, gain, same, most, not best.gap)


def _scaled(problem: Problem, factor: float) -> Problem:
    """With every radius so many times as large, those of single points too."""
    demand = problem.demand
    if demand.radii is not None and factor != 1:
        radii, demand = demand.radii * factor, copy(demand)
        vars(demand)["radii"] = radii
    return replace(problem, radius=round(problem.radius * factor, 9), demand=demand)


def radius_sentence(plan: Plan, check: tuple[GainAtRadius, ...]) -> str:
    if not check:
        return ""
    (smaller, usual, larger), unit = check, plan.problem.demand.unit
    sentence = (
        f"Of the {amount(usual.gain)} {unit} who gain a stop, {amount(smaller.same_people)} still "
        f"do at a radius of {distance(smaller.radius)}, and {amount(larger.same_people)} at "
        f"{distance(larger.radius)}. With everyone counted anew, this plan gains "
        f"{amount(smaller.gain)} and {amount(larger.gain)} at those radii"
    )
    if smaller.best_gain is None or larger.best_gain is None:
        return f"{sentence}."
    least = "" if smaller.proved and larger.proved else "at least "
    return (
        f"{sentence}, and the best plans of {count(len(plan.stops), 'stop')} {least}"
        f"{amount(smaller.best_gain)} and {amount(larger.best_gain)}."
    )


def radius_rows(plan: Plan, check: tuple[GainAtRadius, ...]) -> Rows:
    unit, stops = plan.problem.demand.unit.capitalize(), count(len(plan.stops), "stop")
    usual = f"Of those who gain at {distance(plan.problem.radius)}"
    return [
        {
            "Radius": distance(row.radius),
            usual: f"{row.same_people / check[1].gain:.0%}",
            f"{unit} who gain a stop": amount(row.gain),
            f"Best {stops} there": _best_words(row),
            "Share of that": f"{row.gain / row.best_gain:.0%}" if row.best_gain else "",
        }
        for row in check
    ]


def _best_words(row: GainAtRadius) -> str:
    if row.best_gain is None:
        return "not known"
    return amount(row.best_gain) if row.proved else f"{amount(row.best_gain)} or more"
