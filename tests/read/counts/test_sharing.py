from dataclasses import replace

import numpy as np
import pytest

from stoploc.base.errors import InputError
from stoploc.inputs.network import service_of
from stoploc.read.counts.matching import match_counts, uncounted
from tests.read.counts.cases import FEED, Counted, at_g
from tests.read.gtfs.timetables import texts, trip

N = None
BY_ROUTE = "route_id,stop_id,boardings,alightings\n"


def test_a_count_is_shared_by_trips_among_the_calls_that_can_take_it():
    read = Counted(BY_ROUTE + "r1,A,40,5\nr1,B,8,4\nr1,C,6,20\nr1,D,2,30\n")
    assert read.on == {"ABCD": [30, 6, 6, 0], "ABC": [10, 2, 0]}
    assert read.off == {"ABCD": [0, 3, 15, 30], "ABC": [0, 1, 5]}
    assert read.match.boardings == 56 and "no trip takes the 2 boardings" in read.notes
    assert service_of(read.inputs.network).counts is read.service.counts


def test_a_count_by_stop_alone_is_shared_among_all_that_call():
    read = Counted("stop_id,boardings\nB,16\n")
    assert read.on == {"ABCD": [N, 6, N, N], "ABC": [N, 2, N], "BCK": [8, N, N]}
    assert np.isnan(read.service.counts.alightings).all()


def test_routes_outside_the_choice_keep_their_share_of_a_stop():
    read = Counted("stop_id,boardings,alightings\nB,16,12\nK,0,9\n", routes=("1",))
    assert read.on == {"ABCD": [N, 6, N, N], "ABC": [N, 2, N]}
    assert read.off == {"ABCD": [N, 9, N, N], "ABC": [N, 3, N]}  # route 2 begins at B
    assert "also holds riders of routes that are not chosen" in read.notes
    assert (read.match.boardings, read.match.other_routes, read.skipped) == (8, 1, {})
    saved = match_counts(read.tally, replace(read.service, feed=None))
    assert saved.boardings == 8 and "equally often" in saved.notes[1]


def test_rows_of_other_routes_are_no_fault_but_those_of_no_route_are():
    read = Counted(BY_ROUTE + "r1,A,4,0\nr2,B,5,0\nr9,A,6,0\nr1,K,7,0\nr1,Z,8,0\n", routes=("1",))
    assert read.skipped == {
        "line 4 (route r9, stop A)": "Row whose route is not in the feed",
        "line 5 (route r1, stop K)": "Row whose route does not call at the stop",
        "line 6 (route r1, stop Z)": "Row whose stop is not in the feed",
    }
    match = read.match
    assert (match.matched, match.other_routes, match.unmatched_boardings) == (1, 1, 21)


def test_a_blank_is_unknown_and_a_zero_is_a_count():
    read = Counted(BY_ROUTE + "r1,H,9,\nr1,G,0,0\nr1,F,,\nr1,E,,9\n")
    assert (read.on, read.off) == ({"HGFE": [9, 0, N, 0]}, {"HGFE": [0, 0, N, 9]})
    routes, stops = uncounted(read.service)
    assert [read.service.routes[route].name for route in routes] == ["2"]
    assert [read.service.stop_ids[stop] for stop in stops] == list("ABCDF")


def test_a_row_of_a_trip_belongs_to_its_pattern_if_it_runs_on_the_day():
    rows = "trip_id,stop_id,boardings\nt1,B,1\nt2,B,2\nt4,B,4\nt11,B,50\nt99,B,7\nt4,D,1\n"
    read = Counted(rows)
    assert read.on == {"ABCD": [N, 3, N, N], "ABC": [N, 4, N]}
    assert (read.match.other_days, read.match.unmatched) == (1, 2)
    assert Counted(rows, date="2024-06-08").on == {"ABCD": [N, 50, N, N]}


def test_trips_that_are_not_counted_are_told_of():
    assert "1 of the day's 10 trips" in Counted("trip_id,stop_id,boardings\nt1,B,1\n").notes


def test_an_agencys_own_trip_numbers_add_up():
    assert at_g("trip,stop_id,ons\n701,G,2\n702,G,3\n") == 5


