"""The one evaluator, which measures any set of stops from the geometry, whoever chose them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stoploc.base.arrays import Floats, Ints, Mask, least_by
from stoploc.base.errors import InputError
from stoploc.evaluation.naming import StopName
from stoploc.evaluation.new_stops import Catchments, NewStop, describe_new_stops
from stoploc.evaluation.routes import DirectionTrips, RouteFigures
from stoploc.evaluation.timing import (
    RunningTimes,
    timing_of,
    todays,
)
from stoploc.evaluation.walks import Walks, walks_by_route
from stoploc.inputs.network import closure_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.track.candidates import in_reach, to_nearest_site
from stoploc.track.distances import COVER_SLACK, distance_of, to_staying_stops
from stoploc.track.loads import riders_delayed

ALREADY_COVERED = "already_covered"
NEWLY_COVERED = "newly_covered"
NOT_COVERED = "not_covered"
UNREACHABLE = "unreachable"
LOST_COVER = "lost_cover"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Evaluation:
    """What a set of new and closed stops does to people and to vehicles. `evaluate` makes it.

    On a feed, a stop is one `stop_id`, and times are those of all trips of the day. Times follow
    from the vehicle's figures: the timetable's are in `routes`.

    Attributes
    ----------
    new_stops
        A `NewStop` for each new stop.
    closed_stops, closed_stop_ids
        The names of the stops that close, and on a feed their ids.
    total_weight, covered_weight
        All demand, and that which has a stop within the radius with the plan.
    lost_weight
        The demand that is covered today and no longer. On a feed, coverage is lost once any route
        and direction that covers someone today no longer does, even if another still does.
    covered_groups
        The covered count of each of the demand's groups, by its name.
    mean_distance, worst_distance
        The weighted mean and the longest distance to the nearest stop, in metres. They leave out
        points from which no street leads to the track.
    worst_in_reach
        The longest such distance among the points that are not unreachable.
    running_time
        The plan's running time in seconds. On plain track it has the dwell time of the new stops
        only, as in the papers.
    added_time
        The seconds that the plan adds to today's running time, less the dwell time of closed stops.
    ride_hours
        The hours on board: each link's running time times its load.
    saved_hours
        The passenger-hours of access that the new stops save, less the delay to those on board. It
        is None if there are no existing stops, or if some close.
    routes
        On a feed, `RouteFigures` for each route and direction.
    state
        For each demand point: "already_covered", "newly_covered", "not_covered", "unreachable" or
        "lost_cover".
    distance_before, distance_after
        For each demand point, the metres to its nearest stop today and with the plan. They are
        infinite where there is no stop.

    Examples
    --------
    >>> import stoploc
    >>> network = stoploc.Network([[(0, 0), (4000, 0)]])
    >>> demand = stoploc.Demand([(1000, 300), (3000, 900)], weights=[250, 50])
    >>> problem = stoploc.Problem(network, demand, radius=500)
    >>> figures = stoploc.evaluate(problem, stoploc.Stops([0], [1000]))
    >>> figures.covered_weight, figures.state.tolist()
    (250.0, ['newly_covered', 'unreachable'])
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
    closed_stop_ids: tuple[str, ...] = ()
    routes: tuple[RouteFigures, ...] = ()
    _problem: Problem
    _times: RunningTimes
    _catchments: Catchments
    _names: tuple[StopName, ...]
    _walks: Walks | None = None

    @cached_property
    def distance_to_track(self) -> Floats:
        """For each demand point, the radius in metres at which a new stop could cover it."""
        return to_nearest_site(self._problem)

    @cached_property
    def today_time(self) -> float:
        """Today's running time in seconds by the vehicle's figures, with dwell at every stop."""
        return timing_of(self._problem).modelled_seconds_today(self._times)

    @property
    def planned_time(self) -> float:
        """The plan's running time in seconds by the vehicle's figures, with dwell at every stop."""
        return self.running_time + timing_of(self._problem).uncounted_dwell

    @property
    def vehicle_hours_saved(self) -> float | None:
        """On a feed, the vehicle-hours saved in its day. It is negative where stops are added."""
        return 0.0 - self.added_time / 3600 if self.routes else None

    @property
    def walk_hours_added(self) -> float | None:
        """The hours of walking that the plan adds for a day's riders, if these are known."""
        return _total([route.walk_hours_added for route in self.routes])

    @property
    def ride_hours_saved(self) -> float | None:
        """The hours on board that the plan saves a day's riders, if these are known."""
        return _total([route.ride_hours_saved for route in self.routes])

    @property
    def newly_covered_weight(self) -> float:
        """The demand that has no stop within the radius today, and has one with the plan."""
        return float(self._problem.demand.weights[self.state == NEWLY_COVERED].sum())

    @property
    def unreachable(self) -> Ints:
        """The numbers of the demand points that no place on the track can cover."""
        return np.flatnonzero(self.state == UNREACHABLE)

    @cached_property
    def _seconds_today(self) -> float:
        return timing_of(self._problem).seconds_today(self._times)

    def __repr__(self) -> str:
        covered = f"{self.covered_weight:g} of {self.total_weight:g} covered"
        return f"<Evaluation: {len(self.new_stops)} new stops, {covered}>"


