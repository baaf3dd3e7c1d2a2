"""The service of one day: a feed's routes, their stopping patterns, and the stops they serve."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.phrases import told_apart, with_id
from stoploc.geometry.moving import each_moved
from stoploc.inputs.counts import Counts


@dataclass(frozen=True)
class Route:
    """A route of a feed, with its `route_id`."""

    id: str
    name: str  # as riders know it: its short name, if it has one
    mode: str  # bus, tram, metro, rail, ferry or other


@dataclass(frozen=True, eq=False, kw_only=True)
class Pattern:
    """A route's trips in one direction that serve the same stops along the same line.

    A call is one visit of a pattern to a stop. Call i is at the stop `stops[i]`, `at[i]` metres
    along `line`, which runs from the first call to the last. `trips` run on the service's day, and
    may be 0. `seconds` is their mean scheduled time from first departure to last arrival, or NaN.
    `trip_ids` are those of every day.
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


class ServiceCalls(NamedTuple):
    """Call i is made by `pattern[i]` at `stop[i]`, `at[i]` metres along that pattern's line."""

    pattern: Ints
    stop: Ints
    at: Floats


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

    A stop is one platform or side of a street, with an id of its own, that some pattern serves.
    `site_xy` is the place on the track that it shares with the rest of its site, which is its
    station or stop pair. `others` has the names of the routes that were not chosen and serve each
    stop, on any day. `other_xy` and `other_names` are the feed's stops that only such routes serve,
    on this day and by these modes.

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
        """Return the same service in another coordinate system, into which `convert` maps."""
        lines = zip(
            self.patterns,
            each_moved([pattern.line for pattern in self.patterns], convert),
            strict=True,
        )
        patterns = tuple(replace(pattern, line=line) for pattern, line in lines)
        return replace(
            self,
            patterns=patterns,
            stop_xy=convert(self.stop_xy),
            site_xy=convert(self.site_xy),
            other_xy=convert(self.other_xy) if len(self.other_xy) else self.other_xy,
        )

    @cached_property
    def directions(self) -> dict[tuple[int, int], list[int]]:
        """The numbers of the day's patterns for each (route, direction), most trips first."""
        by_direction: dict[tuple[int, int], list[int]] = {}
        running = [number for number, pattern in enumerate(self.patterns) if pattern.trips]
        for number in sorted(running, key=lambda number: -self.patterns[number].trips):
            pattern = self.patterns[number]
            by_direction.setdefault((pattern.route, pattern.direction), []).append(number)
        return dict(sorted(by_direction.items()))

    @cached_property
    def calls(self) -> ServiceCalls:
        """Every call of every pattern, in the order of the patterns and then along each."""
        stops = [pattern.stops for pattern in self.patterns]
        return ServiceCalls(
            pattern=np.arange(len(stops)).repeat(list(map(len, stops))),
            stop=np.concatenate(stops),
            at=np.concatenate([pattern.at for pattern in self.patterns]),
        )

    @cached_property
    def trips(self) -> Floats:
        """The number of trips that each pattern makes on the day."""
        return np.array([pattern.trips for pattern in self.patterns], dtype=float)

    @cached_property
    def termini(self) -> Mask:
        """True for each stop at which a pattern of any day begins or ends."""
        return np.isin(
            np.arange(len(self.stop_ids)), [pattern.stops[[0, -1]] for pattern in self.patterns]
        )

    @cached_property
    def studied(self) -> Mask:
        """True for each pattern of any day whose route runs on the day. Plans change no others."""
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
        """True for each stop that an outside route serves. It can be skipped, but not closed."""
        return np.array(list(map(bool, self.outside_routes)))

    def called_by(self, patterns: list[int]) -> Mask:
        """Return a mask of the stops that any of the patterns with these numbers serves."""
        called = np.zeros(len(self.stop_ids), dtype=bool)
        for number in patterns:
            called[self.patterns[number].stops] = True
        return called

    def towards(self, route: int, direction: int) -> str:
        """Return the destination of a route in one direction, on the day or else on other days."""
        numbers = self.directions.get((route, direction)) or [
            number
            for number, pattern in enumerate(self.patterns)
            if (pattern.route, pattern.direction) == (route, direction)
        ]
        main = self.patterns[numbers[0]]
        return main.headsign or self.stop_names[main.stops[-1]] or f"direction {direction}"

    @cached_property
    def route_labels(self) -> list[str]:
        """The name of each route, with its id if another route has the same name."""
        return list(told_apart({route.id: route.name for route in self.routes}).values())

    def label(self, stop: int) -> str:
        """Return a stop's name with its id in brackets."""
        return with_id(self.stop_names[stop], self.stop_ids[stop])
