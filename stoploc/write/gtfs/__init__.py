"""Builds a plan into the GTFS feed that it was made on. docs/changed-feed.md says what changes.

First the new stop times are worked out, by `changed_timetable`. Then each file is copied with only
the rows changed that must change, and the result is read back as a check.
"""

import io
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import PurePosixPath
from typing import NamedTuple

from stoploc.base.errors import InputError
from stoploc.base.notes import phrase
from stoploc.base.wording import Wording
from stoploc.geometry.projection import DEGREES, convert, to_degrees
from stoploc.inputs.network import Network, service_of
from stoploc.inputs.service import FeedFile
from stoploc.read.common.archive import damage_to
from stoploc.results.feed_names import new_stop_names_in_feed
from stoploc.results.plan import Plan
from stoploc.track.calls import PlanCalls, calls_of
from stoploc.write.gtfs.areas import area_rows
from stoploc.write.gtfs.blocks import Blocks, trip_rows
from stoploc.write.gtfs.checking import check_written
from stoploc.write.gtfs.holding import keep_connections
from stoploc.write.gtfs.hours import TimetableHours, hours_of, rounding_notes
from stoploc.write.gtfs.references import FIRST, References
from stoploc.write.gtfs.running import ServiceDays
from stoploc.write.gtfs.source import OriginalFeed
from stoploc.write.gtfs.steps import checked_step
from stoploc.write.gtfs.stops import (
    AddedStop,
    closing_of,
    neighbours_of,
    new_stop_rows,
    remaining_rows,
)
from stoploc.write.gtfs.table import BLOCK, RawTable
from stoploc.write.gtfs.timetable import stop_time_rows
from stoploc.write.gtfs.trips import ChangedTrips, changed_trips, tight_hop_notes
from stoploc.write.gtfs.version import version_rows

LARGE = 10_000_000  # bytes: one table of such a zip may unpack to over 2 GB

_NEEDED = {
    "stop_times.txt": ["trip_id", "stop_id", "stop_sequence"],
    "stops.txt": ["stop_id", "stop_lon", "stop_lat"],
    "trips.txt": ["trip_id", "route_id"],
}


def feed_of(network: Network) -> FeedFile:
    """Return the feed that a network was read from, or raise an `InputError` if there is none."""
    service = service_of(network)
    if service and service.feed:
        return service.feed
    raise InputError(feed_not_at_hand(was_saved=bool(service)))


@phrase
def feed_not_at_hand(say: Wording, was_saved: bool) -> str:
    cause = (
        "A saved plan does not hold its feed"
        if was_saved
        else "This plan is not on a feed's routes"
    )
    command = say.command("stoploc evaluate PLAN --network FEED --out NAME.gtfs.zip")
    return f"{cause}, so no .gtfs.zip can be written. Give the GTFS feed as the network{command}."


class ChangedTimetable(NamedTuple):
    """A plan's trips with their new stops and times, and what these were worked out from."""

    source: OriginalFeed
    calls: PlanCalls
    days: ServiceDays
    trips: ChangedTrips
    hours: TimetableHours
    notes: tuple[str, ...]


def changed_timetable(plan: Plan, time_step: int | None = None) -> ChangedTimetable:
    """Work out the stop times of the trips that the plan changes, without writing a feed.

    Times that change are rounded to `time_step` seconds, or by default to the feed's own step.
    """
    step, network = checked_step(time_step), plan.problem.network
    source, calls = OriginalFeed(feed_of(network)), calls_of(plan.problem, plan.stops)
    days = ServiceDays(source)
    xy = convert(source.stops.degrees, DEGREES, str(network.crs))
    trips = changed_trips(source, calls, plan.problem.vehicle, xy, step)
    connection_notes: list[str] = []
    keep_connections(source, trips, days, connection_notes)
    hours = hours_of(trips, days, calls.service.date, plan.figures.vehicle_hours_saved or 0.0)
    notes = [*rounding_notes(hours), *connection_notes, *tight_hop_notes(source, trips)]
    return ChangedTimetable(source, calls, days, trips, hours, tuple(notes))


