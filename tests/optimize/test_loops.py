"""Compiled loops against the same loops interpreted, and against the slow way."""

import math
import sys
from importlib import import_module
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints, frozen
from stoploc.optimize import matrices
from stoploc.optimize.covers import annealing, max_cover, search, set_cover
from stoploc.optimize.covers.prices import WeightPrices, count_bounds
from stoploc.optimize.fronts import hard
from stoploc.optimize.loops import batching, loop
from stoploc.optimize.loops.loop import Loop
from stoploc.optimize.loops.recipe import recipe_of
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.distances import distance_of
from stoploc.track.distances.circles import cut
from stoploc.ui.warm_up import MODULES_WITH_LOOPS
from tests.cases import random_problem
from tests.optimize.test_covers import best_by_size, instance

SEARCH_LOOPS = [matrices._drop_nested, search._swap, annealing._anneal]


def seeds(test):
    return pytest.mark.first(seed=3)(pytest.mark.parametrize("seed", range(20))(test))


def interpret(inner_loop, patch):
    """Keep a loop interpreted, while its callers take it for compiled."""
    patch.setattr(inner_loop, "compiles", lambda *_, **__: True)
    patch.setattr(inner_loop, "_compiled", None)


@pytest.fixture
def both_ways(monkeypatch, numba_installed):
    """The result of a call, which must not depend on compiling, nor on the size of the batches."""

    def result(call):
        assert all(search_loop.compile_now() for search_loop in SEARCH_LOOPS)
        compiled = call()
        with monkeypatch.context() as patch:
            patch.setattr(batching, "BATCH_SECONDS", 0)
            for search_loop in SEARCH_LOOPS:
                interpret(search_loop, patch)
            assert call().tolist() == compiled.tolist()
        return compiled

    return result


@Loop
def every_construct(count: int, scale: float, numbers: Ints, out: Floats) -> int:
    def clipped(value: float, most: int) -> float:
        at = max(value, -1.5)
        return min(at, 1.0 * most)

    total, other = 0, 7
    for at in range(1, count):
        if numbers[at] == 3 or (numbers[at] > 6 and numbers[at - 1] != 0):
            continue
        elif numbers[at] <= 1:
            total, other = other, total - at
        else:
            out[at] -= clipped(scale * numbers[at] - at, 4) * math.sqrt(scale + at)
        while numbers[at] >= 2:
            numbers[at] -= 2
            total += int(out[at])
            if total < -30:
                break
    return total + other


@seeds
def test_machine_code_does_what_python_does(seed, numba_installed):
    rng = np.random.default_rng(seed)
    given = rng.integers(0, 9, 40), rng.normal(size=40)
    copies = [array.copy() for array in given]
    assert every_construct.compile_now()
    assert every_construct(40, 3.3, *given) == every_construct._function(40, 3.3, *copies)
    assert all((one == other).all() for one, other in zip(given, copies, strict=True))


@Loop
def halved_unless_nan(index: int, values: Floats) -> int:
    return -1 if values[index] != values[index] else int(values[index]) // 2


@pytest.mark.parametrize("compiled", [False, True])
def test_a_loop_means_what_python_means_and_checks_its_indices(compiled, request, monkeypatch):
    if compiled:
        request.getfixturevalue("numba_installed")
        assert halved_unless_nan.compile_now()
    else:
        interpret(halved_unless_nan, monkeypatch)
    values = frozen([9, math.nan, -7], "values")
    assert [halved_unless_nan(index, values) for index in (0, 1, -1)] == [4, -1, -4]
    for index in (3, -4):
        with pytest.raises(IndexError):
            halved_unless_nan(index, values)


def test_only_the_searches_leave_their_indices_unchecked():
    for module in MODULES_WITH_LOOPS:
        import_module(module)
    assert {known for known in loop.LOOPS if not known.checks_indices} == set(SEARCH_LOOPS)


@pytest.mark.parametrize(
    "numbers", [np.zeros(4, np.int32), np.zeros(8, np.int64)[::2], np.zeros((2, 2), np.int64)]
)
def test_an_array_of_another_layout_is_refused(numbers):
    with pytest.raises(TypeError):
        every_construct(4, 1.0, numbers, np.zeros(4))


def name_of(source, *, scale=2, checks_indices=True, numba_version="1", path="loops.py"):
    namespace = {"SCALE": scale, "helper": abs}
    exec(compile(source, path, "exec"), namespace)
    return recipe_of(namespace["scaled"], "int64(int64)", checks_indices, numba_version)["name"]


