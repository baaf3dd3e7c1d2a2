"""Which calls, trips and routes of a feed count, and which stops are one station."""

import pytest

from stoploc import InputError
from tests.read.feeds import DIAGONAL, STAIRS, STOPS, Read, changed, dense, place, tables

WITH_DEPOT = STOPS | {"X": (-3000, 0), "Y": (-3000, 4000)}


def test_the_track_runs_by_a_stop_where_nobody_may_board_or_alight():
    got = Read(tables({"1": "AbCdE"}))
    assert (got.lengths, got.stops) == (pytest.approx([4000, 4000], abs=1), "ACE")
    assert got.skipped["Stop B [B]"] == "Stop where nobody may board or alight"


def test_without_a_shape_such_stops_are_bends():
    stops = dict(zip("ABCDE", STAIRS, strict=False))
    assert Read(tables({"1": "AbcdE"}, {}, stops)).lengths == pytest.approx([4000], abs=1)
    assert Read(tables({"1": "AbCA"}, {}, stops)).result == (2000 + DIAGONAL, "AC")


def test_a_stop_counts_if_any_chosen_trip_lets_people_on_or_off():
    feed = tables({"1": "AbcdE", "2": "AB"}, {"1": STAIRS, "2": STAIRS})
    feed = changed(feed, stop_times=("C,3,1,1", "C,3,1,0"))
    assert Read(feed).result == (8000, "ABCE")
    assert Read(feed, routes="1").result == (8000, "ACE")


@pytest.mark.parametrize("shaped", [True, False])
@pytest.mark.parametrize(
    "trips",
    [{"1": "yxABCDE"}, {"1": "EDCBAx"}, {"1": "ABCDE", "2": "xa"}, {"1": "ABCDE", "2": "xA"}],
)
@pytest.mark.slow
def test_a_depot_run_lays_no_track(trips, shaped):
    shapes = {"1": dense([(-3000, 4000), (-3000, 0), *STAIRS])} if shaped else {}
    got = Read(tables(trips, shapes, WITH_DEPOT))
    assert got.result == (8000 if shaped else 4 * DIAGONAL, "ABCDE")
    assert "depot" in got.notes


FLEX = "trip_id,stop_id,location_id,stop_sequence,start_pickup_drop_off_window\n"


def test_dial_a_ride_lays_no_track_but_a_line_that_deviates_does():
    calls = "t1,A,,1,\nt1,,zone,2,8:00:00\nt1,E,,3,\nt2,X,,1,8:00:00\nt2,Y,,2,8:00:00"
    got = Read(tables({"1": "", "2": ""}, stops=WITH_DEPOT) | {"stop_times": FLEX + calls})
    assert got.result == (8000, "AE")
    assert "dial-a-ride" in got.skipped["trips.txt, line 3 [t2]"]


@pytest.mark.parametrize(
    "files",
    [
        {"stop_times": FLEX + "t1,,zone,1,8:00:00\nt1,,zone,2,8:00:00"},
        {"stop_times": "trip_id,location_id,stop_sequence\nt1,zone,1", "locations.geojson": "{}"},
        {"stops": "stop_id,stop_lat,stop_lon", "locations.geojson": "{}"},
    ],
)
def test_a_feed_of_nothing_but_dial_a_ride_is_refused_as_such(files):
    with pytest.raises(InputError, match="dial-a-ride"):
        Read(tables() | files)


@pytest.mark.slow
def test_routes_on_demand_count_only_if_chosen_or_alone():
    trips = {"1": "ABCDE", "2": "XY"}
    typed = tables(trips, stops=WITH_DEPOT, types={"2": 715})
    booked = changed(
        tables(trips, stops=WITH_DEPOT), stop_times=("X,1,0", "X,1,2", "Y,2,0", "Y,2,2")
    )
    for feed in (typed, booked):
        assert Read(feed).result == (8000, "ABCDE")
        assert Read(feed, routes=["1", "2"]).result == (12_000, "ABCDEXY")
    assert Read(typed, modes=["3", "715"]).metres == 12_000
    assert Read(tables(types={"1": 715})).metres == 8000


def test_request_stops_are_stops():
    feed = changed(tables(shapes={}), stop_times=("B,2,0,0", "B,2,2,2", "D,4,0,0", "D,4,3,3"))
    assert Read(feed).stops == "ABCDE"


def test_a_name_comes_before_another_routes_id():
    feed = tables({"7": "AB", "1": "DE"}, {})
    feed = changed(feed, routes=("r7", "1", "r1", "2"), trips=("r7", "1", "r1", "2"))
    assert [Read(feed, routes=route).stops for route in "172"] == ["DE", "AB", "DE"]
    assert "also the id of the route “7”" in Read(feed, routes="1").notes


CLOSE = {name: (200 * n, 0) for n, name in enumerate("ABCDE")}


@pytest.mark.parametrize(
    "parent, calls", [("0", "ABC"), ("NULL", "ABC"), ("-1", "ABC"), ("000", "AB"), ("99", "ABCDE")]
)
def test_a_parent_that_is_no_station_joins_nothing(parent, calls):
    got = Read(changed(tables({"1": calls}, {}, CLOSE), stops=(",0,\n", f",0,{parent}\n")))
    assert got.stops == calls
    assert "parent_station" in got.notes


@pytest.mark.parametrize("id_, parent", [("0", "0"), ("007", "7"), ("P", "P ")])
def test_a_station_joins_its_platforms_whatever_its_id(id_, parent):
    feed = tables({"1": "AB", "2": "CE"}, {}, CLOSE)
    feed = changed(feed, stops=("\nC,", f"{id_}\nC,", "\nD,", f"{parent}\nD,"))
    feed["stops"] += f"{id_},Central,{place((300, 0))},1,\n"
    assert Read(feed).result == (800, "ABE")


@pytest.mark.parametrize("written", [",", "0,0", "-90,360", "49.7668,-7.5572"])
def test_a_platform_without_a_true_place_takes_its_stations(written):
    feed = changed(tables(stops=STOPS | {"E": written}), stops=(f"{written},0,", f"{written},0,P"))
    feed["stops"] += f"P,Central,{place(STOPS['E'])},1,\n"
    assert Read(feed).result == (8000, "ABCDE")


def test_the_layer_has_all_stop_ids_and_knows_a_railway():
    feed = tables({"1": "AB", "2": "BC", "3": "CD"}, {}, types={"1": 109, "2": 1, "3": 0})
    assert Read(feed, routes="1").layer.stop_ids == tuple("ABCDE")
    assert Read(feed, routes=["1", "2"]).layer.railway
    assert not Read(feed).layer.railway
