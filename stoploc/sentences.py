"""A plan in a planner's words. None of these sentences holds a name from the user's data."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from stoploc.evaluation import ALREADY_COVERED, link_times
from stoploc.models import MODELS
from stoploc.network import bare_ends
from stoploc.phrases import amount, count, distance, duration, percent
from stoploc.stops import Stops

if TYPE_CHECKING:
    from stoploc.plan import Plan
    from stoploc.problem import Problem


def answer_sentence(plan: Plan) -> str:
    figures, problem, number = plan.figures, plan.problem, len(plan.stops)
    stops, s = count(number, "new stop"), "s" if number == 1 else ""
    radius = distance(problem.radius)
    if plan.model == "access":
        if not number:
            why = "No new stop is allowed" if plan.options["k"] == 0 else "No new stop helps"
            return f"{why}: the mean way to a stop stays {distance(figures.mean_distance)}."
        return f"{stops} bring{s} the mean way to a stop down to {distance(figures.mean_distance)}."
    if plan.model == "saved-time":
        if not number:
            return "No new stop was found that saves more time than it costs those on board."
        hours = amount(plan.objective)
        return f"{stops} save{s} {hours} passenger-hours, after the delay to those on board."

    share = percent(figures.covered_weight / figures.total_weight)
    if not number and MODELS[plan.model].covers_all:
        if figures.covered_weight:
            return f"No new stop is needed: everyone within {radius} of the track has one as near."
        return f"No stop can help: nobody is within {radius} of the track. Raise the radius."
    if not number:
        return f"With no new stop, {share} of all people are within {radius} of a stop."
    if plan.model == "bicriteria":
        gained = (
            figures.covered_weight - problem.demand.weights[figures.state == ALREADY_COVERED].sum()
        )
        return (
            f"{stops} bring{s} {amount(gained)} more people within {radius} of a stop, "
            f"making {share} of all."
        )
    sentence = f"{stops} cover{s} everyone within {radius} of the track"
    if plan.model == "travel-time":
        added = figures.running_time - link_times(problem, Stops()).sum()
        return f"{sentence}, for {duration(added)} more running time."
    return f"{sentence}: {share} of all people."


def proof_sentence(plan: Plan) -> str:
    model = MODELS[plan.model]
    where = f"among {plan.candidates:,} places tried" if plan.candidates else "on the whole track"
    if plan.status == "optimal":
        return f"Proved best {where}."
    if plan.front:
        proved = sum(point.proved for point in plan.front)
        return f"Not fully proved: {proved:,} of the front's {len(plan.front):,} plans are proved."
    if not plan.gap:
        return "Not fully proved."
    gap = f"{plan.gap:.2%}" if 0.0001 <= plan.gap < 0.01 else percent(plan.gap)
    limit = "at most" if model.maximize else "at least"
    return (
        f"Not proved best: the best plan {where} has {limit} {model.say(plan.bound)} (gap {gap})."
    )


def halts_sentence(problem: Problem) -> str | None:
    """Says that running time counts halts where no stop is, if it does."""
    nodes = len(np.unique(bare_ends(problem.network)[2]))
    if not nodes:
        return None
    return (
        "Running time counts a halt at every junction and track end, "
        f"{nodes:,} of which {'has' if nodes == 1 else 'have'} no existing stop."
    )
