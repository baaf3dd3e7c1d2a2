"""Gives a changed feed a feed_version of its own, so that its users fetch it again."""

import hashlib
import re
from collections.abc import Iterator

from stoploc.read.formats.gtfs.tables import readable
from stoploc.write.gtfs.stops import Kerb
from stoploc.write.gtfs.table import Table
from stoploc.write.gtfs.trips import Trips

_EARLIER_MARK = re.compile(r"-?stoploc-[0-9a-f]{8}$")


def version_rows(
    table: Table, trips: Trips, kerbs: list[Kerb], notes: list[str]
) -> Iterator[bytes]:
    """The rows of feed_info.txt. The version ends in a code that depends on the changes alone."""
    changes = hashlib.sha256()
    for number, trip in trips.changed.items():
        changes.update(repr((number, trip.variant.stops.tolist(), trip.times.tolist())).encode())
    for kerb in kerbs:
        changes.update(ascii((kerb.name, kerb.degrees.round(6).tolist())).encode())
    for row in table.rows():
        if (old := table.values(row).get("feed_version")) is None:
            yield row[1]
            continue
        code = hashlib.sha256(changes.digest() + old.encode()).hexdigest()[:8]
        stem = _EARLIER_MARK.sub("", old.strip(" "))
        version = f"{stem}-stoploc-{code}" if stem else f"stoploc-{code}"
        notes.append(f"The feed_version in feed_info.txt is now “{readable(version)}”.")
        yield table.changed(row, {"feed_version": version})
