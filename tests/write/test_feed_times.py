"""The calls and times of a changed feed. Every call costs 30 s; see feeds.py."""

import pytest

from tests.read.feeds import place
from tests.write.feeds import AT, HEADER, USUAL, Written, feed, files_of, table, trip

WITHOUT_B = "A 08:00:00, C 08:05:30, D 08:08:30, E 08:11:30"


@pytest.mark.parametrize(
    "today, close, new, then",
    [
        (USUAL, "B", [], WITHOUT_B),
        (USUAL, "BD", [], "A 08:00:00, C 08:05:30, E 08:11:00"),
        (USUAL, "BCD", [], "A 08:00:00, E 08:10:30"),
        # The model takes 80 s to the new stop and 80 s on: half of the 210 s each.
        (
            USUAL,
            "",
            [1500],
            "A 08:00:00, B 08:03:00, +1 08:04:45, C 08:06:30, D 08:09:30, E 08:12:30",
        ),
        # B moves: 160 s and 80 s in the model, so two thirds of the 360 s.
        (USUAL, "B", [1500], "A 08:00:00, +1 08:04:00, C 08:06:00, D 08:09:00, E 08:12:00"),
        (
            "A 07:58:00 08:00:00, B 08:03:00, C 08:06:00 08:08:00, D 08:11:00, E 08:14:00 08:20:00",
            "B",
            [],
            "A 07:58:00 08:00:00, C 08:05:30 08:07:30, D 08:10:30, E 08:13:30 08:19:30",
        ),
        ("A 08:00:00, B, C, D, E 08:12:00", "B", [], "A 08:00:00, C, D, E 08:11:30"),
        ("A 08:00:00, B, C 08:06:00, D, E 08:12:00", "C", [], "A 08:00:00, B, D, E 08:11:30"),
        ("A 08:00:00, B, C 08:06:00", "", [500], "A 08:00:00, +1, B, C 08:06:30"),
        (
            "A 23:55:00, B 23:58:00, C 24:00:10, D 25:00:00",
            "B",
            [],
            "A 23:55:00, C 23:59:40, D 24:59:30",
        ),
        (
            "A 23:55:00, B 23:58:00, C 00:00:10, D 00:03:00",
            "B",
            [],
            "A 23:55:00, C 23:59:40, D 24:02:30",
        ),
        ("A 8:00:00, B 8:03:00, C 8:06:00", "B", [], "A 8:00:00, C 08:05:30"),
        ("A 08:00:00, B 08:03:00, B 08:04:00, C 08:07:00", "B", [], "A 08:00:00, C 08:06:30"),
        (
            "A 08:00:00, B 08:03:00, C 08:06:00, B 08:09:00, A 08:12:00",
            "B",
            [],
            "A 08:00:00, C 08:05:30, A 08:11:00",
        ),
    ],
)
@pytest.mark.slow
def test_later_times_move_by_what_is_won_or_lost(today, close, new, then):
    got = Written(feed(today), close, new)
    assert (got.calls(), got.notes) == (then, "")


def test_what_a_hop_cannot_give_is_taken_from_the_next():
    """About 2,000 m take the bus 200 s at 36 km/h, so A to C gives 10 of the 30 s."""
    got = Written(feed("A 08:00:00, B 08:01:45, C 08:03:30, D 08:09:00"), "B")
    assert got.calls() in {f"A 08:00:00, C 08:03:{s}, D 08:08:30" for s in (20, 21)}
    assert "On 1 trip the timetable has less time" in got.notes
    assert "left at the end" not in got.notes


@pytest.mark.parametrize(
    "today, then, left", [("08:05:52", "08:05:37", 15), ("08:03:00", "08:03:00", 30)]
)
def test_what_no_hop_can_give_is_told(today, then, left):
    """A trip of 3,000 m in 352 s may be timed at 1.5 times that speed: 2,000 m in 157 s."""
    got = Written(feed(f"A 08:00:00, B 08:03:00, C 08:03:00, D {today}"), "C")
    assert got.calls() == f"A 08:00:00, B 08:03:00, D {then}"
    assert f"up to {left} s later" in got.notes


def test_trips_of_every_day_change_and_frequencies_stay():
    texts = feed(
        trips=table("route_id,service_id,trip_id", "r,week,t", "r,sunday,s"),
        stop_times=table(HEADER, trip(USUAL), trip("A 10:00:00, B 10:02:00, C 10:04:00", "s")),
        frequencies=table("trip_id,start_time,end_time,headway_secs", "t,08:00:00,12:00:00,600"),
    )
    got = Written(texts, "B")
    assert (got.calls(), got.calls("s")) == (WITHOUT_B, "A 10:00:00, C 10:03:30")
    same = {name for name, data in files_of(texts).items() if got.files[name] == data}
    assert set(got.files) - same == {"stops.txt", "stop_times.txt"}


@pytest.mark.parametrize(
    "step, close, numbers",
    [
        (10, "", "10 20 21 30 40 50"),
        (1, "", "1 2 3 4 5 6"),
        (1, "D", "1 2 3 4 5"),
        (1, "B", "1 2 3 4 5"),
    ],
)
def test_stop_sequence_keeps_its_numbers_where_there_is_room(step, close, numbers):
    got = Written(feed(stop_times=table(HEADER, trip(USUAL, step=step))), close, [1500])
    assert got.column("stop_times", "stop_sequence") == numbers.split()


