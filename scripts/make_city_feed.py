"""Writes the sample city-feed: a made-up GTFS feed, its riders, and the people along its routes."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from stoploc.geometry.projection import DEGREES, convert

FOLDER = Path(__file__).resolve().parent.parent / "sample_data" / "city-feed"
UTM = "EPSG:25832"
CENTRE = np.array([403_000.0, 6_062_000.0])  # in the open sea
STOP_OFFSET = 8  # m from the middle of the street
SPEED, HALT = 8.5, 22  # m/s between stops, and s for each

# Each street's stops and bends (without a name), in the order of direction 0.
STREETS: dict[str, list[tuple[str, int, int]]] = {
    "west": [
        ("Westfield", -2500, 260),
        ("Orchard Way", -2290, 170),
        ("Tannery", -2070, 90),
        ("Elm Street", -1850, 30),
        ("Library", -1610, 0),
        ("Chapel Lane", -1400, 0),
        ("", -1250, 0),
    ],
    "hill": [
        ("Hilltop", -1500, 1900),
        ("Reservoir", -1400, 1700),
        ("", -1250, 1300),
        ("Quarry Road", -1250, 790),
        ("Beech Avenue", -1250, 570),
        ("School", -1250, 340),
        ("Vicarage", -1250, 140),
        ("", -1250, 0),
    ],
    "mill": [
        ("Old Mill", -1900, -1150),
        ("Weir", -1690, -1060),
        ("Dyers Row", -1480, -950),
        ("", -1250, -830),
        ("Brewery", -1250, -790),
        ("Foundry", -1250, -580),
        ("Canal Bridge", -1250, -350),
        ("Baths", -1250, -140),
        ("", -1250, 0),
    ],
    "trunk west": [
        ("West Gate", -1150, 0),
        ("Theatre", -930, 0),
        ("Museum", -700, 0),
        ("", -560, 0),
    ],
    "market": [
        ("", -480, -80),
        ("Corn Exchange", -440, -80),
        ("Market Square", -220, -80),
        ("Central Station", 0, -80),
        ("Post Office", 220, -80),
        ("Fish Market", 440, -80),
        ("", 480, -80),
    ],
    "king": [
        ("", -480, 100),
        ("Guildhall", -430, 100),
        ("Cathedral", -200, 100),
        ("Town Hall", 20, 100),
        ("Law Courts", 240, 100),
        ("Arcade", 450, 100),
        ("", 480, 100),
    ],
    "trunk east": [("", 560, 0), ("East Gate", 690, 0), ("Park", 910, 0), ("Hospital", 1140, 0)],
    "harbour": [
        ("", 1250, 0),
        ("Rope Walk", 1380, 0),
        ("Gasworks", 1600, -20),
        ("Salt Lane", 1810, -60),
        ("Customs House", 2760, -260),
        ("Harbour", 2980, -300),
    ],
    "college": [
        ("", 1250, 0),
        ("Infirmary Road", 1250, -150),
        ("Cemetery", 1250, -370),
        ("Lime Grove", 1250, -600),
        ("Nursery", 1290, -820),
        ("Playing Fields", 1370, -1040),
        ("Halls", 1460, -1240),
        ("College", 1560, -1450),
    ],
    "stadium": [
        ("", 1250, 0),
        ("Fire Station", 1250, 150),
        ("Maple Close", 1250, 380),
        ("Allotments", 1250, 590),
        ("", 1250, 1000),
        ("Arena Way", 1420, 1500),
        ("Stadium", 1500, 1710),
    ],
}
POCKETS = [(-1020, 1260), (2320, 60), (1010, 1090)]  # beside the three long gaps
EXPRESS = {"Westfield", "West Gate", "Central Station", "Town Hall", "Hospital", "Harbour"}
ROUTES = {
    "1": "Westfield - Harbour",
    "2": "Hilltop - College",
    "3": "Old Mill - Stadium",
    "X1": "Harbour Express",
}
RIDERS = {"1": 48, "2": 42, "3": 30, "X1": 35}  # on a trip
# How many times the usual number of riders a stop draws.
BUSY = {
    **dict.fromkeys(("Central Station", "Town Hall"), 9),
    **dict.fromkeys(("Hospital", "College", "Market Square", "Cathedral", "Harbour"), 5),
    **dict.fromkeys(("Westfield", "Hilltop", "Old Mill", "Stadium", "School", "West Gate"), 3),
}
UNCOUNTED = {"Weir", "Nursery"}


@dataclass(frozen=True)
class Run:
    """Trips each way in the `hours`, listed one by one or else in frequencies.txt."""

    name: str
    route: str
    ends: tuple[str, str]  # the streets before and after the trunk
    service: str
    hours: tuple[float, float]
    minutes: int
    listed: bool = False


RUNS = [
    Run("1", "1", ("west", "harbour"), "weekday", (6, 22), 15),
    Run("1-short", "1", ("west", ""), "weekday", (7.125, 9), 15, listed=True),
    Run("2", "2", ("hill", "college"), "weekday", (6, 22), 20),
    Run("3", "3", ("mill", "stadium"), "weekday", (6.75, 18.5), 30, listed=True),
    Run("X1", "X1", ("west", "harbour"), "weekday", (7, 9), 20, listed=True),
    Run("1", "1", ("west", "harbour"), "weekend", (8, 22), 30),
    Run("2", "2", ("hill", "college"), "weekend", (8, 20), 60),
]


class Waypoint(NamedTuple):
    """A stop or, without a name, a bend, in metres east and north of the centre."""

    name: str
    x: int
    y: int


def write(path: Path, header: str, rows: Iterable[Sequence[Any]]) -> None:
    """Write a CSV file, whose column names are joined by commas in `header`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def lat_lon(xy: Any) -> list[str]:
    """Return the latitude and longitude of a place given in metres from the centre."""
    return [f"{degrees:.6f}" for degrees in convert(np.array([CENTRE + xy]), UTM, DEGREES)[0, ::-1]]


