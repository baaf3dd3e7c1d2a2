"""One file for each model: its options, its method, its objective and its sentences.

The command line, the controls, the checks and the stored settings are made from `MODELS`.
"""

from collections.abc import Mapping
from typing import Any

from stoploc.base.errors import InputError
from stoploc.base.notes import phrase
from stoploc.base.phrases import listing
from stoploc.base.setting import declared
from stoploc.base.wording import Wording
from stoploc.models.access import Access
from stoploc.models.attendance import Attendance
from stoploc.models.balance import Balance
from stoploc.models.bicriteria import Bicriteria
from stoploc.models.center import Center
from stoploc.models.common.model import Model
from stoploc.models.covering import Covering
from stoploc.models.fixed_count import FixedCount
from stoploc.models.saved_time import SavedTime
from stoploc.models.thin_out import ThinOut
from stoploc.models.travel_time import TravelTime

_OFFERED: tuple[type[Model], ...] = (  # in this order
    Covering,
    TravelTime,
    Bicriteria,
    Access,
    Attendance,
    Center,
    FixedCount,
    SavedTime,
    ThinOut,
    Balance,
)
MODELS = {model.name: model for model in _OFFERED}
BUILDING = {name: model for name, model in MODELS.items() if not model.closes}


@phrase
def model_needs_option(say: Wording, model: str, noun: str, key: str) -> str:
    return (
        f"The {model} model needs the {noun}: give {key}{say.flag('--' + key.replace('_', '-'))}."
    )


def model_class(name: str) -> type[Model]:
    """Return the model of this name, or raise `InputError` with the names that there are."""
    if name not in tuple(MODELS):
        raise InputError(f"There is no model {name!r}. Use one of: {', '.join(MODELS)}.")
    return MODELS[name]


def model_named(name: str, options: Mapping[str, Any]) -> Model:
    """Return the model with these options, checked. An option that is None is as if not given."""
    model = model_class(name)
    given = {key: value for key, value in options.items() if value is not None}
    for key in sorted(given.keys() - declared(model).keys()):
        users = [other.name for other in MODELS.values() if key in other.options()]
        remedy = f"It is for {listing(users, most=9)}." if users else "Check its spelling."
        raise InputError(f"The {name} model has no option {key!r}. {remedy}")
    for key, option in model.options().items():
        if option.required and key not in given:
            raise InputError(model_needs_option(name, option.noun, key))
    return model(**given)
