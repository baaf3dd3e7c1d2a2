"""Candidates and stretches on straight track, worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from stoploc import Demand, InputError, Network, Problem, Rules, Stops
from stoploc.base.notes import worded
from stoploc.base.wording import DASHBOARD, Units
from stoploc.inputs.network import layout_of
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track import candidates
from stoploc.track.buildable import allowed_track_of
from stoploc.track.other_stops import other_stops_nearby
from stoploc.track.siting import track_to_build_on
from stoploc.track.stretches import Stretches
from tests.cases import straight


def on_one_link(*intervals):
    """Return one stretch for each owner."""
    start, end = np.array(intervals, dtype=float).T
    return Stretches(np.arange(len(start)), np.zeros(len(start), int), start, end)


def test_the_busiest_stops_are_those_that_most_people_have_no_nearer_stop_than():
    points = [(100, 0), (2000, 0), (3000, 0), (3100, 0), (4000, 0)]
    problem = straight(5000, points, stops=[(0, 0)], weights=[99, 5, 3, 3, 7])
    stops = Stops([0] * 4, [1000, 2000, 3000, 4000])
    assert candidates.busiest(problem, stops, 2).offset.tolist() == [3000, 4000]


def test_a_point_whose_stretch_holds_that_of_another_is_not_essential():
    stretches = on_one_link((0, 500), (100, 200), (400, 900))
    assert candidates.essential(stretches, TimeLimit()).start.tolist() == [100, 400]


def test_a_covering_matrix_that_memory_would_not_hold_is_refused(monkeypatch):
    stretches, places = on_one_link((0, 500), (100, 200)), Stops([0] * 3, [0, 150, 500])
    monkeypatch.setattr("stoploc.track.stretches.MOST_PAIRS", 4)
    assert stretches.matrix(places, 2).toarray().tolist() == [[1, 1, 1], [0, 1, 0]]
    monkeypatch.setattr("stoploc.track.stretches.MOST_PAIRS", 3)
    with pytest.raises(InputError, match="radius is too large"):
        stretches.matrix(places, 2)


def test_too_many_candidates_are_thinned_out_and_then_not_exact(monkeypatch):
    points, reach = np.arange(9), np.full(9, 5000.0)
    problem = straight(1000, [(100 * n + 100, 50) for n in points], distance="manhattan")
    places, exact = candidates.median_places(problem, points, reach, TimeLimit())
    assert (places.offset.tolist(), exact) == (list(range(0, 1001, 100)), True)
    monkeypatch.setattr(candidates, "MOST_GRID_PAIRS", 27)  # three places for each point
    places, exact = candidates.median_places(problem, points, reach, TimeLimit(), at_least=6)
    assert (places.offset.tolist(), exact) == (list(range(0, 1001, 200)), False)


@pytest.mark.parametrize("bridge_end, metres", [(400, 500), (1000, np.inf)])
def test_the_nearest_site_lies_beyond_a_bridge(bridge_end, metres):
    layout = layout_of(Network([[(0, 0), (1000, 0)]]))
    bridge = np.array([(0.0, 0), (bridge_end, 0)])
    problem = Problem(
        replace(layout, obstacles={"bridges": (bridge,)}).network(), Demand([(0, 300)])
    )
    assert candidates.to_nearest_site(problem) == pytest.approx([metres], abs=0.02)


def test_other_stops_are_shown_within_twice_the_radius_of_the_track_to_build_on():
    problem = straight(5000, [(0, 0)], stops=[(500, 790), (500, 810), (4000, 500)], radius=400)
    assert other_stops_nearby(problem).xy.tolist() == [[500, 790], [4000, 500]]
    chosen = replace(problem, build_on=(shapely.box(0, -10, 1000, 10),))
    assert other_stops_nearby(chosen).xy.tolist() == [[500, 790]]


def test_errors_are_worded_in_the_readers_units_and_without_flags():
    problem = straight(1000, [(0, 0)], rules=Rules(pinned=[(500, 304.8)]))
    with pytest.raises(InputError, match="number 1 is 305 m from the track") as refused:
        allowed_track_of(problem)
    assert "is 1,000 ft from" in worded(refused.value, replace(DASHBOARD, units=Units.US))
    with pytest.raises(InputError, match=r"to build on \(--build-on\)\.") as refused:
        track_to_build_on(problem.network, (shapely.box(0, 50, 10, 60),))
    assert "--" not in worded(refused.value, DASHBOARD)
