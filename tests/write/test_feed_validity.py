"""Whole feeds, held to an independent validator and to the figures that the command prints."""

import csv
import io
import zipfile
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from stoploc import load_problem
from stoploc.inputs.network import service_of
from stoploc.read.common.archive import zipped
from tests.cli.test_commands import printed
from tests.read.test_real_files import DATA
from tests.write import timetables
from tests.write.feeds import Written, feed, files_of
from tests.write.test_feed_references import pathways, stops

gtfs_guru = pytest.importorskip("gtfs_guru")

TIMES = ("arrival_time", "departure_time")
SAMPLE = Path(__file__).resolve().parents[2] / "sample_data/city-feed/network.gtfs"
REAL = [
    "service/madison/gtfs.zip",
    "service/sacramento/gtfs.zip",
    "real/gtfs-cairns/cairns_gtfs.zip",
    "real/porto-alegre/poa_eptc.zip",
]


def errors(path):
    return Counter(
        error.code for error in gtfs_guru.validate(str(path), date="2026-01-05").errors()
    )


def rows(path, name):
    text = zipfile.ZipFile(path).read(name).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text, newline="")))


def trips_of(path):
    trips = defaultdict(list)
    for row in sorted(rows(path, "stop_times.txt"), key=lambda row: int(row["stop_sequence"])):
        trips[row["trip_id"]].append(row)
    return trips


def seconds(time):
    hours, minutes, rest = map(int, time.split(":"))
    return 3600 * hours + 60 * minutes + rest


def check(before, after, figures):
    assert not errors(after) - errors(before)
    old, new, closed = trips_of(before), trips_of(after), set(figures["closed_stop_ids"])
    assert closed or figures["new_stops"]
    assert old.keys() == new.keys()
    added = set()
    for trip, calls in new.items():
        ids = [call["stop_id"] for call in calls]
        added |= (new_ids := {id_ for id_ in ids if id_.startswith("stoploc-")})
        stay = [call["stop_id"] for call in old[trip] if call["stop_id"] not in closed]
        assert [id_ for id_ in ids if id_ not in new_ids and id_ not in closed] == stay
        passed = [call for call in calls if call["stop_id"] in closed]
        assert all(call["pickup_type"] == call["drop_off_type"] == "1" for call in passed)
        assert calls[0] == old[trip][0]
        times = [seconds(call[column]) for call in calls for column in TIMES if call[column]]
        today = [seconds(call[column]) for call in old[trip] for column in TIMES if call[column]]
        assert times == sorted(times) or today != sorted(today)
    assert len(added) >= figures["new_stops"]
    was, now = (timetables.Timetable(path.read_bytes()) for path in (before, after))
    assert not timetables.off_the_minute(was, now)
    if not added:
        assert not timetables.later(was, now)
        assert not timetables.lost_blocks(was, now)
        assert not timetables.broken_connections(was, now)


@pytest.mark.parametrize("model", [["thin-out", "--max-spacing=600"], ["travel-time"]])
@pytest.mark.slow
def test_the_sample(model, tmp_path):
    before, after = tmp_path / "before.zip", tmp_path / "after.gtfs.zip"
    before.write_bytes(zipped({path.name: path.read_bytes() for path in SAMPLE.iterdir()}))
    check(before, after, figures := printed("solve", *model, "--sample=city-feed", "--out", after))
    assert not errors(after)
    services = (service_of(load_problem(network=path).network) for path in (before, after))
    hours = [
        sum(pattern.trips * pattern.seconds for pattern in day.patterns) / 3600 for day in services
    ]
    rounding = 300 * 0.5 / 3600  # half a second for each of the day's trips
    assert hours[0] - hours[1] == pytest.approx(figures["vehicle_hours_saved"], abs=rounding)


@pytest.mark.parametrize("ways", [["GB", "GP"], ["GB", "BP"]])
def test_a_station_that_loses_a_platform(ways, tmp_path):
    texts = feed(stops=stops("S,1,", "G,2,S", "P,0,S", B="S"), pathways=pathways(*ways))
    (tmp_path / "before.zip").write_bytes(zipped(files_of(texts)))
    (tmp_path / "after.zip").write_bytes(Written(texts, "B", [2500]).data)
    assert not errors(tmp_path / "before.zip") + errors(tmp_path / "after.zip")


def some_midpoints(path):
    """Forty places, each halfway between two calls that are some 200 to 400 m apart."""
    at = {row["stop_id"]: (row["stop_lon"], row["stop_lat"]) for row in rows(path, "stops.txt")}
    hops = {
        tuple(sorted(at[call["stop_id"]] for call in hop))
        for calls in trips_of(path).values()
        for hop in pairwise(calls)
    }
    ends = np.array(sorted(hops), dtype=float)
    degrees = np.hypot(*(ends[:, 0] - ends[:, 1]).T)
    places = ends[(degrees > 0.002) & (degrees < 0.004)].mean(axis=1)
    chosen = places[:: len(places) // 40][:40]
    return "name,lon,lat\n" + "".join(f"New {n},{x},{y}\n" for n, (x, y) in enumerate(chosen))


@pytest.mark.full
@pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is not here")
@pytest.mark.parametrize("plan", ["thin-out", "new stops"])
@pytest.mark.parametrize("name", REAL)
def test_real_feeds(name, plan, tmp_path):
    before, after, new = DATA / name, tmp_path / "after.gtfs.zip", tmp_path / "new.csv"
    command = ["solve", "thin-out", "--max-spacing=600", "--time-limit=20"]
    if plan == "new stops":
        new.write_text(some_midpoints(before))
        command = ["evaluate", new]
    check(before, after, printed(*command, "--network", before, "--preset=bus", "--out", after))


@pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is not here")
@pytest.mark.parametrize("name", ["timed_transfer", "later_after_closure"])
def test_feeds_that_closures_once_spoilt(name, tmp_path):
    before, after = DATA / f"more-troubles/{name}.zip", tmp_path / "after.gtfs.zip"
    command = ["solve", "thin-out", "--preset=bus", "--max-spacing=500", "--network", before]
    check(before, after, printed(*command, "--out", after))
