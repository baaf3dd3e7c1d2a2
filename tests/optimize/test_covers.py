from itertools import combinations
from threading import Event

import highspy
import numpy as np
import pytest
from scipy.sparse import csr_array

from stoploc.optimize.covers import greedy, max_cover
from stoploc.optimize.covers.set_cover import fewest_columns
from stoploc.optimize.fronts import blocks as block_fronts
from stoploc.optimize.fronts.odd_cuts import cut_bounds
from stoploc.optimize.fronts.whole import whole_front
from stoploc.optimize.solver import milp
from stoploc.optimize.time_limit import TimeLimit

pytestmark = [pytest.mark.parametrize("seed", range(25)), pytest.mark.first(seed=4)]


def instance(seed, consecutive=False):
    rng = np.random.default_rng(seed)
    dense = np.zeros((22, 11), dtype=np.int8)
    for row in dense:
        first, size = rng.integers(11), rng.integers(2, 5)
        row[slice(first, first + size) if consecutive else rng.choice(11, size, replace=False)] = 1
    # Weights come in any unit: shares of one as well as millions.
    return dense, rng.integers(1, 50, 22) * 2.0 ** rng.choice([-30, 0, 20])


def best_by_size(dense, weights):
    values = [0.0]
    while values[-1] < weights.sum():
        sets = combinations(range(dense.shape[1]), len(values))
        values.append(max(weights[dense[:, chosen].any(axis=1)].sum() for chosen in sets))
    return values


def test_set_cover_is_least(seed):
    dense, weights = instance(seed)
    chosen, bound = fewest_columns(csr_array(dense), TimeLimit())
    assert dense[:, chosen].any(axis=1).all()
    assert len(chosen) == bound == len(best_by_size(dense, weights)) - 1


@pytest.mark.parametrize("method", ["enumerated", "recursive", "searched"])
@pytest.mark.slow
def test_each_way_to_a_blocks_front_finds_it(seed, method):
    dense, weights = instance(seed, consecutive=method == "recursive")
    time_limit = [TimeLimit()] if method == "searched" else []
    front = getattr(block_fronts, f"{method}_front")(csr_array(dense), weights, *time_limit)
    assert front.values.tolist() == front.bounds.tolist() == best_by_size(dense, weights)
    for k, chosen in enumerate(front.choices):
        assert (len(chosen), weights[dense[:, chosen].any(axis=1)].sum()) == (k, front.values[k])


def test_merged_blocks_give_the_front_of_the_whole(seed):
    dense, weights = instance(seed)
    dense[:11, 6:] = dense[11:, :6] = 0
    dense, weights = dense[dense.any(axis=1)], weights[dense.any(axis=1)]
    matrix, merged, kept = max_cover.simplify(csr_array(dense), weights, TimeLimit())
    front = whole_front(matrix, merged, TimeLimit())
    assert front.values.tolist() == best_by_size(dense, weights)
    for k, value in enumerate(front.values):
        assert weights[dense[:, kept[front.columns(k)]].any(axis=1)].sum() == value


def test_the_two_programs_agree_with_the_front(seed):
    dense, weights = instance(seed)
    for k, value in list(enumerate(best_by_size(dense, weights)))[1:]:
        chosen, bound = max_cover.best_at_most(csr_array(dense), weights, k, TimeLimit())
        assert weights[dense[:, chosen].any(axis=1)].sum() == bound == value
        chosen, least = max_cover.fewest_reaching(csr_array(dense), weights, value, TimeLimit())
        assert len(chosen) == least == k


def test_cuts_keep_every_plan(seed):
    dense, weights = instance(seed)
    best = best_by_size(dense, weights)
    bounds = cut_bounds(csr_array(dense), weights, len(best), range(1, len(best), 2), TimeLimit())
    assert np.isfinite(bounds).all() and (bounds >= best).all()


def test_cuts_close_the_gap_of_triangles(seed):
    """Half of each of a triangle's columns covers its three rows, but a whole one only two."""
    count = 2 * (seed + 1)
    matrix = csr_array(np.kron(np.eye(count), 1 - np.eye(3)).astype(np.int8))
    k = 3 * count // 2
    bounds = cut_bounds(matrix, np.ones(3 * count), k + 1, [k] * 3, TimeLimit())
    assert bounds[k] == pytest.approx(2 * count + count // 2)


def test_the_greedy_rule_takes_the_best_column_of_all_groups(seed, monkeypatch):
    monkeypatch.setattr(greedy, "GROUP", 3)
    dense, weights = instance(seed)
    cost, expected = np.random.default_rng(seed).uniform(1, 2, 11), []
    while (left := ~dense[:, expected].any(axis=1)).any():
        expected.append((weights[left] @ dense[left] / cost).argmax())
    assert greedy.greedy_order(csr_array(dense), weights, cost).tolist() == expected


def test_a_solver_that_does_not_stop_is_left_behind_and_its_findings_kept(seed, monkeypatch):
    cancel, release, run = Event(), Event(), highspy.Highs.run
    monkeypatch.setattr(
        highspy.Highs, "run", lambda highs: (run(highs), cancel.set(), release.wait())
    )
    monkeypatch.setattr(milp, "GRACE", 0)
    dense, weights = instance(seed)
    program = milp.Program(
        cost=np.ones(11),
        matrix=csr_array(dense),
        least=np.ones(22),
        integer=np.ones(11, bool),
        presolve=False,
    )
    try:
        outcome = milp.minimize(program, TimeLimit(cancel=cancel))
    finally:
        release.set()
    chosen = outcome.x > 0.5
    assert dense[:, chosen].any(axis=1).all()
    assert outcome.bound - 1e-6 <= len(best_by_size(dense, weights)) - 1 == chosen.sum()
    assert not outcome.proved
