"""Spacings and termini on a line with a branch or a loop, worked by hand."""

import numpy as np
import pytest

from stoploc import InputError, Network, Stops
from stoploc.track.stop_graph import StopGraph, spacings

TRUNK = [(0, 0), (3000, 0)]


def graph_of(lines, places):
    network = Network(lines)
    return StopGraph(network, network.snap(places))


def test_all_stops_round_a_junction_are_neighbours():
    network = Network([TRUNK, [(1000, 0), (1000, 800)]], stops=[(0, 0), (1300, 0), (1000, 800)])
    assert sorted(spacings(network, Stops())) == [1100, 1300, 1800]
    assert sorted(spacings(network, network.snap([(1000, 0)]))) == [300, 800, 1000]


@pytest.mark.parametrize("side, ends", [(400, [0, 3]), (600, [0])])
def test_a_line_ends_at_the_far_side_of_a_loop_of_up_to_2_km(side, ends):
    corners = [(3000, side), (3000 + side, side), (3000 + side, 0)]
    graph = graph_of([TRUNK, [(3000, 0), *corners, (3000, 0)]], [(0, 0), (1500, 0), *corners])
    assert np.flatnonzero(graph.termini).tolist() == ends


def test_a_line_ends_at_its_last_stop_although_loops_without_stops_follow():
    loop = [(3000, 0), (3000, 400), (3400, 400), (3400, 0), (3000, 0)]
    lines = [TRUNK, loop, [(1500, 0), (1500, 300)], [(2000, 0), (2000, 300), (2500, 0)]]
    assert graph_of(lines, [(0, 0), (500, 0), (1000, 0)]).termini.tolist() == [True, False, True]


def test_each_run_that_is_just_too_long_needs_a_stop_inside(monkeypatch):
    graph = graph_of([TRUNK], [(x, 0) for x in (0, 300, 600, 900, 1200)])
    fixed = np.array([True, False, False, False, True])
    assert graph.too_long(700, fixed) == {frozenset({1, 2}), frozenset({2, 3})}
    monkeypatch.setattr("stoploc.track.stop_graph.MOST_STEPS", 3)
    with pytest.raises(InputError, match="maximum spacing is too long"):
        graph.too_long(700, fixed)
