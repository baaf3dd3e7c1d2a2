import math

import pytest

from stoploc import InputError, Passengers, Stops, Vehicle, evaluate
from stoploc.evaluation.words import halts_sentence
from tests.cases import straight

PROBLEM = straight(
    4000,
    [(0, 300), (2400, 300), (4000, 400), (2400, 1000), (3000, 9000)],
    weights=[10, 20, 30, 40, 0],
    names=["Old", "Mill", "End", "Hill", "Empty"],
    stops=[(0, 0)],
    load=36,
    radius=500,
    vehicle=Vehicle(speed=72, acceleration=1, deceleration=0.5, dwell=15),
    passengers=Passengers(ridership=0.5, delay=100, access_speed=4),
)


def test_every_figure_of_a_plan_made_by_hand():
    figures = evaluate(PROBLEM, Stops([0], [2400]))
    end = math.hypot(1600, 400)
    states = ["already_covered", "newly_covered", "not_covered", "unreachable", "unreachable"]
    assert figures.state.tolist() == states
    assert (figures.covered_weight, figures.total_weight) == (30, 100)
    assert figures.mean_distance == pytest.approx(
        (10 * 300 + 20 * 300 + 30 * end + 40 * 1000) / 100
    )
    assert figures.worst_distance == pytest.approx(end)  # the point of weight 0 does not count
    assert figures.running_time == pytest.approx(4000 / 20 + 2 * 30 + 15)
    nearer = 20 * (math.hypot(2400, 300) - 300) + 30 * (math.hypot(4000, 400) - end) + 40 * 1600
    assert figures.saved_hours == pytest.approx(0.5 * nearer / 4000 - 1)
    (stop,) = figures.new_stops
    assert (stop.name, stop.x, stop.y, stop.newly_covered_weight) == ("Mill", 2400, 0, 20)


def test_today_is_the_plan_with_no_stops():
    today = evaluate(PROBLEM)
    assert (today.covered_weight, today.running_time, today.saved_hours) == (10, 230, 0)
    bare = evaluate(PROBLEM.without_existing_stops())
    assert (bare.covered_weight, bare.mean_distance, bare.saved_hours) == (0, math.inf, None)


def test_a_stop_where_the_vehicle_halts_anyway_costs_only_its_dwell_time():
    assert evaluate(PROBLEM, Stops([0], [4000])).running_time == pytest.approx(230 + 15)
    assert "1 of which has no existing stop" in halts_sentence(PROBLEM)


def test_names_are_told_apart():
    problem = straight(3000, [(0, 0), (1000, 0), (2000, 0)], names=["A", "A", ""], radius=100)
    named = evaluate(problem, Stops([0] * 4, [0, 1000, 2000, 3000])).new_stops
    assert [stop.name for stop in named] == ["A", "A 2", "New stop 1", "New stop 2"]


@pytest.mark.parametrize("link, offset", [(1, 0), (-1, 0), (0, -1), (0, 4001), (0.5, 0)])
def test_a_stop_off_the_track_is_refused(link, offset):
    with pytest.raises(InputError):
        evaluate(PROBLEM, Stops([link], [offset]))
