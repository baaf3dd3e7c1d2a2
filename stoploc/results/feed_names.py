"""The names that a plan's new stops get in a feed, where each direction has a stop of its own."""

import numpy as np

from stoploc.base.arrays import least_by
from stoploc.evaluation.naming import name_near, names_nearby
from stoploc.results.plan import Plan
from stoploc.track.calls import NEW, Calls


def kerb_names(plan: Plan, calls: Calls) -> list[str]:
    """A name for each of `calls.kerb_ids`.

    A stop that goes by one nearby takes the nearest on its own route and direction, since an
    agency's names often tell the direction.
    """
    xy = plan.problem.network.locate(calls.kerb_places.link, calls.kerb_places.offset)
    nearest, on_route, names = names_nearby(plan.problem, xy), _neighbours(calls), []
    for kerb, id_ in enumerate(calls.kerb_ids):
        stop = plan.figures.new_stops[calls.kerb_of[kerb]]
        name = stop.opposite_name if stop.opposite_name and id_ == stop.stop_ids[-1] else stop.name
        is_borrowed = name.startswith(nearest[kerb]) and not stop.pinned
        if is_borrowed and on_route[kerb] and name_near(on_route[kerb]) != nearest[kerb]:
            name = name_near(on_route[kerb])
        names.append(name)
    return names


def _neighbours(calls: Calls) -> list[str]:
    """For each new kerb, the name of the nearest of today's stops along its busiest pattern."""
    new, today = np.flatnonzero(calls.change == NEW), np.flatnonzero(calls.change != NEW)
    call = new[least_by(calls.stop[new], -calls.trips[calls.pattern[new]])]
    following = np.searchsorted(today, call)
    before, after = today[following - 1], today[following]
    is_behind = calls.at[call] - calls.at[before] <= calls.at[after] - calls.at[call]
    stops = calls.stop[np.where(is_behind, before, after)]
    return [calls.service.stop_names[stop] for stop in stops.tolist()]
