"""The rows of transfers.txt, and which of them holds for a change from one trip to another."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.read.formats.gtfs.tables import numbers_in
from stoploc.write.gtfs.source import OriginalFeed

TIMED, WITH_MINIMUM, IN_SEAT, REBOARDING = 1, 2, 4, 5  # values of transfer_type
WAITED_FOR = (TIMED, IN_SEAT, REBOARDING)
ANY = -2

_COLUMNS = tuple(f"{end}_{what}_id" for end in ("from", "to") for what in ("stop", "route", "trip"))


@dataclass(frozen=True)
class Side:
    """The stop or station, the route and the trip that one end of a transfer names, or ANY."""

    stop: int
    route: int
    trip: int


@dataclass(frozen=True)
class Transfer:
    """A row of transfers.txt, whose `kind` is its transfer_type."""

    kind: int
    arriving: Side
    leaving: Side
    seconds: int  # that the change takes at least

    @property
    def rank(self) -> tuple[int, int]:
        """How specific the row is. One about trips overrides one about routes or stops."""
        sides = (self.arriving, self.leaving)
        return sum(side.trip != ANY for side in sides), sum(side.route != ANY for side in sides)


class Transfers:
    """The feed's transfers, of which `waited_for` has those that a trip must wait for.

    These are the timed ones and the links between trips of one vehicle. A row that names something
    the feed does not have is passed over.
    """

    def __init__(self, source: OriginalFeed) -> None:
        self._source = source
        self._all = list(dict.fromkeys(self._read()))
        self.waited_for = [transfer for transfer in self._all if _is_waited_for(transfer)]

    @property
    def with_minimum_time(self) -> int:
        """How many transfers need a least time, although no trip waits for them."""
        return sum(transfer.kind == WITH_MINIMUM for transfer in self._all)

    def is_overridden(self, transfer: Transfer, arriving: Side, leaving: Side) -> bool:
        """Tell whether a more specific row holds for the change between these two calls."""
        if transfer.kind != TIMED:
            return False
        pairs = product(self._sides_that_match(arriving), self._sides_that_match(leaving))
        return any(self._ranks.get(pair, (0, 0)) > transfer.rank for pair in pairs)

    @cached_property
    def _ranks(self) -> dict[tuple[Side, Side], tuple[int, int]]:
        return {(row.arriving, row.leaving): row.rank for row in self._all}

    def _sides_that_match(self, call: Side) -> Iterator[Side]:
        """Yield every form in which a row of transfers.txt can name this call."""
        for stop in (call.stop, int(self._source.parent[call.stop])):
            yield from (Side(stop, ANY, ANY), Side(stop, call.route, ANY))
            yield Side(stop, ANY, call.trip)

    def _read(self) -> Iterator[Transfer]:
        columns = (*_COLUMNS, "transfer_type", "min_transfer_time")
        for chunk in self._source.tables.chunks("transfers.txt", [], columns):
            kinds, seconds = (
                np.nan_to_num(numbers_in(chunk[name])).clip(0, 10**6).astype(int).tolist()
                for name in ("transfer_type", "min_transfer_time")
            )
            rows = zip(*(chunk[name].tolist() for name in _COLUMNS), strict=True)
            for kind, least, cells in zip(kinds, seconds, rows, strict=True):
                arriving, leaving = self._side(*cells[:3]), self._side(*cells[3:])
                if arriving and leaving:
                    yield Transfer(kind, arriving, leaving, least)

    def _side(self, stop_id: str, route_id: str, trip_id: str) -> Side | None:
        stop = self._source.stops.index.row_of(stop_id) if stop_id.strip() else ANY
        trip = self._source.trips.row_of(trip_id) if trip_id.strip() else ANY
        route = self._source.routes.row_of(route_id) if route_id.strip() and trip == ANY else ANY
        return None if UNKNOWN in (stop, route, trip) else Side(stop, route, trip)


def _is_waited_for(transfer: Transfer) -> bool:
    sides = (transfer.arriving, transfer.leaving)
    return transfer.kind in WAITED_FOR and all(
        side.stop != ANY or side.trip != ANY for side in sides
    )
