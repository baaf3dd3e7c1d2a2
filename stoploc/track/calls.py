"""The calls that a service's patterns make today and under a plan, and the time that they take.

A *call* is one pattern's visit to one stop. Vehicles stop either at every call (`EveryStopCalls`)
or only where a rider boards or alights (`OnRequestCalls`). `calls_of` chooses between the two.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, sum_by
from stoploc.inputs.network import NEW_STOP_ID, closure_of, layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.service import Service
from stoploc.inputs.stops import Stops
from stoploc.inputs.vehicle import Vehicle
from stoploc.track.new_calls import new_calls
from stoploc.track.riders import Riders, riders_of
from stoploc.track.riding import Burden, Riding

CLOSED, STAYS, NEW = -1, 0, 1  # what a plan does to a call


class Burdens(NamedTuple):
    """The riders' walks and delays at each call, as they are today and with the plan."""

    today: Burden
    planned: Burden


@dataclass(frozen=True, eq=False)
class PlanCalls(ABC):
    """Today's calls and a plan's new ones, sorted by pattern and in its order.

    Call i is made by `pattern[i]` at `stop[i]`, `at[i]` metres along the pattern. Its `change[i]`
    is CLOSED, STAYS or NEW.

    A new stop has a platform for each direction in which it is served. In `stop`, the platforms are
    numbered after the service's stops. `new_stop_of` has the new stop of each, `platform_places`
    its place on the track, and `platform_ids` its id for a feed. The opposite stop of a one-way
    pair is the last platform of its new stop, and lies at another place.
    """

    service: Service
    pattern: Ints
    stop: Ints
    at: Floats
    change: Ints
    new_stop_of: Ints
    platform_places: Stops
    platform_ids: tuple[str, ...]
    riders: Riders | None

    @abstractmethod
    def hop_seconds(self, vehicle: Vehicle, planned: bool) -> Floats:
        """Return the seconds from the arrival at the call before to the arrival at each call.

        They are today's or the plan's, and 0 for a call that is not made or is its pattern's first.
        """

    @abstractmethod
    def shares(self, vehicle: Vehicle) -> Floats:
        """Return the seconds that each closed or new call adds to a trip; negative if it saves."""

    @property
    @abstractmethod
    def reported_riders(self) -> Riders | None:
        """The riders, if results should show them: they are counted, or times depend on them."""

    @property
    def trips(self) -> Floats:
        """The number of each pattern's trips on the day."""
        return self.service.trips

    @cached_property
    def riding(self) -> Riding:
        """The riders spread along the patterns. There must be `riders`."""
        assert self.riders is not None
        return Riding(self.riders, self.pattern, self.at, self.change != NEW)

    @cached_property
    def burdens(self) -> Burdens:
        """The riders' walks and delays, today and with the plan. There must be `riders`."""
        return Burdens(self.riding.burden(self.made(False)), self.riding.burden(self.made(True)))

    @cached_property
    def on_board(self) -> Floats:
        """Today's riders a day on the way to each call, as a mean between the calls that stay."""
        assert self.riders is not None
        x, today, stays = self.riding.x, self.made(False), np.flatnonzero(self.change == STAYS)
        rider_metres = np.zeros(len(x))
        rider_metres[today] = np.cumsum(np.append(0, self.riders.loads[:-1] * np.diff(x[today])))
        means = np.append(0, np.diff(rider_metres[stays]) / np.diff(x[stays]))
        return means[np.searchsorted(stays, np.arange(len(x)))]

    @cached_property
    def direction(self) -> Ints:
        """Each call's position in `Service.directions`, or -1 if it is made only on other days."""
        numbers = np.full(len(self.trips), -1)
        for number, patterns in enumerate(self.service.directions.values()):
            numbers[patterns] = number
        return numbers[self.pattern]

    def made(self, planned: bool) -> Mask:
        """Mark the calls that are made with the plan, or else those that are made today."""
        return self.change != (CLOSED if planned else NEW)

    def of(self, pattern: int) -> Ints:
        """Return the numbers of one pattern's calls."""
        return np.arange(*np.searchsorted(self.pattern, [pattern, pattern + 1]))

    def hops(self, planned: bool) -> tuple[Ints, Ints]:
        """Return the calls at the start and at the end of every hop, today or with the plan."""
        return self._hops(self.made(planned))

    def trip_seconds(self, vehicle: Vehicle, planned: bool) -> Floats:
        """Return each pattern's seconds from its first departure to its last arrival."""
        return sum_by(self.pattern, self.hop_seconds(vehicle, planned), len(self.trips))

    def stops_of(self, planned: bool) -> tuple[Ints, Ints]:
        """Return the distinct pairs of a stop and a `direction` that serves it, sorted by stop."""
        made = self.made(planned) & (self.direction >= 0)
        size = len(self.service.directions)
        return np.divmod(np.unique(self.stop[made] * size + self.direction[made]), size)

    def _hops(self, made: Mask) -> tuple[Ints, Ints]:
        calls = np.flatnonzero(made)
        same = np.diff(self.pattern[calls]) == 0
        return calls[:-1][same], calls[1:][same]

    def _seconds_stopping_at(self, vehicle: Vehicle, made: Mask) -> Floats:
        """Return the `hop_seconds` of a vehicle that stops at all of these calls and no other."""
        (start, end), seconds = self._hops(made), np.zeros(len(self.at))
        dwells = np.diff(self.pattern, prepend=-1)[start] == 0  # at all but the first call
        metres = np.maximum(self.at[end] - self.at[start], 0)
        seconds[end] = vehicle.hop_time(metres) + np.where(dwells, vehicle.dwell, 0)
        return seconds

    def _spans(self) -> Ints:
        """Number the calls by span: a call that stays, with the closed and new ones before it."""
        stays = self.change == STAYS
        return np.cumsum(stays) - stays


