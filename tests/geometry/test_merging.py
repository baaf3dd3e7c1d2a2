"""Lengths and loads are worked out by hand from the drawings."""

import numpy as np
import pytest
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from stoploc import InputError
from stoploc.geometry.merging import merge_lines

REACHES = [1, 5, 25, 80, 200]
ORIGIN = np.array([500_000.0, 5_700_000.0])
TURN = np.array([[0.8, 0.6], [-0.6, 0.8]])  # so that nothing lies along an axis


def placed(xy):
    return np.array(xy, dtype=float) @ TURN + ORIGIN


def merged(lines, metres, loads=None):
    loads = np.full(len(lines), np.nan) if loads is None else np.array(loads, dtype=float)
    return merge_lines([placed(line) for line in lines], loads, metres)


def length(pieces):
    return sum(shapely.LineString(piece).length for piece in pieces)


def shape(pieces):
    """The numbers of separate networks, dead ends and junctions, by ends that meet exactly."""
    ends = np.array([piece[end] for piece in pieces for end in (0, -1)]).round(4)
    node = np.unique(ends, axis=0, return_inverse=True)[1].ravel()
    graph = coo_array((np.ones(len(pieces)), (node[::2], node[1::2])), shape=(node.max() + 1,) * 2)
    degree = np.bincount(node)
    return connected_components(graph, directed=False)[0], sum(degree == 1), sum(degree > 2)


def load_at(pieces, loads, xy):
    away = [shapely.LineString(piece).distance(shapely.Point(placed(xy))) for piece in pieces]
    return loads[np.argmin(away)]


def circle(radius, start=0.0, laps=1):
    angle = start + np.linspace(0, 2 * np.pi * laps, 180 * laps + 1)
    return radius * np.column_stack([np.cos(angle), np.sin(angle)])


def chopped(line, metres):
    xy = shapely.get_coordinates(shapely.segmentize(shapely.LineString(line), metres))
    return [xy[at : at + 2] for at in range(len(xy) - 1)]


@pytest.mark.parametrize("metres", REACHES)
def test_two_directions_are_one_track_with_both_loads(metres):
    gap = 0.7 * metres
    there, back = (
        [(0, 0), (4000, 0), (4000, 3000)],
        [(4000 + gap, 3000), (4000 + gap, -gap), (0, -gap)],
    )
    pieces, loads = merged([there, back], metres, [100, 30])
    assert 7000 - 1e-3 <= length(pieces) <= 7000 + 2 * gap + 1e-3
    assert shape(pieces) == (1, 2, 0)
    assert set(loads) == {130}


@pytest.mark.parametrize("metres", REACHES)
def test_lines_farther_apart_stay_two(metres):
    pieces, loads = merged(
        [[(0, 0), (4000, 0)], [(0, 1.1 * metres + 2), (4000, 1.1 * metres + 2)]], metres, [1, 2]
    )
    assert length(pieces) == pytest.approx(8000)
    assert shape(pieces) == (2, 4, 0)
    assert sorted(loads) == [1, 2]


@pytest.mark.parametrize("metres", REACHES)
@pytest.mark.parametrize("apart", [0, 0.5])
def test_a_line_that_runs_out_and_back_counts_once_and_carries_its_load_twice(metres, apart):
    gap = apart * metres
    line = [(0, 0), (2000, 0), (2000, 3003), (2000 - gap, 3003), (2000 - gap, gap), (0, gap)]
    pieces, loads = merged([line], metres, [40])
    assert length(pieces) == pytest.approx(5003, abs=2 * gap + 0.01)
    assert shape(pieces) == (1, 2, 0)
    assert load_at(pieces, loads, (1000, 0)) == 80


@pytest.mark.parametrize("metres", REACHES)
@pytest.mark.parametrize("apart", [0, 0.6, -0.6])
@pytest.mark.parametrize("away", [(0, 2000), (1600, 1200), (1920, 560)])
@pytest.mark.slow
def test_routes_that_share_a_trunk_part_at_a_junction(metres, apart, away):
    gap = apart * metres
    branch = [(1000, gap), (3000, gap), (3000 + away[0], gap + away[1])]
    pieces, loads = merged([[(0, 0), (6000, 0)], branch], metres, [100, 30])
    assert length(pieces) == pytest.approx(8000, abs=1.5 * abs(gap) + 0.01)
    assert shape(pieces) == (1, 3, 1)
    places = [(500, 0), (2000, 0), (5500, 0), branch[-1]]
    assert [load_at(pieces, loads, xy) for xy in places] == [100, 130, 100, 30]


def test_a_carriageway_that_slips_out_of_reach_for_a_moment_makes_no_junctions():
    wavering = [(x, 27 if x % 200 else 22) for x in range(0, 3001, 100)]
    pieces, _ = merged([[(0, 0), (4000, 0)], wavering], 25)
    assert length(pieces) == pytest.approx(4000)


def test_an_unknown_load_adds_nothing_and_stays_unknown_alone():
    pieces, loads = merged([[(0, 0), (3000, 0)], [(1000, 5), (2000, 5)]], 25, [np.nan, 30])
    assert load_at(pieces, loads, (1500, 0)) == 30
    assert np.isnan(load_at(pieces, loads, (500, 0)))


@pytest.mark.parametrize("metres", REACHES)
@pytest.mark.parametrize("kind", ["once", "twice round", "both ways"])
def test_a_ring_stays_closed(metres, kind):
    rings = {
        "once": [circle(1000)],
        "twice round": [circle(1000, laps=2)],
        "both ways": [circle(1000), circle(1000 - metres / 2, start=1)[::-1]],
    }
    pieces, _ = merged(rings[kind], metres)
    assert length(pieces) == pytest.approx(2000 * np.pi, abs=1 + 2 * metres * (kind == "both ways"))
    assert shape(pieces) == (1, 0, 0)


