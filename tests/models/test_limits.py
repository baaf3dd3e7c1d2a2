"""Time limits, cancelling and claims. No test here measures time."""

import pickle
from dataclasses import replace
from threading import Event

import pytest

from stoploc import (
    Demand,
    InputError,
    Network,
    NoPlanError,
    Problem,
    Rules,
    Stops,
    load_sample,
    solve,
)
from stoploc.models import MODELS
from stoploc.models.common.solution import Solution
from stoploc.optimize import time_limit
from stoploc.optimize.solver.through_pulp import installed
from tests.cases import hard_city, straight

RUNS = [
    ("covering", {}),
    ("travel-time", {}),
    ("bicriteria", {"k": 25}),
    ("bicriteria", {"share": 0.9}),
    ("bicriteria", {}),
    ("access", {"k": 12}),
    ("center", {"k": 12}),
    ("saved-time", {}),
    ("saved-time", {"method": "genetic"}),
]


@pytest.mark.parametrize("model, options", RUNS)
def test_with_no_time_there_is_still_a_plan_and_it_is_not_called_optimal(model, options):
    plan = solve(hard_city(), model, time_limit=1e-6, **options)
    assert plan.status == "feasible"
    assert len(plan.stops) > 0
    assert plan.bound >= plan.objective if MODELS[model].maximize else plan.bound <= plan.objective
    assert "Not " in plan.summary
    if MODELS[model].covers_all:
        assert plan.figures.covered_weight == plan.figures.total_weight


@pytest.mark.first(limit=1)
@pytest.mark.parametrize("model, options", RUNS)
@pytest.mark.parametrize("limit", [1e-6, 0.03, 0.15])
def test_a_hurried_bound_never_cuts_off_the_optimum(model, options, limit):
    problem = load_sample("city-bus")
    options = {**options, "k": 8} if "k" in options else options
    exact = {name: value for name, value in options.items() if name != "method"}
    best, hurried = (
        solve(problem, model, **exact),
        solve(problem, model, time_limit=limit, **options),
    )
    assert best.status == "optimal"
    if "share" in options:
        assert hurried.objective >= 0.9 * hurried.figures.total_weight
        assert len(hurried.stops) >= len(best.stops)
        return
    sign = 1 if MODELS[model].maximize else -1
    slack = 1e-4 * best.objective if best.candidates else 1e-3  # stops slide off the candidates
    assert sign * hurried.objective - slack <= sign * best.objective <= sign * hurried.bound + slack
    for rough, proved in zip(hurried.front, best.front, strict=False):
        assert rough.covered_weight <= proved.covered_weight <= rough.bound + 1e-6


def test_a_first_ride_from_few_places_still_covers_everyone(monkeypatch):
    monkeypatch.setattr("stoploc.optimize.paths.path_cover.MOST_FOR_GREEDY", 0)
    plan = solve(hard_city(), "travel-time", time_limit=1e-6)
    assert plan.status == "feasible"
    assert plan.figures.covered_weight == plan.figures.total_weight


@pytest.mark.slow
def test_cancelling_in_the_solver_keeps_the_best_plan(monkeypatch):
    monkeypatch.setattr(time_limit, "REPORT_EVERY", 0)
    cancel = Event()

    def progress(line):
        if "searching" in line.lower():
            cancel.set()

    plan = solve(hard_city(), "covering", time_limit=None, progress=progress, cancel=cancel)
    assert cancel.is_set()
    assert plan.status == "feasible"
    assert 0 < plan.bound < plan.objective
    assert plan.gap == pytest.approx(1 - plan.bound / plan.objective)
    assert plan.figures.covered_weight == plan.figures.total_weight


def test_a_plan_that_does_not_measure_as_claimed_is_never_returned(monkeypatch):
    wrong = Solution(stops=Stops(), bound=0, proved=True)
    monkeypatch.setattr(MODELS["covering"], "solve", lambda *_: wrong)
    with pytest.raises(RuntimeError):
        solve(straight(1000, [(500, 0)]), "covering")


