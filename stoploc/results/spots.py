"""A plan's changes as numbered places, and the people whom they affect, named after them."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Mask
from stoploc.base.phrases import distance, is_code
from stoploc.evaluation.evaluator import (
    ALREADY_COVERED,
    LOST_COVER,
    NEWLY_COVERED,
    NewStop,
    worst_walks,
)
from stoploc.inputs.network import closure_of, layout_of, service_of
from stoploc.results.changes import ADD, CLOSE, SKIP, STAY, Change, changes_of
from stoploc.results.plan import Plan

NOTICED = 0.5  # m


@dataclass(frozen=True, kw_only=True)
class Spot:
    """A new stop, or the kerbs of one site that close or are skipped.

    `stops` are numbers among the plan's new stops or among today's, and `calls` theirs on a feed.
    """

    number: int
    action: str
    name: str
    xy: tuple[float, float]
    stops: tuple[int, ...]
    calls: tuple[Change, ...]


@dataclass(frozen=True)
class Affected:
    """The people of one place, their mean metres to a stop, and how many gain or lose cover."""

    place: str
    people: float
    today: float
    then: float
    cover: float


@lru_cache(maxsize=4)
def spots_of(plan: Plan) -> tuple[Spot, ...]:
    """Numbered from 1 along the routes, or else along the track."""
    closure, service = closure_of(plan.problem.network), service_of(plan.problem.network)
    today, new = layout_of(closure.before).listed, plan.figures.new_stops
    sites = defaultdict[tuple[int, str], list[int]](list)
    for stop in closure.closed:
        sites[today.site[stop], SKIP if service and service.shared[stop] else CLOSE].append(stop)
    found = [(ADD, _placed(plan, own), (own.x, own.y), [stop]) for stop, own in enumerate(new)]
    for (_, action), stops in sites.items():
        name = today.names[stops[0]] or f"Stop {today.ids[stops[0]] or stops[0] + 1}"
        found.append((action, name, tuple(today.xy[stops].mean(axis=0).tolist()), stops))
    if not found:
        return ()
    every, rows = changes_of(plan), defaultdict[tuple[bool, int], list[int]](list)
    for row, change in enumerate(every):
        if change.action != STAY:
            rows[change.action == ADD, change.stop].append(row)
    calls = [sorted(r for s in stops for r in rows[kind == ADD, s]) for kind, _, _, stops in found]
    on_track = closure.before.snap([xy for _, _, xy, _ in found])
    first = [min(own, default=len(every)) for own in calls]
    return tuple(
        Spot(
            number=number,
            action=found[own][0],
            name=found[own][1],
            xy=found[own][2],
            stops=tuple(found[own][3]),
            calls=tuple(every[row] for row in calls[own]),
        )
        for number, own in enumerate(
            np.lexsort((on_track.offset, on_track.link, np.array(first))), start=1
        )
    )


def _placed(plan: Plan, stop: NewStop) -> str:
    """A new stop that no place lends its name goes by the nearest of today's."""
    today = layout_of(closure_of(plan.problem.network).before).listed
    if not (re.fullmatch(r"New stop \d+", stop.name) and any(today.names)):
        return stop.name
    away = np.hypot(*(today.xy - (stop.x, stop.y)).T) + [
        0 if own else np.inf for own in today.names
    ]
    return f"{stop.name}, {distance(away.min())} from {today.names[away.argmin()]}"


def is_place(name: str) -> bool:
    """Whether a reader would know a demand point by this name."""
    return bool(name) and not is_code(name)


def winners(plan: Plan) -> list[Affected]:
    """Those who are covered with the plan and have a nearer stop, the most people first."""
    figures = plan.figures
    before, after = figures.distance_before, figures.distance_after
    newly = figures.state == NEWLY_COVERED
    nearer = (figures.state == ALREADY_COVERED) & (after + NOTICED < before)
    return _by_place(plan, newly | nearer, newly, before, after, new=True)


def losers(plan: Plan) -> list[Affected]:
    """Those who are covered today and walk farther, as `comparison.farther` counts them."""
    before, after = worst_walks(plan.figures)
    lost = plan.figures.state == LOST_COVER
    longer = (plan.figures.state == ALREADY_COVERED) & (after > before + NOTICED)
    return _by_place(plan, lost | longer, lost, before, after, new=False)


def _by_place(
    plan: Plan, which: Mask, cover: Mask, before: Floats, after: Floats, *, new: bool
) -> list[Affected]:
    """A point with no name of its own goes by the nearest stop that is new, or that closes."""
    demand, spots = plan.problem.demand, [s for s in spots_of(plan) if (s.action == ADD) == new]
    points = np.flatnonzero(which & (demand.weights > 0))
    if not (spots and len(points)):
        return []
    nearest = KDTree([spot.xy for spot in spots]).query(demand.xy[points])[1]
    places = defaultdict[str, list[int]](list)
    for point, spot in zip(points.tolist(), nearest.tolist(), strict=True):
        name = demand.names[point]
        places[name if is_place(name) else _around(spots[spot])].append(point)
    found = []
    for name, own in places.items():
        people = demand.weights[own]
        today, then = (float(np.average(m[own], weights=people)) for m in (before, after))
        found.append(Affected(name, float(people.sum()), today, then, float(people @ cover[own])))
    return sorted(found, key=lambda own: (-own.cover, -own.people))


def _around(spot: Spot) -> str:
    name = spot.name.removeprefix("Near ")
    coded = is_code(re.sub(r" \d+$", "", name)) or re.fullmatch(r"New stop \d+", name)
    name = re.sub(r"^New stop \d+, ", "", name)
    return f"around no. {spot.number}" + f", {name}" * (not coded)
