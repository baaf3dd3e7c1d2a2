"""Which columns to keep, so that few are left and little weight loses its coverage.

This is maximal covering, in which what must hold enters as rows that outweigh all the others.
Solvers cannot tell a weight from nothing if it is tiny beside the rest. But once a loss is known
or allowed, no heavier row can be lost, so all weights may be cut down to about that size.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from stoploc.base.arrays import Floats, Ints
from stoploc.optimize.covers.max_cover import ROUNDING, covered_weight, simplify
from stoploc.optimize.fronts.spaced import SpacedCover
from stoploc.optimize.fronts.whole import one_end, whole_front
from stoploc.optimize.matrices import marks
from stoploc.optimize.time_limit import TimeLimit

TINY = 1e-7  # of all weight: a smaller loss is looked at again, more closely
# Of the weight of a need. A loss above this share is more than all other rows weigh together.
UNMET_NEED = 0.75


@dataclass(frozen=True)
class KeptColumns:
    """The `columns` to keep and the weight `lost`, which is infinite if a need is not met.

    `fewest` is a lower bound on the number of columns. `proved` is true if no choice of this many
    columns loses less.
    """

    columns: Ints
    lost: float
    fewest: int
    proved: bool


class _CappedWeights(NamedTuple):
    """The `weights` of all rows in multiples of `unit`, among which a need weighs `heavy`."""

    weights: Floats
    unit: float
    heavy: float


@dataclass(frozen=True)
class ColumnRetention:
    """The problem: a row of `covers` loses its weight if none of its columns is kept.

    Each row of `needs` must keep a column, and each row of `cliques` may keep one at most.
    """

    covers: csr_array
    weights: Floats
    needs: csr_array
    cliques: csr_array | None = None

    @property
    def rows(self) -> csr_array:
        """The rows of `covers`, and below them those of `needs`."""
        return vstack([self.covers, self.needs], format="csr")

    def lost(self, columns: Ints) -> float:
        """Return the weight lost if only these columns are kept: infinite if a need is not met."""
        kept = marks(self.covers, columns)
        met = (self.needs @ kept > 0).all()
        return float(self.weights[self.covers @ kept == 0].sum()) if met else math.inf

    def fewest(self, allowed: float, time_limit: TimeLimit) -> KeptColumns:
        """Find the fewest columns that lose at most `allowed`, and among those the least loss."""
        kept = self._solve(None, allowed, time_limit)
        return self._refine_tiny_loss(kept, len(kept.columns), allowed, time_limit)

    def at_most(self, k: int, time_limit: TimeLimit) -> KeptColumns:
        """Find at most `k` columns that lose the least."""
        return self._refine_tiny_loss(self._solve(k, math.inf, time_limit), k, math.inf, time_limit)

    def _refine_tiny_loss(
        self, kept: KeptColumns, k: int, max_loss: float, time_limit: TimeLimit
    ) -> KeptColumns:
        """Solve again with a lower cap, if the loss is too small for the solver's tolerance."""
        if not (kept.proved and 0 < kept.lost < TINY * self.weights.clip(max=2 * max_loss).sum()):
            return kept
        again = self._solve(k, kept.lost, time_limit)
        best = min(kept, again, key=lambda solution: solution.lost)
        best = replace(best, fewest=kept.fewest, proved=again.proved)
        return (
            self._refine_tiny_loss(best, k, kept.lost, time_limit)
            if best.lost < kept.lost
            else best
        )

    def _solve(self, k: int | None, max_loss: float, time_limit: TimeLimit) -> KeptColumns:
        """Find the best `k` columns, or else the fewest. Losses count up to `max_loss`."""
        matrix, (weights, unit, heavy) = self.rows, self._capped_weights(max_loss)
        slack = min(max_loss / unit, UNMET_NEED * heavy)
        target = None if k is not None else weights.sum() * (1 - ROUNDING) - slack
        if self.cliques is None:
            matrix, weights, columns = simplify(matrix, weights, time_limit.part(0.5))
            chosen, bound, fewest = one_end(matrix, weights, k, target, time_limit)
        else:
            cover, columns = SpacedCover(matrix, weights, self.cliques), np.arange(matrix.shape[1])
            chosen, bound, fewest = cover.one_end(k, target, time_limit)
        proved = covered_weight(matrix, weights, chosen) >= bound * (1 - ROUNDING)
        proved &= k is not None or fewest >= len(chosen)
        return KeptColumns(columns[chosen], self.lost(columns[chosen]), fewest, proved)

    def _capped_weights(self, max_loss: float) -> _CappedWeights:
        """Cap the weights at twice `max_loss`, and scale their sum to at most 2²⁰.

        Each need then weighs 2²¹, so that no loss of weight can make up for one.
        """
        if not (max_loss and len(self.weights)):
            return _CappedWeights(np.ones(len(self.weights) + self.needs.shape[0]), 1.0, 1.0)
        weights = self.weights.clip(max=2 * max_loss)
        unit = 2.0 ** (math.frexp(weights.sum())[1] - 20)  # a power of two rounds nothing
        heavy = 2.0**21
        of_needs = np.full(self.needs.shape[0], heavy)
        return _CappedWeights(np.append(weights / unit, of_needs), unit, heavy)

    def losses(self, time_limit: TimeLimit, max_loss: float = math.inf) -> tuple[Floats, Floats]:
        """Return, for 0, 1, 2, ... columns, the least loss found and a lower bound on it.

        A loss above `max_loss` is of no interest, and may be understated.
        """
        matrix, (weights, unit, heavy) = self.rows, self._capped_weights(max_loss)
        total, tiny = weights.sum(), TINY * weights[: len(self.weights)].sum() * unit
        has_tiny_weights = bool((self.weights < tiny).any())
        first = time_limit.part(0.5 if has_tiny_weights else 1)
        if self.cliques is None:
            front = whole_front(*simplify(matrix, weights, first.part(0.5))[:2], first)
        else:
            front = SpacedCover(matrix, weights, self.cliques).front(first)
        k = np.minimum(np.arange(matrix.shape[1] + 1), len(front.values) - 1)
        lost, least = np.maximum(total - np.array([front.values, front.bounds])[:, k], 0)
        lost *= lost > total * ROUNDING
        least = np.where(lost - least <= total * ROUNDING, lost, least)
        lost, least = np.where(lost >= UNMET_NEED * heavy, np.inf, lost * unit), least * unit
        if has_tiny_weights:
            small = self.losses(time_limit, tiny)
            lost, least = np.where(lost < tiny, small, [lost, least])
        return lost, least
