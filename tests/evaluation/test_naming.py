"""What new stops are named after, and the rules that a plan made by hand breaks."""

import pytest

from stoploc import Rules, Stops, evaluate, plan_by_hand
from stoploc.evaluation.evaluator import names_of
from stoploc.evaluation.naming import NamedAfter
from tests.cases import straight


@pytest.mark.parametrize(
    "place, name, after",
    [
        ("Mill", "Mill", NamedAfter.PLACE),
        ("89a901", "Near 89a901", NamedAfter.CODE),
        ("", "New stop 1", NamedAfter.NOTHING),
    ],
)
def test_a_stop_is_named_after_its_place_and_keeps_that_origin_once_pinned(place, name, after):
    stops = Stops([0], [1000])
    for rules in (Rules(), Rules(pinned=[(1000, 0)], pin_names=[name])):
        problem = straight(4000, [(1000, 100)], names=[place], radius=500, rules=rules)
        [found] = names_of(evaluate(problem, stops))
        assert (found.text, found.after) == (name, after)


def test_two_stops_of_one_place_are_numbered_and_the_pinned_one_keeps_its_name():
    rules = Rules(pinned=[(3000, 0)])
    problem = straight(4000, [(1000, 0), (3000, 0)], names=["Mill"] * 2, radius=500, rules=rules)
    figures = evaluate(problem, Stops([0, 0], [1000, 3000]))
    assert [stop.name for stop in figures.new_stops] == ["Mill 2", "Mill"]


def test_a_plan_by_hand_says_which_pins_it_lacks():
    rules = Rules(pinned=[(1000, 0), (3000, 0)], pin_names=["Mill", ""])
    plan = plan_by_hand(straight(4000, [(1000, 0)], rules=rules), Stops([0], [1000]))
    assert "The plan lacks the pinned “Pin 2”." in plan.notes
