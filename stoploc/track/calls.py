"""The calls that a service's patterns make once some stops have closed and others are built."""

from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, sum_by
from stoploc.base.errors import InputError
from stoploc.base.phrases import listing
from stoploc.inputs.network import NEW_STOP_ID, closure_of, layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.service import Service
from stoploc.inputs.stops import Stops
from stoploc.inputs.vehicle import Vehicle
from stoploc.track.buildable import room_of
from stoploc.track.route_ways import route_ways

CLOSED, STAYS, NEW = -1, 0, 1


@dataclass(frozen=True, eq=False)
class Calls:
    """Today's calls and the new ones, by pattern and in its order, each with its `change`.

    A new stop has a kerb for each way in which it is served. These are numbered in `stop` after the
    service's own, and `kerb_of` has the new stop of each.
    """

    service: Service
    pattern: Ints
    stop: Ints
    at: Floats
    change: Ints
    kerb_of: Ints
    kerb_ids: tuple[str, ...]

    @cached_property
    def trips(self) -> Floats:
        return np.array([pattern.trips for pattern in self.service.patterns], dtype=float)

    @cached_property
    def direction(self) -> Ints:
        """Each call's route and direction, numbered as in the service, or -1 on another day."""
        numbers = np.full(len(self.trips), -1)
        for number, patterns in enumerate(self.service.directions.values()):
            numbers[patterns] = number
        return numbers[self.pattern]

    def made(self, planned: bool) -> Mask:
        return self.change != (CLOSED if planned else NEW)

    def of(self, pattern: int) -> Ints:
        return np.arange(*np.searchsorted(self.pattern, [pattern, pattern + 1]))

    def hops(self, planned: bool) -> tuple[Ints, Ints]:
        """The calls at the start and at the end of every hop, today or with the plan."""
        return self._hops(self.made(planned))

    def _hops(self, made: Mask) -> tuple[Ints, Ints]:
        calls = np.flatnonzero(made)
        same = np.diff(self.pattern[calls]) == 0
        return calls[:-1][same], calls[1:][same]

    def hop_seconds(self, vehicle: Vehicle, made: Mask) -> Floats:
        """For each call that is `made`, from the arrival at the one before to the arrival there."""
        (start, end), seconds = self._hops(made), np.zeros(len(self.at))
        onward = np.diff(self.pattern, prepend=-1)[start] == 0  # the first call has no dwell
        metres = np.maximum(self.at[end] - self.at[start], 0)
        seconds[end] = vehicle.hop_time(metres) + vehicle.dwell * onward
        return seconds

    def trip_seconds(self, vehicle: Vehicle, planned: bool) -> Floats:
        """For each pattern, from the first departure to the last arrival."""
        return sum_by(self.pattern, self.hop_seconds(vehicle, self.made(planned)), len(self.trips))

    def shares(self, vehicle: Vehicle) -> Floats:
        """The seconds that each closed or new call adds to a trip.

        Between two calls that stay, those that close share their gain evenly, and the new ones
        their cost.
        """
        stays, shares = self.change == STAYS, np.zeros(len(self.at))
        span, bare = np.cumsum(stays) - stays, self.hop_seconds(vehicle, stays)
        for change in (CLOSED, NEW):
            own = self.change == change
            more = change * (self.hop_seconds(vehicle, stays | own) - bare)
            total, among = (sum_by(span, values, len(span)) for values in (more, own * 1.0))
            shares[own] = total[span[own]] / among[span[own]]
        return shares

    def stops_of(self, planned: bool) -> tuple[Ints, Ints]:
        """Each stop of each route and direction once, sorted by stop: stops, and directions."""
        made = self.made(planned) & (self.direction >= 0)
        size = len(self.service.directions)
        return np.divmod(np.unique(self.stop[made] * size + self.direction[made]), size)


def calls_of(problem: Problem, stops: Stops) -> Calls:
    closure = closure_of(problem.network)
    today = layout_of(closure.before)
    service = today.service
    assert service is not None
    pattern, stop, at = service.calls
    rank = np.arange(len(stop)) * 1.0
    change, kerb_of = np.where(np.isin(stop, closure.closed), CLOSED, STAYS), np.zeros(0, int)
    if len(stops):
        ways = route_ways(problem.network)
        place, passage, position = ways.passing(stops)
        calls = _calling(problem, stops, place, ways.pattern[passage], ways.local[passage])
        place, passage, position = place[calls], passage[calls], position[calls]
        kerbs, kerb = np.unique(2 * place + ~ways.forward[passage], return_inverse=True)
        after = np.searchsorted(pattern, ways.pattern[passage]) + ways.hop[passage]
        pattern, rank = np.append(pattern, ways.pattern[passage]), np.append(rank, after + 0.5)
        stop, at = np.append(stop, len(service.stop_ids) + kerb), np.append(at, position)
        change, kerb_of = np.append(change, np.full(len(place), NEW)), kerbs // 2
    taken = {own.strip().casefold() for own in today.taken_ids}
    free = (own for number in count(1) if (own := f"{NEW_STOP_ID}{number}") not in taken)
    ids, order = tuple(next(free) for _ in kerb_of), np.lexsort((at, rank))
    return Calls(service, pattern[order], stop[order], at[order], change[order], kerb_of, ids)


def _calling(problem: Problem, stops: Stops, place: Ints, pattern: Ints, local: Mask) -> Mask:
    """Those that run no express call, unless the planner has named a pinned stop's routes."""
    rules, service, calls = problem.rules, layout_of(problem.network).service, local.copy()
    assert service is not None
    chosen, pins = dict(rules.calls), room_of(problem).pin_of(stops)
    for stop in np.flatnonzero(pins >= 0).tolist():
        if (wanted := chosen.get(name := rules.pin_names[pins[stop]])) is None:
            continue
        here = np.flatnonzero(place == stop)
        routes = [service.routes[service.patterns[own].route] for own in pattern[here]]
        if unknown := [own for own in wanted if not any(own in (r.name, r.id) for r in routes)]:
            passing = listing(sorted({route.name for route in routes})) or "none"
            raise InputError(
                f"No route “{unknown[0]}” passes the pinned stop “{name}”. These do: {passing}."
            )
        calls[here] = [route.name in wanted or route.id in wanted for route in routes]
    return calls
