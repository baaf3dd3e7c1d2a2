"""The centre model's ways for large problems, held to its plain bisection on small ones."""

import math
from dataclasses import replace

import pytest

from stoploc import Rules, solve
from stoploc.models.common import center_search
from stoploc.optimize.covers import set_cover
from tests.cases import random_problem


@pytest.mark.first(seed=3)
@pytest.mark.parametrize("seed", range(24))
def test_a_grid_and_searches_lead_to_the_same_optimum(seed, monkeypatch):
    problem = replace(random_problem(seed), rules=Rules(min_spacing=300 * (seed % 4 == 3)))
    problem, k = problem.without_existing_stops(), 1 + seed % 3
    with monkeypatch.context() as patch:
        patch.setattr(center_search, "PASSES", ((math.inf, center_search.PRECISION),))
        plain = solve(problem, "center", k=k)
    for module, limit in ((center_search, "MANY"), (center_search, "FEW"), (set_cover, "SMALL")):
        monkeypatch.setattr(module, limit, 0)
    plan = solve(problem, "center", k=k)
    assert (plan.status, plan.objective) == (plain.status, pytest.approx(plain.objective))
