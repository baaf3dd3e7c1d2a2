"""A plan built into the GTFS feed that it was made on. docs/changed-feed.md says what changes."""

import io
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import PurePosixPath

from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
from stoploc.geometry.projection import DEGREES, convert, to_degrees
from stoploc.inputs.network import Network, service_of
from stoploc.inputs.service import FeedFile
from stoploc.read.common.archive import damage_to
from stoploc.results.plan import Plan
from stoploc.track.calls import calls_of
from stoploc.write.gtfs.blocks import overrunning, trip_rows
from stoploc.write.gtfs.checking import check_written
from stoploc.write.gtfs.references import FIRST, References
from stoploc.write.gtfs.source import Source
from stoploc.write.gtfs.stops import Kerb, closing_of, new_stops, stop_rows
from stoploc.write.gtfs.table import BLOCK, Table
from stoploc.write.gtfs.timetable import stop_time_rows
from stoploc.write.gtfs.trips import changed_trips

LARGE = 10_000_000  # bytes: one table of such a zip may unpack to over 2 GB

_NEEDED = {
    "stop_times.txt": ["trip_id", "stop_id", "stop_sequence"],
    "stops.txt": ["stop_id", "stop_lon", "stop_lat"],
    "trips.txt": ["trip_id", "route_id"],
}


def feed_of(network: Network) -> FeedFile:
    service = service_of(network)
    if service and service.feed:
        return service.feed
    cause = (
        "A saved plan does not hold its feed" if service else "This plan is not on a feed's routes"
    )
    raise InputError(
        f"{cause}, so no .gtfs.zip can be written. Give the GTFS feed as the network: stoploc "
        "evaluate PLAN --network FEED --out NAME.gtfs.zip"
    )


def changed_feed(plan: Plan, notes: list[str] | None = None) -> bytes:
    """The whole feed as a zip. What its user should know of it is added to `notes`."""
    network, notes = plan.problem.network, [] if notes is None else notes
    file, calls = feed_of(network), calls_of(plan.problem, plan.stops)
    source = Source(file)
    degrees = to_degrees(network.locate(plan.stops.link, plan.stops.offset), network.crs)
    kerbs = [
        Kerb(id_, plan.figures.new_stops[stop].name, degrees[stop])
        for id_, stop in zip(calls.kerb_ids, calls.kerb_of.tolist(), strict=True)
    ]
    xy = convert(source.stops.degrees, DEGREES, str(network.crs))
    trips = changed_trips(source, calls, plan.problem.vehicle, xy, notes)
    closing, late = closing_of(source, calls, trips, notes), overrunning(source, trips, notes)
    new, references = new_stops(source, trips, kerbs, notes), References(source, trips, closing)

    def content(name: str, path: PurePosixPath) -> Iterator[bytes]:
        if trips.changed and "/" not in name and name.lower().endswith((".txt", ".csv")):
            table = Table(source.archive, path, _NEEDED.get(name.lower(), []))
            if table.name == "stop_times.txt":
                rows = stop_time_rows(table, source, trips, calls.kerb_ids, closing.gone)
                return table.encoded(rows)
            if table.name == "stops.txt":
                return table.encoded(stop_rows(table, source, closing, new))
            if table.name == "trips.txt" and late:
                return table.encoded(trip_rows(table, source, late))
            if table.name != "trips.txt" and references.concern(table):
                return table.encoded(references.rows(table))
        return iter(partial(source.archive.open(path).read, BLOCK), b"")

    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, path in sorted(
            source.files().items(), key=lambda own: own[0].lower() not in FIRST
        ):
            entry = zipfile.ZipInfo(name)
            entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
            with (
                damage_to(f"{file.name}, {name}"),
                archive.open(entry, "w", force_zip64=len(file.data) > LARGE) as target,
            ):
                target.writelines(content(name, path))
    data = stream.getvalue()
    check_written(
        Source(FeedFile(file.name, data, ".", file.encoding)), source, trips, calls.kerb_ids
    )
    if removed := [f"{count(n, 'row')} of {name}" for name, n in references.removed.items()]:
        notes.append(f"Removed {listing(removed, most=20)} that named what has closed.")
    return data