@pytest.mark.parametrize("metres", REACHES)
def test_a_turning_loop_hangs_on_its_stem(metres):
    line = [(0, 0), (3000, 0), (3000, 900), (3900, 900), (3900, 0), (0, 0)]
    pieces, _ = merged([line], metres)
    assert length(pieces) == pytest.approx(3000 + 3600)
    assert shape(pieces) == (1, 1, 1)


@pytest.mark.parametrize("metres", REACHES)
@pytest.mark.parametrize("degrees", [90, 45, 15])
def test_lines_that_merely_cross_stay_as_they_are(metres, degrees):
    tip = 2000 * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    pieces, loads = merged([[(-3000, 0), (3000, 0)], [-tip, tip]], metres, [7, 9])
    assert length(pieces) == pytest.approx(10_000)
    assert shape(pieces) == (2, 4, 0)
    assert loads.tolist() == [7, 9]


def test_a_close_grid_loses_no_line():
    lines = [[(-500, at), (2000, at)] for at in range(0, 1501, 300)]
    pieces, _ = merged([*lines, *(np.fliplr(line) for line in lines)], 200)
    assert length(pieces) == pytest.approx(12 * 2500)


@pytest.mark.parametrize("metres", REACHES)
@pytest.mark.parametrize("apart", [0, 0.5])
def test_a_route_that_turns_at_a_crossing_makes_it_a_junction(metres, apart):
    gap = apart * metres
    lines = [
        [(-3000, 0), (3000, 0)],
        [(0, -3000), (0, 3000)],
        [(-900, gap), (-gap, gap), (-gap, 900)],
    ]
    pieces, _ = merged(lines, metres)
    assert length(pieces) == pytest.approx(12_000)
    assert shape(pieces) == (1, 4, 1)


def test_four_lines_that_meet_stay_connected():
    pieces, _ = merged([[(0, 0), xy] for xy in [(900, 0), (-900, 0), (0, 900), (0, -900)]], 25)
    assert shape(pieces) == (1, 4, 1)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("long", [1000, 9000])
def test_a_branch_off_either_carriageway_reaches_the_merged_road(side, long):
    lines = [[(0, 0), (4001, 0)], [(0, 20), (4000, 20)], [(2000, 20), (2000, side * long)]]
    pieces, _ = merged(lines, 25)
    assert length(pieces) == pytest.approx(4001 + long)
    assert shape(pieces) == (1, 3, 1)


@pytest.mark.first(metres=2, copies=1)
@pytest.mark.parametrize("metres", REACHES)
@pytest.mark.parametrize("piece", [0.4, 7, 60])
@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.slow
def test_a_chain_of_short_pieces_in_any_order_loses_nothing(metres, piece, copies):
    random = np.random.default_rng(0)
    chain = chopped([(0, 0), (600, 0), (600, 500), (1000, 800)], piece) * copies
    lines = [chain[at][:: random.choice([1, -1])] for at in random.permutation(len(chain))]
    pieces, loads = merged(lines, metres, np.full(len(lines), 5))
    assert length(pieces) == pytest.approx(1600)
    assert shape(pieces) == (1, 2, 0)
    assert set(loads) == {5 * copies}


def test_small_gaps_in_a_chain_are_closed():
    pieces, _ = merged([[(at, 0), (at + 18, 0)] for at in range(0, 1000, 20)], 25)
    assert length(pieces) == pytest.approx(998)
    assert shape(pieces) == (1, 2, 0)


@pytest.mark.parametrize("metres", [1, 200])
def test_a_short_detour_from_a_very_long_line_is_kept(metres):
    detour = [(0, 0), (250_000, 0), (250_000, 500), (250_500, 500), (250_500, 0), (400_000, 0)]
    pieces, _ = merged([[(0, 0), (500_000, 0)], detour], metres)
    assert length(pieces) == pytest.approx(501_500)
    assert shape(pieces) == (1, 2, 2)


@pytest.mark.first(seed=4)
@pytest.mark.parametrize("seed", range(12))
def test_random_routes_on_a_grid_give_the_streets_they_use_and_the_sum_of_their_loads(seed):
    random, moves = np.random.default_rng(seed), np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
    routes = [np.cumsum([(0, 0), *random.choice(moves, 12)], axis=0) for _ in range(5)]
    loads, expected = random.integers(1, 100, len(routes)), {}
    for route, load in zip(routes, loads, strict=True):
        for middle in map(tuple, (route[1:] + route[:-1]) * 250):
            expected[middle] = expected.get(middle, 0) + load
    shifts = random.uniform(-5, 5, (len(routes), 1, 2)) * (seed % 2)
    pieces, found = merged(list(np.array(routes) * 500 + shifts), 25, loads)
    assert length(pieces) == pytest.approx(500 * len(expected), rel=0.02)
    assert {xy: load_at(pieces, found, xy) for xy in expected} == expected
    assert shape(pieces)[0] == 1


def test_lines_of_no_length_are_passed_over():
    pieces, loads = merged([[(5, 5), (5, 5)], [(0, 0), (0, 0), (9, 0)]], 25, [1, 2])
    assert (length(pieces), loads.tolist()) == (pytest.approx(9), [2])


@pytest.mark.parametrize("metres", [0, -1, np.nan, 1e6])
def test_an_unusable_distance_is_refused(metres):
    with pytest.raises(InputError, match="lines merge"):
        merged([[(0, 0), (9, 0)]], metres)
