"""A feed whose times can be worked out by hand, and plans on it.

Its stops A to E lie 1,000 m apart on a straight line, 3 minutes from each other. The bus runs at
10 m/s, loses 10 s by braking and starting, and dwells for 20 s: every call costs 30 s.
"""

import csv
import io
import zipfile
from dataclasses import replace

import numpy as np

from stoploc import Problem, Vehicle
from stoploc.geometry.projection import DEGREES, convert
from stoploc.inputs.network import service_of, with_closed
from stoploc.read.assembly.loading import assemble
from stoploc.read.common.archive import zipped
from stoploc.results.by_hand import plan_by_hand
from stoploc.write.gtfs import changed_feed
from tests.read.feeds import place
from tests.read.files import read

BUS = Vehicle(speed=36, acceleration=1, deceleration=1, dwell=20)
AT = {name: place((1000 * n, 0)) for n, name in enumerate("ABCDE")}
HEADER = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"


def table(*rows):
    return "\n".join(rows) + "\n"


def trip(calls, id_="t", step=1):
    """From "A 08:00:00, B, C 08:06:00 08:07:00": a stop, and its arrival and departure if any."""
    rows = []
    for number, call in enumerate(calls.split(", "), start=1):
        stop, *times = call.split()
        times = times or [""]
        rows.append(f"{id_},{times[0]},{times[-1]},{stop},{number * step}")
    return "\n".join(rows)


USUAL = "A 08:00:00, B 08:03:00, C 08:06:00, D 08:09:00, E 08:12:00"


def feed(calls=USUAL, **others):
    return {
        "agency": table(
            "agency_id,agency_name,agency_url,agency_timezone",
            "a,Buses,https://example.org,Europe/Berlin",
        ),
        "calendar": table(
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            "week,1,1,1,1,1,0,0,20260105,20351230",
            "sunday,0,0,0,0,0,0,1,20260105,20351230",
        ),
        "routes": table("route_id,route_short_name,route_type", "r,1,3", "q,2,3"),
        "trips": table("route_id,service_id,trip_id", "r,week,t"),
        "stops": table(
            "stop_id,stop_name,stop_lat,stop_lon", *(f"{s},Stop {s},{at}" for s, at in AT.items())
        ),
        "stop_times": table(HEADER, trip(calls)),
    } | others


def files_of(texts):
    return {
        name if "." in name else f"{name}.txt": text.encode() if isinstance(text, str) else text
        for name, text in texts.items()
    }


def plan_on(texts, close="", new=(), names=(), **hints):
    """Close the stops with these ids, and build one at each of `new` metres from A."""
    layer = read(zipped(files_of(texts)), "feed.zip", "network", **hints)
    problem: Problem = replace(assemble([("network", layer)]).problem("euclidean"), vehicle=BUS)
    ids = service_of(problem.network).stop_ids
    network = with_closed(problem.network, [ids.index(stop_id) for stop_id in close])
    problem, stops = replace(problem, network=network), None
    if new:
        degrees = np.array([place((x, 0)).split(",")[::-1] for x in new], dtype=float)
        xy = convert(degrees, DEGREES, network.crs)
        stops = network.snap(xy)
        if names:
            problem = replace(problem, rules=replace(problem.rules, pinned=xy, pin_names=names))
    return plan_by_hand(problem, stops)


class Written:
    """Times are to the second, unless another `time_step` is given. None is the feed's own."""

    def __init__(self, texts, *arguments, time_step=1, **more):
        notes = []
        self.data = changed_feed(plan_on(texts, *arguments, **more), notes, time_step)
        self.notes, archive = " ".join(notes), zipfile.ZipFile(io.BytesIO(self.data))
        self.files = {name: archive.read(name) for name in archive.namelist()}

    def rows(self, name):
        return list(csv.DictReader(io.StringIO(self.files[f"{name}.txt"].decode(), newline="")))

    def column(self, name, header):
        return [row[header] for row in self.rows(name)]

    def calls(self, id_="t"):
        """As `trip` takes them. A new stop is +1, +2 and so on."""
        rows = [row for row in self.rows("stop_times") if row["trip_id"] == id_]
        return ", ".join(
            " ".join(
                [
                    row["stop_id"].replace("stoploc-", "+"),
                    *dict.fromkeys([row["arrival_time"], row["departure_time"]]),
                ]
            ).strip()
            for row in sorted(rows, key=lambda row: int(row["stop_sequence"]))
        )
