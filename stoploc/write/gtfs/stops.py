"""Decides which rows leave stops.txt, and makes those of the new stops."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Mask
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note
from stoploc.base.phrases import count, listing, plural
from stoploc.base.wording import Wording
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.track.calls import CLOSED, PlanCalls
from stoploc.write.gtfs.pathways import walked_through
from stoploc.write.gtfs.source import OriginalFeed
from stoploc.write.gtfs.table import RawTable
from stoploc.write.gtfs.trips import ChangedTrips

PLATFORM, STATION, NODE, BOARDING_AREA = 0, 1, 3, 4


@dataclass(frozen=True)
class Closing:
    """The rows of the stops that are `gone`. Those that are `nodes` remain in pathways."""

    gone: set[int]
    nodes: set[int]


@dataclass(frozen=True)
class AddedStop:
    """A stop that the feed gains, at (longitude, latitude)."""

    id: str
    name: str
    degrees: Floats


@note()
def closed_stops_still_needed(say: Wording, stops: tuple[str, ...]) -> str:
    return (
        f"Kept {count(len(stops), 'closed or skipped stop')} in stops.txt, as other trips or stops "
        f"still need {plural(len(stops), 'it', 'them')} ({listing(stops, 3)})."
    )


@note()
def closed_stops_kept_as_nodes(say: Wording, stops: tuple[str, ...]) -> str:
    return (
        f"Kept {count(len(stops), 'closed or skipped stop')} as a generic node, as pathways to "
        f"other platforms lead over {plural(len(stops), 'it', 'them')} ({listing(stops, 3)})."
    )


@note(Severity.WARNING)
def stop_names_not_encodable(say: Wording, encoding: str, names: tuple[str, ...]) -> str:
    return (
        f"stops.txt is in {encoding}, which lacks letters of {listing(names)}. "
        "They are written as “?”."
    )


def closing_of(
    source: OriginalFeed, calls: PlanCalls, trips: ChangedTrips, notes: list[str]
) -> Closing:
    """Return the stops that leave the feed, and add a note on closed ones that must remain.

    A closed stop goes unless a trip or a place within it still needs it. A station goes with its
    last platform, and takes its entrances and nodes along.
    """
    kind, parent, used = source.location_type, source.parent, _used(source, trips)
    ids = {calls.service.stop_ids[stop] for stop in calls.stop[calls.change == CLOSED].tolist()}
    closed = np.array([stop_id in ids for stop_id in source.stops.ids])
    closed &= np.isin(np.arange(len(kind)), trips.today.stop)

    def parents_of(children: Mask) -> Mask:
        return np.isin(np.arange(len(kind)), parent[children])

    def children_of(parents: Mask) -> Mask:
        return np.asarray((parent != UNKNOWN) & parents[parent])

    gone = closed & ~used
    gone &= ~parents_of(~gone & (used | (kind != BOARDING_AREA)))
    gone |= (
        (kind == STATION)
        & ~used
        & parents_of(gone)
        & ~parents_of(~gone & (used | (kind == PLATFORM)))
    )
    for _ in range(2):  # a station's entrances and nodes, and a platform's boarding areas
        gone |= children_of(gone)
    nodes = walked_through(source, gone)
    if labels := source.stops.labels(np.flatnonzero(closed & ~gone)):
        notes.append(closed_stops_still_needed(tuple(labels)))
    if labels := source.stops.labels(np.flatnonzero(closed & nodes)):
        notes.append(closed_stops_kept_as_nodes(tuple(labels)))
    return Closing(set(np.flatnonzero(gone).tolist()), set(np.flatnonzero(nodes).tolist()))


def _used(source: OriginalFeed, trips: ChangedTrips) -> Mask:
    """Return the stops that some stop time still names, itself or by a group of stops."""
    used = trips.today.used.copy()
    for variant in {trip.variant for trip in trips.changed.values()}:
        used[variant.stops[(variant.stops != UNKNOWN) & (variant.stops < len(used))]] = True
    for chunk in source.tables.chunks(
        "location_group_stops.txt", [], ("location_group_id", "stop_id")
    ):
        served = [group.strip() in trips.today.groups for group in chunk["location_group_id"]]
        stops = source.stops.index.find(chunk["stop_id"])[0][served]
        used[stops[stops != UNKNOWN]] = True
    return used


def neighbours_of(trips: ChangedTrips, added_stops: list[AddedStop]) -> dict[str, int]:
    """Return for each new stop's id the nearest old stop served just before or after it."""
    beside = defaultdict[int, list[tuple[float, int]]](list)
    for trip in {trip.variant: trip for trip in trips.changed.values()}.values():
        course, stops = trip.variant.course, trips.today.stop[trip.rows]
        for entry in np.flatnonzero(course.new_stop >= 0).tolist():
            sides = course.sides[entry]
            metres = np.abs(course.todays_metres[sides] - course.metres[entry])
            beside[int(course.new_stop[entry])] += zip(metres, stops[sides].tolist(), strict=True)
    return {added.id: min(beside[number])[1] for number, added in enumerate(added_stops)}


def new_stop_rows(
    source: OriginalFeed,
    added_stops: list[AddedStop],
    neighbours: Mapping[str, int],
    notes: list[str],
) -> list[dict[str, str]]:
    """Return the new rows of stops.txt. Each has its neighbour's fare zone and time zone."""
    rows, table, spoilt = [], source.stop_table, set()
    for added in added_stops:
        if source.stops.index.row_of(added.id) != UNKNOWN:
            raise InputError(
                f"{source.name} already has a stop {added.id}. Plan on this feed anew."
            )
        stop, name = neighbours[added.id], " ".join(added.name.split())
        station = stop if source.parent[stop] == UNKNOWN else source.parent[stop]
        written = name.encode(source.encoding, "replace")
        spoilt |= {name} if written.decode(source.encoding) != name else set()
        rows.append(
            {
                "stop_id": added.id,
                "stop_name": written.decode("latin-1"),
                "stop_lon": f"{added.degrees[0]:.9f}",
                "stop_lat": f"{added.degrees[1]:.9f}",
                "location_type": str(PLATFORM),
                "zone_id": table["zone_id"].iloc[stop],
                "stop_timezone": table["stop_timezone"].iloc[station],
            }
        )
    if spoilt:
        notes.append(stop_names_not_encodable(source.encoding, tuple(sorted(spoilt))))
    return rows


def remaining_rows(table: RawTable, source: OriginalFeed, closing: Closing) -> Iterator[bytes]:
    """Yield today's rows of stops.txt, less those that go. Some become generic nodes."""
    for row in table.rows():
        raw, values = row.raw, table.values(row)
        stop = source.stops.index.row_of(values.get("stop_id", ""))
        if stop in closing.nodes:
            node = {"location_type": str(NODE), "stop_access": "", "zone_id": ""}
            if source.location_type[stop] == BOARDING_AREA:
                station = source.parent[source.parent[stop]]
                node["parent_station"] = source.stop_table["stop_id"].iloc[station]
            raw = table.changed(row, node)
        elif stop in closing.gone:
            continue
        yield raw
