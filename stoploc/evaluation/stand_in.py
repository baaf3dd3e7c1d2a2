"""The warning for weights that are not people, but only stand in for them."""

from stoploc.base.notes import Severity, note
from stoploc.base.wording import PEOPLE, Wording
from stoploc.inputs.demand import Demand


@note(Severity.WARNING)
def demand_is_a_stand_in(say: Wording, unit: str, riders: bool) -> str:
    warning = f"The demand is a stand-in: {unit}, not people."
    if riders:
        warning += " Riders and their hours take each for a person, so their size means nothing."
    return warning


def stand_in_warning(demand: Demand, *, riders: bool = False) -> str:
    """Return the warning that the weights are not people, or nothing if they are.

    With `riders`, it adds that riders are estimated from these weights.
    """
    return "" if demand.unit == PEOPLE else demand_is_a_stand_in(demand.unit, riders)
