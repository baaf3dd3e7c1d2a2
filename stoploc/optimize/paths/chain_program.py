"""Stop balancing as an integer program, in which each path is a flow over triples of calls.

A 0/1 variable for each column ties together the paths that share its stops.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from stoploc.base.arrays import Floats, Ints, Mask, renumbered, split_by
from stoploc.optimize.fronts.counted import counted_front
from stoploc.optimize.matrices import label_blocks
from stoploc.optimize.paths.chains import FIXED, Chains
from stoploc.optimize.solver.milp import mostly_whole
from stoploc.optimize.solver.program import Program
from stoploc.optimize.time_limit import TimeLimit

BATCH = 1500  # variables: smaller blocks are solved together


@dataclass(frozen=True)
class ChainSolution:
    """The columns that `stay`, at this `cost`. No choice costs less than `bound`."""

    stay: Mask
    cost: float
    bound: float

    @property
    def proved(self) -> bool:
        """Whether the bound meets the cost, but for rounding."""
        return self.bound >= self.cost - _noise(self.cost)


@dataclass(frozen=True, eq=False)
class ChainProgram:
    """Which columns of the `chains` to keep, where a column stands for `size` stops.

    Each row of `needs` wants one of its columns to stay. If none does, its `owner` is lost. The
    `weights` of the owners who are lost may add up to `allowed`.
    """

    chains: Chains
    size: Ints
    needs: csr_array
    owner: Ints
    weights: Floats
    allowed: float

    @cached_property
    def _free(self) -> Ints:
        """The columns that may close."""
        return np.unique(self.chains.column[self.chains.column != FIXED])

    @cached_property
    def _open_needs(self) -> tuple[csr_array, Ints]:
        """The needs that no fixed column meets, over the free columns, and their owners."""
        fixed = np.isin(np.arange(len(self.size)), self._free, invert=True)
        rows = np.flatnonzero(self.needs @ (fixed * 1.0) == 0)
        return self.needs[rows][:, self._free], self.owner[rows]

    @cached_property
    def _plain(self) -> tuple[Program, float]:
        """The program with no limit that ties paths together, and a constant to add to its cost.

        Its variables are the free columns and then the triples. As many triples enter each arc as
        leave it, and one of a call's triples is used if it stays.
        """
        chains, free = self.chains, self._free
        (i, j, k), (_, _, after, reach) = chains.triples, chains.spans
        costs, calls = chains.step(i, j, k), len(reach)
        fixed = chains.column == FIXED
        sure = fixed[i] & fixed[j] & fixed[k]
        sure &= np.bincount(j)[j] == 1
        constant = float(costs[sure].sum() + chains.price[free].sum())
        i, j, k, costs = (of_triples[~sure] for of_triples in (i, j, k, costs))
        variable, width = len(free) + np.arange(len(j)), reach - after + 1
        arc = calls + np.cumsum(width) - width - after
        comes, goes = (~(fixed[a] & fixed[b] & (b - a <= 1)) for a, b in ((i, j), (j, k)))
        stops = np.flatnonzero(~fixed)
        rows = (j, stops, (arc[i] + j)[comes], (arc[j] + k)[goes])
        place = np.searchsorted(free, chains.column[stops])
        columns = np.concatenate([variable, place, variable[comes], variable[goes]])
        used, row = renumbered(np.concatenate(rows), calls + int(width.sum()))
        signs = np.repeat([1.0, -1, 1, -1], list(map(len, rows)))
        flows = csr_array((signs, (row, columns)), (len(used), len(free) + len(j)))
        needs, owner = self._open_needs
        hard = needs[np.flatnonzero(self.weights[owner] > self.allowed)]
        program = Program(
            cost=np.append(-chains.price[free], costs),
            matrix=vstack([flows, _widened(hard, flows.shape[1])], format="csr"),
            least=np.append(np.isin(used, np.flatnonzero(fixed)), np.ones(hard.shape[0])),
            integer=np.arange(flows.shape[1]) < len(free),
            equations=len(used),
            presolve=False,
        )
        return program, constant

    @cached_property
    def _tied(self) -> Program:
        """The program with a variable for each owner who may be lost.

        Its last row counts the stops kept.
        """
        (plain, _), (needs, owner) = self._plain, self._open_needs
        soft = np.flatnonzero(self.weights[owner] <= self.allowed)
        owners, number = np.unique(owner[soft], return_inverse=True)
        losing = csr_array(
            (np.ones(len(soft)), (np.arange(len(soft)), number)), (len(soft), len(owners))
        )
        columns = len(plain.cost) + len(owners)
        sums = np.zeros((2, columns))
        sums[0, len(plain.cost) :] = -self.weights[owners]
        sums[1, : len(self._free)] = self.size[self._free]
        rows = [
            _widened(plain.matrix, columns),
            hstack([_widened(needs[soft], len(plain.cost)), losing]),
            csr_array(sums),
        ]
        return replace(
            plain,
            cost=np.append(plain.cost, np.zeros(len(owners))),
            matrix=vstack(rows, format="csr"),
            least=np.concatenate([plain.least, np.ones(len(soft)), [-self.allowed, 0]]),
            integer=np.arange(columns) < len(self._free),
        )

    def closed(self, stay: Mask) -> int:
        """Return the number of stops that close."""
        return int(self.size[~stay].sum())

    def _unmet(self, stay: Mask) -> Ints:
        """Return the needs that are not met, if their owners weigh more than is allowed."""
        rows = np.flatnonzero(self.needs @ (stay * 1.0) == 0)
        lost = self.weights[np.unique(self.owner[rows])].sum()
        return rows if lost > self.allowed * (1 + 1e-9) else rows[:0]

    def _stay(self, x: Floats) -> Mask:
        stay = np.ones(len(self.size), dtype=bool)
        stay[self._free] = x[: len(self._free)] > 0.5
        return stay

    def _solution(self, stay: Mask, bound: float) -> ChainSolution:
        cost = self.chains.cost(stay)
        return ChainSolution(stay, cost, min(bound, cost))

    def _within(self, stay: Mask, most: int) -> Mask:
        """Return `stay` with the cheapest columns opened, until it keeps all limits."""
        stay = stay.copy()
        while len(rows := self._unmet(stay)) or self.closed(stay) > most:
            costs = self.chains.cost_of_opening(stay) / self.size
            among = np.unique(self.needs[rows].indices) if len(rows) else np.flatnonzero(~stay)
            excess = len(among) if len(rows) else self.closed(stay) - most
            stay[among[np.argsort(costs[among], kind="stable")[: 1 + excess // 10]]] = True
        return stay

    def best(self, most: int | None, time_limit: TimeLimit) -> ChainSolution:
        """Find the cheapest solution that closes at `most` so many stops.

        The limits are first left out, as they may not bind.
        """
        (program, bound), x = self._plain, np.ones(len(self._plain[0].cost))
        parts = list(_batches(program))
        for (columns, part), share in time_limit.part(0.9).across(parts):
            found = mostly_whole(part, share)
            x[columns] = 1 if found.x is None else found.x
            bound += max(found.bound, part.cost.clip(max=0).sum())
        stay, most = self._stay(x), int(self.size.sum()) if most is None else most
        if not len(self._unmet(stay)) and self.closed(stay) <= most:
            return self._solution(stay, bound)
        known = self._solution(self._within(stay, most), bound)
        least = np.append(self._tied.least[:-1], self.size[self._free].sum() - most)
        found = mostly_whole(
            replace(self._tied, least=least), time_limit, known.cost - self._plain[1]
        )
        bound = max(bound, found.bound + self._plain[1])
        if found.x is not None and self.chains.cost(self._stay(found.x)) < known.cost:
            return self._solution(self._within(self._stay(found.x), most), bound)
        return self._solution(known.stay, bound)

    def front(self, best: ChainSolution, time_limit: TimeLimit) -> tuple[Floats, Floats]:
        """Return the least cost found and a lower bound, for each limit on the stops closed.

        The limits run from 0 to what `best`, the solution with no limit, closes.
        """
        costs, stay = np.full(self.closed(best.stay) + 1, np.inf), best.stay.copy()
        while True:
            costs[self.closed(stay)] = self.chains.cost(stay)
            if stay.all():
                break
            opening = self.chains.cost_of_opening(stay) / self.size
            stay[np.argsort(opening, kind="stable")[: 1 + self.closed(stay) // 500]] = True
        costs, bounds = np.minimum.accumulate(costs), np.full(len(costs), best.bound)
        if best.proved and len(costs) > 1:
            closed = self.size[self._free] * ~best.stay[self._free]
            found, least = counted_front(self._tied, closed, time_limit)
            costs = np.minimum(costs, found + self._plain[1])
            bounds = np.maximum(bounds, least + self._plain[1])
        bounds[0] = costs[0]
        return costs, np.where(bounds >= costs - _noise(costs), costs, bounds)


def _noise(cost: Any) -> Any:
    """Return how far rounding may have moved a cost."""
    return 1e-10 * abs(cost) + 1e-6


def _widened(matrix: csr_array, columns: int) -> csr_array:
    """Return the matrix with empty columns added, up to this number."""
    return csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], columns))


def _batches(program: Program) -> Iterator[tuple[Ints, Program]]:
    """Yield independent parts of a program, each after its variables, the smallest first."""
    count, row_block, block = label_blocks(program.matrix)
    sizes, batch = np.bincount(block, minlength=count), np.zeros(count, dtype=int)
    order = np.argsort(sizes, kind="stable")
    batch[order] = np.unique(np.cumsum(sizes[order]) // BATCH, return_inverse=True)[1]
    parts = (split_by(batch[blocks], batch.max(initial=-1) + 1) for blocks in (row_block, block))
    place = np.zeros(len(block), dtype=int)  # of each variable in its part
    for rows, columns in zip(*parts, strict=True):
        place[columns], wide = np.arange(len(columns)), program.matrix[rows]
        matrix = csr_array((wide.data, place[wide.indices], wide.indptr), (len(rows), len(columns)))
        yield columns, program.part(rows, columns, matrix)
