"""Trips wait for their timed connections. Every call costs 30 s; see feeds.py."""

import numpy as np
import pytest

from stoploc import write_plan
from stoploc.read.common.archive import zipped
from stoploc.write.gtfs import changed_timetable
from tests.read.feeds import place
from tests.write import timetables
from tests.write.feeds import AT, HEADER, USUAL, Written, feed, files_of, plan_on, table, trip
from tests.write.timetables import Timetable

TRANSFERS = (
    "from_stop_id,to_stop_id,from_route_id,to_route_id,from_trip_id,to_trip_id,"
    "transfer_type,min_transfer_time"
)
STOPS = table(
    "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station",
    *(f"{s},Stop {s},{at},0,{'S' if s == 'D' else ''}" for s, at in AT.items()),
    f"X,Stop X,{place((3000, 1000))},0,",
    f"S,Station,{AT['D']},1,",
)
FREE = "A 08:00:00, D 08:08:00, E 08:11:00"
HELD = "A 08:00:00, D 08:08:00 08:08:40, E 08:11:40"


def with_feeder(*transfers, feeder="X 08:00:00, D 08:08:40", day="week", **more):
    return feed(
        stops=STOPS,
        trips=table("route_id,service_id,trip_id", "r,week,t", f"q,{day},u"),
        stop_times=table(HEADER, trip(USUAL), trip(feeder, "u")),
        transfers=table(TRANSFERS, *transfers),
        **more,
    )


@pytest.mark.parametrize(
    "transfers, then",
    [
        (["D,D,,,,,1,"], HELD),
        (["S,S,,,,,1,"], HELD),
        (["D,D,q,r,,,1,"], HELD),
        (["D,D,,,u,t,1,"], HELD),
        (["D,D,,,u,t,4,"], HELD),
        (["D,D,,,,,1,15"], "A 08:00:00, D 08:08:00 08:08:55, E 08:11:55"),
        (["D,D,,,,,1,21"], FREE),  # today's timetable lacks a second
        (["D,D,,,,,0,"], FREE),
        (["D,D,r,q,,,1,"], FREE),
        (["D,D,,,u,lost,1,"], FREE),
        (["S,S,,,,,1,", "D,D,q,,,,3,"], FREE),
        (["D,D,q,r,,,3,", "D,D,,,u,,1,"], HELD),
    ],
)
@pytest.mark.slow
def test_a_trip_that_runs_early_waits_for_its_feeder(transfers, then):
    got = Written(with_feeder(*transfers), "BC", routes="1")
    assert got.calls() == then
    assert ("Held 1 trip" in got.notes) == (then != FREE)


@pytest.mark.parametrize("day, then", [("week", HELD), ("sunday", FREE)])
def test_only_trips_of_the_same_day_connect(day, then):
    assert Written(with_feeder("D,D,,,,,1,", day=day), "BC", routes="1").calls() == then


def test_a_feeder_of_the_day_before_counts():
    texts = with_feeder("D,D,,,,,1,", feeder="X 32:00:00, D 32:08:40", day="sunday")
    assert Written(texts, "BC", routes="1").calls() == HELD


@pytest.mark.parametrize("runs", ["u,07:30:00,09:00:00,1800", "u,23:00:00,08:30:00,1800"])
def test_each_run_of_a_repeated_feeder_counts(runs):
    frequencies = table("trip_id,start_time,end_time,headway_secs", runs)
    texts = with_feeder("D,D,,,,,1,", feeder="X 05:00:00, D 05:08:40", frequencies=frequencies)
    assert Written(texts, "BC", routes="1").calls() == HELD


def test_a_wait_ends_on_a_whole_minute():
    got = Written(with_feeder("D,D,,,,,1,"), "BC", routes="1", time_step=None)
    assert got.calls() == "A 08:00:00, D 08:08:00 08:09:00, E 08:12:00"


def test_a_held_trip_holds_the_next():
    """Held at C, trip t reaches D at 08:08:50, and not at 08:08:30. So trip v waits there."""
    texts = feed(
        stops=STOPS,
        trips=table("route_id,service_id,trip_id", "r,week,v", "r,week,t", "q,week,u"),
        stop_times=table(
            HEADER, trip(USUAL, "v"), trip(USUAL), trip("X 08:00:00, C 08:05:50", "u")
        ),
        transfers=table(TRANSFERS, "D,D,,,t,v,1,", "C,C,,,u,t,1,"),
    )
    got = Written(texts, "B", routes="1")
    assert got.calls("v") == "A 08:00:00, C 08:05:30, D 08:08:30 08:08:50, E 08:11:50"


@pytest.mark.parametrize("transfer", ["E,E,,,,,1,", ",,,,t,u,4,", ",,,,t,u,5,"])
@pytest.mark.parametrize("leaves, is_broken", [("08:12:20", True), ("08:12:30", False)])
@pytest.mark.slow
def test_a_link_that_a_new_stop_breaks_is_listed(transfer, leaves, is_broken):
    texts = with_feeder(transfer, feeder=f"E {leaves}, X 08:20:00")
    notes = Written(texts, new=[500], routes="1").notes
    assert ("At Stop E [E]: trip t to u by 10 s." in notes) == is_broken


