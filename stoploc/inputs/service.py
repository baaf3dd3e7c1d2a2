"""The service of one day: routes, their patterns of calls, and the stops that these are made at."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.phrases import told_apart, with_id
from stoploc.geometry.moving import each_moved
from stoploc.inputs.counts import Counts


@dataclass(frozen=True)
class Route:
    id: str
    name: str  # as riders know it: its short name, if it has one
    mode: str  # bus, tram, metro, rail, ferry or other


@dataclass(frozen=True, eq=False, kw_only=True)
class Pattern:
    """A route's trips in one direction with the same calls along the same way.

    Call i is at the stop `stops[i]`, `at[i]` metres along `line`, which runs from the first call to
    the last. `trips` run on the service's day, and may be 0. `seconds` is their mean scheduled time
    from first departure to last arrival, or NaN. `trip_ids` are those of every day.
    """

    route: int
    direction: int
    headsign: str
    stops: Ints
    at: Floats
    line: Floats
    trips: int
    seconds: float
    trip_ids: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class FeedFile:
    """The zip that a service was read from, and the `folder` in it that holds the tables."""

    name: str
    data: bytes
    folder: str = "."
    encoding: str = ""  # as the user gave it


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Service:
    """The chosen routes of a feed on `date` (YYYY-MM-DD; empty if the feed has no calendar).

    A stop is one kerb or platform, with an id of its own, at which some pattern calls. `site_xy` is
    the place on the track that it shares with the other kerbs of its site. `others` has the names
    of the routes that were not chosen and call at each stop, on any day. `other_xy` and
    `other_names` are the feed's stops that only such routes serve, on this day and by these modes.

    `marks` has the stops of each protected kind that the feed marks. Older saved files have none.
    """

    date: str
    routes: tuple[Route, ...]
    patterns: tuple[Pattern, ...]
    stop_ids: tuple[str, ...]
    stop_names: tuple[str, ...]
    stop_xy: Floats
    site_xy: Floats
    others: tuple[tuple[str, ...], ...]
    others_on_day: Ints | None = None  # the stops that one of those serves on the day, if known
    other_xy: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    other_names: tuple[str, ...] = ()
    marks: Mapping[str, Ints] | None = None
    feed: FeedFile | None = None
    counts: Counts | None = None

    def moved(self, convert: Callable[[Floats], Floats]) -> Service:
        """The same service in another coordinate system."""
        lines = zip(
            self.patterns, each_moved([own.line for own in self.patterns], convert), strict=True
        )
        patterns = tuple(replace(own, line=line) for own, line in lines)
        return replace(
            self,
            patterns=patterns,
            stop_xy=convert(self.stop_xy),
            site_xy=convert(self.site_xy),
            other_xy=convert(self.other_xy) if len(self.other_xy) else self.other_xy,
        )

    @cached_property
    def directions(self) -> dict[tuple[int, int], list[int]]:
        """For each route and direction that runs on the day, its patterns, the busiest first."""
        found: dict[tuple[int, int], list[int]] = {}
        running = [number for number, own in enumerate(self.patterns) if own.trips]
        for number in sorted(running, key=lambda number: -self.patterns[number].trips):
            own = self.patterns[number]
            found.setdefault((own.route, own.direction), []).append(number)
        return dict(sorted(found.items()))

    @cached_property
    def calls(self) -> tuple[Ints, Ints, Floats]:
        """The pattern, the stop and the metres of every call, by pattern and in its order."""
        stops, at = zip(*((own.stops, own.at) for own in self.patterns), strict=True)
        pattern = np.arange(len(stops)).repeat(list(map(len, stops)))
        return pattern, np.concatenate(stops), np.concatenate(at)

    @cached_property
    def trips(self) -> Floats:
        """Each pattern's, on the day."""
        return np.array([own.trips for own in self.patterns], dtype=float)

    @cached_property
    def termini(self) -> Mask:
        """The stops at which any pattern of any day begins or ends."""
        return np.isin(np.arange(len(self.stop_ids)), [own.stops[[0, -1]] for own in self.patterns])

    @cached_property
    def studied(self) -> Mask:
        """The patterns, of any day, whose route runs on the day. A plan changes no others."""
        running = {route for route, _ in self.directions}
        return np.array([pattern.route in running for pattern in self.patterns])

    @cached_property
    def outside_routes(self) -> tuple[tuple[str, ...], ...]:
        """For each stop, the routes that serve it but were not chosen or do not run on the day."""
        names = [dict.fromkeys(routes) for routes in self.others]
        for pattern in compress(self.patterns, ~self.studied):
            for stop in pattern.stops.tolist():
                names[stop][self.routes[pattern.route].name] = None
        return tuple(map(tuple, names))

    @cached_property
    def shared(self) -> Mask:
        """The stops that a route outside the choice serves. They can be skipped, but not closed."""
        return np.array(list(map(bool, self.outside_routes)))

    def called_by(self, patterns: list[int]) -> Mask:
        """The stops at which any of these patterns calls."""
        called = np.zeros(len(self.stop_ids), dtype=bool)
        for number in patterns:
            called[self.patterns[number].stops] = True
        return called

    def towards(self, route: int, direction: int) -> str:
        """Where a route is bound in one direction, on the day or else on others."""
        numbers = self.directions.get((route, direction)) or [
            number
            for number, pattern in enumerate(self.patterns)
            if (pattern.route, pattern.direction) == (route, direction)
        ]
        main = self.patterns[numbers[0]]
        return main.headsign or self.stop_names[main.stops[-1]] or f"direction {direction}"

    @cached_property
    def route_labels(self) -> list[str]:
        return list(told_apart({own.id: own.name for own in self.routes}).values())

    def label(self, stop: int) -> str:
        return with_id(self.stop_names[stop], self.stop_ids[stop])