def timetable_warnings(plan: Plan, time_step: int | None = None) -> list[str]:
    """Return what a report must say of the changed feed, if one can be written.

    That is what rounding leaves of the vehicle-hours, and what new stops do to connections and
    blocks. Closures alone break neither.
    """
    if not (len(plan.stops) or plan.figures.closed_stops):
        return []
    try:
        timetable = changed_timetable(plan, time_step)
    except InputError:
        return []
    if not len(plan.stops):
        return rounding_notes(timetable.hours)
    notes = list(timetable.notes)
    blocks = Blocks(timetable.source, timetable.trips, timetable.days)
    blocks.hand_over_layovers()
    blocks.overrunning(notes)
    return notes


def changed_feed(plan: Plan, notes: list[str] | None = None, time_step: int | None = None) -> bytes:
    """Return the whole feed with the plan built in, as a zip.

    What its user should know of it is added to `notes`. Times that change are rounded to
    `time_step` seconds, or by default to the feed's own step.
    """
    timetable, notes = changed_timetable(plan, time_step), [] if notes is None else notes
    notes += timetable.notes
    file, source = feed_of(plan.problem.network), timetable.source
    writer = _FileWriter(timetable, _added_stops(plan, timetable.calls), notes)
    files = source.files()
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name in sorted(files, key=lambda name: name.lower() not in FIRST):
            entry = zipfile.ZipInfo(name)
            entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
            with (
                damage_to(f"{file.name}, {name}"),
                archive.open(entry, "w", force_zip64=len(file.data) > LARGE) as target,
            ):
                target.writelines(writer.content(name, files[name]))
    data = stream.getvalue()
    written = OriginalFeed(FeedFile(file.name, data, ".", file.encoding))
    check_written(written, source, timetable.trips, writer.new_ids)
    notes += writer.references.removal_notes()
    return data


def _added_stops(plan: Plan, calls: PlanCalls) -> list[AddedStop]:
    """Return the stops that the feed gains: one for each side of the street that is served."""
    network, places = plan.problem.network, calls.platform_places
    degrees = to_degrees(network.locate(places.link, places.offset), network.crs)
    return list(map(AddedStop, calls.platform_ids, new_stop_names_in_feed(plan, calls), degrees))


class _FileWriter:
    """Gives the content of each of the feed's files after the plan, and adds to `notes`."""

    def __init__(
        self, timetable: ChangedTimetable, added_stops: list[AddedStop], notes: list[str]
    ) -> None:
        source, trips = timetable.source, timetable.trips
        self._source, self._trips, self._notes = source, trips, notes
        self._added_stops = added_stops
        self.new_ids = tuple(stop.id for stop in added_stops)
        blocks = Blocks(source, trips, timetable.days)
        blocks.hand_over_layovers()
        self._closing = closing_of(source, timetable.calls, trips, notes)
        self._late_trips = blocks.overrunning(notes)
        self._neighbours = neighbours_of(trips, added_stops)
        self.references = References(source, trips, self._closing)
        self._new_rows = new_stop_rows(source, added_stops, self._neighbours, notes)

    def content(self, name: str, path: PurePosixPath) -> Iterator[bytes]:
        """Return a file's bytes in blocks. One that the plan does not bear on is copied."""
        archive = self._source.archive
        if self._trips.changed and "/" not in name and name.lower().endswith((".txt", ".csv")):
            table = RawTable(archive, path, _NEEDED.get(name.lower(), []))
            if (rows := self._changed_rows(table)) is not None:
                return table.encoded(rows)
        return iter(partial(archive.open(path).read, BLOCK), b"")

    def _changed_rows(self, table: RawTable) -> Iterator[bytes] | None:
        """Return a table's rows after the plan, or None if it stays as it is."""
        source, trips, references = self._source, self._trips, self.references
        if table.name == "stop_times.txt":
            return stop_time_rows(table, source, trips, self.new_ids, self._closing.gone)
        if table.name == "stops.txt":
            return table.extended(remaining_rows(table, source, self._closing), self._new_rows)
        if table.name == "stop_areas.txt":
            return area_rows(table, source, references.rows(table), self._neighbours)
        if table.name == "feed_info.txt":
            return version_rows(table, trips, self._added_stops, self._notes)
        if table.name == "trips.txt":
            return trip_rows(table, source, self._late_trips) if self._late_trips else None
        return references.rows(table) if references.concern(table) else None
