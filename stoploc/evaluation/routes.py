"""What a plan does to the trips and riders of each route and direction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Mask, sum_by
from stoploc.base.phrases import told_apart
from stoploc.inputs.problem import Problem
from stoploc.track.calls import PlanCalls

# A trip is full if it is nearly as long as the longest trips. So that one rare detour does not make
# all other trips short, these are the longest that still make up a tenth of the day's trips.
NEARLY_AS_LONG = 0.9
LONGEST_TRIPS = 0.1


@dataclass(frozen=True, kw_only=True)
class RouteFigures:
    """The figures of one route in one direction, on the day of the service.

    Attributes
    ----------
    route_id, name, direction, towards
        The route's id and name in the feed, its direction (0 or 1), and where that leads.
    trips
        The number of trips on that day.
    stops_before, stops_after
        The stops that it serves today, and with the plan.
    seconds_scheduled
        The timetable's seconds for the mean trip, short trips included. NaN if it has no times.
    seconds_today
        The seconds of the mean trip by the vehicle's figures, stopping at every stop.
    seconds_saved
        The seconds that the plan saves the mean trip. It is negative where stops are added. If the
        problem has a halt loss, it counts only the stops that riders would ask for.
    gap_before, gap_after
        The longest distance between two consecutive stops, today and with the plan, in metres.
    boardings, walk_hours_added, ride_hours_saved
        The day's boardings, and what the plan does to the hours that riders walk and ride. They are
        None unless there are counts, or the problem has a halt loss.

    Examples
    --------
    >>> import stoploc
    >>> route = stoploc.evaluate(stoploc.load_sample("city-feed")).routes[0]
    >>> route.stops_before == route.stops_after, route.seconds_saved
    (True, 0.0)
    """

    route_id: str
    name: str
    direction: int
    towards: str
    trips: int
    stops_before: int
    stops_after: int
    seconds_scheduled: float
    seconds_today: float
    seconds_saved: float
    gap_before: float
    gap_after: float
    boardings: float | None = None
    walk_hours_added: float | None = None
    ride_hours_saved: float | None = None


@dataclass(frozen=True)
class TripTime:
    """The mean seconds of some `trips`: those of `today`, and those that the plan has `saved`.

    Today's seconds are the timetable's. Only if it has no times do the vehicle's figures stand in.
    """

    trips: int
    today: float
    saved: float

    @property
    def planned(self) -> float:
        return self.today - self.saved


@dataclass(frozen=True)
class DirectionTrips:
    """A route and direction, with the times of its `mean` trip, `full` trip and `usual` trip.

    The mean is over all trips of the day, and the full trip leaves out the short ones. The usual
    trip is that of the pattern which runs most often.
    """

    route: RouteFigures
    mean: TripTime
    full: TripTime
    usual: TripTime

    @property
    def has_short_trips(self) -> bool:
        return self.full.trips < self.mean.trips


def route_names(routes: Sequence[RouteFigures]) -> dict[str, str]:
    """Return the routes' names by their ids. Two routes of one name get their ids added."""
    return told_apart({route.route_id: route.name for route in routes})


def measure_routes(
    calls: PlanCalls, problem: Problem, halt_loss: float
) -> tuple[tuple[RouteFigures, ...], tuple[DirectionTrips, ...]]:
    """Return the figures, and the trip times, of each route and direction that runs on the day.

    `halt_loss` is the seconds that riders on board lose each time that their vehicle stops.
    """
    service, vehicle = calls.service, problem.vehicle
    riders = _riders_by_pattern(calls, problem, halt_loss)
    modelled = calls.trip_seconds(vehicle, False)
    saved = modelled - calls.trip_seconds(vehicle, True)
    scheduled = np.array([pattern.seconds for pattern in service.patterns])
    metres = np.array([pattern.at[-1] - pattern.at[0] for pattern in service.patterns])
    stops_before, stops_after = _stop_counts(calls, False), _stop_counts(calls, True)
    gap_before, gap_after = _longest_gaps(calls, False), _longest_gaps(calls, True)

    def mean(values: Floats, patterns: Sequence[int]) -> float:
        """Average over the trips of those patterns that have a value."""
        known = [pattern for pattern in patterns if np.isfinite(values[pattern])]
        trips = calls.trips[known]
        return float(values[known] @ trips / trips.sum()) if known else np.nan

    def trip_time(patterns: Sequence[int]) -> TripTime:
        timetable = mean(scheduled, patterns)
        today = timetable if timetable > 0 else mean(modelled, patterns)
        return TripTime(int(calls.trips[list(patterns)].sum()), today, mean(saved, patterns))

    directions = []
    for number, ((route, direction), patterns) in enumerate(service.directions.items()):
        every_trip = trip_time(patterns)
        figures = RouteFigures(
            route_id=service.routes[route].id,
            name=service.routes[route].name,
            direction=direction,
            towards=service.towards(route, direction),
            trips=every_trip.trips,
            stops_before=int(stops_before[number]),
            stops_after=int(stops_after[number]),
            seconds_scheduled=mean(scheduled, patterns),
            seconds_today=mean(modelled, patterns),
            seconds_saved=every_trip.saved,
            gap_before=float(gap_before[number]),
            gap_after=float(gap_after[number]),
            **{name: float(values[patterns].sum()) for name, values in riders.items()},
        )
        if len(patterns) == 1:
            directions.append(DirectionTrips(figures, every_trip, every_trip, every_trip))
            continue
        full = np.array(patterns)[_are_full(metres[patterns], calls.trips[patterns])].tolist()
        usual = trip_time(patterns[:1])
        directions.append(DirectionTrips(figures, every_trip, trip_time(full), usual))
    return tuple(trips.route for trips in directions), tuple(directions)


def _are_full(metres: Floats, trips: Floats) -> Mask:
    """Tell which of a direction's patterns, of these lengths and trips, run its whole length."""
    longest_first = np.argsort(-metres)
    enough = np.searchsorted(np.cumsum(trips[longest_first]), LONGEST_TRIPS * trips.sum())
    return metres >= NEARLY_AS_LONG * metres[longest_first[enough]]


def _stop_counts(calls: PlanCalls, planned: bool) -> Floats:
    _, direction = calls.stops_of(planned)
    return np.bincount(direction, minlength=len(calls.service.directions)).astype(float)


def _longest_gaps(calls: PlanCalls, planned: bool) -> Floats:
    """Return each direction's longest gap in metres. The last entry is that of other days."""
    gaps = np.zeros(len(calls.service.directions) + 1)
    start, end = calls.hops(planned)
    np.maximum.at(gaps, calls.direction[end], calls.at[end] - calls.at[start])
    return gaps


def _riders_by_pattern(calls: PlanCalls, problem: Problem, halt_loss: float) -> dict[str, Floats]:
    """Return each pattern's values for the fields of `RouteFigures` that concern riders."""
    if not (riders := calls.reported_riders):
        return {}
    (today, planned), patterns = calls.burdens, len(calls.trips)
    walk_hours = (planned.walking - today.walking) / (problem.passengers.access_speed * 1000)
    ride_hours = (today.held - planned.held) * (halt_loss / 3600)
    return {
        "boardings": sum_by(calls.service.calls[0], riders.boardings, patterns),
        "walk_hours_added": sum_by(calls.pattern, walk_hours, patterns),
        "ride_hours_saved": sum_by(calls.pattern, ride_hours, patterns),
    }
