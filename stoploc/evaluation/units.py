"""Words for weights that are not people, but stand in for them."""

import re

from stoploc.base.notes import Note, counting
from stoploc.base.wording import PEOPLE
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


def stand_in_warning(demand: Demand, *, riders: bool = False) -> str:
    """Empty for people. With `riders`, these are estimated from the weights."""
    warning = f"The demand is a stand-in: {demand.unit}, not people."
    if riders:
        warning += " Riders and their hours take each for a person, so their size means nothing."
    return warning * (demand.unit != PEOPLE)
