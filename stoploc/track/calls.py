"""The calls that a service's patterns make once some stops have closed and others are built."""

from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, matches, sum_by
from stoploc.base.errors import InputError
from stoploc.base.phrases import listing
from stoploc.inputs.network import NEW_STOP_ID, closure_of, layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.service import Service
from stoploc.inputs.stops import Stops, joined
from stoploc.inputs.vehicle import Vehicle
from stoploc.track.buildable import allowed_track_of
from stoploc.track.map_matching import route_ways
from stoploc.track.one_way import TURNED_BACK, opposite_stops, pairs_of
from stoploc.track.riders import Riders, riders_of
from stoploc.track.riding import Burden, Riding

CLOSED, STAYS, NEW = -1, 0, 1


@dataclass(frozen=True, eq=False)
class Calls:
    """Today's calls and the new ones, by pattern and in its order, each with its `change`.

    A new stop has a kerb for each way in which it is served. These are numbered in `stop` after the
    service's own, and `kerb_of` has the new stop of each. That of a pair's opposite stop comes
    last, and has a place of its own among the `kerb_places`.
    """

    service: Service
    pattern: Ints
    stop: Ints
    at: Floats
    change: Ints
    kerb_of: Ints
    kerb_places: Stops
    kerb_ids: tuple[str, ...]
    riders: Riders | None
    halt_loss: float | None

    @property
    def trips(self) -> Floats:
        return self.service.trips

    @cached_property
    def riding(self) -> Riding:
        assert self.riders is not None
        return Riding(self.riders, self.pattern, self.at, self.change != NEW)

    @cached_property
    def burdens(self) -> tuple[Burden, Burden]:
        """Today's and the plan's."""
        return self.riding.burden(self.made(False)), self.riding.burden(self.made(True))

    @cached_property
    def _won(self) -> Floats | None:
        """Where trips halt for riders only, the seconds that a trip wins at each call.

        Patterns of other days win what the day's trips do at that stop.
        """
        if not (self.riders and self.halt_loss):
            return None
        won = self.halt_loss * (self.burdens[0].chance - self.burdens[1].chance)
        trips = self.trips[self.pattern]
        usual = np.bincount(self.stop, won * trips) / np.bincount(self.stop, trips).clip(1)
        return np.where(trips > 0, won, usual[self.stop] * (self.change != STAYS))

    @cached_property
    def on_board(self) -> Floats:
        """For each call, today's riders on the way to it, as a mean between calls that stay."""
        assert self.riders is not None
        x, today, stays = self.riding.x, self.made(False), np.flatnonzero(self.change == STAYS)
        metres = np.zeros(len(x))
        metres[today] = np.cumsum(np.append(0, self.riders.loads[:-1] * np.diff(x[today])))
        means = np.append(0, np.diff(metres[stays]) / np.diff(x[stays]))
        return means[np.searchsorted(stays, np.arange(len(x)))]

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

    def hop_seconds(self, vehicle: Vehicle, planned: bool) -> Floats:
        """For each call that is made, from the arrival at the one before to the arrival there."""
        if not planned or self._won is None:
            return self._halting_at(vehicle, self.made(planned))
        x, today, (start, end) = self.riding.x, self.made(False), self.hops(True)
        clock = np.interp(x, x[today], np.cumsum(self._halting_at(vehicle, today))[today])
        clock -= np.cumsum(self._won) - self._won
        return sum_by(end, clock[end] - clock[start], len(x))

    def _halting_at(self, vehicle: Vehicle, made: Mask) -> Floats:
        (start, end), seconds = self._hops(made), np.zeros(len(self.at))
        onward = np.diff(self.pattern, prepend=-1)[start] == 0  # the first call has no dwell
        metres = np.maximum(self.at[end] - self.at[start], 0)
        seconds[end] = vehicle.hop_time(metres) + vehicle.dwell * onward
        return seconds

    def trip_seconds(self, vehicle: Vehicle, planned: bool) -> Floats:
        """For each pattern, from the first departure to the last arrival."""
        return sum_by(self.pattern, self.hop_seconds(vehicle, planned), len(self.trips))

    def shares(self, vehicle: Vehicle) -> Floats:
        """The seconds that each closed or new call adds to a trip.

        Between two calls that stay, those that close share their gain evenly, and the new ones
        their cost. Where trips halt for riders only, they share what those two now lose.
        """
        stays, shares = self.change == STAYS, np.zeros(len(self.at))
        span, bare = np.cumsum(stays) - stays, self._halting_at(vehicle, stays)
        if self._won is not None:
            changes = sum_by(span, ~stays * 1.0, int(stays.sum()) + 1)
            each = self._won[stays] / (changes[:-1] + changes[1:]).clip(1)
            shares[~stays] = -self._won[~stays] - each[span[~stays] - 1] - each[span[~stays]]
            return shares
        for change in (CLOSED, NEW):
            own = self.change == change
            more = change * (self._halting_at(vehicle, stays | own) - bare)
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
    closes = np.isin(stop, closure.closed) & service.studied[pattern]
    change, kerb_of, kerb_places = np.where(closes, CLOSED, STAYS), np.zeros(0, int), Stops()
    if len(stops):
        ways, new = route_ways(problem.network), _new_calls(problem, stops)
        side = np.where(new.opposite, 2, ~ways.forward[new.passage])
        kerbs, first, kerb = np.unique(3 * new.stop + side, return_index=True, return_inverse=True)
        kerb_of, kerb_places = kerbs // 3, new.place[first]
        after = np.searchsorted(pattern, ways.pattern[new.passage]) + ways.hop[new.passage]
        pattern, rank = np.append(pattern, ways.pattern[new.passage]), np.append(rank, after + 0.5)
        stop, at = np.append(stop, len(service.stop_ids) + kerb), np.append(at, new.position)
        change = np.append(change, np.full(len(kerb), NEW))
    taken = {own.strip().casefold() for own in today.taken_ids}
    free = (own for number in count(1) if (own := f"{NEW_STOP_ID}{number}") not in taken)
    ids, order = tuple(next(free) for _ in kerb_of), np.lexsort((at, rank))
    pattern, stop, at, change = pattern[order], stop[order], at[order], change[order]
    riders = riders_of(problem)
    return Calls(
        service, pattern, stop, at, change, kerb_of, kerb_places, ids, riders, problem.halt_loss
    )


