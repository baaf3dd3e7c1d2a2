import numpy as np
import pytest
from scipy.sparse import csr_array

from stoploc.optimize.fronts.hard import _Plans
from stoploc.optimize.time_limit import TimeLimit


@pytest.mark.parametrize("seed", range(4))
def test_plans_that_fell_behind_catch_up_with_the_one_before(seed):
    rng = np.random.default_rng(seed)
    table = (rng.random((60, 40)) < 0.08) | np.eye(60, 40, dtype=bool)
    table[40:, 0] = True
    weights = rng.integers(1, 99, 60).astype(float)
    plans = _Plans(csr_array(table.astype(np.int8)), weights, TimeLimit(0))
    for k in range(4, len(plans.values)):
        plans.choices[k], plans.values[k] = plans.choices[3], plans.values[3]
    plans.catch_up(4)
    covered = [weights[table[:, chosen].any(axis=1)].sum() for chosen in plans.choices]
    assert covered == plans.values.tolist() and (np.diff(covered) > 0).all()
    assert all(len(chosen) <= k for k, chosen in enumerate(plans.choices))