@pytest.mark.parametrize("model, options", RUNS)
def test_unreachable_points_are_listed_and_the_rest_is_solved(model, options):
    points, options = (
        [(5000, 100), (5000, 3000)],
        {**options, **({"share": 0.5} if "share" in options else {})},
    )
    problem = straight(9000, points, stops=[(0, 0)], weights=[900, 900], radius=500, load=1)
    figures = solve(problem, model, **options).figures
    assert figures.unreachable.tolist() == [1]
    assert figures.distance_to_track[1] == pytest.approx(3000)
    assert figures.covered_weight == 900


@pytest.mark.parametrize("model", ["covering", "travel-time", "bicriteria"])
def test_when_nothing_is_in_reach_the_plan_is_empty(model):
    plan = solve(straight(1000, [(500, 900)], radius=100), model)
    assert (len(plan.stops), plan.status, len(plan.figures.unreachable)) == (0, "optimal", 1)


@pytest.mark.parametrize(
    "model, options, cause",
    [
        ("cover", {}, "no model 'cover'"),
        ("covering", {"k": 3}, "for bicriteria, access, attendance, center"),
        ("covering", {"radius": 3}, "no option 'radius'"),
        ("access", {}, "give k"),
        ("access", {"k": -1}, "whole number"),
        ("access", {"k": 1.5}, "whole number"),
        ("bicriteria", {"k": 1, "share": 0.5}, "not both"),
        ("bicriteria", {"share": 80}, "0.9 for 90%"),
        ("saved-time", {}, "existing stops"),
        ("saved-time", {"method": "best"}, "exact or genetic"),
        ("covering", {"time_limit": 0}, "time limit"),
        ("covering", {"solver": "NONE"}, "not installed"),
    ],
)
def test_a_wrong_request_names_its_cause(model, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(straight(1000, [(500, 0)]), model, **options)


def test_access_without_any_stop_has_no_plan():
    with pytest.raises(NoPlanError):
        solve(straight(1000, [(500, 0)]), "access", k=0)


def test_missing_loads_are_named_until_a_default_is_given():
    problem = straight(9000, [(4000, 0)], stops=[(0, 0)])
    assert "no load" in solve(problem, "saved-time").notes[0]
    loaded = replace(problem, passengers=replace(problem.passengers, default_load=100))
    assert (solve(loaded, "saved-time").notes, solve(loaded, "saved-time").objective) == ((), 0)


@pytest.mark.parametrize("method", ["exact", "genetic"])
def test_where_stops_are_free_none_is_built_for_nobody(method):
    problem = straight(9000, [(7000, 0)], stops=[(0, 0)])
    assert len(solve(problem, "saved-time", method=method).stops) == 1


def test_a_front_can_be_sent_to_another_process():
    plan = pickle.loads(pickle.dumps(solve(load_sample("short-line"), "bicriteria")))
    assert plan.front_plan(1).objective == 5000 + 2500


@pytest.mark.parametrize("solver", installed())
def test_every_installed_solver_proves_a_program_that_no_reduction_solves(solver):
    # Three towns on the corners of a triangle of track: each side's middle reaches two.
    corners = [(0, 0), (1000, 0), (500, 866)]
    problem = Problem(Network([[*corners, corners[0]]]), Demand(corners), radius=520)
    plan = solve(problem, "covering", solver=solver)
    assert (plan.objective, plan.status) == (2, "optimal")


@pytest.mark.first(solver=1, model=2)
@pytest.mark.parametrize("solver", installed()[1:])
@pytest.mark.parametrize(
    "model, options", [RUNS[0], RUNS[1], ("bicriteria", {"k": 8}), ("access", {"k": 4})]
)
def test_through_pulp_every_solver_gives_the_same_optimum(solver, model, options):
    problem = replace(load_sample("city-bus"), rules=Rules(min_spacing=320))
    direct, other = (solve(problem, model, solver=name, **options) for name in ("HiGHS", solver))
    assert (other.status, other.objective) == ("optimal", pytest.approx(direct.objective, rel=1e-4))
