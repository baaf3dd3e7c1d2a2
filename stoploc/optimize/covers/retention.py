"""Which columns stay, if they differ in size, and an owner loses by any row that is left bare."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import block_array, csr_array, vstack

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.optimize.covers.greedy import greedy_order, without_spare
from stoploc.optimize.matrices import marks, row_entries, undominated_rows
from stoploc.optimize.solver.milp import minimize
from stoploc.optimize.solver.program import Outcome, Program
from stoploc.optimize.time_limit import TimeLimit

SLACK = 1 + 1e-9


@dataclass(frozen=True)
class Found:
    """`stay` is None if no way was found. `bound` is on what was made least first."""

    stay: Mask | None
    bound: float
    proved: bool


@dataclass(frozen=True)
class StopRetention:
    """The weight of `owner[i]` is lost if no column of row i stays. An infinite one must not be.

    At most one column of each row of `cliques` stays. `today` is where the search starts.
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
        return np.unique(self.owner[self.rows @ (stay * 1.0) == 0])

    def lost(self, stay: Mask) -> float:
        return float(self.weights[self.losers(stay)].sum())

    def smallest(self, allowed: float, time_limit: TimeLimit) -> Found:
        """The least size that loses at most `allowed`, and then the least loss."""
        starts = [stay for stay, lost in self._dropping(allowed) if lost <= allowed * SLACK]
        if not starts and math.isfinite(lost := self.lost(built := self._building())):
            starts = [built] * (lost <= allowed * SLACK)
        found = self._solve(allowed, None, starts[-1] if starts else None, time_limit.part(0.7))
        if found.stay is None or not (lost := self.lost(found.stay)) or math.isinf(allowed):
            return found
        least = self._solve(lost, int(self.size @ found.stay), found.stay, time_limit)
        return Found(least.stay, found.bound, found.proved and least.proved)

    def least_loss(self, size: int, time_limit: TimeLimit, start: Mask | None = None) -> Found:
        """The least loss with columns of at most this `size` in all."""
        if start is None:
            start = next((s for s, _ in self._dropping(math.inf) if self.size @ s <= size), None)
        most = math.inf if start is None else self.lost(start)
        return self._solve(most, size, start, time_limit) if most else Found(start, 0.0, True)

    def losses(self, time_limit: TimeLimit) -> tuple[Floats, Floats]:
        """For each size from 0 up: the least loss found, and a loss that none is below."""
        sizes = int(max(self.size @ self.today, self.size.sum() * (not self.today.any()))) + 1
        lost, least = np.full(sizes, np.inf), np.zeros(sizes)
        plans: list[Mask | None] = [None] * sizes

        def note(stay: Mask | None, loss: float | None = None) -> None:
            if stay is not None:
                loss, size = self.lost(stay) if loss is None else loss, int(self.size @ stay)
                for own in size + np.flatnonzero(lost[size:] > loss):
                    lost[own], plans[own] = loss, stay

        for stay, loss in self._dropping(math.inf):
            note(stay, loss)
        for allowed in (0, math.inf):
            note(self.smallest(allowed, time_limit.part(0.2)).stay)
        wanted = np.flatnonzero(np.isfinite(lost) & (lost > 0)).tolist()
        # Far apart first, so that a front which is cut short has bounds all along it.
        for done, size in enumerate(sorted(wanted, key=lambda own: -(own & -own))):
            if least[size] < lost[size] and not time_limit.expired:
                part = time_limit.part(0.2, f"Point {done + 1:,} of {len(wanted):,}")
                found = self.least_loss(size, part, plans[size])
                note(found.stay)
                bound = lost[size] if found.proved else found.bound
                least[: size + 1] = np.maximum(least[: size + 1], bound)
        return lost, np.minimum(least, lost)

    def _building(self) -> Mask:
        """From nothing, add the column that meets most rows for its size, the scarce ones first."""
        scarce = 1 / np.maximum(np.diff(self.rows.indptr), 1)
        order = greedy_order(self.rows, scarce, np.maximum(self.size, 0.5), self.cliques)
        return marks(self.rows, without_spare(self.rows, order)) > 0

    def _dropping(self, allowed: float) -> Iterator[tuple[Mask, float]]:
        """From `today`, drop the column that loses least for its size, again and again."""
        stay, gone = self.today.copy(), np.zeros(len(self.weights), dtype=bool)
        left, gone[self.losers(stay)] = self.rows @ (stay * 1.0), True
        lost, rows_in = self.lost(stay), np.diff(self._columns.indptr)
        queue = [(0.0, rows_in[own] / self.size[own], own) for own in np.flatnonzero(stay).tolist()]
        heapq.heapify(queue)
        if math.isinf(lost):
            return
        yield stay.copy(), lost
        while queue:
            known, busy, column = heapq.heappop(queue)
            rows = row_entries(self._columns, column)
            owners = np.unique(self.owner[rows[left[rows] == 1]])
            loss = float(self.weights[owners[~gone[owners]]].sum())
            if math.isinf(loss) or lost + loss > allowed * SLACK:
                continue
            if loss / self.size[column] > known:
                heapq.heappush(queue, (loss / self.size[column], busy, column))
                continue
            stay[column], gone[owners], lost = False, True, lost + loss
            left[rows] -= 1
            yield stay.copy(), lost

    def _solve(
        self, most: float, size: int | None, start: Mask | None, time_limit: TimeLimit
    ) -> Found:
        """With a loss of at `most`: the least size, or with a `size` the least loss."""
        may = np.isfinite(self.weights[self.owner]) & (self.weights[self.owner] <= most * SLACK)
        needs = self.rows[~may]
        if (np.diff(needs.indptr) == 0).any() or (size is not None and size < 0):
            return Found(None, math.inf, True)
        if not len(self.size):
            fits = self.lost(self.today) <= most * SLACK
            return Found(self.today if fits else None, 0.0, True)
        needs = needs[undominated_rows(needs, time_limit.part(0.2))]
        may &= size is not None or most < math.inf
        owners, owner = np.unique(self.owner[may], return_inverse=True)
        weights, unit = self.weights[owners], min(most, self.weights[owners].sum()) / 1e6 or 1.0
        loses = csr_array(
            (np.ones(len(owner)), (np.arange(len(owner)), owner)), (len(owner), len(owners))
        )
        apart = csr_array((0, len(self.size))) if self.cliques is None else self.cliques
        both = block_array([[vstack([needs, -apart]), None], [self.rows[may], loses]], format="csr")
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
            return Found(stay, bound, stay is not None and int(self.size @ stay) <= bound)
        return Found(stay, max(outcome.bound, 0) * unit, outcome.proved)

    def bettered(self, stay: Mask, worth: Floats, size: int) -> Mask:
        """Fill up to `size`, and swap in columns of more `worth`, where that leaves no row bare."""
        stay, order = stay.copy(), np.argsort(-worth, kind="stable")
        order = order[self.today[order]].tolist()
        for column in order:
            stay[column] |= self.size @ stay + self.size[column] <= size
        left = self.rows @ (stay * 1.0)
        for column in order * 2:
            own = row_entries(self._columns, column)
            rivals = np.unique(self.rows[own].indices) if not stay[column] else own[:0]
            rivals = rivals[stay[rivals] & (self.size[rivals] == self.size[column])]
            for rival in sorted(rivals[worth[rivals] < worth[column]], key=worth.__getitem__):
                rows = row_entries(self._columns, rival)
                if np.isin(rows[left[rows] == 1], own).all():
                    stay[column], stay[rival] = True, False
                    left[own] += 1
                    left[rows] -= 1
                    break
        return stay
