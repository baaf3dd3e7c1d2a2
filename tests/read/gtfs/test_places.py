"""Shapes that do not run as their trips do, and places that are astray."""

import pytest

from tests.read.feeds import DIAGONAL, STAIRS, STOPS, Read, changed, dense, place, tables

WHOLE = (8000, "ABCDE")
RING = [(0, 0), (2000, 0), (2000, 2000), (0, 2000), (0, 0)]
ON_RING = {"A": (2000, 1000), "B": (1000, 2000), "C": (0, 1000), "D": (1000, 0)}
ORIGIN = "49.7668,-7.5572"  # of the British grid
ASTRAY = [ORIGIN, "0.0001,0.0001", (2000, 113_000), (2000, 15_000)]


@pytest.mark.first(draw=1)
@pytest.mark.parametrize("draw", [dense, list])
@pytest.mark.parametrize(
    "calls, corners, metres",
    [
        ("ABCDE", STAIRS[::-1], 8000),
        ("DB", STAIRS, 4000),
        ("ABCDEDCBA", STAIRS, 8000),
        ("ECACE", STAIRS, 8000),
        ("BCDCB", STAIRS, 4000),
        ("DCB", STAIRS + STAIRS[-2::-1], 4000),
    ],
)
def test_a_shape_is_followed_the_way_that_its_trip_goes(calls, corners, metres, draw):
    assert Read(tables({"1": calls}, {"1": draw(corners)})).metres == metres


def test_one_shape_serves_both_directions():
    got = Read(changed(tables({"1": "ABCDE", "2": "ECA"}), trips=("t2,Town,0,", "t2,Town,1,s1")))
    assert got.result == WHOLE
    assert "1 shape backwards" in got.notes


@pytest.mark.first(calls=1)
@pytest.mark.parametrize("shape", [dense(RING), RING, RING[::-1], RING[:-1], dense(RING)[:-2]])
@pytest.mark.parametrize("calls, metres", [("ABCDA", 8000), ("CBADC", 8000), ("BCDA", 6000)])
def test_a_ring_may_start_anywhere(shape, calls, metres):
    assert Read(tables({"1": calls}, {"1": shape}, ON_RING)).metres == metres


BOW = {"A": (0, 0), "B": (2000, 0), "C": (4000, 0), "D": (4000, 2000), "E": (4000, 4000)}


@pytest.mark.parametrize("local", [dense(list(BOW.values())), list(BOW.values()), None])
def test_a_shape_that_only_joins_an_expresss_stops_lays_no_track(local):
    shapes = {"X": [BOW["A"], BOW["E"]]} | ({"1": local} if local else {})
    assert Read(tables({"X": "AE", "1": "ABCDE"}, shapes, BOW)).result == WHOLE


def test_a_drawn_bypass_is_track():
    shapes = {"X": [(0, 0), (0, 4000), (4000, 4000)]}
    assert Read(tables({"X": "AE", "1": "ABCDE"}, shapes, BOW)).metres == 16_000


@pytest.mark.first(stops=1)
@pytest.mark.parametrize("where", ASTRAY)
@pytest.mark.parametrize("stops", ["A", "C", "E", "BC", "BD", "AE", "DE", "BCD"])
def test_stops_astray_are_left_out_and_the_shape_keeps_the_track(stops, where):
    got = Read(tables(stops=STOPS | dict.fromkeys(stops, where), minutes=1))
    assert got.result == (8000, "".join(sorted(set(STOPS) - set(stops))))
    assert all("astray" in got.skipped[f"Stop {stop} [{stop}]"] for stop in stops)


@pytest.mark.first(where=1)
@pytest.mark.parametrize("where", ASTRAY[:3])
@pytest.mark.parametrize("stops, hops", [("A", 3), ("C", 4), ("E", 3), ("BD", 4), ("AE", 2)])
def test_stops_astray_are_found_without_a_shape(stops, hops, where):
    got = Read(tables(shapes={}, stops=STOPS | dict.fromkeys(stops, where)))
    assert got.metres == hops * DIAGONAL


def test_stops_astray_are_found_without_times_and_in_different_places():
    stops = STOPS | {"B": ORIGIN, "C": (2000, 113_000)}
    assert Read(tables(stops=stops, minutes=None)).result == (8000, "ADE")
    assert Read(tables(shapes={}, stops=stops, minutes=None)).result == (4 * DIAGONAL, "ADE")


def test_a_shape_made_from_the_stops_does_not_vouch_for_one_astray():
    stops = STOPS | {"C": ORIGIN}
    got = Read(tables(shapes={"1": list(stops.values())}, stops=stops))
    assert got.result == (4 * DIAGONAL, "ABDE")


@pytest.mark.parametrize("slip", ["{1},{0}", "{0},-{1}", "-{0},{1}"])
@pytest.mark.parametrize("stops", ["A", "C", "DE"])
@pytest.mark.slow
def test_swapped_coordinates_and_lost_signs_are_mended(slip, stops):
    wrong = {stop: slip.format(*place(STOPS[stop]).split(",")) for stop in stops}
    got = Read(tables(stops=STOPS | wrong))
    assert got.result == WHOLE
    assert got.skipped[f"Stop {stops[0]} [{stops[0]}]"].startswith("Mended")


def test_a_trip_of_two_stops_loses_the_one_away_from_the_feed():
    assert Read(tables({"1": "ABCDE", "2": "XA"}, stops=STOPS | {"X": ORIGIN})).result == WHOLE


