"""A plan built into the GTFS feed that it was made on. docs/changed-feed.md says what changes."""

import io
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import PurePosixPath

from stoploc.base.errors import InputError
from stoploc.geometry.projection import DEGREES, convert, to_degrees
from stoploc.inputs.network import Network, service_of
from stoploc.inputs.service import FeedFile
from stoploc.read.common.archive import damage_to
from stoploc.results.feed_names import kerb_names
from stoploc.results.plan import Plan
from stoploc.track.calls import Calls, calls_of
from stoploc.write.gtfs.areas import area_rows
from stoploc.write.gtfs.blocks import Blocks, trip_rows
from stoploc.write.gtfs.checking import check_written
from stoploc.write.gtfs.holding import keep_connections
from stoploc.write.gtfs.hours import TimetableHours, hours_note, hours_of
from stoploc.write.gtfs.references import FIRST, References
from stoploc.write.gtfs.running import Running
from stoploc.write.gtfs.source import Source
from stoploc.write.gtfs.steps import checked_step
from stoploc.write.gtfs.stops import Kerb, closing_of, neighbours_of, new_stops, staying_rows
from stoploc.write.gtfs.table import BLOCK, Table
from stoploc.write.gtfs.timetable import stop_time_rows
from stoploc.write.gtfs.trips import Trips, changed_trips, tell_of_tight_hops
from stoploc.write.gtfs.version import version_rows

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


def timetable_hours(plan: Plan, *, time_step: int | None = None) -> TimetableHours | None:
    """The vehicle-hours that the changed feed saves on the plan's day, without writing it.

    None if the plan does not hold a feed, as a saved one does not. A feed that `changed_feed`
    refuses for its stop times is refused here too.
    """
    step, service = checked_step(time_step), service_of(plan.problem.network)
    if not (service and service.feed):
        return None
    source, calls = Source(service.feed), calls_of(plan.problem, plan.stops)
    return _timetable(plan, source, calls, Running(source), step, [])[1]


def timetable_warnings(plan: Plan, time_step: int | None = None) -> list[str]:
    """What a report must say of the changed feed, if one can be written.

    That is what rounding leaves of the vehicle-hours, and what new stops do to connections and
    blocks. Closures alone break neither.
    """
    service, notes = service_of(plan.problem.network), list[str]()
    if not (service and service.feed and (len(plan.stops) or plan.figures.closed_stops)):
        return []
    try:
        source, calls = Source(service.feed), calls_of(plan.problem, plan.stops)
        running = Running(source)
        trips, hours = _timetable(plan, source, calls, running, checked_step(time_step), notes)
    except InputError:
        return []
    if not len(plan.stops):
        return [hours_note(hours)] if hours.rounded_away else []
    blocks = Blocks(source, trips, running)
    blocks.hand_over_layovers()
    blocks.overrunning(notes)
    return notes


def _timetable(
    plan: Plan, source: Source, calls: Calls, running: Running, step: int | None, notes: list[str]
) -> tuple[Trips, TimetableHours]:
    xy = convert(source.stops.degrees, DEGREES, str(plan.problem.network.crs))
    trips = changed_trips(source, calls, plan.problem.vehicle, xy, step)
    connection_notes: list[str] = []
    keep_connections(source, trips, running, connection_notes)
    hours = hours_of(trips, running, calls.service.date, plan.figures.vehicle_hours_saved or 0.0)
    if hours.rounded_away:
        notes.append(hours_note(hours))
    notes += connection_notes
    tell_of_tight_hops(source, trips, notes)
    return trips, hours


def changed_feed(plan: Plan, notes: list[str] | None = None, time_step: int | None = None) -> bytes:
    """The whole feed as a zip. What its user should know of it is added to `notes`.

    Times that change are rounded to `time_step` seconds, or by default to the feed's own step.
    """
    step = checked_step(time_step)
    network, notes = plan.problem.network, [] if notes is None else notes
    file, calls = feed_of(network), calls_of(plan.problem, plan.stops)
    source = Source(file)
    places = calls.kerb_places
    degrees = to_degrees(network.locate(places.link, places.offset), network.crs)
    kerbs = list(map(Kerb, calls.kerb_ids, kerb_names(plan, calls), degrees))
    running = Running(source)
    trips, _ = _timetable(plan, source, calls, running, step, notes)
    blocks = Blocks(source, trips, running)
    blocks.hand_over_layovers()
    closing, late = closing_of(source, calls, trips, notes), blocks.overrunning(notes)
    neighbours, references = neighbours_of(trips, kerbs), References(source, trips, closing)
    new = new_stops(source, kerbs, neighbours, notes)

    def content(name: str, path: PurePosixPath) -> Iterator[bytes]:
        if trips.changed and "/" not in name and name.lower().endswith((".txt", ".csv")):
            table = Table(source.archive, path, _NEEDED.get(name.lower(), []))
            if table.name == "stop_times.txt":
                rows = stop_time_rows(table, source, trips, calls.kerb_ids, closing.gone)
                return table.encoded(rows)
            if table.name == "stops.txt":
                return table.encoded(table.extended(staying_rows(table, source, closing), new))
            if table.name == "stop_areas.txt":
                return table.encoded(area_rows(table, source, references.rows(table), neighbours))
            if table.name == "feed_info.txt":
                return table.encoded(version_rows(table, trips, kerbs, notes))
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
    references.tell_of_removed(notes)
    return data