class _NewCalls(NamedTuple):
    """For each call at a new stop: that stop, whether it is made at the opposite of a pair, its
    place on the track, the passage that makes it, and the metres along its pattern."""

    stop: Ints
    opposite: Mask
    place: Stops
    passage: Ints
    position: Floats


def _new_calls(problem: Problem, stops: Stops) -> _NewCalls:
    ways, service = route_ways(problem.network), layout_of(problem.network).service
    assert service is not None
    paired, opposites = opposite_stops(problem, stops)
    places, owner = joined(stops, opposites), np.append(np.arange(len(stops)), paired)
    place, passage, position = ways.passing(places)
    stop, opposite, pattern = owner[place], place >= len(stops), ways.pattern[passage]
    passing = np.ones(len(place), dtype=bool)
    if pairs := pairs_of(problem):
        forward = pairs.forward[pairs.cell_at(stops.link, stops.offset)]
        passing = ~opposite | (ways.forward[passage] == forward[stop])
        passing &= ~_just_passed(stop * len(service.patterns) + pattern, opposite, position)
    made = np.flatnonzero(passing)
    made = made[_calling(problem, stops, stop[made], pattern[made], ways.local[passage[made]])]
    made = made[service.studied[pattern[made]]]
    return _NewCalls(stop[made], opposite[made], places[place[made]], passage[made], position[made])


def _just_passed(key: Ints, opposite: Mask, position: Floats) -> Mask:
    """The passages at an opposite stop that come close before or after one at the stop itself.

    Both have the same `key` if they are those of one pattern at one pair.
    """
    first, second = np.flatnonzero(~opposite), np.flatnonzero(opposite)
    first = first[np.argsort(key[first])]
    at_opposite, at_stop = matches(key[second], key[first])
    close = np.abs(position[second[at_opposite]] - position[first[at_stop]]) < TURNED_BACK / 2
    return np.isin(np.arange(len(key)), second[at_opposite[close]])


def _calling(problem: Problem, stops: Stops, place: Ints, pattern: Ints, local: Mask) -> Mask:
    """Those that run no express call, unless the planner has named a pinned stop's routes."""
    rules, service, calls = problem.rules, layout_of(problem.network).service, local.copy()
    assert service is not None
    chosen, pins = dict(rules.calls), allowed_track_of(problem).pin_of(stops)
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
