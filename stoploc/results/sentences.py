"""A plan in a planner's words. None of these sentences holds a name from the user's data."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from stoploc.base.phrases import amount, count, distance, duration, percent
from stoploc.evaluation.evaluator import LOST_COVER, NEWLY_COVERED, missed
from stoploc.models import BY_HAND, MODELS, model_named

if TYPE_CHECKING:
    from stoploc.inputs.problem import Problem
    from stoploc.results.plan import Plan


def answer_sentence(plan: Plan) -> str:
    figures, problem, number = plan.figures, plan.problem, len(plan.stops)
    stops, s = count(number, "new stop"), "s" if number == 1 else ""
    radius = distance(problem.radius) if problem.demand.radii is None else "their radius"
    if plan.model == "center":
        who = "everyone in reach" if plan.options.get("skip_unreachable") else "everyone"
        return f"With {stops}, {who} is within {distance(plan.objective)} of a stop."
    if plan.model == "fixed-count":
        apart = distance(problem.rules.min_spacing)
        return f"{stops}, {apart} or more apart, add{s} {duration(figures.added_time)} to the ride."
    if plan.model == "thin-out" or (figures.closed_stops and len(problem.network.stop_xy)):
        return _closing_sentence(plan)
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
    if not number and covers_all(plan):
        if figures.covered_weight:
            return f"No new stop is needed: everyone within {radius} of the track has one as near."
        return f"No stop can help: nobody is within {radius} of the track. Raise the radius."
    if not number:
        return f"With no new stop, {share} of all people are within {radius} of a stop."
    if not covers_all(plan):
        gained = problem.demand.weights[figures.state == NEWLY_COVERED].sum()
        if figures.closed_stops:
            return f"{stops} put{s} {share} of all people within {radius} of a stop."
        return (
            f"{stops} bring{s} {amount(gained)} more people within {radius} of a stop, "
            f"making {share} of all."
        )
    sentence = f"{stops} cover{s} everyone within {radius} of the track"
    if plan.options.get("by_load"):
        return f"{sentence}, with {amount(plan.objective)} passenger-hours on board."
    if plan.model == "travel-time":
        return f"{sentence}, for {_change(figures.added_time)} running time."
    return f"{sentence}: {share} of all people."


def covers_all(plan: Plan) -> bool:
    """Whether the plan is meant to cover everyone in reach, and does."""
    return _should_cover_all(plan) and not len(missed(plan.problem, plan.figures))


def _should_cover_all(plan: Plan) -> bool:
    return plan.model != BY_HAND and MODELS[plan.model].covers_all


def _change(seconds: float) -> str:
    return f"{duration(abs(seconds))} {'more' if seconds >= 0 else 'less'}"


def _closing_sentence(plan: Plan) -> str:
    figures = plan.figures
    closed, new = len(figures.closed_stops), len(figures.new_stops)
    if not closed:
        return "No stop can close within these limits."
    places = int((figures.state == LOST_COVER).sum())
    if figures.lost_weight:
        lost = f"{amount(figures.lost_weight)} people lose"
    elif places:
        empty = f"{count(places, 'place')} with no people lose{'s' * (places == 1)}"
        lost = f"Everyone covered today stays so, but {empty}"
    else:
        lost = "Nobody loses"
    what = f"give{'s' * (closed == 1)} way to {new:,} new" if new else "can close"
    return (
        f"{count(closed, 'stop')} {what}, for {_change(figures.added_time)} running time. "
        f"{lost} cover."
    )


def proof_sentence(plan: Plan) -> str:
    if plan.model == BY_HAND:
        return "Measured as it stands, not optimised."
    if _should_cover_all(plan) and not covers_all(plan):
        return "It keeps the rules, and serves those whom they do not leave out."
    model = model_named(plan.model, plan.options)
    where = f"among {plan.candidates:,} places tried" if plan.candidates else "on the whole track"
    if model.closes and not plan.options.get("move"):
        where = "among today's stops"
    where += " under your rules" * bool(plan.problem.rules)
    if plan.status == "optimal":
        return f"Proved best {where}."
    if plan.front:
        proved = sum(point.proved for point in plan.front)
        return f"Not fully proved: {proved:,} of the front's {len(plan.front):,} plans are proved."
    if not plan.gap:
        return "Not fully proved."
    gap = f"{plan.gap:.2%}" if 0.0001 <= plan.gap < 0.01 else percent(plan.gap)
    limit = "at most" if model.maximize else "at least"
    bound = model.say(plan.bound + model.besides(plan.figures))
    return f"Not proved best: the best plan {where} has {limit} {bound} (gap {gap})."


def cost_sentence(plan: Plan, free: Plan) -> str:
    """What the planner's choices cost against `free`, the model's plan without them."""
    model = model_named(free.model, free.options)
    unruled, ruled = (model.objective(f) + model.besides(f) for f in (free.figures, plan.figures))
    loss = (unruled - ruled) * (1 if model.maximize else -1)
    best = "the free optimum" if free.status == "optimal" else "the best free plan found"
    against, extra = (
        f"against {best} ({model.say(unruled)})",
        len(plan.stops) - len(free.stops),
    )
    left_out = free.figures.covered_weight - plan.figures.covered_weight
    if model.covers_all and left_out > 0:
        return f"Your choices leave {amount(left_out)} people without cover whom {best} reaches."
    if free.options.get("share") is not None:
        loss, against = 0, f"against {best} ({count(len(free.stops), 'stop')})"
        if extra > 0:
            return f"Your choices cost {count(extra, 'stop')} {against}."
    if not math.isfinite(loss):
        return f"Your choices leave no stop at all, {against}."
    cost = count(round(loss), "stop") if model.closes else model.say(abs(loss))
    if loss <= 0 or cost == model.say(0):
        return f"Your choices cost nothing {against}."
    return f"Your choices cost {cost} {against}."


def bunching_sentence(problem: Problem) -> str:
    """Why the fixed-count model's stops stand where they do."""
    vehicle, spacing = problem.vehicle, problem.rules.min_spacing
    if spacing >= vehicle.d_max:
        return (
            "At this spacing the vehicle reaches top speed on every hop, so a stop costs the same "
            "anywhere. This model does not look at people."
        )
    cheap = float(vehicle.hop_time(spacing) - spacing / vehicle.speed * 3.6)
    return (
        f"The stops bunch because a vehicle that has just halted has little speed "
        f"to lose: a stop {distance(spacing)} on costs at most {duration(cheap)}, and one on open "
        f"track {duration(vehicle.stop_penalty)}, plus dwell. This model does not look at people."
    )
