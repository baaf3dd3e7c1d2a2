"""A program as matrices, and what a solver makes of it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Mask


@dataclass(frozen=True, kw_only=True)
class Program:
    """Minimise `cost @ x` for x in [0, 1], whole where `integer`, with `matrix @ x >= least`.

    The first `equations` rows hold with equality. Without `presolve`, HiGHS takes it as it is.
    """

    cost: Floats
    matrix: csr_array
    least: Floats
    integer: Mask
    equations: int = 0
    presolve: bool = True

    @property
    def scale(self) -> float:
        """Solvers' tolerances are absolute, so costs are brought to one size in any unit."""
        return float(2.0 ** (14 - math.frexp(float(np.abs(self.cost).max()))[1]))


@dataclass(frozen=True)
class Outcome:
    """The best solution found, if any, a lower bound, and whether the solver closed the gap."""

    x: Floats | None = None
    bound: float = -math.inf
    proved: bool = False

    @property
    def least_count(self) -> int:
        """The bound of a program whose cost is a count."""
        return math.ceil(max(0, self.bound - 1e-4))
