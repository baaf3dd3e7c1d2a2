"""A mixed-integer linear program as matrices, and what a solver makes of it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints, Mask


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

    def part(self, rows: Ints, columns: Ints, matrix: csr_array | None = None) -> "Program":
        """Return these rows, in their order, over these variables. Their `matrix` may be given."""
        return replace(
            self,
            cost=self.cost[columns],
            matrix=self.matrix[rows][:, columns] if matrix is None else matrix,
            least=self.least[rows],
            integer=self.integer[columns],
            equations=int((rows < self.equations).sum()),
        )

    @property
    def scale(self) -> float:
        """A factor that brings costs in any unit to one size: solvers' tolerances are absolute."""
        return float(2.0 ** (14 - math.frexp(float(np.abs(self.cost).max()))[1]))


@dataclass(frozen=True)
class Outcome:
    """The best solution found, if any, a lower bound, and whether the solver closed the gap.

    Of a relaxation, `reduced` is what each variable would add to the bound if it were 1.
    """

    x: Floats | None = None
    bound: float = -math.inf
    proved: bool = False
    reduced: Floats | None = None

    @property
    def least_count(self) -> int:
        """The lower bound rounded up, for a program whose cost is a count."""
        return math.ceil(max(0, self.bound - 1e-4))
