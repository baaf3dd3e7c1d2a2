import io
import math
import zipfile

import pytest

from stoploc.geometry.linking import step_lengths
from stoploc.read.assembly.loading import assemble
from stoploc.read.files import read_file
from tests.read.feeds import STAIRS, STOPS, changed, dense
from tests.read.gtfs.timetables import ROW, Served, texts, trip

SQUARE = {"A": (0, 0), "B": (1000, 0), "C": (1000, 1000), "D": (0, 1000)}


def metres(*values):
    return pytest.approx(values, rel=5e-4, abs=0.05)


def only(feed):
    (pattern,) = assemble([("network", Served(feed).layer)]).service.patterns
    assert step_lengths(pattern.line).sum() == pytest.approx(pattern.at[-1], rel=1e-4)
    return pattern


@pytest.mark.parametrize(
    "times, seconds",
    [
        (["23:50:00", "24:00:00", "25:05:00"], 4500),
        (["23:50:00", "23:59:00", "00:10:00"], 1200),
        (["8:00:00", "", "8:07:30"], 450),
        (["07:55:00,08:00:00", "08:02:00", "08:04:00,08:20:00"], 240),
    ],
)
def test_the_time_is_from_first_departure_to_last_arrival(times, seconds):
    pattern = only(texts(trip("ABC", times=times)))
    assert (pattern.seconds, len(pattern.stops)) == (seconds, 3)


def test_a_trip_without_times_counts_but_not_towards_the_mean():
    untimed = trip("ABC", times=[""] * 3)
    assert math.isnan(only(texts(untimed)).seconds)
    pattern = only(texts(untimed, trip("ABC")))
    assert (pattern.trips, pattern.seconds, pattern.trip_ids) == (2, 240, ("t1", "t2"))


def test_calls_are_measured_along_the_shape_from_the_first():
    pattern = only(texts(trip("BCD", shape="s"), stops=STOPS, shapes={"s": dense(STAIRS)}))
    assert tuple(pattern.at) == metres(0, 2000, 4000)


def test_the_way_to_a_stop_off_the_shape_is_straight():
    shapes = {"s": dense([(0, 0), (3000, 0)])}
    pattern = only(texts(trip("ABCD", shape="s"), stops=ROW | {"C": (2000, 750)}, shapes=shapes))
    assert tuple(pattern.at) == metres(0, 1000, 2250, 3500)


def test_positions_rise_even_past_the_shapes_end_and_at_one_place():
    stops = ROW | {"C": (1100, 0), "D": (1100, 0)}
    pattern = only(
        texts(trip("ABCD", shape="s"), stops=stops, shapes={"s": dense([(0, 0), (1000, 0)])})
    )
    assert tuple(pattern.at[:3]) == metres(0, 1000, 1100) and pattern.at[3] > pattern.at[2]


@pytest.mark.parametrize("shape", ["s", ""])
def test_a_loop_calls_twice_at_its_first_stop(shape):
    ring = dense([*SQUARE.values(), (0, 0)])
    pattern = only(texts(trip("ABCDA", shape=shape), stops=SQUARE, shapes={"s": ring}))
    assert pattern.stops.tolist() == [0, 1, 2, 3, 0]
    assert tuple(pattern.at) == metres(0, 1000, 2000, 3000, 4000)


def test_a_stop_listed_twice_in_a_row_is_one_call():
    assert Served(texts(trip("ABBC"))).patterns == [("1", 0, "ABC", 1)]


def test_a_short_turn_is_a_pattern_of_its_own():
    read = Served(texts(trip("ABCD"), trip("ABCD"), trip("AB"), trip("BA")))
    assert read.patterns == [("1", 0, "AB", 1), ("1", 0, "ABCD", 2), ("1", 1, "BA", 1)]
    assert read.service.towards(0, 0) == "Stop D"


def test_an_express_goes_by_the_stops_that_it_passes_and_calls_at_none_of_them():
    pattern = only(texts(trip("AbcD"), stops=SQUARE))
    assert (pattern.stops.tolist(), tuple(pattern.at)) == ([0, 1], metres(0, 3000))
    read = Served(texts(trip("ABCD"), trip("AD"), trip("AbcD")))
    assert {pattern[2] for pattern in read.patterns} == {"ABCD", "AD"} and read.trips == 3


def test_a_run_from_the_depot_is_no_part_of_the_pattern():
    pattern = only(texts(trip("aBCd")))
    assert (tuple(pattern.at), pattern.seconds) == (metres(0, 1000), 120)


@pytest.mark.parametrize(
    "given, found",
    [(("", "", ""), (0, 1, 1)), ((0, 0, 0), (0, 1, 1)), ((1, 0, ""), (1, 0, 0)), ((0, 1, 0),) * 2],
)
def test_directions_are_told_from_the_stops_unless_the_feed_gives_both(given, found):
    calls = ("ABCDE", "DCB", "FED")
    read = Served(texts(*(trip(c, direction=d) for c, d in zip(calls, given, strict=True))))
    assert {pattern[2]: pattern[1] for pattern in read.patterns} == dict(
        zip(calls, found, strict=True)
    )
    assert ("told the directions of 1 route" in read.notes) == (given != found)


def test_parts_of_a_trip_out_and_back_are_of_its_direction():
    read = Served(texts(trip("ABCBA"), trip("ABC"), trip("CBA")))
    assert {pattern[1] for pattern in read.patterns} == {0}


def test_the_two_ways_round_a_ring_are_two_directions():
    feed = texts(trip("ABCDA"), trip("ABCDA"), trip("ADCBA"), stops=SQUARE)
    feed = changed(feed, trips=("direction_id", "note"))
    assert Served(feed).patterns == [("1", 0, "ABCDA", 2), ("1", 1, "ADCBA", 1)]


def test_others_are_the_routes_outside_the_choice_that_call():
    feed = texts(
        trip("ABCD"), trip("BcD", "10"), trip("DEF", "9"), trip("AF", "T"), types={"T": 715}
    )
    assert Served(feed, routes="1").service.others == (("T",), ("10",), (), ("9", "10"))
    assert Served(feed).service.others == (("T",), (), (), (), (), ("T",))


def test_a_trip_of_an_unknown_route_gets_one():
    read = Served(changed(texts(trip("ABC"), trip("CD", "2")), routes=("r2,2,3\n", "")))
    assert read.patterns == [("1", 0, "ABC", 1), ("r2", 0, "CD", 1)]


def test_kerbs_share_their_sites_place():
    read = Served(texts(trip("AB"), trip("CA"), stops={"A": (0, 0), "B": (900, -9), "C": (900, 9)}))
    service = read.service
    assert service.site_xy.tolist() == read.layer.xy[[0, 1, 1]].tolist()
    assert service.stop_xy[1, 1] < service.site_xy[1, 1] < service.stop_xy[2, 1]


def test_a_folder_brings_all_its_files(tmp_path):
    feed = texts(trip("AB"), transfers="from_stop_id,to_stop_id\n", own_table="x\n")
    for name, text in feed.items():
        (tmp_path / f"{name}.txt").write_text(text)
    file = read_file(tmp_path, "network").service.feed
    assert set(zipfile.ZipFile(io.BytesIO(file.data)).namelist()) == {
        f"{table}.txt" for table in feed
    }
    assert read_file(tmp_path, "stops").service is None
