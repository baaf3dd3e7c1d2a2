"""Made-up feeds at random, and what their tables alone say. Nothing here calls StopLoc's solvers.

Two routes share a trunk and part at a right angle, away from any stop. The first has a short turn,
and may have an express. A third route, which is not chosen, shares a stop.
"""

import csv
import io
import zipfile
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from pyproj import Transformer

from stoploc import Vehicle, load_problem
from tests.brute_force import hop_time

PLANE = "+proj=tmerc +lat_0=49.7 +lon_0=9 +datum=WGS84 +units=m"  # as StopLoc chooses it there
_DEGREES = Transformer.from_crs(PLANE, "EPSG:4326", always_xy=True)
_METRES = Transformer.from_crs("EPSG:4326", PLANE, always_xy=True)
FORK, KERB = 1500.0, 6.0
ROADS = {"1": [(0, 0), (FORK, 0), (3000, 0)], "2": [(0, 0), (FORK, 0), (FORK, 1300)]}


def _degrees(xy):
    return "{1:.10f},{0:.10f}".format(*_DEGREES.transform(*xy))


def write_feed(seed, folder, *, gaps=(170, 480), radius=300, points=14):
    """Returns the problem. The feed is `folder / "feed.zip"`."""
    rng = np.random.default_rng(seed)

    def row(first, last):
        at = first + np.cumsum(rng.uniform(*gaps, 20))
        return at[at < last - 150].tolist()

    trunk = [(x, 0) for x in (0, *row(0, FORK))]
    sites = {
        "1": trunk + [(x, 0) for x in (*row(FORK, 3000), 3000)],
        "2": trunk + [(FORK, y) for y in (*row(0, 1300), 1300)],
    }
    names = {xy: f"S{n}" for n, xy in enumerate(dict.fromkeys(sites["1"] + sites["2"]))}
    lone = rng.choice(list(names.values())[1:-1])  # has a kerb for one direction only
    runs = [("1", sites["1"], "1"), ("1", sites["1"][:-2], "1"), ("2", sites["2"], "2")]
    runs += [("X", sites["1"][:: len(sites["1"]) - 1], "1")] * (seed % 2)
    if seed % 3 == 0:
        runs.append(("other", [trunk[1], (trunk[1][0], -900)], ""))
    names[trunk[1][0], -900] = "Far"
    stops, trips, times = {}, [], []
    for number, (route, calls, road) in enumerate(runs):
        for direction, side in enumerate((-KERB, KERB)):
            served = calls[:: 1 - 2 * direction]
            served = [
                xy for xy in served if not (direction and names[xy] == lone and xy in served[1:-1])
            ]
            for xy in served:
                stops[f"{names[xy]}-{direction}"] = np.add(
                    xy, (-side, 0) if xy[1] > 0 else (0, side)
                )
            for trip in range(rng.integers(1, 9)):
                id_ = f"t{number}-{direction}-{trip}"
                trips.append(f"{route},all,{id_},{direction},{road and f'{road}-{direction}'}")
                for n, xy in enumerate(served):
                    time = f"{6 + trip + n // 12:02}:{5 * (n % 12):02}:00"
                    times.append(f"{id_},{time},{time},{names[xy]}-{direction},{n + 1}")
    shapes = [
        f"{road}-{direction},{_degrees(xy)},{n}"
        for road, corners in ROADS.items()
        for direction in (0, 1)
        for n, xy in enumerate(
            shapely.LineString(corners[:: 1 - 2 * direction]).segmentize(50).coords
        )
    ]
    routes = sorted({route for route, *_ in runs})
    tables = {
        "stops": ["stop_id,stop_name,stop_lat,stop_lon"]
        + [f"{id_},{id_[:-2]},{_degrees(xy)}" for id_, xy in stops.items()],
        "routes": ["route_id,route_short_name,route_type", *(f"{r},{r},3" for r in routes)],
        "trips": ["route_id,service_id,trip_id,direction_id,shape_id", *trips],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *times],
        "shapes": ["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", *shapes],
    }
    with zipfile.ZipFile(folder / "feed.zip", "w") as archive:
        for name, rows in tables.items():
            archive.writestr(f"{name}.txt", "\n".join(rows) + "\n")
    road = shapely.union_all(
        [shapely.LineString(points_of_road) for points_of_road in ROADS.values()]
    )
    xy = shapely.get_coordinates(road.interpolate(rng.random(points), normalized=True))
    xy += rng.uniform(-0.8, 0.8, xy.shape) * radius
    frame = [(-2000, -2000), (5000, -2000), (5000, 3000), (-2000, 3000)]  # so that all is known
    people = [
        *zip(xy, rng.integers(1, 400, points), strict=True),
        *((corner, 0) for corner in frame),
    ]
    rows = [f"{_degrees(place)},{weight}" for place, weight in people]
    (folder / "people.csv").write_text("\n".join(["lat,lon,population", *rows]))
    vehicle = Vehicle(
        speed=float(rng.choice([40, 90])),
        acceleration=rng.uniform(0.4, 1.2),
        deceleration=1,
        dwell=float(rng.choice([0, 15])),
    )
    return load_problem(
        network=folder / "feed.zip",
        demand=folder / "people.csv",
        routes=[route for route in routes if route != "other"],
        radius=radius,
        vehicle=vehicle,
    )


