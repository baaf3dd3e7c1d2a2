"""The methods of measuring that only large problems, mixed gauges and maps reach."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from stoploc import Demand, Network, Problem, Stops, Streets
from stoploc.inputs.network import layout_of
from stoploc.track.distances import distance_of
from stoploc.track.distances.circles import Circles
from tests.cases import straight


def test_many_points_with_few_near_any_stop_find_the_nearest():
    xy = np.random.default_rng(0).uniform(0, 10_000, (6000, 2))
    offsets = [1000, 1400, 8000]
    metres, stop = distance_of(straight(10_000, xy)).to_nearest(Stops([0] * 3, offsets), 600)
    every = cdist(xy, [(x, 0) for x in offsets])
    close = every.min(axis=1) <= 600
    assert metres == pytest.approx(np.where(close, every.min(axis=1), np.inf))
    assert close.any() and (stop[close] == every.argmin(axis=1)[close]).all()


def test_circles_make_one_stretch_round_a_bend_and_two_where_the_track_comes_back():
    hairpin = Network([[(0, 0), (1000, 0), (1000, 600), (0, 600)]])
    centres = np.array([(1000.0, 0), (450, 300), (0, 5000)])
    found = Circles(layout_of(hairpin).segments).stretches(centres, np.array([100.0, 500, 500]))
    assert found.owner.tolist() == [0, 1, 1]
    assert found.start == pytest.approx([900, 50, 1750])
    assert found.end == pytest.approx([1100, 850, 2550])


def test_each_point_is_measured_by_its_gauge_and_a_circle_leaves_no_finite_set():
    demand = Demand([(300, 400)] * 3, gauges=["euclidean", "manhattan", "chebyshev"])
    distance = distance_of(Problem(Network([[(0, 0), (1000, 0)]]), demand))
    assert distance.to_nearest(Stops([0], [0]))[0] == pytest.approx([500, 700, 400])
    assert distance.dominating(np.array([0, 1]), np.full(2, 450.0)) is None
    assert distance.dominating(np.array([1]), np.array([450.0])).offset.tolist() == [300]


@pytest.mark.parametrize("offsets, farthest", [([500], 400), ([500, 600], 300)])
def test_the_streets_within_a_walk_of_every_stop_end_where_the_longest_does(offsets, farthest):
    problem = straight(1000, [(500, 900)], distance=Streets([[(500, 0), (500, 900)]]))
    pieces = distance_of(problem).streets_within(400, *(Stops([0], [at]) for at in offsets))
    assert pieces == pytest.approx(np.array([[(500, 0), (500, farthest)]]))