def test_a_loop_is_cached_under_a_name_that_changes_just_when_its_machine_code_would():
    source = "def scaled(x):\n    def inner(y):\n        return SCALE * y + 1\n    return inner(x)"
    assert name_of(source) == name_of("\n\n" + source, path="elsewhere.py")
    names = [
        name_of(source),
        name_of(source.replace("+ 1", "+ 2")),
        name_of(source.replace("+ 1", "+ 1.0")),
        name_of(source.replace("+ 1", "- 1")),
        name_of(source, scale=3),
        name_of(source, checks_indices=False),
        name_of(source, numba_version="2"),
    ]
    assert len(set(names)) == len(names)
    with pytest.raises(TypeError, match="helper"):
        name_of(source.replace("inner(x)", "helper(x)"))


@seeds
def test_dominance_keeps_what_comparing_all_pairs_keeps(seed, both_ways):
    rng = np.random.default_rng(seed)
    dense = rng.random((30, 9)) < rng.uniform(0.15, 0.7)
    sets = [set(np.flatnonzero(row)) for row in dense]
    least = [
        not any(b and (b < a or (b == a and j < i)) for j, b in enumerate(sets))
        for i, a in enumerate(sets)
    ]
    most = [
        bool(a) and not any(b > a or (b == a and j < i) for j, b in enumerate(sets))
        for i, a in enumerate(sets)
    ]
    rows, columns = csr_array(dense)[:, rng.permutation(9)], csr_array(dense.T)
    assert both_ways(lambda: matrices.undominated_rows(rows, TimeLimit())).tolist() == least
    assert both_ways(lambda: matrices.undominated_columns(columns, TimeLimit())).tolist() == most


@seeds
def test_the_searches_find_the_best_of_a_small_matrix(seed, both_ways):
    dense, weights = instance(seed)
    matrix, best = csr_array(dense), best_by_size(dense, weights)
    cover = both_ways(lambda: search.small_cover(matrix, np.arange(11), 0, 300, TimeLimit()))
    assert dense[:, cover].any(axis=1).all() and len(cover) == len(best) - 1
    assert search.small_cover(matrix, np.arange(len(best) - 2), 0, 100, TimeLimit()) is None
    given = np.arange(3), np.ones(11), 4 * weights.mean(), 2000, TimeLimit()
    chosen = both_ways(lambda: annealing.Annealing(matrix, weights).improved(*given))
    assert (len(chosen), max_cover.covered_weight(matrix, weights, chosen)) == (3, best[3])


@seeds
def test_prices_bound_every_plan_and_come_near_the_relaxation(seed):
    dense, weights = instance(seed)
    matrix, best = csr_array(dense), best_by_size(dense, weights)
    relaxed = linprog(np.ones(11), -dense, -np.ones(22)).fun
    assert relaxed - 0.1 <= max(count_bounds(matrix, 6, TimeLimit())) <= len(best) - 1
    for rounds in (1, 6):
        bounds, _ = WeightPrices(matrix, weights).bounds(3, best[3] - best[2], rounds, TimeLimit())
        assert (bounds[: len(best)] >= best).all()
    assert bounds[3] <= 1.15 * best[3]


@seeds
def test_the_ways_for_large_matrices_give_the_same_optima(seed, monkeypatch):
    for module, limit in ((set_cover, "SMALL"), (max_cover, "SMALL"), (hard, "LARGE")):
        monkeypatch.setattr(module, limit, 0)
    dense, weights = instance(seed)
    matrix, best = csr_array(dense), best_by_size(dense, weights)
    fewest = len(best) - 1
    cover, least = set_cover.fewest_columns(matrix, TimeLimit())
    assert len(cover) == least == fewest
    for most, start in combinations([fewest, fewest - 1, 0], 2):
        cover, least = set_cover.enough_columns(matrix, most, matrix[:, :start], 1, TimeLimit())
        assert dense[:, cover].any(axis=1).all() and least <= fewest
        assert (len(cover) <= most) == (most == fewest)
    chosen, bound = max_cover.best_at_most(matrix, weights, 3, TimeLimit())
    assert max_cover.covered_weight(matrix, weights, chosen) == bound == best[3]
    chosen, least = max_cover.fewest_reaching(matrix, weights, best[3], TimeLimit())
    assert len(chosen) == least == 3
    _, values, bounds = hard.searched_front(matrix, weights, TimeLimit())
    assert values.tolist() == bounds.tolist() == best


@seeds
@pytest.mark.parametrize("compiled", [False, True])
def test_the_loop_cuts_circles_as_the_arrays_do(seed, compiled, monkeypatch, numba_installed):
    assert cut.compile_now()
    if not compiled:
        interpret(cut, monkeypatch)
    problem = random_problem(seed + 1000 * (seed % 2))
    points, found = np.arange(len(problem.demand)), []
    monkeypatch.setattr("stoploc.track.distances.circles.RUN", 2)
    for many in (math.inf, -1):
        monkeypatch.setattr(sys.modules["stoploc.track.distances.euclidean"], "MANY", many)
        stretches = distance_of(problem).stretches(points, problem.radii)
        found.append([column.tolist() for column in vars(stretches).values()])
    assert found[0] == found[1]
