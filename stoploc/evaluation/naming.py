"""Names for new stops: after the place that they serve, or after a stop nearby."""

import re
from collections import Counter
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, least_by
from stoploc.base.phrases import is_code
from stoploc.evaluation.timing import timing_of
from stoploc.inputs.network import closure_of, layout_of
from stoploc.inputs.problem import Problem

UNNAMED = "New stop"
_MADE_UP = re.compile(rf"(?P<unnamed>{UNNAMED}( \d+)?)|Near (?P<near>.+?)( \d+)?")


class NamedAfter(Enum):
    """What a new stop's name comes from."""

    PLACE = auto()  # a demand point's name, or one that the planner gave
    CODE = auto()  # a demand point that has only an id, such as a grid cell
    NEARBY_STOP = auto()
    NOTHING = auto()


class StopName(NamedTuple):
    """A new stop's name, what it is named `after`, and that place's or stop's own name."""

    text: str
    after: NamedAfter
    namesake: str = ""


def stop_names(
    problem: Problem, xy: Floats, pins: Ints, nearest: Ints, served: Mask, newly_covered: Mask
) -> list[StopName]:
    """Name each stop after the heaviest place that it newly covers, or else that it serves.

    `pins` has each stop's number among the pinned ones, or -1, and `nearest` each demand point's
    nearest stop. In a feed riders read the name, so a stop nearby stands in for a mere id.
    """
    demand = problem.demand
    names = [StopName(UNNAMED, NamedAfter.NOTHING)] * len(pins)
    has_name = np.fromiter(map(bool, demand.names), bool, len(demand))
    if timing_of(problem).has_routes and len(xy):
        names = names_nearby(problem, xy)
        has_name &= ~np.fromiter(map(is_code, demand.names), bool, len(demand))
    for group in (served, newly_covered):
        points = np.flatnonzero(group & has_name)
        for point in points[least_by(nearest[points], -demand.weights[points])]:
            names[nearest[point]] = _after_place(demand.names[point])
    for stop in np.flatnonzero(pins >= 0).tolist():
        if given := problem.rules.pin_names[pins[stop]]:
            names[stop] = _given(given)
    pinned_first = np.argsort(pins < 0, kind="stable").tolist()  # so that these keep their names
    return _numbered(names, pinned_first, problem.network.stop_names)


def names_nearby(problem: Problem, xy: Floats) -> list[StopName]:
    """Name each place after the nearest of a feed's stops of today."""
    today = layout_of(closure_of(problem.network).before).listed
    return [name_near(today.names[stop]) for stop in KDTree(today.xy).query(xy)[1]]


def name_near(stop_name: str) -> StopName:
    """Name a new stop after an existing one, if that has a name."""
    if not stop_name:
        return StopName(UNNAMED, NamedAfter.NOTHING)
    return StopName(f"Near {stop_name}", NamedAfter.NEARBY_STOP, stop_name)


def _after_place(place: str) -> StopName:
    if is_code(place):
        return StopName(f"Near {place}", NamedAfter.CODE, place)
    return StopName(place, NamedAfter.PLACE, place)


def _given(name: str) -> StopName:
    """Describe a pin's name. A stop that is pinned on the map keeps the name that it got here."""
    made_up = _MADE_UP.fullmatch(name)
    if made_up and made_up["unnamed"]:
        return StopName(name, NamedAfter.NOTHING)
    if made_up and is_code(made_up["near"]):
        return StopName(name, NamedAfter.CODE, made_up["near"])
    return StopName(name, NamedAfter.PLACE, name)


def _numbered(names: list[StopName], order: list[int], existing: tuple[str, ...]) -> list[StopName]:
    """Make the names differ from each other and from the existing ones, by adding numbers."""
    names, taken = list(names), {UNNAMED, *existing}
    repeats: Counter[str] = Counter({UNNAMED: -1})
    for stop in order:
        text = plain = names[stop].text
        while text in taken:
            repeats[plain] += 1
            text = f"{plain} {repeats[plain] + 1}"
        taken.add(text)
        names[stop] = names[stop]._replace(text=text)
    return names
