"""The one evaluator: every figure that a user sees is measured here, from the geometry."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stoploc.base.arrays import Floats, Ints, Mask, least_by, sum_by
from stoploc.base.errors import InputError
from stoploc.evaluation.naming import names_nearby, stop_names
from stoploc.evaluation.routes import (
    RouteFigures,
    Walks,
    new_stop_words,
    route_figures,
    walks_by_route,
)
from stoploc.inputs.network import closure_of, layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.rules import Rules
from stoploc.inputs.stops import Stops
from stoploc.track.buildable import allowed_track_of, piece_at
from stoploc.track.calls import Calls, calls_of
from stoploc.track.candidates import in_reach, to_nearest_site
from stoploc.track.distances import COVER_SLACK, STRETCH_SLACK, distance_of, to_staying_stops
from stoploc.track.loads import link_loads, loads_by_route, riders_delayed
from stoploc.track.one_way import opposite_stops

ALREADY_COVERED = "already_covered"
NEWLY_COVERED = "newly_covered"
NOT_COVERED = "not_covered"
UNREACHABLE = "unreachable"
LOST_COVER = "lost_cover"


@dataclass(frozen=True, kw_only=True)
class NewStop:
    """One new stop. It may slide over the offsets `slide_from` to `slide_to` of its link without
    anybody losing cover or a rule being broken, if the other stops stay where they are.

    On a feed it has one of `stop_ids` for each way in which its `routes` pass, and lies `between`
    two stops that stay. On a one-way street it is one of a pair: the last of its ids is then that
    of a stop for the opposite direction, at `opposite_x` and `opposite_y`, with its own name.
    """

    name: str
    link: int
    offset: float
    x: float
    y: float
    newly_covered_weight: float
    slide_from: float
    slide_to: float
    pinned: bool
    stop_ids: tuple[str, ...] = ()
    routes: tuple[str, ...] = ()
    between: tuple[str, ...] = ()
    opposite_x: float | None = None
    opposite_y: float | None = None
    opposite_name: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Evaluation:
    """The figures of a set of new stops, in metres and seconds.

    The arrays have an entry for each demand point. A distance is infinite where there is no stop.
    `distance_to_track` is the radius that would reach a point. `added_time` is the change in
    running time from today, with the dwell time won at stops that close. `lost_weight` is covered
    today and no longer. `saved_hours` is None without existing stops, or if some close.
    `covered_groups` has the covered count of each of the demand's groups. Mean and worst distance
    leave out points from which no street leads to the track, and `worst_in_reach` all that are
    unreachable. `ride_hours` is each link's running time times its load. `running_time` has the
    dwell time of the new stops only, as in the papers; `today_time` and `planned_time` that of all.

    On a feed, a stop is one kerb with its id, and there are `routes`. All these times are then the
    seconds of all trips of the day, with dwell at every call. Someone has lost cover once any route
    and direction that covers them today no longer does, even if another still does. With counts,
    or a halt loss, `walk_hours_added` and `ride_hours_saved` are those of the day's riders.
    """

    new_stops: tuple[NewStop, ...]
    covered_weight: float
    total_weight: float
    mean_distance: float
    worst_distance: float
    worst_in_reach: float
    running_time: float
    ride_hours: float
    added_time: float
    closed_stops: tuple[str, ...]
    lost_weight: float
    covered_groups: Mapping[str, float]
    saved_hours: float | None
    state: NDArray[np.str_]
    distance_before: Floats
    distance_after: Floats
    _problem: Problem
    closed_stop_ids: tuple[str, ...] = ()
    routes: tuple[RouteFigures, ...] = ()
    _walks: Walks | None = None

    @cached_property
    def distance_to_track(self) -> Floats:
        return to_nearest_site(self._problem)

    @cached_property
    def today_time(self) -> float:
        """Today's running time, with dwell at every stop. It is the same for every plan."""
        if self.routes:
            return sum(route.trips * route.seconds_today for route in self.routes)
        today = todays(self._problem)
        return float(
            link_times(today, Stops()).sum() + today.vehicle.dwell * len(today.network.stop_xy)
        )

    @property
    def planned_time(self) -> float:
        """The plan's running time, with dwell at every stop."""
        stops = 0 if self.routes else len(self._problem.network.stop_xy)
        return self.running_time + self._problem.vehicle.dwell * stops

    @property
    def vehicle_hours_saved(self) -> float | None:
        """On a feed, in its day. It is negative where stops are added."""
        return 0.0 - self.added_time / 3600 if self.routes else None

    @property
    def walk_hours_added(self) -> float | None:
        return _total([route.walk_hours_added for route in self.routes])

    @property
    def ride_hours_saved(self) -> float | None:
        return _total([route.ride_hours_saved for route in self.routes])

    @property
    def newly_covered_weight(self) -> float:
        """Those who have no stop within the radius today, and have one with the plan."""
        return float(self._problem.demand.weights[self.state == NEWLY_COVERED].sum())

    @property
    def unreachable(self) -> Ints:
        """The demand points that no place on the track can cover."""
        return np.flatnonzero(self.state == UNREACHABLE)

    def __repr__(self) -> str:
        covered = f"{self.covered_weight:g} of {self.total_weight:g} covered"
        return f"<Evaluation: {len(self.new_stops)} new stops, {covered}>"