def evaluate(problem: Problem, stops: Stops | None = None) -> Evaluation:
    """Measure a network with some stops added.

    Parameters
    ----------
    problem
        The network, the demand and the settings to measure with.
    stops
        The new stops, as links and offsets in metres. With none, the network is measured as it is.

    Returns
    -------
    Evaluation
        Coverage, distances in metres, and running times in seconds.

    Raises
    ------
    InputError
        If a stop is not on the track, or no street leads from any demand point to the track.

    Examples
    --------
    >>> import stoploc
    >>> network = stoploc.Network([[(0, 0), (4000, 0)]])
    >>> problem = stoploc.Problem(network, stoploc.Demand([(1000, 300)]), radius=500)
    >>> stoploc.evaluate(problem, stoploc.Stops([0], [1400])).mean_distance
    500.0
    """
    stops = Stops() if stops is None else stops
    _check_on_track(problem, stops)
    timing, today, closure = timing_of(problem), todays(problem), closure_of(problem.network)
    weights, reach = problem.demand.weights, problem.radii + COVER_SLACK
    to_staying, before = to_staying_stops(problem), to_staying_stops(today)
    to_new, nearest = distance_of(problem).to_nearest(stops)
    after = np.minimum(to_staying, to_new)
    covered, has_people = after <= reach, weights > 0
    calls = timing.calls(stops)
    walks = walks_by_route(today, calls) if calls and closure.closed else None
    state = _states(problem, before <= reach, covered, walks)
    connected = connected_points(problem)
    if has_people.any() and not connected.any():
        raise InputError(
            "No street leads from any demand point to the track. Check that the streets are of "
            "this area, and cross the track or run beside it."
        )
    times = timing.measure(stops, calls)
    catchments = Catchments(
        nearest=nearest,
        metres=to_new,
        served=has_people & (to_new < to_staying),
        newly_covered=has_people & covered & (to_staying > reach),
    )
    new_stops, names = describe_new_stops(problem, stops, calls, catchments)
    return Evaluation(
        new_stops=new_stops,
        covered_weight=float(weights[covered].sum()),
        total_weight=float(weights.sum()),
        mean_distance=mean_distance(after[connected], weights[connected]),
        worst_distance=worst_distance(after[connected]),
        worst_in_reach=float(after[has_people & (state != UNREACHABLE)].max(initial=0)),
        running_time=times.running,
        ride_hours=times.on_board / 3600,
        added_time=times.added + 0.0,
        closed_stops=closure.gone.names,
        closed_stop_ids=closure.gone.ids if timing.has_routes else (),
        routes=times.routes,
        lost_weight=float(weights[state == LOST_COVER].sum()),
        covered_groups={
            name: float(counts[covered].sum()) for name, counts in problem.demand.groups.items()
        },
        saved_hours=_saved_hours(problem, stops, before, after),
        state=state,
        distance_before=before.copy(),
        distance_after=after,
        _problem=problem,
        _times=times,
        _catchments=catchments,
        _names=names,
        _walks=walks,
    )


def connected_points(problem: Problem) -> Mask:
    """Tell which demand points have people, and a way to the track if they walk on streets."""
    distance, has_people = distance_of(problem), problem.demand.weights > 0
    return has_people if distance.nodes is None else has_people & np.isfinite(distance.to_track[0])


