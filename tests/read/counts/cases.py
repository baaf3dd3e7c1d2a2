"""A made-up feed for counts, on Monday 2024-06-03.

Route 1 runs A to D three times and A to C once, and back from H to E on the other kerbs twice.
Route 2 runs B, C, K four times. On Saturdays, trip t11 runs A to D.
"""

import math
from functools import cache

from stoploc.read.assembly.loading import assemble
from stoploc.read.common.file_hints import hints_from
from stoploc.read.counts.tally import read_counts
from stoploc.read.files import SourceFile
from tests.read.feeds import Read
from tests.read.gtfs.timetables import WEEK, texts, trip

STOPS = {
    **{name: (1000 * n, 0) for n, name in enumerate("ABCD")},
    **{name: (1000 * n, 16) for n, name in enumerate("EFGH")},
    "K": (2000, 1500),
}
CALENDAR = WEEK + "S,1,1,1,1,1,0,0,20240601,20240630\nE,0,0,0,0,0,1,0,20240601,20240630\n"
FEED = texts(
    *[trip("ABCD", direction=0)] * 3,
    trip("ABC", direction=0),
    *[trip("HGFE", direction=1)] * 2,
    *[trip("BCK", "2", direction=0)] * 4,
    trip("ABCD", direction=0, service="E"),
    stops=STOPS,
    calendar=CALENDAR,
)


@cache
def _inputs(feed, routes, date):
    return assemble([("network", Read(dict(feed), routes=routes, date=date).layer)])


class Counted:
    """`on` and `off` have the riders of each pattern that has any count, None where unknown."""

    def __init__(self, data, feed=FEED, routes=(), date="", name="counts.csv", **hints):
        data = data.encode() if isinstance(data, str) else data
        self.tally = read_counts(SourceFile(name, data, hints_from(hints)))
        self.inputs = _inputs(tuple(feed.items()), routes, date).counted(self.tally)
        self.match, self.service = self.inputs.match, self.inputs.service
        self.on, self.off = map(self._by_pattern, ("boardings", "alightings"))
        self.notes, self.skipped = " ".join(self.match.notes), dict(self.match.skipped)

    def _by_pattern(self, name):
        found, service = {}, self.service
        for number, pattern in enumerate(service.patterns):
            values = getattr(service.counts, name)[service.calls[0] == number].tolist()
            if not all(map(math.isnan, values)):
                calls = "".join(service.stop_ids[stop] for stop in pattern.stops)
                found[calls] = [
                    None if math.isnan(riders) else round(riders, 3) for riders in values
                ]
        return found


def at_g(data, **options):
    """The boardings at G, where only one pattern calls."""
    return Counted(data, **options).on["HGFE"][1]
