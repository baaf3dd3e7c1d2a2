import pytest

from stoploc import InputError
from stoploc.read.assembly.loading import assemble
from stoploc.read.common.file_hints import Hints
from stoploc.read.common.log import Listener
from stoploc.read.common.questions import FileQuestion
from stoploc.read.files import SourceFile, read_layer
from tests.read.files import read
from tests.read.formats import STOPS, gtfs


def network(feed, **hints):
    return assemble([("network", read(feed, "feed.zip", "network", **hints))]).network


def lengths(feed, **hints):
    return sorted(network(feed, **hints).lengths)


def about(*metres, give=2):
    return pytest.approx(list(metres), abs=give)


def test_links_follow_the_shapes_and_run_straight_without():
    bend = [(0, 0), (0, 300), (1000, 300), (1000, 0)]
    assert lengths(gtfs({"1": "AB", "2": "BC"}, {"1": bend})) == about(1000, 1600)


def test_a_feed_in_a_folder_is_found():
    assert lengths(gtfs({"1": "ABC"}, folder="export/2024/")) == about(1000, 1000)


def test_a_loop_ends_where_it_began():
    ring = [(0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0)]
    assert lengths(gtfs({"1": "ABNA"}, {"1": ring})) == about(1000, 1000, 2000)


def test_out_and_back_the_stops_keep_their_order_and_the_road_counts_once():
    """On the way out, B's kerb is nearer to the way back."""
    stops = {"A": (0, 0), "B": (700, 9, "Mill", ""), "C": (2000, 0), "b": (760, -3, "Mill", "")}
    feed = gtfs({"1": "ABCbA"}, {"1": [(0, 0), (2000, 0), (2000, 10), (0, 10)]}, stops)
    assert lengths(feed) == about(730, 1270, give=6)
    assert sorted(network(feed).stop_names) == ["A", "C", "Mill"]


@pytest.mark.parametrize("shapes", [{}, {"1": [(0, 0), (2000, 0)], "X": [(0, 8), (2000, 8)]}])
def test_an_express_adds_no_track(shapes):
    assert lengths(gtfs({"X": "AC", "1": "ABC"}, shapes)) == about(1000, 1000)


def test_routes_that_part_between_stops_meet_in_a_junction():
    shapes = {"1": [(0, 0), (2000, 0)], "2": [(0, 0), (1000, 0), (1000, 1000)]}
    assert lengths(gtfs({"1": "AC", "2": "AN"}, shapes)) == about(1000, 1000, 1000, give=12)


def test_a_short_hop_between_two_pieces_of_track_joins_them():
    stops = {"A": (0, 0), "C": (-1000, 0), "D": (45, 0), "E": (1000, 0)}
    shapes = {"1": [(-1000, 0), (0, 0)], "2": [(45, 0), (1000, 0)]}
    assert lengths(gtfs({"1": "CA", "2": "DE", "3": "AD"}, shapes, stops)) == about(45, 955, 1000)


def test_routes_that_only_cross_do_not_meet():
    stops = {**STOPS, "S": (1000, -1000)}
    assert lengths(gtfs({"1": "AC", "2": "SN"}, stops=stops)) == about(2000, 2000)


def test_platforms_are_one_site_even_if_their_station_is_not_in_the_feed():
    stops = {**STOPS, "B": (900, 0, "Hbf 1", "hbf"), "b": (1100, 0, "Hbf", "hbf")}
    built = network(gtfs({"1": "AB", "2": "bC"}, stops=stops))
    assert (built.stop_names, sorted(built.lengths)) == (("A", "Hbf", "C"), about(1000, 1000))


def test_two_stops_of_one_name_that_a_trip_calls_at_in_turn_stay_two():
    stops = {"A": (0, 0), "B": (1000, 0, "High St", ""), "C": (1090, 0, "High St", "")}
    assert lengths(gtfs({"1": "ABC"}, stops=stops)) == about(90, 1000)


def test_routes_and_modes_can_be_chosen():
    feed = gtfs({"1": "AB", "2": "BC", "T": "BN"}, types={"2": 700, "T": 0})
    assert len(lengths(feed)) == 3
    assert "“bus” and “tram”" in read(feed, "feed.zip", "network").notes[0]
    assert network(feed, modes="bus").stop_names == ("A", "B", "C")
    assert network(feed, routes=["t", "r1"]).stop_names == ("A", "B", "N")
    assert read(feed, "feed.zip", "network", routes="1").skipped[0][0] == "C [C]"
    with pytest.raises(InputError, match=r"no route “9”. It has “1”, “2” and “T”"):
        network(feed, routes="9")


def test_names_are_read_in_any_code_page_and_stay_text():
    stops = "stop_id,stop_name,stop_lat,stop_lon\nA,Mühlau,0,30\nB,NA,0,30.01".encode("cp1252")
    assert network(gtfs({"1": "AB"}, tables={"stops": stops})).stop_names == ("Mühlau", "NA")


@pytest.mark.parametrize(
    "tables, cause",
    [
        ({"stop_times": b"trip_id,stop_id,stop_sequence\n"}, "no stop times"),
        ({"stop_times": b"trip_id,stop_sequence\nt1,1"}, "no column “stop_id”"),
        ({"trips": b""}, "no trips.txt"),
    ],
)
def test_an_incomplete_feed_is_refused(tables, cause):
    with pytest.raises(InputError, match=cause):
        network(gtfs({"1": "AB"}, tables=tables))


AGENCIES = {
    "agency": 'agency_id,agency_name\nk,"Köln, Stadtwerke"\nb,Bonn'.encode(),
    "routes": b"route_id,route_short_name,route_type,agency_id\nr1,1,3,k\nr2,1,3,b\nr3,3,0,b",
}


def test_an_agency_can_be_chosen_and_narrows_the_other_choices():
    feed = gtfs({"1": "AB", "2": "BC", "3": "BN"}, tables=AGENCIES)
    assert network(feed, agencies="köln, stadtwerke").stop_names == ("A", "B")
    assert network(feed, agencies="b", routes="1").stop_names == ("B", "C")
    with pytest.raises(InputError, match=r"no route “3” in the chosen part. It has “1”"):
        network(feed, agencies="k", routes="3")


def test_someone_who_can_answer_is_asked_before_a_huge_feed_is_read(monkeypatch):
    monkeypatch.setattr("stoploc.read.formats.gtfs.routes.MANY_STOPS", 3)
    feed, lines = gtfs({"1": "AB", "2": "BC", "3": "BN"}, tables=AGENCIES), []
    listener = Listener(lines.append, can_answer=True)
    with pytest.raises(FileQuestion) as asked:
        read_layer(SourceFile("feed.zip", feed), "network", listener=listener)
    assert asked.value.guess.options == ("(all)", "Bonn", "Köln, Stadtwerke")
    whole = SourceFile("feed.zip", feed, Hints(agencies=("(all)",)))
    assert len(read_layer(whole, "network", listener=listener).lines) == 3
    assert lines == ["Reading the stop times: 6"]
    assert len(lengths(feed)) == 3


def test_a_long_diagonal_is_shared_too():
    stops = {"A": (0, 0), "B": (20_000, 20_000), "C": (40_000, 40_000)}
    line = [(0, 0), (40_000, 40_000)]
    feed = gtfs({"1": "AB", "2": "AC"}, {"1": [(0, 0), (20_000, 20_000)], "2": line}, stops)
    assert lengths(feed) == about(28_284, 28_284, give=60)
