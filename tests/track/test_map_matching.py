"""Patterns matched to small tracks. Every answer is worked out by hand."""

import numpy as np
import pytest

from stoploc.inputs.network import with_closed
from stoploc.track.intervals import covered_by
from stoploc.track.map_matching import map_matching_of
from tests.track.services import served_network, served_street

ENDS = {"A": (0, 0), "B": (1000, 0)}


def passing(network, xy):
    """Return the pattern, the hop and the metres along the pattern of each passage at a place."""
    matching = map_matching_of(network)
    _, passage, metres = matching.passing(network.snap([xy]))
    columns = matching.pattern[passage], matching.hop[passage], metres.round(6)
    return sorted(zip(*(column.tolist() for column in columns), strict=True))


def local_patterns(network, xy):
    matching = map_matching_of(network)
    passage = matching.passing(network.snap([xy])).passage
    return sorted(matching.pattern[passage[matching.local[passage]]].tolist())


def unserved_metres(network):
    return covered_by(network, map_matching_of(network).unserved).metres


def test_each_direction_counts_the_metres_from_its_first_stop():
    network = served_street(["ABC", "CBA"])
    assert passing(network, (300, 0)) == [(0, 0, 300), (1, 1, 1700)]
    assert passing(network, (1250, 0)) == [(0, 1, 1250), (1, 0, 750)]
    assert map_matching_of(network).forward.tolist() == [False, True, False, True]
    assert unserved_metres(network) == 0


def test_a_trip_out_and_back_passes_twice():
    assert passing(served_street(["ABCBA"]), (300, 0)) == [(0, 0, 300), (0, 3, 3700)]


def test_a_shape_that_is_longer_than_the_track_is_spread_evenly_over_it():
    stops = {"A": (0, 0), "B": (800, 0)}
    network = served_network([[(0, 0), (800, 0)]], stops, [["A", (400, 300), "B"]])
    assert passing(network, (200, 0)) == [(0, 0, 250)]


@pytest.mark.parametrize("depth, follows_shape", [(300, True), (1450, True), (1550, False)])
def test_a_hop_keeps_to_its_shape_unless_other_track_is_a_quarter_as_long(depth, follows_shape):
    bends = [(0, depth), (1000, depth)]
    lines = [[(0, 0), (1000, 0)], [(0, 0), *bends, (1000, 0)]]
    network = served_network(lines, ENDS, [["A", *bends, "B"]])
    halfway = [(0, 0, 500 + depth)]
    assert passing(network, (500, depth)) == (halfway if follows_shape else [])
    assert passing(network, (500, 0)) == ([] if follows_shape else halfway)
    assert unserved_metres(network) == pytest.approx(1000 if follows_shape else 1000 + 2 * depth)


@pytest.mark.parametrize("depth, expected", [(250, [(0, 0, 50)]), (251, [])])
def test_a_hop_of_100_m_takes_no_path_of_more_than_600_m(depth, expected):
    line = [(0, 0), (0, depth), (100, depth), (100, 0)]
    network = served_network([line], {"A": (0, 0), "B": (100, 0)}, ["AB"])
    assert passing(network, (50, depth)) == expected


@pytest.mark.parametrize("first", [300, -300])
def test_of_two_equal_paths_both_directions_take_the_first_link(first):
    lines = [[(0, 0), (500, y), (1000, 0)] for y in (first, -first)]
    network = served_network(lines, ENDS, ["AB", "BA"])
    assert passing(network, (500, first)) == [(0, 0, 500), (1, 0, 500)]
    assert passing(network, (500, -first)) == []


@pytest.mark.parametrize(
    "other, local",
    [("ABC", [1]), ("AB", [0, 1]), ("CBA", [0, 1])],
    ids=["served in mid-trip", "only a terminus", "only in the opposite direction"],
)
def test_a_hop_is_express_if_it_passes_a_stop_that_others_serve(other, local):
    assert local_patterns(served_street(["AC", other]), (500, 0)) == local


def test_where_all_hops_pass_a_stop_those_up_to_half_as_long_again_as_the_shortest_are_local():
    stops = {stop: (1000 * n, 0) for n, stop in enumerate("ABCDE")} | {"N": (1000, 900)}
    lines = [[(0, 0), (4000, 0)], [(1000, 0), (1000, 900)]]
    network = served_network(lines, stops, ["AC", "AD", "AE", "ABN"])
    assert local_patterns(network, (1500, 0)) == [0, 1]
    assert local_patterns(network, (500, 0)) == [3]


def test_track_that_only_trips_of_other_days_run_on_is_unserved():
    network = served_street(["AB", "BC"], idle=[1])
    assert passing(network, (1500, 0)) == [(1, 0, 500)]
    assert unserved_metres(network) == pytest.approx(1000)


def test_a_short_spur_to_a_stop_is_passed_once():
    lines = [[(0, 0), (1000, 0)], [(500, 0), (500, 50)]]
    network = served_network(lines, ENDS | {"S": (500, 50)}, ["ASB"])
    assert [hop for _, hop, _ in passing(network, (500, 25))] == [0]


def test_track_that_runs_against_the_shape_is_not_passed():
    hook = [(0, 0), (1200, 0), (1200, 30), (1000, 30)]
    branch = [(1200, 15), (1500, 15)]  # its junction cuts the hook into two edges
    network = served_network([hook, branch], {"A": (0, 0), "B": (1000, 30)}, ["AB"])
    assert len(passing(network, (500, 0))) == 1
    assert passing(network, (1100, 30)) == []


def test_a_fork_is_unserved_for_3_m_along_each_arm():
    lines = [[(0, 0), (1000, 0)], [(500, 0), (500, 800)]]
    network = served_network(lines, ENDS | {"N": (500, 800)}, ["AB", ["A", (500, 0), "N"]])
    assert unserved_metres(network) == pytest.approx(3 * 3, abs=0.05)


def test_branches_that_part_slowly_are_unserved_until_they_are_a_metre_apart():
    # They part by 1 m in 21 m, so the last sample at which they are closer lies 20 m along each.
    far = (500 + 21 * 40, 40)
    lines = [[(0, 0), (1000, 0)], [(500, 0), far]]
    network = served_network(lines, ENDS | {"N": far}, ["AB", ["A", (500, 0), "N"]])
    assert unserved_metres(network) == pytest.approx(3 + 2 * (20 + 3), abs=0.05)


def test_closing_a_stop_leaves_the_matching_as_it_is():
    network = served_street(["ABC"])
    assert map_matching_of(with_closed(network, np.array([1]))) is map_matching_of(network)
