"""Finds the stops of a service that are protected from closing, and says on which grounds.

A stop is protected if it is of a kind that the planner chose to protect, such as a time point, or
if it is a route's nearest stop to a protected place, such as a hospital.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from math import ceil

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, sum_by
from stoploc.base.notes import Note
from stoploc.inputs.network import service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.protected import BUSY, NEAR
from stoploc.inputs.rules import Rules
from stoploc.inputs.service import Service
from stoploc.track.distances import COVER_SLACK
from stoploc.track.stop_reasons import protected_as, protection_grounds, released_although

BUSY_ONE_IN = 5  # one in so many of the stops of a route and direction counts as busy


@dataclass(frozen=True)
class Grounds:
    """Why one stop is protected.

    `kinds` are those of `inputs.protected`. `places` are the names of the protected places to which
    the stop is a route's nearest.
    """

    kinds: tuple[str, ...]
    places: tuple[str, ...]

    @property
    def words(self) -> Note:
        """The grounds as part of a sentence, such as 'a time point and a listed transfer stop'."""
        return protection_grounds(self.kinds, self.places)

    @property
    def reason(self) -> Note:
        """The reason to show for a stop that is protected on these grounds."""
        return protected_as(self.words)

    @property
    def release(self) -> Note:
        """The reason to show for a stop that the planner has released despite these grounds."""
        return released_although(self.words)


@dataclass(frozen=True)
class Protection:
    """The grounds of the protected `stops`, and of those that the planner has `released`.

    The keys of both are the stops' numbers in the service. `places_served` counts the protected
    places that keep a stop.
    """

    stops: Mapping[int, Grounds]
    released: Mapping[int, Grounds]
    places_served: int


NO_PROTECTION = Protection({}, {}, 0)


def protection_of(problem: Problem, kinds: tuple[str, ...]) -> Protection:
    """Return today's stops of these kinds, and those nearest to the problem's protected places."""
    service = service_of(problem.network)
    return _protection(service, kinds, problem.rules, problem.radius) if service else NO_PROTECTION


@lru_cache(maxsize=8)
def _protection(
    service: Service, kinds: tuple[str, ...], rules: Rules, radius: float
) -> Protection:
    kinds_of, places_of = defaultdict[int, list[str]](list), defaultdict[int, list[int]](list)
    for kind in kinds:
        for stop in stops_of_kind(service, kind).tolist():
            kinds_of[stop].append(kind)
    for _, stops in _calls_and_stops_by_direction(service):
        for place, nearest in nearest_to_places(rules, service.stop_xy[stops], radius).items():
            places_of[int(stops[nearest])].append(place)
    for stop in places_of:
        kinds_of[stop].append(NEAR)
    protected, released = dict[int, Grounds](), dict[int, Grounds]()
    for stop in sorted(kinds_of):
        names = tuple(rules.place_names[place] for place in places_of.get(stop, ()))
        among = released if service.stop_ids[stop] in rules.released else protected
        among[stop] = Grounds(tuple(kinds_of[stop]), names)
    return Protection(protected, released, len(set[int]().union(*places_of.values())))


def stops_of_kind(service: Service, kind: str) -> Ints:
    """Return the stops of one protected kind: busy ones by the counts, others as the feed marks."""
    if kind == BUSY:
        return _busiest(service)
    return (service.marks or {}).get(kind, np.zeros(0, int))


def nearest_to_places(rules: Rules, xy: Floats, radius: float) -> dict[int, int]:
    """Map each protected place to the nearest of the points `xy`, in a straight line.

    A place is left out if no point is within `radius` metres.
    """
    if not rules.protected_places:
        return {}
    metres, nearest = KDTree(xy).query(rules.protected_places)
    reached = np.flatnonzero(metres <= radius + COVER_SLACK)
    return dict(zip(reached.tolist(), nearest[reached].tolist(), strict=True))


@lru_cache(maxsize=4)
def _busiest(service: Service) -> Ints:
    """Return the busiest fifth of each route and direction's stops, rounded up, and their ties."""
    found = [np.zeros(0, int)]
    if counts := service.counts:
        riders = np.nan_to_num(counts.boardings) + np.nan_to_num(counts.alightings)
        _, stop, _ = service.calls
        for calls, stops in _calls_and_stops_by_direction(service):
            totals = sum_by(stops.searchsorted(stop[calls]), riders[calls], len(stops)).round(6)
            least = np.sort(totals)[-ceil(len(stops) / BUSY_ONE_IN)]
            found.append(stops[(totals >= least) & (totals > 0)])
    return np.unique(np.concatenate(found))


def _calls_and_stops_by_direction(service: Service) -> Iterator[tuple[Ints, Ints]]:
    """Yield the calls and the distinct stops of each route and direction that runs on the day."""
    pattern, stop, _ = service.calls
    first = pattern.searchsorted(np.arange(len(service.patterns) + 1))
    for patterns in service.directions.values():
        calls = np.concatenate([np.arange(first[number], first[number + 1]) for number in patterns])
        yield calls, np.unique(stop[calls])