@dataclass
class Trip:
    id: str
    route: str
    direction: str
    stops: list
    at: np.ndarray
    seconds: list
    shape: object


class Raw:
    """A feed's stops and trips, and the people, in metres."""

    def __init__(self, feed, people):
        def table(name):
            with zipfile.ZipFile(feed) as archive:
                return list(csv.DictReader(io.StringIO(archive.read(f"{name}.txt").decode())))

        def metres(row, prefix):
            return _METRES.transform(float(row[f"{prefix}lon"]), float(row[f"{prefix}lat"]))

        self.stops = {row["stop_id"]: metres(row, "stop_") for row in table("stops")}
        points, calls = {}, {}
        for row in table("shapes"):
            points.setdefault(row["shape_id"], []).append(metres(row, "shape_pt_"))
        for row in sorted(table("stop_times"), key=lambda row: int(row["stop_sequence"])):
            calls.setdefault(row["trip_id"], []).append(row)
        self.trips = []
        for row in table("trips"):
            stops = [call["stop_id"] for call in calls[row["trip_id"]]]
            xy = [self.stops[stop] for stop in stops]
            shape = shapely.LineString(points.get(row["shape_id"], xy))
            clock = [call["arrival_time"].split(":") for call in calls[row["trip_id"]]]
            seconds = [int(np.dot(list(map(int, parts)), [3600, 60, 1])) for parts in clock]
            names = row["trip_id"], row["route_id"], row["direction_id"]
            self.trips.append(
                Trip(*names, stops, shape.project(shapely.points(xy)), seconds, shape)
            )
        self.chosen = [trip for trip in self.trips if trip.route != "other"]
        rows = list(csv.DictReader(people.read_text().splitlines()))
        self.xy = np.array([metres(row, "") for row in rows])
        self.weights = np.array([float(row["population"]) for row in rows])

    def cover(self, radius, closed=()):
        """For each route and direction, the points that it covers."""
        found = {}
        for trip in {(t.route, *t.stops): t for t in self.chosen}.values():
            xy = np.array([self.stops[stop] for stop in trip.stops if stop not in closed])
            near = (np.linalg.norm(self.xy[:, None] - xy, axis=2) <= radius + 1e-3).any(axis=1)
            found[trip.route, trip.direction] = (
                found.get((trip.route, trip.direction), False) | near
            )
        return found

    def lost(self, today, then):
        return self.weights[
            np.any([today[direction] & ~then[direction] for direction in today], axis=0)
        ].sum()

    def keeps_spacing(self, most, closed):
        for trip in self.chosen:
            stay = [n for n, stop in enumerate(trip.stops) if stop not in closed]
            if any(b > a + 1 and trip.at[b] - trip.at[a] > most for a, b in pairwise(stay)):
                return False
        return True

    def seconds(self, vehicle, at):
        return sum(hop_time(vehicle, hop) for hop in np.diff(at)) + vehicle.dwell * (len(at) - 2)

    def vehicle_seconds(self, vehicle):
        return sum(self.seconds(vehicle, trip.at) for trip in self.chosen)
