"""What the data cannot bear stands beside the answer, and so does the gain at other radii."""

from dataclasses import replace

import numpy as np
import pytest

from stoploc import Demand, Passengers, plan_by_hand, solve
from stoploc.project.work import remeasured
from stoploc.results.plan import doubts_of
from stoploc.results.radius_check import radius_check, radius_sentence
from tests.cases import straight
from tests.cli.test_commands import printed, run


def lattice(east, north, step):
    x, y = np.meshgrid(np.arange(*east, step), np.arange(*north, step))
    return np.column_stack([x.ravel(), y.ravel()])


def test_stations_beyond_the_population_are_counted_beside_the_answer():
    """People live along the first 2 km, so the last 7.5 km are over 500 m from all of them."""
    stops = [(x, 0) for x in range(0, 10_001, 2000)]
    problem = straight(10_000, lattice((0, 2001), (-400, 401), 200), stops=stops, radius=500)
    plan = solve(problem, "bicriteria", k=1)
    assert plan.notes[0].startswith("About 75% of the track, with 4 of its 6 stops, lies beyond")
    assert plan.status == "optimal" and plan.summary.endswith(
        "but only for these data and assumptions."
    )
    whole = solve(
        replace(problem, demand=Demand(lattice((0, 10_001), (-400, 401), 200))), "covering"
    )
    assert whole.notes == () and whole.summary.endswith("Proved best on the whole track.")


def test_coarse_demand_is_named_unless_its_points_are_towns():
    xy = lattice((0, 8001), (0, 2001), 2000)
    for radius, names, doubted in ((400, None, 1), (1600, None, 1), (1600, "ABCDEFGHIJ", 0)):
        plan = solve(straight(8000, xy, radius=radius, names=names), "covering")
        assert sum("lie about 2,000 m apart" in doubt for doubt in doubts_of(plan)) == doubted


def test_time_saved_by_people_who_stay_far_from_any_stop_is_named():
    """Both gain by a stop at x = 4,000: 100 people by 4,000 m, and 600 by 5,000 − 3,000 m."""
    people = {"weights": [100, 600], "passengers": Passengers(delay=0)}
    problem = straight(4000, [(4000, 0), (4000, 3000)], stops=[(0, 0)], **people)
    plan = solve(problem, "saved-time")
    assert plan.notes[0].startswith("75% of the time saved comes from people who would still be")
    assert "over 2,000 m from any stop, and 3,000 m on average" in plan.notes[0]
    assert remeasured(plan, replace(problem, radius=3500)).notes == plan.notes[1:]


def test_the_gain_at_other_radii_stands_beside_the_best_there():
    """A stop at x = 2,000 just reaches two villages. One at 6,000 reaches three within 1,100 m."""
    towns = [(1010, 0), (2990, 0), (4950, 0), (6000, 0), (7050, 0)]
    problem = straight(8000, towns, weights=[300, 300, 250, 200, 340], radius=1000)
    plan = solve(problem, "bicriteria", k=1)
    check = radius_check(plan)
    assert [(row.radius, row.gain, row.best_gain, row.proved) for row in check] == [
        (900, 0, 540, True),
        (1000, 600, 600, True),
        (1100, 600, 790, True),
    ]
    assert "0 still do at a radius of 900 m, and 600 at 1,100 m" in radius_sentence(plan, check)
    assert radius_check(plan_by_hand(problem)) == ()


def test_people_who_gain_only_at_another_radius_do_not_hide_that_the_gain_is_lost():
    """The stop at 3,000 just reaches one village. Another is just within today's radius."""
    problem = straight(3000, [(3000, 1950), (1900, 0)], stops=[(0, 0)], weights=[100, 500])
    smaller = radius_check(solve(problem, "covering"))[0]
    assert (smaller.gain, smaller.same_people) == (500, 0)


def test_a_new_station_beside_one_of_today_is_named():
    plan = solve(straight(100, [(2050, 0)], stops=[(0, 0)]), "covering")
    assert "1 would stand within 500 m of another stop" in plan.notes[0]


def test_a_points_own_radius_changes_with_the_others():
    problem = straight(8000, [(4000, 950)], radius=300)
    problem = replace(problem, demand=Demand(problem.demand.xy, radii=[1000]))
    assert [row.gain for row in radius_check(solve(problem, "covering"))] == [0, 1, 1]


def test_the_command_line_gives_the_check_unless_it_prints_json():
    arguments = ["solve", "bicriteria", "--sample=short-line", "--k=1", "--radius=3000"]
    assert "2,700 m" in run(*arguments).stdout
    assert "radius_check" not in printed(*arguments)
    checked = printed(*arguments, "--radius-check")
    assert [row["radius"] for row in checked["radius_check"]] == pytest.approx([2700, 3000, 3300])
    assert checked["radius_check"][1]["gain"] == checked["newly_covered_weight"]


def test_a_gain_that_hangs_on_the_radius_is_named_beside_the_answer():
    """Five hamlets lie 2,100 m from the station, and 1,900 m from the end of the track."""
    problem = straight(200, [(2100, 0)] * 5, stops=[(0, 0)])
    assert doubts_of(solve(problem, "covering"))[-1] == (
        "The gain hangs on the radius. Of those who gain a stop, 0% still would if it were 10% "
        "smaller, and 0% if it were 10% larger. On average, their distance to a stop falls from "
        "2,100 m to 1,900 m."
    )
    assert "hangs on" not in " ".join(solve(problem, "access", k=1).notes)
