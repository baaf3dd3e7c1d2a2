"""Names for new stops: after the people whom they serve, or after a stop nearby."""

from collections import Counter

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, least_by
from stoploc.base.phrases import is_code
from stoploc.inputs.network import closure_of, layout_of, service_of
from stoploc.inputs.problem import Problem


def stop_names(
    problem: Problem, xy: Floats, pins: Ints, nearest: Ints, served: Mask, newly: Mask
) -> list[str]:
    """Name each stop after the heaviest place that it newly covers, or else that it serves.

    In a feed riders read it, so there a stop nearby stands in for a place without a real name.
    """
    demand = problem.demand
    names = ["New stop"] * len(pins)
    named = np.fromiter(map(bool, demand.names), bool, len(demand))
    if service_of(problem.network) and len(xy):
        names = names_nearby(problem, xy)
        named &= ~np.fromiter(map(is_code, demand.names), bool, len(demand))
    for group in (served, newly):
        points = np.flatnonzero(group & named)
        for point in points[least_by(nearest[points], -demand.weights[points])]:
            name = demand.names[point]
            names[nearest[point]] = f"Near {name}" if is_code(name) else name
    taken = {"New stop", *problem.network.stop_names}
    numbers: Counter[str] = Counter({"New stop": -1})
    order = np.argsort(pins < 0, kind="stable")  # pinned stops keep their names
    for stop, pin in zip(order.tolist(), pins[order].tolist(), strict=True):
        given = problem.rules.pin_names[pin] if pin >= 0 else ""
        plain = names[stop] = given or names[stop]
        while names[stop] in taken:
            numbers[plain] += 1
            names[stop] = f"{plain} {numbers[plain] + 1}"
        taken.add(names[stop])
    return names


def names_nearby(problem: Problem, xy: Floats) -> list[str]:
    """On a feed, a name for each place after the nearest of today's stops."""
    today = layout_of(closure_of(problem.network).before).listed
    beside = (today.names[stop] for stop in KDTree(today.xy).query(xy)[1])
    return [name_near(name) for name in beside]


def name_near(stop_name: str) -> str:
    return f"Near {stop_name}" if stop_name else "New stop"
