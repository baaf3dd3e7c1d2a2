"""How firm each closure is: whether it holds when the plan is made again with other assumptions."""

from enum import StrEnum

from stoploc.base.phrases import count
from stoploc.results.figures.measures import stops_skipped
from stoploc.results.plan import Plan, model_of


class Firmness(StrEnum):
    """A closure holds in every trial, in all but one, or less often."""

    FIRM = "firm"
    FAIRLY_FIRM = "fairly firm"
    CLOSE_CALL = "close call"


def closures(plan: Plan, number: int) -> str:
    """Return '46 closures', or '46 closed or skipped stops' where the plan skips some."""
    return count(number, "closed or skipped stop" if stops_skipped(plan) else "closure")


def firmness_of(plan: Plan, stop_id: str) -> Firmness | None:
    """Return how firm the closing of a stop is, or None if that was not tested."""
    if plan.firmness is None or (stays_in := plan.firmness.get(stop_id)) is None:
        return None
    if not stays_in:
        return Firmness.FIRM
    return Firmness.FAIRLY_FIRM if len(stays_in) == 1 else Firmness.CLOSE_CALL


def firmness_words(plan: Plan, stop_id: str) -> str:
    """Say in how many trials a stop closes, and in which it stays. Empty if it was not tested."""
    if not (firmness := firmness_of(plan, stop_id)):
        return ""
    stays_in, trials = (plan.firmness or {})[stop_id], model_of(plan).trials
    words = f"{firmness.capitalize()}: it closes in {trials - len(stays_in)} of {trials} trials"
    if stays_in:
        words += f". The best plan keeps it if {'; or '.join(stays_in)}"
    return words


def firmness_sentence(plan: Plan) -> str:
    """Say how many of the plan's closures are firm. Empty if that was not tested."""
    if not plan.firmness:
        return ""
    found = [firmness_of(plan, stop_id) for stop_id in plan.firmness]
    return (
        f"Solved {model_of(plan).trials} times more, with the halt loss and the weights a third "
        f"higher or lower: of {closures(plan, len(found))}, {found.count(Firmness.FIRM):,} hold "
        f"every time (firm), {found.count(Firmness.FAIRLY_FIRM):,} in all trials but one (fairly "
        f"firm), and {found.count(Firmness.CLOSE_CALL):,} less often (close calls)."
    )
