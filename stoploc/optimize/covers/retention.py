"""Which stops to retain on routes: a weighted partial set cover in which rows are grouped.

Columns differ in size, which is their number of stops. Several rows belong to one owner, a demand
point, whose whole weight is lost if any of them is left uncovered. A greedy rule gives the first
plan, and an integer program the best.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import block_array, csr_array, vstack

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.optimize.covers.greedy import greedy_order, without_spare
from stoploc.optimize.matrices import marks, row_entries, undominated_rows
from stoploc.optimize.solver.milp import minimize
from stoploc.optimize.solver.program import Outcome, Program
from stoploc.optimize.time_limit import TimeLimit

SLACK = 1 + 1e-9  # a loss may exceed its limit by this factor, which is rounding


@note()
def solving_front_point(say: Wording, number: int, points: int) -> str:
    return f"Point {number:,} of {points:,}"


@dataclass(frozen=True)
class Retained:
    """The columns that `stay`, which is None if no solution was found.

    `bound` is a lower bound on the first objective, be that the size or the loss.
    """

    stay: Mask | None
    bound: float
    proved: bool


@dataclass(frozen=True)
class StopRetention:
    """The problem: the weight of `owner[i]` is lost if no column of row i stays.

    An owner of infinite weight must not be lost. At most one column of each row of `cliques` stays.
    `today` is where the search starts.
    """

    rows: csr_array
    owner: Ints
    weights: Floats
    size: Ints
    today: Mask
    cliques: csr_array | None = None

    @cached_property
    def _columns(self) -> csr_array:
        return self.rows.T.tocsr()

    def losers(self, stay: Mask) -> Ints:
        """Return the owners who have a row in which no column stays."""
        return np.unique(self.owner[self.rows @ (stay * 1.0) == 0])

    def lost(self, stay: Mask) -> float:
        """Return the weight of the `losers`."""
        return float(self.weights[self.losers(stay)].sum())

    def smallest(self, allowed: float, time_limit: TimeLimit) -> Retained:
        """Find the least size that loses at most `allowed`, and at that size the least loss."""
        starts = [stay for stay, lost in self._dropping(allowed) if lost <= allowed * SLACK]
        if not starts and math.isfinite(lost := self.lost(built := self._building())):
            starts = [built] if lost <= allowed * SLACK else []
        found = self._solve(allowed, None, starts[-1] if starts else None, time_limit.part(0.7))
        if found.stay is None or not (lost := self.lost(found.stay)) or math.isinf(allowed):
            return found
        least = self._solve(lost, int(self.size @ found.stay), found.stay, time_limit)
        return Retained(least.stay, found.bound, found.proved and least.proved)

    def least_loss(self, size: int, time_limit: TimeLimit, start: Mask | None = None) -> Retained:
        """Find the least loss with columns of at most this `size` in all."""
        if start is None:
            start = next((s for s, _ in self._dropping(math.inf) if self.size @ s <= size), None)
        most = math.inf if start is None else self.lost(start)
        return self._solve(most, size, start, time_limit) if most else Retained(start, 0.0, True)

    def losses(self, time_limit: TimeLimit) -> tuple[Floats, Floats]:
        """Return, for each size from 0 up, the least loss found and a lower bound on it."""
        sizes = int(self.size @ self.today if self.today.any() else self.size.sum()) + 1
        lost, least = np.full(sizes, np.inf), np.zeros(sizes)
        plans: list[Mask | None] = [None] * sizes

        def record(stay: Mask | None, loss: float | None = None) -> None:
            if stay is not None:
                loss, size = self.lost(stay) if loss is None else loss, int(self.size @ stay)
                for larger in size + np.flatnonzero(lost[size:] > loss):
                    lost[larger], plans[larger] = loss, stay

        for stay, loss in self._dropping(math.inf):
            record(stay, loss)
        for allowed in (0, math.inf):
            record(self.smallest(allowed, time_limit.part(0.2)).stay)
        wanted = np.flatnonzero(np.isfinite(lost) & (lost > 0)).tolist()
        # Far apart first, so that a front which is cut short has bounds all along it.
        for done, size in enumerate(sorted(wanted, key=lambda point: -(point & -point))):
            if least[size] < lost[size] and not time_limit.expired:
                part = time_limit.part(0.2, solving_front_point(done + 1, len(wanted)))
                found = self.least_loss(size, part, plans[size])
                record(found.stay)
                bound = lost[size] if found.proved else found.bound
                least[: size + 1] = np.maximum(least[: size + 1], bound)
        return lost, np.minimum(least, lost)

    def _building(self) -> Mask:
        """From nothing, add the column that meets most rows for its size, the scarce ones first."""
        scarce = 1 / np.maximum(np.diff(self.rows.indptr), 1)
        order = greedy_order(self.rows, scarce, np.maximum(self.size, 0.5), self.cliques)
        return marks(self.rows, without_spare(self.rows, order)) > 0

    def _dropping(self, allowed: float) -> Iterator[tuple[Mask, float]]:
        """From `today`, keep dropping the column that loses least for its size.

        Yields the columns that stay and the weight lost, before the first step and after each.
        """
        stay, gone = self.today.copy(), np.zeros(len(self.weights), dtype=bool)
        left, gone[self.losers(stay)] = self.rows @ (stay * 1.0), True
        lost, rows_in = self.lost(stay), np.diff(self._columns.indptr)
        queue = [
            (0.0, rows_in[column] / self.size[column], column)
            for column in np.flatnonzero(stay).tolist()
        ]
        heapq.heapify(queue)
        if math.isinf(lost):
            return
        yield stay.copy(), lost
        while queue:
            known, rows_per_size, column = heapq.heappop(queue)
            rows = row_entries(self._columns, column)
            owners = np.unique(self.owner[rows[left[rows] == 1]])
            loss = float(self.weights[owners[~gone[owners]]].sum())
            if math.isinf(loss) or lost + loss > allowed * SLACK:
                continue
            if loss / self.size[column] > known:
                heapq.heappush(queue, (loss / self.size[column], rows_per_size, column))
                continue
            stay[column], gone[owners], lost = False, True, lost + loss
            left[rows] -= 1
            yield stay.copy(), lost

    def _solve(
        self, most: float, size: int | None, start: Mask | None, time_limit: TimeLimit
    ) -> Retained:
        """Among the solutions that lose at `most`, find the smallest, or of a `size` the best."""
        losable = np.isfinite(self.weights[self.owner]) & (self.weights[self.owner] <= most * SLACK)
        needs = self.rows[~losable]
        if (np.diff(needs.indptr) == 0).any() or (size is not None and size < 0):
            return Retained(None, math.inf, True)
        if not len(self.size):
            fits = self.lost(self.today) <= most * SLACK
            return Retained(self.today if fits else None, 0.0, True)
        needs = needs[undominated_rows(needs, time_limit.part(0.2))]
        losable &= size is not None or most < math.inf
        owners, owner = np.unique(self.owner[losable], return_inverse=True)
        weights, unit = self.weights[owners], min(most, self.weights[owners].sum()) / 1e6 or 1.0
        loses = csr_array(
            (np.ones(len(owner)), (np.arange(len(owner)), owner)), (len(owner), len(owners))
        )
        apart = csr_array((0, len(self.size))) if self.cliques is None else self.cliques
        both = block_array(
            [[vstack([needs, -apart]), None], [self.rows[losable], loses]], format="csr"
        )
        sizes, losses = np.append(self.size, 0 * weights), np.append(0 * self.size, weights / unit)
        limit, last = (losses, min(most / unit * SLACK, 2e6)) if size is None else (sizes, size)
        least = np.repeat([1, -1, 1, -last], [needs.shape[0], apart.shape[0], len(owner), 1])
        program = Program(
            cost=np.asarray(sizes if size is None else losses, dtype=float),
            matrix=vstack([both, csr_array(-limit[None])], format="csr"),
            least=least,
            integer=np.ones(len(sizes), dtype=bool),
        )
        known = None if start is None else np.append(start, np.isin(owners, self.losers(start)))
        outcome = minimize(program, time_limit, None if known is None else 1.0 * known)
        stay = None if outcome.x is None else outcome.x[: len(self.size)] > 0.5
        if stay is None or self.lost(stay) > most * SLACK:  # within the solver's tolerance only
            stay, outcome = start, Outcome(bound=outcome.bound)
        if size is None:
            bound = outcome.least_count
            return Retained(stay, bound, stay is not None and int(self.size @ stay) <= bound)
        return Retained(stay, max(outcome.bound, 0) * unit, outcome.proved)

    def filled_and_swapped(self, stay: Mask, worth: Floats, size: int) -> Mask:
        """Fill up to `size`, and swap in columns of more `worth`, where that leaves no row bare."""
        stay, order = stay.copy(), np.argsort(-worth, kind="stable")
        order = order[self.today[order]].tolist()
        for column in order:
            stay[column] |= self.size @ stay + self.size[column] <= size
        left = self.rows @ (stay * 1.0)
        for column in order * 2:
            covered = row_entries(self._columns, column)
            rivals = np.unique(self.rows[covered].indices) if not stay[column] else covered[:0]
            rivals = rivals[stay[rivals] & (self.size[rivals] == self.size[column])]
            for rival in sorted(rivals[worth[rivals] < worth[column]], key=worth.__getitem__):
                rows = row_entries(self._columns, rival)
                if np.isin(rows[left[rows] == 1], covered).all():
                    stay[column], stay[rival] = True, False
                    left[covered] += 1
                    left[rows] -= 1
                    break
        return stay
