"""The tables and sentences of a plan that riders decide, on a route that is worked by hand.

Ten trips serve stops at 0, 200 and 400 m. 100 board at the first and 10 at the second, and all
alight at the third. A trip stops at the second with the chance 1 − 1/e, and then loses 20 s.
Closing it saves 1,264 s on board and 126 s of vehicles, and its riders walk 720 s more.
"""

import math

import pytest

from stoploc import InputError, Passengers, solve
from stoploc.base.notes import is_a
from stoploc.base.wording import REPORT
from stoploc.evaluation import caveats
from stoploc.results import own_list
from stoploc.results.briefing import gains_and_losses
from stoploc.results.explanation import explain_closed, explain_existing
from stoploc.results.front_tables import front_rows
from stoploc.results.rider_tables import account_rows, gain_rows, gains_sentence
from tests.cases import straight
from tests.random_riders import street

OPTIONS = {"halt_loss": 20, "protect": "none"}
CHANCE = 1 - 1 / math.e
NET_HOURS = (20 * CHANCE * (100 + 10 * 10) - 2 * 720 - 60) / 3600


def route(folder, *, both=False, last=(0, 110)):
    riders = {"T0-0": (100, 0), "T1-0": (10, 0), "T2-0": last}
    counts = {("1", 0, stop): on_and_off for stop, on_and_off in riders.items()}
    town = street([0, 200, 400], both=both, counts=counts)
    return town.load(folder, radius=400, passengers=Passengers(access_speed=5))


def test_a_routes_gain_and_its_closed_stop(tmp_path):
    plan = solve(route(tmp_path), "balance", **OPTIONS)
    assert plan.objective == pytest.approx(NET_HOURS, rel=1e-4)
    assert gain_rows(plan) == [
        {
            "Route": "1",
            "Net hours saved a day": 0.286,
            "Stops that close": 1,
            "Boardings": 110,
            "Mean trip, change (min)": -0.21,
            "Hours saved on board": 0.35,
            "Hours of walking added": 0.2,
            "Vehicle-hours a day, change": -0.04,
        }
    ]
    [row] = account_rows(plan)
    assert list(row.values()) == ["T1-0", "T1", "1", 10, 0, 100, 100, 17.1]


def test_a_stop_is_explained_by_its_riders(tmp_path):
    plan = solve(route(tmp_path), "balance", firmness=True, **OPTIONS)
    lines = dict(explain_closed(plan, 0).lines)
    assert lines["Riders a day"] == "10 board, 0 alight, 100 ride through"
    assert lines["Its riders walk"] == (
        "to T0 [T0-0] (200 m back) or T2 [T2-0] (200 m on): 100 m farther on average"
    )
    assert lines["Keeping it would cost"] == "17 min a day"
    terminus = dict(explain_existing(plan, 0).lines)
    assert terminus["Riders a day"].startswith("100 board") and "Firmness" not in terminus


def test_the_front_of_gains(tmp_path):
    whole = solve(route(tmp_path), "balance", front=True, **OPTIONS)
    assert [tuple(row.values()) for row in front_rows(whole, 25)] == [
        (0, 0, "yes"),
        (1, 0.286, "yes"),
    ]
    assert "the best 1 bring half of the 0.286 net hours a day" in gains_sentence(whole)


def test_a_list_keeps_termini_and_is_held_against_the_best_plan(tmp_path):
    problem = route(tmp_path)
    listed = own_list.plan_of_list(problem, [0, 1], ["Z9"], OPTIONS)
    assert listed.figures.closed_stop_ids == ("T1-0",)
    assert listed.notes[:2] == (
        "The chosen routes lack 1 stop of the list (“Z9”).",
        "Trips begin or end at “T0 [T0-0]”, so the plan does not close these.",
    )
    same = own_list.beside_best(listed, solve(problem, "balance", **OPTIONS))
    assert same.notes[0] == (
        "The best plan closes 1 stop and is worth 0.286 net hours a day. Your list is worth "
        "0.286, or 100% of that, and 1 of its 1 closure are in that plan."
    )
    held = own_list.beside_best(listed, solve(problem, "balance", max_spacing=300, **OPTIONS))
    assert held.notes[1] == (
        "Your list makes 1 gap over the best plan's 300 m: 400 m, on route 1 from T0 to T2."
    )
    assert held.bound == pytest.approx(NET_HOURS, rel=1e-4)


def test_a_list_of_another_feed_or_for_plain_track_is_refused():
    with pytest.raises(InputError, match=r"call at no stop of the list \(Z9\)"):
        own_list.check_listed([], ["Z9"], "the list")
    with pytest.raises(InputError, match="names a feed's stops"):
        own_list.service_to_close(straight(1000, [(0, 0)]))


def test_a_direction_with_no_counts_is_named(tmp_path):
    [note] = caveats.rider_notes(route(tmp_path, both=True))
    assert is_a(note, caveats.routes_have_no_counts) and note.values["routes"] == ("1",)


def test_the_net_benefit_adds_up_from_the_terms_that_are_printed(tmp_path):
    gains, _ = gains_and_losses(solve(route(tmp_path), "balance", **OPTIONS), REPORT)
    assert gains[-1] == (
        "All in all, 17 min a day are won: 21 min on board and 21 min for vehicles (counted 10 "
        "times), less 24 min of walking (counted 2 times), and 1.0 min for each closure."
    )
