"""Words for weights that are not people, but stand in for them."""

import re

from stoploc.base.notes import Note, Severity, counting, note
from stoploc.base.wording import PEOPLE, Wording
from stoploc.inputs.demand import Demand

# Not within a name in quotes, nor as in "People's Square".
_OF_PEOPLE = re.compile(
    r"“[^”]*”|\b(people walk farther|people|everyone|nobody)\b(?!['’])", re.IGNORECASE
)


def in_unit(text: str, demand: Demand) -> str:
    """A sentence or label about people, said of what the demand's weights count."""
    if (unit := demand.unit) == PEOPLE:
        return text
    if isinstance(text, Note):
        return counting(text, unit)
    words = {
        "people walk farther": f"{unit} are farther from a stop",
        "people": unit,
        "everyone": "every place",
        "nobody": "no place",
    }

    def said(found: re.Match[str]) -> str:
        if not found[1] or text.endswith(("not ", "in for ", "were "), 0, found.start()):
            return found[0]
        own = words[found[1].lower()]
        return own[0].upper() + own[1:] if found[1][0].isupper() else own

    return _OF_PEOPLE.sub(said, text)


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
