"""Which rows leave stops.txt, and those of the new stops."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Mask
from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.track.calls import CLOSED, Calls
from stoploc.write.gtfs.pathways import walked_through
from stoploc.write.gtfs.source import Source
from stoploc.write.gtfs.table import Table
from stoploc.write.gtfs.trips import Trips

PLATFORM, STATION, NODE, BOARDING_AREA = 0, 1, 3, 4


@dataclass(frozen=True)
class Closing:
    """The stops that are `gone`. Those of them that are `nodes` remain as points of pathways."""

    gone: set[int]
    nodes: set[int]


@dataclass(frozen=True)
class Kerb:
    id: str
    name: str
    degrees: Floats


def closing_of(source: Source, calls: Calls, trips: Trips, notes: list[str]) -> Closing:
    kind, parent, used = source.location_type, source.parent, _used(source, trips)
    ids = {calls.service.stop_ids[stop] for stop in calls.stop[calls.change == CLOSED].tolist()}
    closed = np.array([own in ids for own in source.stops.ids])
    closed &= np.isin(np.arange(len(kind)), trips.today.stop)

    def having(children: Mask) -> Mask:
        return np.isin(np.arange(len(kind)), parent[children])

    def under(parents: Mask) -> Mask:
        return np.asarray((parent != UNKNOWN) & parents[parent])

    gone = closed & ~used
    gone &= ~having(~gone & (used | (kind != BOARDING_AREA)))
    gone |= (kind == STATION) & ~used & having(gone) & ~having(~gone & (used | (kind == PLATFORM)))
    for _ in range(2):  # a station's entrances and nodes, and a platform's boarding areas
        gone |= under(gone)
    nodes = walked_through(source, gone)
    for which, what in (
        (closed & ~gone, "in stops.txt, as other trips or stops still need {}"),
        (closed & nodes, "as a generic node, as pathways to other platforms lead over {}"),
    ):
        if labels := source.stops.labels(np.flatnonzero(which)):
            why = what.format("it" if len(labels) == 1 else "them")
            notes.append(
                f"Kept {count(len(labels), 'closed or skipped stop')} {why} ({listing(labels, 3)})."
            )
    return Closing(set(np.flatnonzero(gone).tolist()), set(np.flatnonzero(nodes).tolist()))


def _used(source: Source, trips: Trips) -> Mask:
    """The stops that some stop time still names, itself or by a group of stops."""
    used = trips.today.used.copy()
    for variant in {trip.variant for trip in trips.changed.values()}:
        used[variant.stops[(variant.stops != UNKNOWN) & (variant.stops < len(used))]] = True
    for chunk in source.tables.chunks(
        "location_group_stops.txt", [], ("location_group_id", "stop_id")
    ):
        served = [own.strip() in trips.today.groups for own in chunk["location_group_id"]]
        stops = source.stops.index.find(chunk["stop_id"])[0][served]
        used[stops[stops != UNKNOWN]] = True
    return used


def neighbours_of(trips: Trips, kerbs: list[Kerb]) -> dict[str, int]:
    """For each new stop's id, the nearest old stop that a trip serves before or after it."""
    beside = defaultdict[int, list[tuple[float, int]]](list)
    for trip in {trip.variant: trip for trip in trips.changed.values()}.values():
        course, stops = trip.variant.course, trips.today.stop[trip.rows]
        for entry in np.flatnonzero(course.kerb >= 0).tolist():
            sides = course.sides[entry]
            metres = np.abs(course.todays_metres[sides] - course.metres[entry])
            beside[int(course.kerb[entry])] += zip(metres, stops[sides].tolist(), strict=True)
    return {kerb.id: min(beside[number])[1] for number, kerb in enumerate(kerbs)}


def new_stops(
    source: Source, kerbs: list[Kerb], neighbours: Mapping[str, int], notes: list[str]
) -> list[dict[str, str]]:
    """A new stop is in the fare zone and the time zone of its neighbour."""
    rows, table, spoilt = [], source.stop_table, set()
    for kerb in kerbs:
        if source.stops.index.row_of(kerb.id) != UNKNOWN:
            raise InputError(f"{source.name} already has a stop {kerb.id}. Plan on this feed anew.")
        stop, name = neighbours[kerb.id], " ".join(kerb.name.split())
        station = stop if source.parent[stop] == UNKNOWN else source.parent[stop]
        written = name.encode(source.encoding, "replace")
        spoilt |= {name} if written.decode(source.encoding) != name else set()
        rows.append(
            {
                "stop_id": kerb.id,
                "stop_name": written.decode("latin-1"),
                "stop_lon": f"{kerb.degrees[0]:.9f}",
                "stop_lat": f"{kerb.degrees[1]:.9f}",
                "location_type": str(PLATFORM),
                "zone_id": table["zone_id"].iloc[stop],
                "stop_timezone": table["stop_timezone"].iloc[station],
            }
        )
    if spoilt:
        notes.append(
            f"stops.txt is in {source.encoding}, which lacks letters of {listing(sorted(spoilt))}. "
            "They are written as “?”."
        )
    return rows


def staying_rows(table: Table, source: Source, closing: Closing) -> Iterator[bytes]:
    for row in table.rows():
        raw, values = row[1], table.values(row)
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