def test_a_loop_boards_at_its_start_and_alights_at_its_end():
    read = Counted("stop_id,ons,offs\nA,7,5\n", texts(trip("ABCA")))
    assert (read.on, read.off) == ({"ABCA": [7, N, N, 0]}, {"ABCA": [0, N, N, 5]})


@pytest.mark.parametrize("route", ["r1", "1", "001", "1.0", "Route 1", "1 - Main Street", "R1"])
def test_a_route_is_known_by_id_or_name(route):
    assert Counted(f"route,stop_id,ons\n{route},B,4\n").on == {
        "ABCD": [N, 3, N, N],
        "ABC": [N, 1, N],
    }


@pytest.mark.parametrize("header", ["route", "route_id"])
def test_the_stops_tell_ids_of_routes_from_names(header):
    feed = {name: text.replace("r1", "2").replace("r2", "1") for name, text in FEED.items()}
    assert at_g(f"{header},stop_id,ons\n1,G,4\n1,H,4\n", feed=feed) == 4
    assert at_g(f"{header},stop_id,ons\n2,G,4\n2,H,4\n", feed=feed) == 4


@pytest.mark.parametrize("there, back", ["01", "10", "12", "IO", ("Outbound", "Inbound"), "NS"])
def test_the_stops_tell_the_directions(there, back):
    rows = [f"1,{there},{stop},4" for stop in "ABC"] + [f"1,{back},{stop},4" for stop in "HGFA"]
    read = Counted("\n".join(["route,direction,stop_id,ons", *rows]))
    assert read.on == {"ABCD": [3, 3, 4, N], "ABC": [1, 1, 0], "HGFE": [4, 4, 4, N]}
    assert "other direction" in next(iter(read.skipped.values()))


BOTH_WAYS = texts(trip("ABC", direction=0), trip("CBA", direction=1))


@pytest.mark.parametrize("there, back", ["01", ("EB", "Westbound"), ("To Stop C", "Depot")])
def test_where_both_directions_share_their_stops_the_words_tell(there, back):
    read = Counted(f"direction,stop_id,ons\n{there},B,3\n{back},B,5\n", BOTH_WAYS)
    assert read.on == {"ABC": [N, 3, N], "CBA": [N, 5, N]}


def test_or_the_sequence_does_or_both_share_the_count():
    rows = "dir,stop_id,ons,{}\nI,C,2,1\nI,B,3,2\nO,A,2,1\nO,B,5,2\nI,A,0,3\nO,C,0,3\n"
    assert Counted(rows.format("seq"), BOTH_WAYS).on == {"ABC": [2, 5, 0], "CBA": [2, 3, 0]}
    read = Counted(rows.format("other"), BOTH_WAYS)
    assert read.on == {"ABC": [2, 4, 0], "CBA": [2, 4, 0]} and "nothing tells" in read.notes


def numbered():
    feed = texts(
        trip(["0070", "1080", "90"]), stops={"0070": (0, 0), "1080": (500, 0), "90": (900, 0)}
    )
    header, *rows = feed["stops"].splitlines()
    more = [f"{row},{code},{at}" for row, code, at in zip(rows, (51, 52, 53), "PQR", strict=True)]
    return feed | {"stops": "\n".join([f"{header},stop_code,parent_station", *more])}


@pytest.mark.parametrize(
    "first, second",
    [("70", "001080"), ("70.0", '"1,080"'), ("51", "52"), ("P", "Q"), ("STOP 0070", "stop 1080")],
)
def test_a_stop_is_known_by_padded_id_code_station_or_name(first, second):
    read = Counted(f"stop,ons\n{first},3\n{second},4\n", numbered())
    assert list(read.on.values()) == [[3, 4, N]]


@pytest.mark.parametrize(
    "rows, cause",
    [
        ("r1,77,4,0\n", "its stops in “stop_id”, such as “77”, are not the feed's, such as “A”"),
        ("blue,A,4,0\n", "its routes in “route_id”, such as “blue”, are not the feed's"),
        ("r2,B,4,0\n", "routes that are not chosen"),
        ("r1,A,,\n", "no row with a stop"),
        ("", "a header but no rows"),
    ],
)
def test_counts_that_match_nothing_are_refused_with_the_cause(rows, cause):
    with pytest.raises(InputError, match=cause):
        Counted(BY_ROUTE + rows, routes=("1",))
