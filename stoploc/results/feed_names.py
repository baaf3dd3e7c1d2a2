"""The names that a plan's new stops get in a feed, where each direction has a stop of its own."""

import numpy as np

from stoploc.base.arrays import least_by
from stoploc.evaluation.evaluator import names_of
from stoploc.evaluation.naming import NamedAfter, name_near, names_nearby
from stoploc.results.plan import Plan
from stoploc.track.calls import NEW, PlanCalls


def new_stop_names_in_feed(plan: Plan, calls: PlanCalls) -> list[str]:
    """Return a name for each of the new stop ids of `calls`.

    A stop that is named after one nearby takes the nearest on its own route and direction, since
    an agency's names often tell the direction.
    """
    xy = plan.problem.network.locate(calls.platform_places.link, calls.platform_places.offset)
    names = []
    for stop_id, number, nearest, on_route in zip(
        calls.platform_ids,
        calls.new_stop_of,
        names_nearby(plan.problem, xy),
        _neighbours(calls),
        strict=True,
    ):
        stop = plan.figures.new_stops[number]
        is_borrowed = names_of(plan.figures)[number].after is NamedAfter.NEARBY_STOP
        if is_borrowed and not stop.pinned and on_route and on_route != nearest.namesake:
            names.append(name_near(on_route).text)
        elif stop.opposite_name and stop_id == stop.stop_ids[-1]:
            names.append(stop.opposite_name)
        else:
            names.append(stop.name)
    return names


def _neighbours(calls: PlanCalls) -> list[str]:
    """Return, for each new stop id, the nearest of today's stops along its busiest pattern."""
    new, today = np.flatnonzero(calls.change == NEW), np.flatnonzero(calls.change != NEW)
    call = new[least_by(calls.stop[new], -calls.trips[calls.pattern[new]])]
    following = np.searchsorted(today, call)
    before, after = today[following - 1], today[following]
    is_behind = calls.at[call] - calls.at[before] <= calls.at[after] - calls.at[call]
    stops = calls.stop[np.where(is_behind, before, after)]
    return [calls.service.stop_names[stop] for stop in stops.tolist()]
