"""Both trees against every set of sites, from no known plan, and when broken off."""

from dataclasses import replace
from functools import cache
from itertools import combinations
from threading import Event

import numpy as np
import pytest
from scipy.sparse import csr_array

from stoploc.optimize.facilities import exact, site_tree, tree
from stoploc.optimize.facilities.problem import FacilityProblem
from stoploc.optimize.facilities.region_tree import RegionTree
from stoploc.optimize.facilities.site_tree import SiteTree
from stoploc.optimize.solver.milp import Subproblems
from stoploc.optimize.solver.program import Outcome
from stoploc.optimize.time_limit import TimeLimit

POINTS, SITES = 30, 18
KINDS = [(SiteTree, False), (RegionTree, False), (RegionTree, True)]


@cache
def instance(seed, apart=False):
    """Gains with weak relaxations, some whole and tied, some with twins or costs; the optimum."""
    rng, limit = np.random.default_rng(seed), 2 + seed % 3
    gains = rng.uniform(5, 10, (POINTS, SITES)) * (rng.random((POINTS, SITES)) < 0.35)
    gains[np.arange(POINTS), rng.integers(SITES, size=POINTS)] = 6
    cost = rng.uniform(0, 50, SITES) * (seed % 5 > 2)
    if seed % 7 == 3:
        gains = np.where(np.arange(SITES) < 4, gains[:, ::-1], gains) + 1
    if seed % 2:
        gains, cost = (gains / 3).round() + (gains == 1), (cost / 3).round()
    else:
        unit = 10.0 ** rng.integers(-6, 7)
        gains, cost = gains * rng.lognormal(0, 0.5, (POINTS, 1)) * unit, cost * unit
    cliques = (rng.random((12, SITES)) < 0.25).astype(np.int8) * apart
    sets = (list(sites) for size in range(limit + 1) for sites in combinations(range(SITES), size))
    best = max(
        gains[:, sites].max(axis=1, initial=0).sum() - cost[sites].sum()
        for sites in sets
        if not apart or cliques[:, sites].sum(axis=1).max() <= 1
    )
    point, site = np.nonzero(gains)
    problem = FacilityProblem(point, site, gains[point, site], POINTS, cost, limit)
    return replace(problem, cliques=csr_array(cliques.astype(np.int8)) if apart else None), best


def searched(kind, problem, known=0.0, time_limit=None):
    prices = problem.best_gains(np.ones(SITES, dtype=bool))
    search = kind(problem, known, time_limit or TimeLimit())
    bound = search.search(prices.sum(), prices)
    return search.best, bound


def assert_best(problem, opened, best):
    assert problem.value(opened) == pytest.approx(best, rel=1e-9)
    assert opened.sum() <= problem.limit and not (problem.rivals @ opened)[opened].any()


@pytest.mark.first(seed=2)
@pytest.mark.parametrize("seed", range(18))
@pytest.mark.parametrize("kind, apart", KINDS)
def test_a_tree_finds_the_optimum_without_the_help_of_swaps(seed, kind, apart, monkeypatch):
    monkeypatch.setattr(tree, "improve", lambda problem, opened, time_limit: opened)
    monkeypatch.setattr(site_tree, "HEADWAY", -np.inf)
    problem, best = instance(seed, apart)
    for known in (0.0, best * (1 - 1e-6)):
        opened, bound = searched(kind, problem, known)
        assert_best(problem, opened, best)
        assert bound == -np.inf
    assert searched(kind, problem, best) == (None, -np.inf)


@pytest.mark.first(seed=1)
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind, apart", KINDS)
@pytest.mark.parametrize("reports", [1, 2, 5])
def test_a_cancelled_tree_has_a_true_bound(seed, kind, apart, reports, monkeypatch):
    problem, best = instance(seed, apart)
    cancel, left = Event(), iter(range(reports))
    monkeypatch.setattr(TimeLimit, "report", lambda *_: next(left, None) is None and cancel.set())
    monkeypatch.setattr(tree, "improve", lambda problem, opened, time_limit: opened)
    opened, bound = searched(kind, problem, time_limit=TimeLimit(cancel=cancel))
    assert max(bound, 0 if opened is None else problem.value(opened)) >= best * (1 - 1e-9)


@pytest.mark.first(seed=1)
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("trouble", ["none", "cliques", "no headway", "no memory", "no solver"])
def test_what_one_method_gives_up_the_next_proves(seed, trouble, monkeypatch):
    monkeypatch.setattr(exact, "MANY_CHOICES", 0)
    monkeypatch.setattr(exact, "EASY_PAIRS", 0)
    if trouble in ("no headway", "no solver"):
        monkeypatch.setattr(site_tree, "TRIAL", 0)
    if trouble == "no memory":
        monkeypatch.setattr(tree, "MOST_KEPT", POINTS + SITES)
    if trouble == "no solver":
        monkeypatch.setattr(Subproblems, "solve", lambda *_: Outcome())
    problem, best = instance(seed, trouble == "cliques")
    opened, bound = exact.best_sites(problem, TimeLimit())
    assert_best(problem, opened, best)
    assert bound == problem.value(opened)


def test_only_whole_numbers_must_be_beaten_by_one():
    problem = instance(1)[0]
    assert 10.99 < problem.to_beat(10.0) == problem.to_beat(10.5) < 11
    for other in (
        replace(problem, cost=problem.cost + 0.5),
        replace(problem, gain=problem.gain / 7),
    ):
        assert 10 < other.to_beat(10.0) < 10.000001
