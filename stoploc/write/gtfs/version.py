"""Gives a changed feed a feed_version of its own, so that its users fetch it again."""

import hashlib
import re
from collections.abc import Iterator

from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.read.formats.gtfs.tables import readable
from stoploc.write.gtfs.stops import AddedStop
from stoploc.write.gtfs.table import RawTable
from stoploc.write.gtfs.trips import ChangedTrips

_EARLIER_MARK = re.compile(r"-?stoploc-[0-9a-f]{8}$")


@note()
def feed_version_changed(say: Wording, version: str) -> str:
    return f"The feed_version in feed_info.txt is now “{version}”."


def version_rows(
    table: RawTable, trips: ChangedTrips, added_stops: list[AddedStop], notes: list[str]
) -> Iterator[bytes]:
    """Yield the rows of feed_info.txt, whose version ends in a code made from the changes."""
    changes = hashlib.sha256()
    for number, trip in trips.changed.items():
        changes.update(repr((number, trip.variant.stops.tolist(), trip.times.tolist())).encode())
    for stop in added_stops:
        changes.update(ascii((stop.name, stop.degrees.round(6).tolist())).encode())
    for row in table.rows():
        if (old := table.values(row).get("feed_version")) is None:
            yield row.raw
            continue
        code = hashlib.sha256(changes.digest() + old.encode()).hexdigest()[:8]
        stem = _EARLIER_MARK.sub("", old.strip(" "))
        version = f"{stem}-stoploc-{code}" if stem else f"stoploc-{code}"
        notes.append(feed_version_changed(readable(version)))
        yield table.changed(row, {"feed_version": version})