def test_the_report_warns_of_a_broken_link_and_of_the_rounding(tmp_path):
    """A new stop costs 30 s, which whole minutes make 60."""
    texts = with_feeder("E,E,,,,,1,", feeder="E 08:12:20, X 08:20:00")
    write_plan(plan_on(texts, new=[500], routes="1"), tmp_path / "report.html")
    first_page = (tmp_path / "report.html").read_text(encoding="utf-8").partition("<nav")[0]
    assert "trip t to u by 40 s" in first_page and "adds 0.02 vehicle-hours" in first_page


def test_a_transfer_that_nobody_waits_for_gets_a_note_if_times_move():
    texts = with_feeder("D,D,,,,,2,10")
    assert "No trip waits for the 1 transfer" in Written(texts, "B", routes="1").notes
    assert "No trip waits" not in Written(texts, "B", routes="1", time_step=None).notes


def test_transfers_that_close_with_their_stop_are_listed():
    got = Written(with_feeder("B,B,,,,,1,", "C,X,,,,,2,60", "D,D,,,,,2,60"), "BC", routes="1")
    assert got.column("transfers", "from_stop_id") == ["D"]
    assert "2 rows of transfers.txt" in got.notes
    assert "stops: Stop B [B] and Stop C [C]." in got.notes
    assert "Timed transfers are lost at 1 stop" in got.notes


def clock(seconds):
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def random_feed(random):
    """Twelve stops 400 m apart, and trips in both directions that cross around 08:00 or 24:00."""
    names, start = "ABCDEFGHIJKL", random.choice([8, 24]) * 3600 - 600
    style = random.choice(["minutes", "time points", "seconds"])
    trips, rows, ends = [], [], {}
    for number in range(10):
        stops = names if number % 2 else names[::-1]
        time = start + 60 * int(random.integers(0, 12))
        if number >= 8:  # the vehicle of an earlier trip turns round at once
            time = ends[number - 7]
        block = number - 7 if number >= 8 else number
        day = "sunday" if number in (3, 4) else "week"
        trips.append(f"{'rq'[number % 3 == 0]},{day},t{number},b{block}")
        for order, stop in enumerate(stops):
            is_point = style != "seconds" and (order in (0, 11) or random.random() < 0.3)
            step = 60 if is_point or style == "minutes" else 1
            arrival = -(-time // step) * step
            departure = arrival + step * int(random.random() < 0.15)
            rows.append(
                f"t{number},{clock(arrival)},{clock(departure)},{stop},{order},{is_point:d}"
            )
            time, ends[number] = departure + int(random.choice([0, 35, 50, 70, 110])), departure
    transfers = [",,,,t1,t8,4,", ",,,,t2,t9,5,"]
    for stop in random.choice(list(names[1:-1]), 4, replace=False):
        routes = random.choice([",", ",", "r,q", "q,"])
        transfers.append(f"{stop},{stop},{routes},,,1,{random.choice(['', '', '45', '120'])}")
    stops = (f"{name},Stop {name},{place((400 * n, 0))}" for n, name in enumerate(names))
    texts = feed(
        stops=table("stop_id,stop_name,stop_lat,stop_lon", *stops),
        trips=table("route_id,service_id,trip_id,block_id", *trips),
        stop_times=table(HEADER + ",timepoint", *rows),
        transfers=table(TRANSFERS, *transfers),
        frequencies=table(
            "trip_id,start_time,end_time,headway_secs",
            f"t5,{clock(start)},{clock(start + 900)},300",
        ),
    )
    return texts, "".join(random.choice(list(names[1:-1]), random.integers(1, 7), replace=False))


@pytest.mark.first(seed=12)
@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow
def test_random_timetables_could_be_published(seed):
    random = np.random.default_rng(seed)
    texts, close = random_feed(random)
    built = (
        [200 + 400 * int(n) for n in random.choice(11, 2, replace=False)] if seed % 3 == 2 else []
    )
    step = [None, None, None, 1, 90][seed % 5]
    got = Written(texts, close, built, time_step=step)
    old, new = Timetable(zipped(files_of(texts))), Timetable(got.data)
    assert not timetables.out_of_order(new)
    assert all(old.span(trip)[0] == new.span(trip)[0] for trip in old.trips)
    if step is None:
        assert not timetables.off_the_minute(old, new)
    broken = timetables.broken_connections(old, new)
    if built:
        late = {trip for trip, _ in timetables.later(old, new)}
        assert {feeder for feeder, _ in broken} | set(timetables.lost_blocks(old, new)) <= late
        assert ("New stops make trips miss" in got.notes) == bool(broken)
        assert all(f" {feeder} to {onward} by" in got.notes for feeder, onward in broken)
    else:
        assert not (broken or timetables.later(old, new) or timetables.lost_blocks(old, new))
    saved = old.vehicle_hours("2026-01-05") - new.vehicle_hours("2026-01-05")
    hours = changed_timetable(plan_on(texts, close, built), step).hours
    assert hours.written == pytest.approx(saved)