def test_a_call_at_the_wrong_stop_does_not_cost_that_stop():
    stops = STOPS | {"X": (0, 90_000), "Y": (1000, 90_000)}
    assert Read(tables({"1": "ABXCDE", "2": "XY"}, stops=stops)).result == (9000, "ABCDEXY")


TOWN = {"A": (0, 0), "B": (0, 500), "C": (0, 1000)}


@pytest.mark.parametrize(
    "calls, far, minutes, shaped, km",
    [
        ("ABCX", [300], [0, 2, 4, 240], False, 300),
        ("ABCX", [300], None, False, 300),
        ("ABCX", [300], 1, True, 300),
        ("ABCX", [40], 1, False, 40),
        ("ABCX", [1500], [0, 2, 4, 1200], False, 1500),
        ("ABCXCBA", [80], [0, 2, 4, 70, 140, 142, 144], False, 80),
        ("ABCXA", [80], [0, 2, 4, 70, 140], False, 80),
        ("ABCXY", [300, 301], 1, False, 301),
        ("ABCXYZ", [200, 450, 900], 1, False, 900),
        ("AXYZ", [200, 450, 900], None, False, 900),
        ("AX", [1500], 1, False, 1500),
    ],
)
@pytest.mark.slow
def test_stops_that_really_are_far_away_stay(calls, far, minutes, shaped, km):
    stops = TOWN | {name: (0, 1000 * km) for name, km in zip("XYZ", far, strict=False)}
    shapes = {"1": [(0, 0), (0, 1000 * km)]} if shaped else {}
    got = Read(tables({"1": calls}, shapes, stops, minutes))
    assert got.result == (1000 * km, "".join(sorted(set(calls))))


def test_a_far_terminus_that_nothing_speaks_for_or_against_is_kept_and_named():
    stops = TOWN | {"X": (0, 300_000)}
    assert "kept 1 stop very far" in Read(tables({"1": "ABCX"}, {}, stops, None)).notes
    assert "very far" not in Read(tables({"1": "ABCX"}, {}, stops, [0, 2, 4, 240])).notes


def test_a_terminus_that_a_true_timetable_cannot_reach_is_astray():
    """11 km in a minute."""
    assert Read(tables({"1": "ABCX"}, {}, TOWN | {"X": (0, 12_000)}, [0, 2, 3, 4])).metres == 1000


def test_a_shape_point_astray_is_not_excused_by_a_stop_that_it_happens_to_pass():
    stops = {"A": (0, 0), "B": (0, 4000), "C": (0, 8000)}
    shape = dense([(0, 0), (0, 8000)])
    shape[10] = (200, 7000)
    got = Read(tables({"1": "ABC"}, {"1": shape}, stops))
    assert (got.metres, list(got.skipped)) == (8000, ["shapes.txt, line 12"])


def test_a_stop_between_villages_that_the_timetable_cannot_reach_is_astray():
    stops = {"A": (0, 0), "B": (0, 4000), "C": (11_000, 4500), "D": (0, 5000), "E": (0, 9000)}
    assert Read(tables(shapes={}, stops=stops, minutes=[0, 6, 7, 8, 14])).result == (9000, "ABDE")


def test_a_typing_error_is_found_on_a_long_route_too():
    stops = {name: (0, 40_000 * n) for n, name in enumerate("ABCDE")} | {"C": (750_000, 80_000)}
    assert Read(tables(shapes={}, stops=stops, minutes=30)).result == (160_000, "ABDE")


@pytest.mark.first(points=1)
@pytest.mark.parametrize("where", [*ASTRAY, "11.02,48.01", "0,0", "x,"])
@pytest.mark.parametrize("points", [[0], [35], [81], [33, 34, 35], [5, 7, 55], [0, 1, 2]])
@pytest.mark.slow
def test_shape_points_astray_are_left_out(points, where):
    shape = dense(STAIRS)
    for point in points:
        shape.insert(point, where)
    got = Read(tables(shapes={"1": shape}))
    assert got.result == WHOLE
    assert set(got.skipped) == {f"shapes.txt, line {point + 2}" for point in points}


@pytest.mark.parametrize("shape, at", [(dense(STAIRS), (1500, 2100)), (STAIRS, (1500, 12_000))])
def test_a_small_slip_in_a_shape_is_left_out(shape, at):
    point = shape.index((1000, 1000)) + 1
    assert Read(tables(shapes={"1": [*shape[:point], at, *shape[point:]]})).result == WHOLE


def test_a_spur_to_a_stop_and_a_long_straight_are_not_astray():
    stops = {"A": (0, 0), "B": (1000, 9000), "C": (2000, 0), "D": (62_000, 0)}
    shape = [*dense([(0, 0), (1000, 0)]), stops["B"], *dense([(1000, 0), (2000, 0)]), stops["D"]]
    got = Read(tables({"1": "ABCD"}, {"1": shape}, stops))
    assert (sum(got.lengths), got.skipped) == (pytest.approx(71_000, abs=60), {})


def test_a_shape_that_lies_elsewhere_is_left_out():
    got = Read(tables(shapes={"1": ["11.0,48.0", "11.01,48.01", "11.02,48.03"]}))
    assert (got.result, list(got.skipped)) == ((4 * DIAGONAL, "ABCDE"), ["shapes.txt, s1"])
