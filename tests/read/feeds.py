"""A made-up feed as tables of text, for tests to spoil.

Its route runs from A to E in four hops, each 1,000 m east and then 1,000 m north: 8 km.
"""

from itertools import pairwise

import numpy as np
import pytest
from pyproj import Transformer

from stoploc.read.assembly.loading import assemble
from stoploc.read.common.archive import zipped
from tests.read.files import read

_PLANE = Transformer.from_crs("+proj=tmerc +lat_0=48 +lon_0=11", "EPSG:4326", always_xy=True)

STOPS = {name: (1000 * n, 1000 * n) for n, name in enumerate("ABCDE")}
STAIRS = [(1000 * ((n + 1) // 2), 1000 * (n // 2)) for n in range(9)]
DIAGONAL = 1414.2


def place(at):
    """Latitude and longitude of (x, y) in metres. Text stands for itself."""
    return at if isinstance(at, str) else "{1:.7f},{0:.7f}".format(*_PLANE.transform(*at))


def dense(corners):
    """With a vertex every 100 m."""
    parts = (
        np.linspace(a, b, round(np.hypot(*np.subtract(a, b)) / 100), endpoint=False)
        for a, b in pairwise(corners)
    )
    return [*(tuple(xy) for part in parts for xy in part), corners[-1]]


def tables(trips=None, shapes=None, stops=STOPS, minutes=3, types=None):
    """A route for each trip, with the shape of its name. A small letter is a stop only passed.

    `minutes` are those of every hop, or of each call from the start, or None for no times.
    """
    trips = trips or {"1": "ABCDE"}
    shapes = {"1": dense(STAIRS)} if shapes is None else shapes

    def time(call):
        if minutes is None:
            return ""
        minute = minutes[call] if isinstance(minutes, list) else minutes * call
        return f"{8 + minute // 60:02}:{minute % 60:02}:00"

    rows = {
        "stops": ["stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station"]
        + [f"{id_},Stop {id_},{place(at)},0," for id_, at in stops.items()],
        "routes": ["route_id,route_short_name,route_type"]
        + [f"r{t},{t},{(types or {}).get(t, 3)}" for t in trips],
        "trips": ["route_id,trip_id,trip_headsign,direction_id,shape_id"]
        + [f"r{t},t{t},Town,0,{f's{t}' if t in shapes else ''}" for t in trips],
        "stop_times": ["trip_id,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type"]
        + [
            f"t{t},{time(n)},{stop.upper()},{n + 1},{stop.islower():d},{stop.islower():d}"
            for t, calls in trips.items()
            for n, stop in enumerate(calls)
        ],
        "shapes": ["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence"]
        + [
            f"s{s},{place(at)},{n + 1}"
            for s, points in shapes.items()
            for n, at in enumerate(points)
        ],
    }
    return {name: "\n".join(lines) + "\n" for name, lines in rows.items()}


def changed(texts, **changes):
    """For each table, pairs of a text that is in it and what takes its place."""
    texts = dict(texts)
    for name, pairs in changes.items():
        for old, new in zip(pairs[::2], pairs[1::2], strict=True):
            assert old in texts[name]
            texts[name] = texts[name].replace(old, new)
    return texts


class Read:
    def __init__(self, texts, **hints):
        files = {
            name if "." in name else f"{name}.txt": text.encode() if isinstance(text, str) else text
            for name, text in texts.items()
        }
        self.layer = read(zipped(files), "feed.zip", "network", **hints)
        self.network = assemble([("network", self.layer)]).network
        self.lengths = sorted(self.network.lengths)
        self.metres = pytest.approx(sum(self.lengths), rel=5e-4, abs=2)
        self.stops = "".join(sorted(name.removeprefix("Stop ") for name in self.network.stop_names))
        self.notes = " ".join(self.layer.notes)
        self.skipped = dict(self.layer.skipped)

    @property
    def result(self):
        return self.metres, self.stops
