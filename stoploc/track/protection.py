"""Which of a service's stops are protected from closing, and the words that say why."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from math import ceil

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, sum_by
from stoploc.base.phrases import listing
from stoploc.inputs.network import service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.protected import ACCESSIBLE, BUSY, NEAR, TIMEPOINTS, TRANSFERS
from stoploc.inputs.rules import Rules
from stoploc.inputs.service import Service
from stoploc.track.distances import COVER_SLACK

BUSY_ONE_IN = 5  # of the stops of a route and direction

_WORDS = {
    TIMEPOINTS: "a time point",
    TRANSFERS: "a listed transfer stop",
    BUSY: "one of a route's busiest stops",
    ACCESSIBLE: "a wheelchair-accessible stop next to one that is not",
}


@dataclass(frozen=True)
class Grounds:
    """Why one stop is protected: its kinds, and the names of the places that it is nearest to."""

    kinds: tuple[str, ...]
    places: tuple[str, ...]

    @property
    def words(self) -> str:
        """'a time point and the nearest stop to the Town Hospital'."""
        places = listing([name for name in dict.fromkeys(self.places) if name], most=3)
        near = f"a route's nearest stop to {places or 'a protected place'}"
        return listing([_WORDS.get(kind, near) for kind in self.kinds])

    @property
    def reason(self) -> str:
        return f"Protected as {self.words}"

    @property
    def release(self) -> str:
        return f"Released, although it is {self.words}"


@dataclass(frozen=True)
class Protection:
    """The grounds of the protected `stops`, and of those that the planner has `released`.

    Both go by the stop's number. `places_served` counts the protected places that keep a stop.
    """

    stops: Mapping[int, Grounds]
    released: Mapping[int, Grounds]
    places_served: int


NO_PROTECTION = Protection({}, {}, 0)


def protection_of(problem: Problem, kinds: tuple[str, ...]) -> Protection:
    """Today's stops of these kinds, and those nearest to the problem's protected places."""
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
    for _, stops in _directions(service):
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
    if kind == BUSY:
        return _busiest(service)
    return (service.marks or {}).get(kind, np.zeros(0, int))


def nearest_to_places(rules: Rules, xy: Floats, radius: float) -> dict[int, int]:
    """For each protected place, the nearest of the points `xy` in a straight line, if in reach."""
    if not rules.protected_places:
        return {}
    metres, nearest = KDTree(xy).query(rules.protected_places)
    reached = np.flatnonzero(metres <= radius + COVER_SLACK)
    return dict(zip(reached.tolist(), nearest[reached].tolist(), strict=True))


@lru_cache(maxsize=4)
def _busiest(service: Service) -> Ints:
    """The busiest fifth of each route and direction, rounded up, and any that are just as busy."""
    found = [np.zeros(0, int)]
    if counts := service.counts:
        riders = np.nan_to_num(counts.boardings) + np.nan_to_num(counts.alightings)
        stop = service.calls[1]
        for calls, stops in _directions(service):
            totals = sum_by(stops.searchsorted(stop[calls]), riders[calls], len(stops)).round(6)
            least = np.sort(totals)[-ceil(len(stops) / BUSY_ONE_IN)]
            found.append(stops[(totals >= least) & (totals > 0)])
    return np.unique(np.concatenate(found))


def _directions(service: Service) -> Iterator[tuple[Ints, Ints]]:
    """The calls and the stops of each route and direction that runs on the day."""
    pattern, stop, _ = service.calls
    first = pattern.searchsorted(np.arange(len(service.patterns) + 1))
    for patterns in service.directions.values():
        calls = np.concatenate([np.arange(first[number], first[number + 1]) for number in patterns])
        yield calls, np.unique(stop[calls])
