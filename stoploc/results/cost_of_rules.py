"""What the planner's rules cost, against the same model's plan without them."""

import math
from enum import StrEnum, auto

from stoploc.base.notes import counting, note, worded
from stoploc.base.phrases import count
from stoploc.base.wording import Wording
from stoploc.results.plan import Plan, model_of
from stoploc.track.buildable import allowed_track_of


class CostOfRules(StrEnum):
    """How a plan under the rules differs from the one without them."""

    NOTHING = auto()
    SOME = auto()
    PEOPLE_LEFT_OUT = auto()
    NO_STOP_LEFT = auto()
    GAIN = auto()  # by a pin where no model would build


@note()
def people_left_out(say: Wording, weight: float) -> str:
    return say.weight(weight)


@note()
def rules_cost(
    say: Wording, cost: str, size: str, free_value: str, free_is_proved: bool, only_spacing: bool
) -> str:
    """Word a `CostOfRules` of some `size`. The plan without rules reaches `free_value`."""
    best = "the free optimum" if free_is_proved else "the best free plan found"
    size, against = worded(size, say), f"against {best} ({worded(free_value, say)})"
    verb, rest = {
        CostOfRules.NOTHING: ("cost", f"nothing {against}"),
        CostOfRules.SOME: ("cost", f"{size} {against}"),
        CostOfRules.PEOPLE_LEFT_OUT: ("leave", f"{size} without cover whom {best} reaches"),
        CostOfRules.NO_STOP_LEFT: ("leave", f"no stop at all, {against}"),
        CostOfRules.GAIN: ("gain", f"{size} {against}, by a stop where no model would build"),
    }[CostOfRules(cost)]
    return (
        f"The minimum spacing {verb}s {rest}." if only_spacing else f"Your choices {verb} {rest}."
    )


def cost_sentence(plan: Plan, free: Plan) -> str:
    """Say what the planner's choices cost against `free`, the model's plan without them."""
    model, rules = model_of(free), plan.problem.rules
    has_other_choices = rules.pinned or rules.forbidden or model_of(plan).by_hand
    if model.saves_stops:
        free_value = count(len(free.stops), "stop")
    else:
        free_value = model.say(plan.problem, _shown_objective(free, free))
    cost, size = _cost(plan, free)
    sentence = rules_cost(
        cost.value,
        size,
        free_value,
        free_is_proved=free.status == "optimal",
        only_spacing=bool(rules.min_spacing and not has_other_choices),
    )
    return counting(sentence, plan.problem.demand.unit)


def _shown_objective(plan: Plan, free: Plan) -> float:
    """Return a plan's objective by the free plan's model, as people are shown it."""
    model = model_of(free)
    return model.objective(plan.problem, plan.figures) + model.besides(plan.figures)


def _cost(plan: Plan, free: Plan) -> tuple[CostOfRules, str]:
    """Return the kind of cost, and its size with a unit."""
    model = model_of(free)
    left_out = free.figures.covered_weight - plan.figures.covered_weight
    if model.covers_all and left_out > 0:
        return CostOfRules.PEOPLE_LEFT_OUT, people_left_out(left_out)
    if model.saves_stops:
        extra = len(plan.stops) - len(free.stops)
        return (CostOfRules.SOME, count(extra, "stop")) if extra > 0 else (CostOfRules.NOTHING, "")
    difference = _shown_objective(free, free) - _shown_objective(plan, free)
    loss = difference if model.maximize else -difference
    if not math.isfinite(loss):
        return CostOfRules.NO_STOP_LEFT, ""
    size = model.say(plan.problem, abs(loss))
    if model.closes and not model.weights:
        size = count(round(loss), "stop")
    sites = allowed_track_of(plan.problem).sites
    if loss < 0 and sites is not None and not sites.holds(plan.stops).all():
        return CostOfRules.GAIN, size
    rounds_to_nothing = size == model.say(plan.problem, 0)
    return (CostOfRules.NOTHING, "") if loss <= 0 or rounds_to_nothing else (CostOfRules.SOME, size)
