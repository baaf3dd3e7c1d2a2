"""How much of a plan's gain holds if people go a little less far to a stop, or a little farther.

Models place a stop so that it just reaches a point, and a slightly smaller radius loses that point.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from threading import Event
from weakref import WeakKeyDictionary

from stoploc.base.errors import StopLocError
from stoploc.base.phrases import amount, count
from stoploc.base.wording import TERMINAL, Wording
from stoploc.evaluation.doubts import OTHER_RADII, still_gaining
from stoploc.evaluation.evaluator import evaluate
from stoploc.inputs.problem import Problem
from stoploc.models.bicriteria import Bicriteria
from stoploc.optimize.time_limit import TimeLimit
from stoploc.results.figures.catalogue import NEWLY_COVERED
from stoploc.results.figures.columns import Column, Rows, rows_of
from stoploc.results.figures.quantities import WEIGHT
from stoploc.results.plan import Plan, model_of
from stoploc.results.solving import solve_within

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
    """Tell whether the plan is a single one that newly covers someone, and closes no stop."""
    figures = plan.figures
    return bool(figures.newly_covered_weight and not (figures.closed_stops or plan.front))


def radius_check(
    plan: Plan, progress: Callable[[str], None] | None = None, cancel: Event | None = None
) -> tuple[GainAtRadius, ...]:
    """Return the gain at a radius 10% smaller, at the plan's own, and at one 10% larger.

    It is empty if the plan has no gain to check. A plan is checked only once, so that all outputs
    give the same figures.
    """
    if plan not in _checked:
        _checked[plan] = tuple(
            _gain_at(plan, factor, TimeLimit(SECONDS, progress=progress, cancel=cancel))
            for factor in (FACTORS if has_gain_to_check(plan) else ())
        )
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
    """Return the problem with every radius so many times as large, single points' too."""
    demand = problem.demand
    if demand.radii is not None and factor != 1:
        radii, demand = demand.radii * factor, copy(demand)
        vars(demand)["radii"] = radii
    return replace(problem, radius=round(problem.radius * factor, 9), demand=demand)


def radius_sentence(plan: Plan, check: tuple[GainAtRadius, ...], say: Wording = TERMINAL) -> str:
    """Say how much of the gain holds at the other radii. It is empty if nothing was checked."""
    if not check:
        return ""
    smaller, usual, larger = check
    sentence = (
        f"Of the {amount(usual.gain)} {plan.problem.demand.unit} who gain a stop, "
        f"{amount(smaller.same_people)} still do at a radius of {say.distance(smaller.radius)}, "
        f"and {amount(larger.same_people)} at {say.distance(larger.radius)}. With everyone counted "
        f"anew, this plan gains {amount(smaller.gain)} and {amount(larger.gain)} at those radii"
    )
    if smaller.best_gain is None or larger.best_gain is None:
        return f"{sentence}."
    least = "" if smaller.proved and larger.proved else "at least "
    return (
        f"{sentence}, and the best plans of {count(len(plan.stops), 'stop')} {least}"
        f"{amount(smaller.best_gain)} and {amount(larger.best_gain)}."
    )


def radius_rows(plan: Plan, check: tuple[GainAtRadius, ...], say: Wording = TERMINAL) -> Rows:
    """Return a row for each radius that was checked."""
    columns: list[Column[GainAtRadius]] = [
        Column("Radius", lambda plan, row: say.distance(row.radius)),
        Column(
            f"Of those who gain at {say.distance(plan.problem.radius)}",
            lambda plan, row: f"{row.same_people / plan.figures.newly_covered_weight:.0%}",
        ),
        Column(NEWLY_COVERED.label, lambda plan, row: WEIGHT.text(row.gain, say)),
        Column(f"Best {count(len(plan.stops), 'stop')} there", lambda plan, row: _best_words(row)),
        Column(
            "Share of that",
            lambda plan, row: f"{row.gain / row.best_gain:.0%}" if row.best_gain else "",
        ),
    ]
    return rows_of(plan, columns, check, say)


def _best_words(row: GainAtRadius) -> str:
    if row.best_gain is None:
        return "not known"
    return amount(row.best_gain) if row.proved else f"{amount(row.best_gain)} or more"