class EveryStopCalls(PlanCalls):
    """The calls of vehicles that stop at every stop that they serve."""

    def hop_seconds(self, vehicle: Vehicle, planned: bool) -> Floats:
        return self._seconds_stopping_at(vehicle, self.made(planned))

    def shares(self, vehicle: Vehicle) -> Floats:
        """Return the seconds that each closed or new call adds to a trip.

        Between two calls that stay, those that close share their saving evenly, and the new ones
        their cost.
        """
        stays, span, shares = self.change == STAYS, self._spans(), np.zeros(len(self.at))
        without_either = self._seconds_stopping_at(vehicle, stays)
        for change in (CLOSED, NEW):
            changed = self.change == change
            added = change * (self._seconds_stopping_at(vehicle, stays | changed) - without_either)
            total, among = (sum_by(span, values, len(span)) for values in (added, changed * 1.0))
            shares[changed] = total[span[changed]] / among[span[changed]]
        return shares

    @property
    def reported_riders(self) -> Riders | None:
        return self.riders if self.riders and not self.riders.estimated else None


@dataclass(frozen=True, eq=False)
class OnRequestCalls(PlanCalls):
    """The calls of vehicles that stop only for riders, and lose `seconds_per_stop` each time.

    Today's times are those of stopping everywhere. The plan's differ from them by the change in
    the expected number of times that a trip stops.
    """

    seconds_per_stop: float

    @cached_property
    def _seconds_saved(self) -> Floats:
        """The seconds that the plan saves a trip at each call; negative where it stops more often.

        Patterns of other days have no riders, and save what the day's trips do at that stop.
        """
        saved = self.seconds_per_stop * (self.burdens.today.chance - self.burdens.planned.chance)
        trips = self.trips[self.pattern]
        at_stop = np.bincount(self.stop, saved * trips) / np.bincount(self.stop, trips).clip(1)
        return np.where(trips > 0, saved, at_stop[self.stop] * (self.change != STAYS))

    def hop_seconds(self, vehicle: Vehicle, planned: bool) -> Floats:
        today = self.made(False)
        seconds_today = self._seconds_stopping_at(vehicle, today)
        if not planned:
            return seconds_today
        x, (start, end) = self.riding.x, self.hops(True)
        arrival = np.interp(x, x[today], np.cumsum(seconds_today)[today])
        arrival -= np.cumsum(self._seconds_saved) - self._seconds_saved
        return sum_by(end, arrival[end] - arrival[start], len(x))

    def shares(self, vehicle: Vehicle) -> Floats:
        """Return the seconds that each closed or new call adds to a trip.

        Riders move to or from the calls that stay, so that trips stop more or less often there.
        The changed calls on both sides of such a call share that difference evenly.
        """
        changed, span, shares = self.change != STAYS, self._spans(), np.zeros(len(self.at))
        saved, stays = self._seconds_saved, ~changed
        changes = sum_by(span, changed * 1.0, int(stays.sum()) + 1)
        passed_on = saved[stays] / (changes[:-1] + changes[1:]).clip(1)
        shares[changed] = -saved[changed] - passed_on[span[changed] - 1] - passed_on[span[changed]]
        return shares

    @property
    def reported_riders(self) -> Riders | None:
        return self.riders


def calls_of(problem: Problem, stops: Stops) -> PlanCalls:
    """Return the calls of a problem's service, with its closures and with these new stops."""
    closure = closure_of(problem.network)
    today = layout_of(closure.before)
    service = today.service
    assert service is not None
    pattern, stop, at = service.calls
    closes = np.isin(stop, closure.closed) & service.studied[pattern]
    change, rank = np.where(closes, CLOSED, STAYS), np.arange(len(stop)) * 1.0
    new_stop_of, places = np.zeros(0, int), Stops()
    if len(stops):
        new = new_calls(problem, stops)
        # A new stop has up to three platforms: along its link, against it, and the opposite stop.
        key = 3 * new.stop + np.where(new.opposite, 2, ~new.forward)
        _, first, platform = np.unique(key, return_index=True, return_inverse=True)
        new_stop_of, places = new.stop[first], new.place[first]
        call_before = np.searchsorted(pattern, new.pattern) + new.hop
        pattern, rank = np.append(pattern, new.pattern), np.append(rank, call_before + 0.5)
        stop, at = np.append(stop, len(service.stop_ids) + platform), np.append(at, new.position)
        change = np.append(change, np.full(len(platform), NEW))
    order, riders = np.lexsort((at, rank)), riders_of(problem)
    make = (
        partial(OnRequestCalls, seconds_per_stop=problem.halt_loss)
        if riders and problem.halt_loss is not None
        else partial(EveryStopCalls)
    )
    return make(
        service=service,
        pattern=pattern[order],
        stop=stop[order],
        at=at[order],
        change=change[order],
        new_stop_of=new_stop_of,
        platform_places=places,
        platform_ids=_unused_ids(today.taken_ids, len(places)),
        riders=riders,
    )


def _unused_ids(taken_ids: tuple[str, ...], wanted: int) -> tuple[str, ...]:
    """Return so many ids for new stops, which differ from the taken ones in more than case."""
    taken = {id_.strip().casefold() for id_ in taken_ids}
    ids = (f"{NEW_STOP_ID}{number}" for number in count(1))
    return tuple(islice((id_ for id_ in ids if id_ not in taken), wanted))