def _total(hours: list[float | None]) -> float | None:
    known = [own for own in hours if own is not None]
    return sum(known) if known else None


def evaluate(problem: Problem, stops: Stops | None = None) -> Evaluation:
    """Measure the network with `stops` added; with none, as it is today."""
    stops = Stops() if stops is None else stops
    _check_on_track(problem, stops)
    distance, weights = distance_of(problem), problem.demand.weights
    closure = closure_of(problem.network)
    today = todays(problem)
    kept, before = to_staying_stops(problem), to_staying_stops(today)
    to_new, nearest = distance.to_nearest(stops)
    after = np.minimum(kept, to_new)
    reach = problem.radii + COVER_SLACK
    was, now = before <= reach, after <= reach
    reached, others, lost = was | now, np.flatnonzero(~(was | now)), was & ~now
    reached[others] = in_reach(problem, others)
    calls = calls_of(problem, stops) if service_of(problem.network) else None
    walks = walks_by_route(today, calls) if calls and closure.closed else None
    if walks:
        lost[walks.point[walks.after > reach[walks.point]]] = True
    state = np.select(
        [lost, was, now, reached],
        [LOST_COVER, ALREADY_COVERED, NEWLY_COVERED, NOT_COVERED],
        UNREACHABLE,
    )
    people = weights > 0
    linked = people if distance.nodes is None else people & np.isfinite(distance.to_track[0])
    if people.any() and not linked.any():
        raise InputError(
            "No street leads from any demand point to the track. Check that the streets are of "
            "this area, and cross the track or run beside it."
        )
    seconds = link_times(problem, stops)
    routes = route_figures(calls, problem) if calls else ()
    if routes:
        added = -sum(route.trips * route.seconds_saved for route in routes)
        running_time = sum(route.trips * route.seconds_today for route in routes) + added
    else:
        running_time = float(seconds.sum())
        time_today = link_times(today, Stops()).sum() + problem.vehicle.dwell * len(closure.closed)
        added = float(running_time - time_today)
    if calls and loads_by_route(problem):
        ride = calls.on_board @ calls.hop_seconds(problem.vehicle, True)
    else:
        ride = problem.passengers.on_board(link_loads(problem)) @ seconds
    newly = people & now & (kept > reach)
    return Evaluation(
        new_stops=_describe(
            problem, stops, calls, to_new, nearest, people & (to_new < kept), newly
        ),
        covered_weight=float(weights[now].sum()),
        total_weight=float(weights.sum()),
        mean_distance=float(np.average(after[linked], weights=weights[linked]))
        if linked.any()
        else np.inf,
        worst_distance=float(after[linked].max()) if linked.any() else np.inf,
        worst_in_reach=float(after[people & reached].max(initial=0)),
        running_time=running_time,
        ride_hours=float(ride / 3600),
        added_time=added + 0.0,
        closed_stops=closure.gone.names,
        closed_stop_ids=closure.gone.ids if routes else (),
        routes=routes,
        lost_weight=float(weights[lost].sum()),
        covered_groups={name: float(n[now].sum()) for name, n in problem.demand.groups.items()},
        saved_hours=_saved_hours(problem, stops, before, after),
        state=state,
        distance_before=before.copy(),
        distance_after=after,
        _problem=problem,
        _walks=walks,
    )


