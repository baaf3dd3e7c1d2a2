"""The titles and units of the charts' axes, which follow the declared figures and the reader."""

import math

from stoploc.base.wording import METRES_PER_MILE, Units, Wording
from stoploc.results.figures.columns import ESTIMATED
from stoploc.results.figures.figure import Figure
from stoploc.results.figures.quantities import TableUnit
from stoploc.results.plan import Plan


def axis_title(figure: Figure, plan: Plan, say: Wording) -> str:
    """Return the title of an axis that shows a figure of plans like this one, with its unit."""
    value = figure.of(plan, say)
    title = figure.quantity.header(value.name, say)
    return title + ESTIMATED if value.is_estimated else title


def speed_unit(say: Wording) -> TableUnit:
    """Return the unit of an axis of speeds, with its size in km/h."""
    return TableUnit("mph", METRES_PER_MILE / 1000) if say.units is Units.US else TableUnit("km/h")


def route_length_unit(say: Wording) -> TableUnit:
    """Return the unit of an axis that runs along a whole route, with its size in metres."""
    return TableUnit("mi", METRES_PER_MILE) if say.units is Units.US else TableUnit("km", 1000)


def round_step(least: float) -> float:
    """Return the smallest step of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return power * next(factor for factor in (1, 2, 5, 10) if power * factor >= least)