def clock(seconds: float) -> str:
    """Return seconds after midnight as a feed's HH:MM:SS."""
    return f"{seconds // 3600:02.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:02.0f}"


def course_of(run: Run, direction: int) -> list[Waypoint]:
    """Return the stops and bends that a run passes. The centre is a pair of one-way streets."""
    streets = (run.ends[0], "trunk west", ("market", "king")[direction], "trunk east", run.ends[1])
    course = [Waypoint(*point) for street in streets for point in STREETS.get(street, [])]
    return course[::-1] if direction else course


def stop_numbers() -> dict[str, int]:
    """Return the id of each stop in direction 0. The stop opposite has the next id."""
    names = [name for street in STREETS.values() for name, _, _ in street if name]
    return {name: 1000 + 10 * place for place, name in enumerate(names)}


def feed(folder: Path) -> None:
    """Write the feed's tables into a folder."""
    number = stop_numbers()
    stops: dict[int, tuple[str, ...]] = {}
    shapes, trips, times, frequencies = {}, [], [], []
    for run, direction in ((run, direction) for run in RUNS for direction in (0, 1)):
        course, shape = course_of(run, direction), f"{run.name}-{direction}"
        xy = np.array([(point.x, point.y) for point in course], dtype=float)
        along = np.append(0, np.hypot(*np.diff(xy, axis=0).T).cumsum())
        shapes[shape] = xy
        calls: list[tuple[int, int]] = []
        for at, ((name, *_), (east, north)) in enumerate(
            zip(course, np.gradient(xy, axis=0), strict=True)
        ):
            if name and (run.route != "X1" or name in EXPRESS):
                right = STOP_OFFSET * np.array([north, -east]) / np.hypot(east, north)
                stops.setdefault(number[name] + direction, (name, *lat_lon(xy[at] + right)))
                calls.append(
                    (number[name] + direction, round(along[at] / SPEED) + HALT * len(calls))
                )
        first, last = (round(3600 * hour) for hour in run.hours)
        for start in range(first, last, 60 * run.minutes) if run.listed else [first]:
            trip = f"{shape}-{clock(start)[:5].replace(':', '') if run.listed else run.service}"
            trips.append((run.route, run.service, trip, course[-1].name, direction, shape))
            for order, (stop, seconds) in enumerate(calls, start=1):
                times.append((trip, clock(start + seconds), clock(start + seconds), stop, order))
            if not run.listed:
                frequencies.append((trip, clock(first), clock(last), 60 * run.minutes, 1))
    changes = [
        (number["Central Station"], number["Town Hall"] + 1, 2, 240),
        (number["Town Hall"] + 1, number["Central Station"], 2, 240),
        (number["Chapel Lane"], number["Vicarage"] + 1, 2, 240),
        (number["Baths"], number["Chapel Lane"] + 1, 2, 240),
        (number["Hospital"] + 1, number["Hospital"], 2, 60),
        (number["Theatre"], number["Theatre"] + 1, 2, 60),
    ]
    days = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
    year = (20260105, 20351230)
    tables: dict[str, tuple[str, Iterable[Sequence[Any]]]] = {
        "agency": (
            "agency_id,agency_name,agency_url,agency_timezone",
            [("city", "Made-up City Buses", "https://example.org", "Europe/Berlin")],
        ),
        "routes": (
            "route_id,agency_id,route_short_name,route_long_name,route_type",
            [(name, "city", name, long, 3) for name, long in ROUTES.items()],
        ),
        "stops": (
            "stop_id,stop_name,stop_lat,stop_lon",
            [(id_, *columns) for id_, columns in sorted(stops.items())],
        ),
        "trips": ("route_id,service_id,trip_id,trip_headsign,direction_id,shape_id", trips),
        "stop_times": ("trip_id,arrival_time,departure_time,stop_id,stop_sequence", times),
        "frequencies": ("trip_id,start_time,end_time,headway_secs,exact_times", frequencies),
        "calendar": (
            f"service_id,{days},start_date,end_date",
            [("weekday", *"1111100", *year), ("weekend", *"0000011", *year)],
        ),
        "calendar_dates": (
            "service_id,date,exception_type",
            [("weekday", 20261225, 2), ("weekend", 20261225, 1)],
        ),
        "shapes": (
            "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence",
            [(id_, *lat_lon(at), n) for id_, xy in shapes.items() for n, at in enumerate(xy, 1)],
        ),
        "transfers": ("from_stop_id,to_stop_id,transfer_type,min_transfer_time", changes),
    }
    for name, (header, rows) in tables.items():
        write(folder / f"{name}.txt", header, rows)


