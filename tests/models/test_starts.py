"""A search that begins at an earlier plan proves the same, and ends no worse than it began."""

from dataclasses import replace

import numpy as np
import pytest

from stoploc import Rules, Stops, evaluate, solve
from stoploc.evaluation.conflicts import broken_rules
from stoploc.models import model_named
from stoploc.optimize.covers import set_cover
from stoploc.optimize.fronts import whole
from stoploc.optimize.time_limit import TimeLimit
from stoploc.results.solving import solve_within
from tests import brute_force
from tests.brute_force import circle_crossings
from tests.cases import hard_city, random_problem, straight


def from_start(problem, model, start, seconds=None, **options):
    return solve_within(problem, model_named(model, options), TimeLimit(seconds), start)


def anywhere(problem, seed):
    rng = np.random.default_rng(seed)
    link = rng.integers(len(problem.network.links), size=1 + seed % 5)
    return Stops(link, rng.random(len(link)) * problem.network.lengths[link])


@pytest.mark.first(seed=3)
@pytest.mark.parametrize("seed", range(24))
def test_any_start_leads_to_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(whole, "is_quick", lambda matrix: False)
    monkeypatch.setattr(set_cover, "_disjoint_rows", lambda matrix: 0)
    problem = random_problem(seed)
    start, best = anywhere(problem, seed), brute_force.front(problem, circle_crossings(problem))
    plans = [from_start(problem, "covering", start)]
    assert len(plans[0].stops) == len(best) - 1
    for k in range(1, len(best)):
        share = best[k] / problem.demand.weights.sum()
        plans += [
            from_start(problem, "bicriteria", start, **o) for o in ({"k": k}, {"share": share})
        ]
        assert [(len(plan.stops), plan.objective) for plan in plans[-2:]] == [(k, best[k])] * 2
    assert {plan.status for plan in plans} == {"optimal"}


@pytest.mark.first(seed=1)
@pytest.mark.parametrize("model", ["center", "access", "attendance"])
@pytest.mark.parametrize("seed", range(6))
def test_two_far_towns_get_a_stop_each_from_any_start(model, seed):
    towns = [(1000, 300), (8000, 300), (8000, -300)]
    problem = straight(9000, towns, weights=[5, 2, 2], radius=500)
    plan = from_start(problem, model, anywhere(problem, seed), k=2)
    assert plan.status == "optimal"
    assert plan.stops.offset == pytest.approx([1000, 8000], abs=1)


@pytest.mark.parametrize(
    "model, options, moved",
    [
        ("covering", {}, {}),
        ("bicriteria", {"k": 25}, {"k": 26}),
        ("center", {"k": 12}, {"k": 13}),
        ("access", {"k": 12}, {"k": 13}),
        ("attendance", {"k": 12}, {"k": 13}),
    ],
)
def test_with_no_time_a_step_up_the_slider_is_no_worse(model, options, moved):
    city = hard_city()
    spec, wider = model_named(model, moved), replace(city, radius=city.radius + 1)
    before = solve(city, model, time_limit=0.3, **options)
    after = from_start(wider, model, before.stops, 1e-6, **moved)
    as_it_was = spec.objective(wider, evaluate(wider, before.stops))
    assert (after.objective - as_it_was) * (1 if spec.maximize else -1) >= -1e-6


@pytest.mark.parametrize("model", ["bicriteria", "center", "access", "attendance"])
def test_a_start_gives_way_to_new_rules_and_a_lower_k(model):
    city = hard_city(8, 150)
    start = solve(city, model, k=12, time_limit=1e-6).stops
    xy = city.network.locate(start.link, start.offset)
    pin = xy[np.linalg.norm(xy, axis=1).argmax()]
    ruled = replace(city, rules=Rules(pinned=[tuple(pin)], min_spacing=600))
    stops = from_start(ruled, model, start, 0.05, k=4).stops
    placed = city.network.locate(stops.link, stops.offset)
    assert len(stops) <= 4 and np.linalg.norm(placed - pin, axis=1).min() < 0.01
    assert not broken_rules(ruled, stops, evaluate(ruled, stops))
