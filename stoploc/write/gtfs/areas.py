"""Puts new stops into the fare areas of stop_areas.txt."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.write.gtfs.source import OriginalFeed
from stoploc.write.gtfs.table import RawTable


def area_rows(
    table: RawTable, source: OriginalFeed, remaining: Iterable[bytes], neighbours: Mapping[str, int]
) -> Iterator[bytes]:
    """Yield the `remaining` lines, and rows that put each new stop into its neighbour's areas.

    `neighbours` has today's nearest stop for each new stop's id. A platform that has no row itself
    is in the areas of its station.
    """
    areas = defaultdict[int, dict[str, None]](dict)
    for values in map(table.values, table.rows()):
        stop = source.stops.index.row_of(values.get("stop_id", ""))
        if stop != UNKNOWN and values.get("area_id", "").strip():
            areas[stop][values["area_id"]] = None
    new = [
        {"area_id": area, "stop_id": stop_id}
        for stop_id, stop in neighbours.items()
        for area in areas[stop] or areas[int(source.parent[stop])]
    ]
    return table.extended(remaining, new)