def demand(path: Path) -> None:
    """Write people on a grid of 120 m as far as the stops reach, and in three estates beyond."""
    rng = np.random.default_rng(5)
    cells = np.mgrid[-3000:3500:120, -1900:2400:120].reshape(2, -1).T
    stops = [(x, y) for street in STREETS.values() for name, x, y in street if name]
    away, pocket = (
        shapely.distance(shapely.points(cells), shapely.MultiPoint(places))
        for places in (stops, POCKETS)
    )
    density = 70 * np.exp(-away / 300) * (1 + 1.5 * np.exp(-np.hypot(*cells.T) / 900))
    people = ((density + 130 * (pocket < 150)) * rng.lognormal(0, 0.4, len(cells))).astype(int) + 5
    older = (people * rng.uniform(0.1, 0.35, len(cells))).astype(int)
    rows = [
        (f"Block {number}", *lat_lon(cells[cell]), people[cell], older[cell])
        for number, cell in enumerate(np.flatnonzero((away < 330) | (pocket < 150)), start=1)
    ]
    write(path, "name,lat,lon,population,older people", rows)


def counts(path: Path) -> None:
    """Write a weekday's riders. Busy stops draw more of them, and short rides are rare."""
    rng, number = np.random.default_rng(7), stop_numbers()
    draw = {name: BUSY.get(name) or rng.lognormal(-0.5, 0.7) for name in number}
    riders: dict[tuple[str, int, str], Any] = {}
    for run, direction in product((run for run in RUNS if run.service == "weekday"), (0, 1)):
        course = [point.name for point in course_of(run, direction)]
        names = [name for name in course if name and (run.route != "X1" or name in EXPRESS)]
        pull, order = np.array([draw[name] for name in names]), np.arange(len(names))
        rides = np.outer(pull, pull) * (order - order[:, None]).clip(0, 4)
        trips = np.ceil((run.hours[1] - run.hours[0]) * 60 / run.minutes)
        rides = rng.poisson(rides / rides.sum() * RIDERS[run.route] * trips)
        for name, on_and_off in zip(
            names, np.column_stack([rides.sum(1), rides.sum(0)]), strict=True
        ):
            key = (run.route, direction, name)
            riders[key] = riders.get(key, 0) + on_and_off
    rows = [
        (route, direction, number[name] + direction, name, *on_and_off)
        for (route, direction, name), on_and_off in riders.items()
        if name not in UNCOUNTED
    ]
    write(path, "route_id,direction_id,stop_id,stop_name,boardings,alightings", rows)


def city_feed(folder: Path) -> None:
    """Write the whole sample into a folder."""
    feed(folder / "network.gtfs")
    demand(folder / "demand.csv")
    counts(folder / "counts.csv")


if __name__ == "__main__":
    city_feed(FOLDER)