def missed(problem: Problem, figures: Evaluation) -> Ints:
    """The points that need cover and that a new stop could reach, but have none."""
    uncovered = np.flatnonzero((figures.state == NOT_COVERED) & (problem.demand.weights > 0))
    stranded = left_without_a_stop(problem, figures)
    return np.union1d(uncovered, stranded[in_reach(problem, stranded)])


def left_without_a_stop(problem: Problem, figures: Evaluation) -> Ints:
    """The points with people that have a stop within the radius today, and none with the plan."""
    beyond = figures.distance_after > problem.radii + COVER_SLACK
    return np.flatnonzero((figures.state == LOST_COVER) & beyond & (problem.demand.weights > 0))


def worst_walks(figures: Evaluation) -> tuple[Floats, Floats]:
    """Each point's metres to a stop, today and then.

    Where a service's stops close, they are those of the route and direction that covers the point
    today and is hit hardest.
    """
    before, after = figures.distance_before.copy(), figures.distance_after.copy()
    if walks := figures._walks:
        beyond = walks.after > figures._problem.radii[walks.point] + COVER_SLACK
        worst = least_by(walks.point, walks.before - walks.after - 1e9 * beyond)
        before[walks.point[worst]], after[walks.point[worst]] = (
            walks.before[worst],
            walks.after[worst],
        )
    return before, after


def stops_built(figures: Evaluation) -> int:
    """The new stops, counted as those that close are: on a feed, every kerb."""
    return sum(max(len(stop.stop_ids), 1) for stop in figures.new_stops)


def existing_dwell(figures: Evaluation) -> float:
    """The seconds at existing stops, which the papers' running time leaves out."""
    return figures.planned_time - figures.running_time


def todays(problem: Problem) -> Problem:
    """The problem before any stop closed, and with no rules."""
    return replace(problem, network=closure_of(problem.network).before, rules=Rules())


def link_times(problem: Problem, stops: Stops) -> Floats:
    """Seconds to run each link, halting at its ends and at `stops`.

    A ring is run from its first stop round to that stop, wherever its drawing starts.
    """
    lengths, vehicle = problem.network.lengths, problem.vehicle
    every, start = np.arange(len(lengths)), np.zeros(len(lengths))
    first = least_by(stops.link, stops.offset)
    start[stops.link[first]] = (
        stops.offset[first] * layout_of(problem.network).rings[stops.link[first]]
    )
    link = np.concatenate([every, stops.link, every])
    offset = np.concatenate([start, stops.offset, start + lengths])
    order = np.lexsort((offset, link))
    link, hops = link[order], np.diff(offset[order])
    on_one = link[1:] == link[:-1]
    moving = sum_by(link[1:][on_one], vehicle.hop_time(hops[on_one]), len(lengths))
    return moving + vehicle.dwell * np.bincount(stops.link, minlength=len(lengths))


def _check_on_track(problem: Problem, stops: Stops) -> None:
    lengths = problem.network.lengths
    for link in stops.link[(stops.link < 0) | (stops.link >= len(lengths))]:
        raise InputError(f"There is no link {link}: use a number from 0 to {len(lengths) - 1}.")
    for stop in np.flatnonzero((stops.offset < 0) | (stops.offset > lengths[stops.link])):
        link = stops.link[stop]
        raise InputError(
            f"The offset {stops.offset[stop]} is off link {link}: use 0 to {lengths[link]} m."
        )


