"""A plan's changes as numbered spots on the map, and the people affected, summed by place."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Ints
from stoploc.base.notes import phrase, worded
from stoploc.base.phrases import is_code
from stoploc.base.wording import Wording
from stoploc.evaluation.evaluator import catchments_of, names_of
from stoploc.evaluation.naming import NamedAfter
from stoploc.inputs.network import closure_of, layout_of
from stoploc.models.common.sentences import skipped_stops
from stoploc.results.affected import AffectedPoints, gaining, losing
from stoploc.results.changes import ADD, CLOSE, SKIP, STAY, Change, changes_of
from stoploc.results.plan import Plan


@dataclass(frozen=True, kw_only=True)
class Spot:
    """One numbered change: a new stop, or the stops of one site that close or are skipped.

    `stops` are numbers among the plan's new stops or among today's, and `calls` are their changes
    on a feed's routes. `landmark` tells a reader where it is, and is empty if nothing does.
    """

    number: int = 0
    action: str
    name: str
    landmark: str
    xy: tuple[float, float]
    stops: tuple[int, ...]
    calls: tuple[Change, ...] = ()


@dataclass(frozen=True)
class AffectedPlace:
    """The `people` of one place, and their mean metres to a stop `today` and as `planned`."""

    place: str
    people: float
    today: float
    planned: float
    people_changing_cover: float


@phrase
def metres_from_stop(say: Wording, metres: float, stop: str, name: str = "") -> str:
    where = f"{say.distance(metres)} from {stop}"
    return f"{name}, {where}" if name else where


@phrase
def around_spot(say: Wording, number: int, landmark: str) -> str:
    return f"around no. {number}, {worded(landmark, say)}" if landmark else f"around no. {number}"


@lru_cache(maxsize=4)
def spots_of(plan: Plan) -> tuple[Spot, ...]:
    """Return the plan's changes, numbered from 1 along the routes, or else along the track."""
    spots = [*(_new_spot(plan, stop) for stop in range(len(plan.stops))), *_closed_spots(plan)]
    if not spots:
        return ()
    changes, rows_at = changes_of(plan), defaultdict[tuple[bool, int], list[int]](list)
    for row, change in enumerate(changes):
        if change.action != STAY:
            rows_at[change.action == ADD, change.stop].append(row)
    rows_of_spot = [
        sorted(row for stop in spot.stops for row in rows_at[spot.action == ADD, stop])
        for spot in spots
    ]
    first_row = np.array([min(rows, default=len(changes)) for rows in rows_of_spot])
    on_track = closure_of(plan.problem.network).before.snap([spot.xy for spot in spots])
    order = np.lexsort((on_track.offset, on_track.link, first_row))
    return tuple(
        replace(spots[spot], number=number, calls=tuple(changes[row] for row in rows_of_spot[spot]))
        for number, spot in enumerate(order, start=1)
    )


def is_place(name: str) -> bool:
    """Tell whether a reader would know a demand point by this name."""
    return bool(name) and not is_code(name)


def winners(plan: Plan) -> list[AffectedPlace]:
    """Return the places that get a nearer stop. An unnamed one goes by its new stop."""
    gain = gaining(plan)
    spots = sorted((s for s in spots_of(plan) if s.action == ADD), key=lambda spot: spot.stops)
    return _by_place(plan, gain, spots, catchments_of(plan.figures).nearest[gain.points])


def losers(plan: Plan) -> list[AffectedPlace]:
    """Return the places that walk farther. An unnamed one goes by the nearest closure."""
    loss, spots = losing(plan), [spot for spot in spots_of(plan) if spot.action != ADD]
    if not (spots and len(loss.points)):
        return []
    _, nearest = KDTree([spot.xy for spot in spots]).query(plan.problem.demand.xy[loss.points])
    return _by_place(plan, loss, spots, nearest)


def _new_spot(plan: Plan, number: int) -> Spot:
    """Describe a new stop. One that nothing lends a name goes by the nearest of today's stops."""
    stop, name = plan.figures.new_stops[number], names_of(plan.figures)[number]
    today = layout_of(closure_of(plan.problem.network).before).listed
    title, landmark = stop.name, stop.name
    if name.after is NamedAfter.NOTHING and any(today.names):
        away = np.where(
            np.array(today.names) != "", np.hypot(*(today.xy - (stop.x, stop.y)).T), np.inf
        )
        nearest = float(away.min()), today.names[away.argmin()]
        title, landmark = metres_from_stop(*nearest, stop.name), metres_from_stop(*nearest)
    elif name.after in (NamedAfter.NOTHING, NamedAfter.CODE):
        landmark = ""
    elif name.after is NamedAfter.NEARBY_STOP:
        landmark = name.namesake
    return Spot(action=ADD, name=title, landmark=landmark, xy=(stop.x, stop.y), stops=(number,))


def _closed_spots(plan: Plan) -> list[Spot]:
    closure, skipped = closure_of(plan.problem.network), set(skipped_stops(plan.problem.network))
    today = layout_of(closure.before).listed
    at_site = defaultdict[tuple[int, str], list[int]](list)
    for stop in closure.closed:
        at_site[today.site[stop], SKIP if stop in skipped else CLOSE].append(stop)
    spots = []
    for (_, action), stops in at_site.items():
        name = today.names[stops[0]] or f"Stop {today.ids[stops[0]] or stops[0] + 1}"
        x, y = today.xy[stops].mean(axis=0).tolist()
        landmark = name if is_place(name) else ""
        spots.append(
            Spot(action=action, name=name, landmark=landmark, xy=(x, y), stops=tuple(stops))
        )
    return spots


def _by_place(
    plan: Plan, affected: AffectedPoints, spots: list[Spot], nearest_spot: Ints
) -> list[AffectedPlace]:
    """Sum the points by their names, those with the most people who gain or lose coverage first."""
    around = [around_spot(spot.number, spot.landmark) for spot in spots]
    rows_of_place = defaultdict[str, list[int]](list)
    for row in np.flatnonzero(affected.weights > 0).tolist():
        name = plan.problem.demand.names[affected.points[row]]
        rows_of_place[name if is_place(name) else around[nearest_spot[row]]].append(row)
    places = []
    for name, rows in rows_of_place.items():
        people = affected.weights[rows]
        today = float(np.average(affected.before[rows], weights=people))
        then = float(np.average(affected.after[rows], weights=people))
        cover_changes = float(people @ affected.cover_changes[rows])
        places.append(AffectedPlace(name, float(people.sum()), today, then, cover_changes))
    return sorted(places, key=lambda place: (-place.people_changing_cover, -place.people))
