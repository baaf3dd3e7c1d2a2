"""A made-up feed whose route 1 runs east along y = 0, and back west along another street."""

import csv
import io
import zipfile

import numpy as np

from stoploc import Demand, Problem, load_problem
from stoploc.geometry.projection import convert
from stoploc.read.common.archive import zipped
from tests.read.feeds import dense, place

PLANE = "+proj=tmerc +lat_0=48 +lon_0=11"
LENGTH = 3000


def write_feed(path, apart=150, other_route=(), westbound=()):
    """Route 1 stops at its ends and at `westbound`. Route 9, a bus too, serves `other_route`."""
    east, west = [(0, 0), (LENGTH, 0)], [(LENGTH, apart), *westbound, (0, apart)]
    runs = [("1", 0, east), ("1", 1, west)] + ([("9", 0, list(other_route))] if other_route else [])
    rows = {
        "routes": ["route_id,route_short_name,route_type", "1,1,3", "9,9,3"],
        "stops": ["stop_id,stop_name,stop_lat,stop_lon"],
        "trips": ["route_id,service_id,trip_id,direction_id,shape_id"],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"],
        "shapes": ["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence"],
    }
    for route, direction, stops in runs:
        trip = f"{route}-{direction}"
        rows["trips"].append(f"{route},all,{trip},{direction},{trip}")
        rows["shapes"] += [f"{trip},{place(at)},{n}" for n, at in enumerate(dense(stops))]
        for n, at in enumerate(stops):
            rows["stops"].append(f"{trip}-{n},Stop {trip}-{n},{place(at)}")
            rows["stop_times"].append(f"{trip},08:{n}0:00,08:{n}0:00,{trip}-{n},{n}")
    tables = {f"{name}.txt": "\n".join([*lines, ""]).encode() for name, lines in rows.items()}
    path.write_bytes(zipped(tables))
    return path


def problem_on(feed, points, weights=None, radius=300, **loading):
    """Route 1 of the feed, with demand at these places of the plane."""
    network = load_problem(network=feed, routes=["1"], **loading).network
    xy = convert(np.array(points, dtype=float), PLANE, network.crs)
    return Problem(network, Demand(xy, weights=weights), radius=radius)


def in_plane(xy, problem):
    return convert(np.reshape(xy, (-1, 2)).astype(float), problem.network.crs, PLANE)


def new_stops_in(feed):
    """For each trip of a written feed, the places in the plane of the new stops that it serves."""
    with zipfile.ZipFile(feed) as archive:
        stops, times = (
            list(csv.DictReader(io.StringIO(archive.read(name).decode())))
            for name in ("stops.txt", "stop_times.txt")
        )
    degrees = {row["stop_id"]: (float(row["stop_lon"]), float(row["stop_lat"])) for row in stops}
    found = {}
    for row in (row for row in times if row["stop_id"].startswith("stoploc-")):
        xy = convert(np.array([degrees[row["stop_id"]]]), "EPSG:4326", PLANE)[0]
        found.setdefault(row["trip_id"], []).append(xy)
    return found