def mean_distance(metres: Floats, weights: Floats) -> float:
    """Return the weighted mean of distances to a stop. It is infinite if there are none."""
    return float(np.average(metres, weights=weights)) if len(metres) else np.inf


def worst_distance(metres: Floats) -> float:
    """Return the longest of some distances to a stop. It is infinite if there are none."""
    return float(metres.max()) if len(metres) else np.inf


def seconds_today(figures: Evaluation) -> float:
    """Return today's running time as every output shows it: on a feed, the timetable's."""
    return figures._seconds_today


def seconds_planned(figures: Evaluation) -> float:
    """Return the plan's running time as every output shows it: today's with the modelled change."""
    return seconds_today(figures) + figures.added_time


def seconds_beyond_the_model(figures: Evaluation) -> float:
    """Return what must be added to a modelled `running_time` to give the one that is shown."""
    return seconds_planned(figures) - figures.running_time


def direction_trips(figures: Evaluation) -> tuple[DirectionTrips, ...]:
    """Return the trip times of each route and direction, in the order of `figures.routes`."""
    return figures._times.trips


def catchments_of(figures: Evaluation) -> Catchments:
    """Return which new stop each demand point is nearest to, by the problem's own distance."""
    return figures._catchments


def names_of(figures: Evaluation) -> tuple[StopName, ...]:
    """Return each new stop's name, with what it is named after."""
    return figures._names


def missed(problem: Problem, figures: Evaluation) -> Ints:
    """Return the points with people that a new stop could cover, and that have no stop."""
    uncovered = np.flatnonzero((figures.state == NOT_COVERED) & (problem.demand.weights > 0))
    stranded = left_without_a_stop(problem, figures)
    return np.union1d(uncovered, stranded[in_reach(problem, stranded)])


def left_without_a_stop(problem: Problem, figures: Evaluation) -> Ints:
    """Return the points with people that have a stop within the radius today, and then none."""
    beyond = figures.distance_after > problem.radii + COVER_SLACK
    return np.flatnonzero((figures.state == LOST_COVER) & beyond & (problem.demand.weights > 0))


def worst_walks(figures: Evaluation) -> tuple[Floats, Floats]:
    """Return each point's metres to a stop, today and with the plan.

    Where a feed's stops close, they lead to the route and direction that covers the point today
    and is hit hardest: one that no longer covers it, or else the one that moves farthest away.
    """
    before, after = figures.distance_before.copy(), figures.distance_after.copy()
    if walks := figures._walks:
        beyond = walks.after > figures._problem.radii[walks.point] + COVER_SLACK
        worst = least_by(walks.point, walks.before - walks.after - 1e9 * beyond)
        before[walks.point[worst]] = walks.before[worst]
        after[walks.point[worst]] = walks.after[worst]
    return before, after


def stops_built(figures: Evaluation) -> int:
    """Count the new stops as closed ones are counted: on a feed, one for each `stop_id`."""
    return sum(max(len(stop.stop_ids), 1) for stop in figures.new_stops)


def _states(
    problem: Problem, covered_today: Mask, covered: Mask, walks: Walks | None
) -> NDArray[np.str_]:
    """Return each demand point's `Evaluation.state`."""
    reachable, lost = covered_today | covered, covered_today & ~covered
    others = np.flatnonzero(~reachable)
    reachable[others] = in_reach(problem, others)
    if walks:
        lost[walks.point[walks.after > problem.radii[walks.point] + COVER_SLACK]] = True
    return np.select(
        [lost, covered_today, covered, reachable],
        [LOST_COVER, ALREADY_COVERED, NEWLY_COVERED, NOT_COVERED],
        UNREACHABLE,
    )


def _total(hours: list[float | None]) -> float | None:
    known = [value for value in hours if value is not None]
    return sum(known) if known else None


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
    """Return the hours of access that the stops save, less those that they cost on board."""
    if not len(problem.network.stop_xy) or closure_of(problem.network).closed:
        return None
    known = np.isfinite(before)
    hours_per_metre = problem.passengers.hours_per_metre(problem.demand.weights, before)
    saved = hours_per_metre[known] @ (before[known] - after[known])
    return float(saved - problem.passengers.hours_per_stop(riders_delayed(problem, stops)).sum())
