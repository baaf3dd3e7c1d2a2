"""What the planner's rules cost."""

import math

from stoploc.base.phrases import amount, count
from stoploc.evaluation.units import in_unit
from stoploc.results.plan import Plan, model_of
from stoploc.track.buildable import allowed_track_of


def cost_sentence(plan: Plan, free: Plan) -> str:
    """What the planner's choices cost against `free`, the model's plan without them."""
    return in_unit(_cost(plan, free), plan.problem.demand)


def _cost(plan: Plan, free: Plan) -> str:
    model, rules = model_of(free), plan.problem.rules
    only_spacing = rules.min_spacing and not (
        rules.pinned or rules.forbidden or model_of(plan).by_hand
    )
    whose, s = ("The minimum spacing", "s") if only_spacing else ("Your choices", "")
    unruled, ruled = (
        model.objective(own.problem, own.figures) + model.besides(own.figures)
        for own in (free, plan)
    )
    loss = (unruled - ruled) * (1 if model.maximize else -1)
    best = "the free optimum" if free.status == "optimal" else "the best free plan found"
    against = f"against {best} ({model.say(plan.problem, unruled)})"
    left_out = free.figures.covered_weight - plan.figures.covered_weight
    if model.covers_all and left_out > 0:
        return f"{whose} leave{s} {amount(left_out)} people without cover whom {best} reaches."
    if model.saves_stops:
        loss, against = 0, f"against {best} ({count(len(free.stops), 'stop')})"
        if (extra := len(plan.stops) - len(free.stops)) > 0:
            return f"{whose} cost{s} {count(extra, 'stop')} {against}."
    if not math.isfinite(loss):
        return f"{whose} leave{s} no stop at all, {against}."
    cost = model.say(plan.problem, abs(loss))
    if model.closes and not model.weights:
        cost = count(round(loss), "stop")
    sites = allowed_track_of(plan.problem).sites
    if loss < 0 and sites is not None and not sites.holds(plan.stops).all():
        return f"{whose} gain{s} {cost} {against}, by a stop where no model would build."
    if loss <= 0 or cost == model.say(plan.problem, 0):
        return f"{whose} cost{s} nothing {against}."
    return f"{whose} cost{s} {cost} {against}."
