"""Groups the chosen trips into patterns: those with passengers, one shape and the same stops."""

from dataclasses import dataclass, field, replace

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.notes import Severity, note, phrase
from stoploc.base.phrases import count
from stoploc.base.wording import Audience, Wording
from stoploc.read.formats.gtfs.calls import (
    BOOKED,
    FLEXIBLE,
    OPEN,
    PASSED,
    FeedCalls,
    is_call,
    read_calls,
)
from stoploc.read.formats.gtfs.ids import PADDED, UNKNOWN, Ids
from stoploc.read.formats.gtfs.routes import Routes
from stoploc.read.formats.gtfs.stops import FeedStops
from stoploc.read.formats.gtfs.tables import Tables
from stoploc.read.formats.gtfs.trips import FeedTrips


@note(Severity.REMARK)
def depot_runs_trimmed(say: Wording, trips: int) -> str:
    return (
        f"{count(trips, 'trip')} began or ended with calls where nobody may board or "
        "alight, as at a depot. That part lays no track."
    )


@phrase
def dial_a_ride_not_chosen(say: Wording) -> str:
    how = "with --routes" if say.audience is Audience.TERMINAL else "by name"
    return f"for dial-a-ride trips, which count only if chosen {how}"


@dataclass(frozen=True)
class FeedPattern:
    """Trips with one shape and the same calls. `seconds` has one trip's departures, or NaN."""

    shape: str
    stops: Ints
    served: Mask  # whether people may board or alight
    seconds: Floats
    mode: str
    cut_short: tuple[bool, bool] = (False, False)  # its first, or last, stop has no place
    trips: list[int] = field(default_factory=list)  # rows of trips.txt

    def only(self, kept: Mask) -> "FeedPattern":
        """Return the pattern with just the calls that are marked as `kept`."""
        if kept.all():
            return self
        return replace(
            self,
            stops=self.stops[kept],
            served=self.served[kept],
            seconds=self.seconds[kept],
            cut_short=(self.cut_short[0] or not kept[0], self.cut_short[1] or not kept[-1]),
        )


def read_patterns(
    tables: Tables, routes: Routes, trips: FeedTrips, stops: FeedStops
) -> tuple[list[FeedPattern], FeedCalls]:
    """Return the patterns, and the calls of all chosen trips, whether left out or not.

    Trips that nobody may ride are left out, and so is dial-a-ride unless it is asked for or is all
    that there is.
    """
    table, faults = trips.table, tables.faults
    route, padded = routes.index.find(table["route_id"])
    faults.record("trips.txt", "read", PADDED.format("route_id"), table.index[padded])
    unlisted, whole = table["route_id"][route == UNKNOWN], bool(routes.chosen.all())
    why = "whose route is not in routes.txt"
    tables.blame("trips.txt", "read" if whole else "left out", why, unlisted)
    chosen = np.where(route == UNKNOWN, whole, routes.chosen[route])
    ids, shapes = table["trip_id"].tolist(), table["shape_id"].tolist()
    calls = read_calls(tables, Ids(ids), chosen, stops.index, trips.first_alike())

    def calls_per_trip(which: Mask) -> Ints:
        return np.bincount(calls.trip[which], minlength=len(table))

    def leave_out(trips: Mask, why: str) -> None:
        tables.blame("trips.txt", "left out", why, table["trip_id"][trips])

    fixed = calls.kind != FLEXIBLE
    flexible = calls_per_trip(~fixed) > 0
    usable = calls_per_trip(is_call(calls.kind)) > 1
    no_passengers = ~usable & (calls_per_trip(calls.kind == PASSED) > 0) & ~flexible
    leave_out(flexible & ~usable, "for dial-a-ride trips, which have no fixed line")
    leave_out(no_passengers, "for trips that nobody may ride, such as depot runs")
    if len(calls.trip):
        leave_out(
            chosen & ~usable & ~flexible & ~no_passengers, "for trips with under two stop times"
        )
    why = "for trips that also serve on request, by their fixed stops alone"
    faults.record("trips.txt", "read", why, table.index[flexible & usable])

    # Dial-a-ride is also told by its route_type, or by having no shape and only booked boardings.
    booked = (calls_per_trip(calls.kind == OPEN) == 0) & (calls_per_trip(calls.kind == BOOKED) > 0)
    booked &= np.array([not shape.strip() for shape in shapes])
    on_demand = usable & (booked | (routes.on_demand[route] & (route != UNKNOWN)))
    if (usable & ~on_demand).any() and not routes.by_name:
        on_demand &= ~(routes.by_type[route] & (route != UNKNOWN))
        leave_out(on_demand, dial_a_ride_not_chosen())
        usable &= ~on_demand
    else:
        why = "for dial-a-ride trips as if these ran on a fixed line"
        faults.record("trips.txt", "read", why, table.index[on_demand])
    modes = [routes.modes[row] if row != UNKNOWN else "other" for row in route.tolist()]
    return _grouped(calls, fixed & usable[calls.trip], shapes, modes, tables), calls


def _grouped(
    calls: FeedCalls, kept: Mask, shapes: list[str], modes: list[str], tables: Tables
) -> list[FeedPattern]:
    """Group the `kept` calls' trips, each from its first call with passengers to its last."""
    trip, stop, seconds = calls.trip[kept], calls.stop[kept], calls.seconds[kept]
    served = calls.kind[kept] != PASSED
    at = np.flatnonzero(served)
    firsts, lasts = at[np.diff(trip[at], prepend=-1) != 0], at[np.diff(trip[at], append=-1) != 0]
    if trimmed := int((np.bincount(trip)[trip[firsts]] > lasts + 1 - firsts).sum()):
        tables.log.note(depot_runs_trimmed(trimmed))
    found: dict[tuple[str, bytes, bytes], FeedPattern] = {}
    for number, first, last in zip(
        trip[firsts].tolist(), firsts.tolist(), lasts.tolist(), strict=True
    ):
        part = slice(first, last + 1)
        key = (shapes[number], stop[part].tobytes(), served[part].tobytes())
        if key not in found:
            times = np.where(seconds[part] < 0, np.nan, seconds[part])
            pattern = FeedPattern(
                key[0], stop[part].copy(), served[part].copy(), times, modes[number]
            )
            found[key] = pattern.only(pattern.stops != UNKNOWN)
        found[key].trips.append(number)
    return list(found.values())