def test_a_new_call_takes_after_its_neighbours():
    more = ",shape_dist_traveled,stop_headsign,pickup_type,drop_off_type,timepoint,remark"
    cells = [
        "0,Town,0,1,1,x",
        "1.0,Via B,1,0,1,x",
        "2.2,East,1,0,1,x",
        "3,East,0,0,1,x",
        "4,,1,0,1,x",
    ]
    rows = [f"{row},{cell}" for row, cell in zip(trip(USUAL).split(), cells, strict=True)]
    got = Written(feed(stop_times=table(HEADER + more, *rows)), "B", [500, 1250])
    written = [list(row.values())[5:] for row in got.rows("stop_times")]
    assert written[:4] == [
        ["0", "Town", "0", "1", "1", "x"],
        ["0.5", "Town", "0", "0", "0", ""],
        ["1.3", "Via B", "1", "0", "0", ""],
        ["2.2", "East", "1", "0", "1", "x"],
    ]


@pytest.mark.parametrize("metres, order", [(700, "A +1 B C"), (1300, "A B +1 C")])
def test_a_stop_that_is_only_passed_stays_in_its_place(metres, order):
    """Halfway between two calls, it moves by half of what the second does."""
    rows = [f"{row},{n == 1:d},{n == 1:d}" for n, row in enumerate(trip(USUAL).split()[:3])]
    texts = feed(stop_times=table(HEADER + ",pickup_type,drop_off_type", *rows))
    calls = Written(texts, new=[metres]).calls().split(", ")
    assert [call.split()[0] for call in calls] == order.split()
    assert {"B 08:03:15", "C 08:06:30"} < set(calls)
    assert calls == sorted(calls, key=lambda call: call.split()[1])


def test_a_row_of_dial_a_ride_stays():
    flex = "t,,,,25,zone,08:00:00,09:00:00"
    rows = [f"{row},,," for row in trip(USUAL, step=10).split()]
    more = ",location_id,start_pickup_drop_off_window,end_pickup_drop_off_window"
    got = Written(feed(stop_times=table(HEADER + more, *rows[:2], flex, *rows[2:])), "B")
    assert got.files["stop_times.txt"].decode().split()[1:4] == [
        rows[0],
        flex,
        "t,08:05:30,08:05:30,C,30,,,",
    ]


def test_rows_in_any_order_stay_where_they_are():
    back = trip("E 09:00:00, C 09:06:00, B 09:09:00, A 09:12:00", "u")
    rows = sorted([*trip(USUAL).split(), *back.split()], key=lambda row: row.split(",")[3])[::-1]
    trips = table("route_id,service_id,trip_id", "r,week,t", "r,week,u")
    got = Written(feed(trips=trips, stop_times=table(HEADER, *rows)), "B")
    assert (got.calls(), got.calls("u")) == (WITHOUT_B, "E 09:00:00, C 09:06:00, A 09:11:30")
    assert "".join(got.column("stop_times", "stop_id")) == "EEDCCAA"


def test_a_new_stop_has_a_kerb_each_way_in_the_nearer_zone():
    back = trip("E 09:00:00, D 09:03:00, C 09:06:00, B 09:09:00, A 09:12:00", "u")
    stops = (f"{s},{n},Stop {s},{at},z{s}" for n, (s, at) in enumerate(AT.items()))
    texts = feed(
        trips=table("route_id,service_id,trip_id", "r,week,t", "r,week,u"),
        stop_times=table(HEADER, trip(USUAL), back),
        stops=table("stop_id,stop_code,stop_name,stop_lat,stop_lon,zone_id", *stops),
    )
    got = Written(texts, new=[1700], names=['Mill, "Old"'])
    new = got.rows("stops")[5:]
    assert {stop["stop_id"] for stop in new} == {"stoploc-1", "stoploc-2"}
    for stop in new:
        assert (stop["stop_name"], stop["stop_code"], stop["zone_id"]) == ('Mill, "Old"', "", "zC")
        assert len(stop["stop_lat"].split(".")[1]) == 9
        there = list(map(float, place((1700, 0)).split(",")))
        assert [float(stop["stop_lat"]), float(stop["stop_lon"])] == pytest.approx(there, abs=2e-6)
        assert got.column("stop_times", "stop_id").count(stop["stop_id"]) == 1


@pytest.mark.parametrize(
    "day, start, blocks",
    [("week", "12:10", ["", "b"]), ("week", "12:30", ["b", "b"]), ("sunday", "12:10", ["b", "b"])],
)
def test_a_trip_that_now_runs_into_the_next_leaves_its_block(day, start, blocks):
    texts = feed(
        trips=table("route_id,service_id,trip_id,block_id", "r,week,t,b", f"q,{day},u,b"),
        stop_times=table(HEADER, trip(USUAL), trip(f"E 08:{start}, D 08:20:00", "u")),
    )
    got = Written(texts, new=[500], routes="1")
    assert got.column("trips", "block_id") == blocks
    assert ("block_id of 1 trip" in got.notes) == ("" in blocks)
