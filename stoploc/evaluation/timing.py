"""The three ways in which a problem's vehicles are timed, behind one interface.

`timing_of` is the one place that tells them apart. Two times can be called today's. The modelled
one follows from the vehicle's speed, acceleration and dwell time, and is what the solvers work
with. People are shown the other, `Timing.seconds_today`, which on a feed is the timetable's.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from stoploc.base.arrays import Floats, least_by, sum_by
from stoploc.evaluation.routes import DirectionTrips, RouteFigures, measure_routes
from stoploc.inputs.network import closure_of, layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.rules import Rules
from stoploc.inputs.stops import Stops
from stoploc.track.calls import PlanCalls, calls_of
from stoploc.track.loads import link_loads, loads_by_route
from stoploc.track.siting import stops_on, track_to_build_on


@dataclass(frozen=True, kw_only=True)
class RunningTimes:
    """What a plan does to the time of vehicles and of those on board, in seconds.

    `running` is the plan's modelled running time, and `added` its change from today. `on_board`
    adds up the time of all passengers. On a feed, `routes` and `trips` have an entry for each route
    and direction.
    """

    running: float
    added: float
    on_board: float
    routes: tuple[RouteFigures, ...] = ()
    trips: tuple[DirectionTrips, ...] = ()


@dataclass(frozen=True)
class Timing(ABC):
    """How long vehicles take on a problem's network."""

    problem: Problem

    has_routes: ClassVar[bool]
    """Whether there is a day's service, so that times are those of its trips."""
    by_riders: ClassVar[bool]
    """Whether a vehicle stops only where a rider boards or alights."""

    @property
    def halt_loss(self) -> float:
        """The seconds that a vehicle loses by stopping once."""
        return self.problem.halt_loss or self.problem.vehicle.halt_loss

    @abstractmethod
    def calls(self, stops: Stops) -> PlanCalls | None:
        """Return where the day's trips stop with these new stops, or None if there are no trips."""

    @abstractmethod
    def measure(self, stops: Stops, calls: PlanCalls | None) -> RunningTimes:
        """Return the times with these new stops, whose `calls` are those that this timing gave."""

    @abstractmethod
    def modelled_seconds_today(self, times: RunningTimes) -> float:
        """Return today's running time by the vehicle's figures, with dwell time at every stop."""

    @abstractmethod
    def seconds_today(self, times: RunningTimes) -> float:
        """Return today's running time as every output shows it."""

    @property
    def uncounted_dwell(self) -> float:
        """The seconds of dwell time at existing stops that the running time leaves out."""
        return 0.0


class TrackTiming(Timing):
    """On plain track, one vehicle runs every link once, and stops at its ends and at every stop."""

    has_routes, by_riders = False, False

    def calls(self, stops: Stops) -> None:
        return None

    def measure(self, stops: Stops, calls: PlanCalls | None) -> RunningTimes:
        problem = self.problem
        seconds = link_times(problem, stops)
        dwell_at_closed_stops = problem.vehicle.dwell * len(closure_of(problem.network).closed)
        today = link_times(todays(problem), Stops()).sum() + dwell_at_closed_stops
        return RunningTimes(
            running=float(seconds.sum()),
            added=float(seconds.sum() - today),
            on_board=_seconds_on_board(problem, seconds),
        )

    def modelled_seconds_today(self, times: RunningTimes) -> float:
        today = todays(self.problem)
        dwell = today.vehicle.dwell * len(today.network.stop_xy)
        return float(link_times(today, Stops()).sum() + dwell)

    def seconds_today(self, times: RunningTimes) -> float:
        """Count only the track to build on, since a whole country's time would hide the change."""
        if not self.problem.build_on:
            return self.modelled_seconds_today(times)
        today = todays(self.problem)
        network, track = today.network, track_to_build_on(today.network, today.build_on)
        chosen_metres = sum_by(track.link, track.end - track.start, len(network.links))
        moving = (chosen_metres / network.lengths) @ link_times(today, Stops())
        return float(moving + today.vehicle.dwell * len(stops_on(network, today.build_on)))

    @property
    def uncounted_dwell(self) -> float:
        return self.problem.vehicle.dwell * len(self.problem.network.stop_xy)


class FeedTiming(Timing):
    """What the two ways of timing a feed share: times are those of all trips of the day."""

    has_routes = True

    def calls(self, stops: Stops) -> PlanCalls:
        return calls_of(self.problem, stops)

    def measure(self, stops: Stops, calls: PlanCalls | None) -> RunningTimes:
        assert calls is not None
        problem = self.problem
        routes, trips = measure_routes(calls, problem, self.halt_loss)
        added = -sum(route.trips * route.seconds_saved for route in routes)
        if loads_by_route(problem):
            on_board = float(calls.on_board @ calls.hop_seconds(problem.vehicle, True))
        else:
            on_board = _seconds_on_board(problem, link_times(problem, stops))
        return RunningTimes(
            running=sum(route.trips * route.seconds_today for route in routes) + added,
            added=added,
            on_board=on_board,
            routes=routes,
            trips=trips,
        )

    def modelled_seconds_today(self, times: RunningTimes) -> float:
        return sum(route.trips * route.seconds_today for route in times.routes)

    def seconds_today(self, times: RunningTimes) -> float:
        return sum(trips.mean.trips * trips.mean.today for trips in times.trips)


class TimetableTiming(FeedTiming):
    """On a feed, each trip stops at every stop that it serves."""

    by_riders = False


class RiderTiming(FeedTiming):
    """On a feed, each trip stops only where a rider boards or alights."""

    by_riders = True


def timing_of(problem: Problem) -> Timing:
    """Return the way in which this problem's vehicles are timed."""
    if not service_of(problem.network):
        return TrackTiming(problem)
    return TimetableTiming(problem) if problem.halt_loss is None else RiderTiming(problem)


def todays(problem: Problem) -> Problem:
    """Return the problem before any stop closed, and with no rules."""
    return replace(problem, network=closure_of(problem.network).before, rules=Rules())


def link_times(problem: Problem, stops: Stops) -> Floats:
    """Return the seconds that it takes to run each link, stopping at its ends and at `stops`.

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
    on_one_link = link[1:] == link[:-1]
    moving = sum_by(link[1:][on_one_link], vehicle.hop_time(hops[on_one_link]), len(lengths))
    return moving + vehicle.dwell * np.bincount(stops.link, minlength=len(lengths))


def _seconds_on_board(problem: Problem, link_seconds: Floats) -> float:
    return float(problem.passengers.on_board(link_loads(problem)) @ link_seconds)