def _saved_hours(problem: Problem, stops: Stops, before: Floats, after: Floats) -> float | None:
    if not len(problem.network.stop_xy) or closure_of(problem.network).closed:
        return None
    known = np.isfinite(before)
    worth = problem.passengers.hours_per_metre(problem.demand.weights, before)
    saved = worth[known] @ (before[known] - after[known])
    return float(saved - problem.passengers.hours_per_stop(riders_delayed(problem, stops)).sum())


def _describe(
    problem: Problem,
    stops: Stops,
    calls: Calls | None,
    to_new: Floats,
    nearest: Ints,
    served: Mask,
    newly: Mask,
) -> tuple[NewStop, ...]:
    if not len(stops):
        return ()
    pins = allowed_track_of(problem).pin_of(stops)
    xy = problem.network.locate(stops.link, stops.offset)
    names = stop_names(problem, xy, pins, nearest, served, newly)
    gained = sum_by(nearest[newly], problem.demand.weights[newly], len(stops))
    slide_from, slide_to = _slack(problem, stops, to_new, nearest, newly)
    details: list[dict[str, Any]] = [{} for _ in range(len(stops))]
    if calls:
        details = [dict(words) for words in new_stop_words(calls, len(stops))]
    paired, opposite = opposite_stops(problem, stops)
    if len(paired):
        across = problem.network.locate(opposite.link, opposite.offset)
        nearby = names_nearby(problem, xy[paired]), names_nearby(problem, across)
        for stop, (x, y), here, there in zip(
            paired.tolist(), across.tolist(), *nearby, strict=True
        ):
            name = there if names[stop].startswith(here) and pins[stop] < 0 else names[stop]
            details[stop].update(opposite_x=x, opposite_y=y, opposite_name=name)
    columns = (stops.link, stops.offset, *xy.T, gained, slide_from, slide_to, pins >= 0)
    return tuple(
        NewStop(
            name=name,
            link=link,
            offset=offset,
            x=x,
            y=y,
            newly_covered_weight=weight,
            slide_from=low,
            slide_to=high,
            pinned=pinned,
            **words,
        )
        for name, words, link, offset, x, y, weight, low, high, pinned in zip(
            names,
            details,
            *(column.tolist() for column in columns),
            strict=True,
        )
    )


def _slack(
    problem: Problem, stops: Stops, to_new: Floats, nearest: Ints, newly: Mask
) -> tuple[Floats, Floats]:
    """The offsets between which each stop still covers the points that it alone covers."""
    distance, reach = distance_of(problem), problem.radii + COVER_SLACK
    points = np.flatnonzero(newly)
    alone = points[distance.count_within(points, reach[points], stops) == 1]
    # Short of the evaluator's own limit, so that a stop put at either end still covers.
    radii = np.maximum(problem.radii[alone], to_new[alone]) + STRETCH_SLACK
    stretches = distance.stretches(alone, radii)
    stop = nearest[alone][stretches.owner]
    here = (
        (stretches.link == stops.link[stop])
        & (stretches.start <= stops.offset[stop])
        & (stops.offset[stop] <= stretches.end)
    )
    room = allowed_track_of(problem)
    start, end = room.spacing.limits(stops)
    if room.restricts:
        piece = piece_at(room.buildable, stops)  # a stop that breaks a rule has none
        start = np.maximum(
            start, np.minimum(np.append(room.buildable.start, np.inf)[piece], stops.offset)
        )
        end = np.minimum(end, np.maximum(np.append(room.buildable.end, 0)[piece], stops.offset))
    np.maximum.at(start, stop[here], stretches.start[here])
    np.minimum.at(end, stop[here], stretches.end[here])
    return start, end
