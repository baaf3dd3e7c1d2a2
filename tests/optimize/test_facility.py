import numpy as np
import pytest

from stoploc.optimize.facilities import exact as facility
from stoploc.optimize.facilities.genetic import evolve, mate
from stoploc.optimize.facilities.problem import FacilityProblem
from stoploc.optimize.time_limit import TimeLimit

SITES = 13
SETS = (np.arange(1 << SITES)[:, None] >> np.arange(SITES)) & 1


def instance(seed, limit=None):
    """Random gains with no geometry, where relaxations are weak, and the value of every set."""
    rng = np.random.default_rng(seed)
    gains = rng.uniform(5, 10, (40, SITES)) * (rng.random((40, SITES)) < rng.uniform(0.1, 0.5))
    if seed % 2:  # two blocks
        gains[:20, 6:] = gains[20:, :6] = 0
    cost = np.zeros(SITES) if limit else rng.uniform(5, 25, SITES)
    values = (SETS[:, None, :] * gains).max(axis=2).sum(axis=1) - SETS @ cost
    point, site = np.nonzero(gains)
    problem = FacilityProblem(point, site, gains[point, site], 40, cost, limit)
    return problem, np.where(SETS.sum(axis=1) <= (limit or SITES), values, -np.inf)


def value_of(opened, values):
    return values[opened @ (1 << np.arange(SITES))]


@pytest.mark.first(seed=2)
@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("limit", [None, 2, 4])
@pytest.mark.parametrize("easy_pairs", [0, 10**6])  # with and without the Lagrangian rounds
def test_the_best_sites_are_found_and_proved(seed, limit, easy_pairs, monkeypatch):
    monkeypatch.setattr(facility, "EASY_PAIRS", easy_pairs)
    problem, values = instance(seed, limit)
    opened, bound = facility.best_sites(problem, TimeLimit())
    assert value_of(opened, values) == pytest.approx(values.max())
    assert bound == pytest.approx(values.max())


@pytest.mark.first(seed=2)
@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("limit", [None, 3])
def test_ruling_out_keeps_the_optimum_even_from_a_poor_plan(seed, limit, monkeypatch):
    monkeypatch.setattr(facility, "EASY_PAIRS", 0)
    monkeypatch.setattr(facility, "improve", lambda problem, opened, time_limit: opened)
    problem, values = instance(seed, limit)
    assert value_of(facility.best_sites(problem, TimeLimit())[0], values) == pytest.approx(
        values.max()
    )
    monkeypatch.setattr(facility, "MOST_PAIRS", 0)  # the Lagrangian bound alone
    assert facility.best_sites(problem, TimeLimit())[1] >= values.max() - 1e-6


@pytest.mark.parametrize("start", ["nine", "fixed", "varied"])
def test_the_genetic_algorithm_is_seeded_never_worsens_and_reports_true_values(start):
    problem, values = instance(0)
    settings = {"start": start, "population": 20, "generations": 150, "mutation": 0.05}
    opened, history = evolve(problem, TimeLimit(), density=0.5, seed=3, **settings)
    assert len(history) == 151
    assert history == sorted(history)
    assert history[-1] == pytest.approx(value_of(opened, values)) == pytest.approx(values.max())
    assert evolve(problem, TimeLimit(), density=0.5, seed=3, **settings)[1] == history
    assert evolve(problem, TimeLimit(), density=0.5, seed=4, **settings)[1] != history


def test_children_swap_tails_at_one_point_between_different_parents():
    children = mate(np.array([[False] * 9, [True] * 9]), 200, np.random.default_rng(0))
    assert (np.diff(children, axis=1).sum(axis=1) == 1).all()
    assert (children[:100] == ~children[100:]).all()
    assert set(children.sum(axis=1)) == set(range(1, 9))
