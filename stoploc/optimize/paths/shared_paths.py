"""The travel-time model on routes: a chosen place is a stop on every path that passes it.

It is a set covering program with a 0/1 variable for each place, and a continuous one for each hop
so short that the vehicle does not reach its top speed.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array, vstack

from stoploc.base.arrays import Floats, Ints, Mask, ranges, split_by
from stoploc.optimize.covers.greedy import greedy_order
from stoploc.optimize.matrices import label_blocks, marks, row_entries
from stoploc.optimize.solver.milp import minimize, relax
from stoploc.optimize.solver.program import Program
from stoploc.optimize.time_limit import TimeLimit

MOST_ARCS = 400_000


@dataclass(frozen=True)
class TripPath:
    """One pattern: its number of trips (`weight`), its `length`, and the places that it passes.

    It passes the candidate place `place[i]` at `at[i]` metres from its start.
    """

    weight: float
    length: float
    place: Ints
    at: Floats


@dataclass(frozen=True)
class SharedPaths:
    """Which places to stop at, so that each row of `covers` has a stop.

    Each row of `cliques` takes one at most. With a `count`, exactly so many are chosen. A stop has
    its `price`. A hop that is shorter than `short` earns each trip a `rebate`, which falls with its
    length: the vehicle has less speed to lose.
    """

    paths: list[TripPath]
    rebate: Callable[[Floats], Floats]
    short: float
    price: Floats
    covers: csr_array
    cliques: csr_array
    count: int | None = None

    def cost(self, chosen: Mask) -> float:
        """Return the cost that stops at the chosen places add to that of running through."""
        return float(self.price @ chosen + sum(self._added(path, chosen) for path in self.paths))

    def _added(self, path: TripPath, chosen: Mask) -> float:
        hops = np.diff(path.at[chosen[path.place]], prepend=0, append=path.length)
        return path.weight * float(self.rebate(hops.sum()) - self.rebate(hops).sum())

    def admits(self, chosen: Mask) -> bool:
        """Tell whether the chosen places keep to `covers`, `cliques` and `count`."""
        marked = chosen * 1.0
        fits = (self.covers @ marked > 0).all() and (self.cliques @ marked <= 1).all()
        return bool(fits and self.count in (None, chosen.sum()))

    def alone(self) -> Floats:
        """Return the cost that each place adds as the only stop."""
        added = self.price.copy()
        for path in self.paths:
            split = self.rebate(path.at) + self.rebate(path.length - path.at)
            np.add.at(added, path.place, path.weight * (self.rebate(np.array(path.length)) - split))
        return added

    def blocks(self) -> list[tuple[Ints, "SharedPaths"]]:
        """Return the independent parts in which some stop is needed, each with its places."""
        if self.count is not None:
            return [(np.arange(len(self.price)), self)]
        starts = np.cumsum([0, *(len(path.place) for path in self.paths)])
        place = np.concatenate([np.zeros(0, int), *(path.place for path in self.paths)])
        passes = csr_array((np.ones(len(place)), place, starts), (len(self.paths), len(self.price)))
        size, row, column = label_blocks(vstack([self.covers, self.cliques, passes], format="csr"))
        cuts, parts = np.cumsum([self.covers.shape[0], self.cliques.shape[0]]), []
        grouped = (split_by(labels, size) for labels in (column, *np.split(row, cuts)))
        for places, covers, cliques, paths in zip(*grouped, strict=True):
            if len(covers):
                renumbered = [
                    replace(path, place=np.searchsorted(places, path.place))
                    for path in (self.paths[number] for number in paths)
                ]
                rows = self.covers[covers][:, places], self.cliques[cliques][:, places]
                part = SharedPaths(renumbered, self.rebate, self.short, self.price[places], *rows)
                parts.append((places, part))
        return sorted(parts, key=lambda part: len(part[0]))


class _HopProgram(NamedTuple):
    """A `program` with a variable for each hop from `tail` to `head`; paths begin at `base`."""

    program: Program
    tail: Ints
    head: Ints
    base: Ints


def cheapest_stops(
    shared: SharedPaths, start: Mask | None, time_limit: TimeLimit
) -> tuple[Mask, float]:
    """Return the places to stop at, and the absolute gap between their cost and its bound.

    If there are cliques, `start` must be a solution.
    """
    chosen, gap = np.zeros(len(shared.price), dtype=bool), 0.0
    for (places, block), part in time_limit.across(shared.blocks()):
        chosen[places], least = _solve(block, None if start is None else start[places], part)
        gap += max(block.cost(chosen[places]) - least, 0)
    return chosen, gap


def _solve(block: SharedPaths, start: Mask | None, time_limit: TimeLimit) -> tuple[Mask, float]:
    """Return the best places found in one block, and a lower bound on the cost."""
    weights = np.ones(block.covers.shape[0])
    greedy = marks(block.covers, greedy_order(block.covers, weights, block.alone(), block.cliques))
    known = [plan for plan in (start, greedy > 0) if plan is not None and block.admits(plan)]
    best, least = _improved(block, min(known, key=block.cost), time_limit.part(0.2)), 0.0
    if time_limit.expired or not (built := _program(block)):
        return best, least
    program, tail, head, base = built
    constant = sum(path.weight * float(block.rebate(np.array(path.length))) for path in block.paths)
    outcome = relax(program, time_limit.part(0.5))
    least = max(least, constant + outcome.bound)
    if not outcome.proved:
        following = np.full(base[-1], -1)
        for path, first in zip(block.paths, base, strict=False):
            nodes = first + np.flatnonzero(np.r_[True, best[path.place], True])
            following[nodes[:-1]] = nodes[1:]
        outcome = minimize(program, time_limit, np.append(best, following[tail] == head) * 1.0)
    if outcome.x is not None:
        best = min(best, outcome.x[: len(best)] > 0.5, key=block.cost)
    return best, block.cost(best) if outcome.proved else max(least, constant + outcome.bound)


def _improved(block: SharedPaths, chosen: Mask, time_limit: TimeLimit) -> Mask:
    """Drop stops that nobody needs, and swap each for one that alone would cost less.

    With a fixed `count` of stops, the choice is returned as it is.
    """
    chosen, columns, alone = chosen.copy(), block.covers.T.tocsr(), block.alone()
    for place in sorted(np.flatnonzero(chosen).tolist(), key=lambda stop: -alone[stop]):
        if time_limit.expired or block.count is not None:
            break
        trial, rows = chosen & (np.arange(len(chosen)) != place), row_entries(columns, place)
        bare = block.covers[rows[block.covers[rows] @ (trial * 1.0) == 0]]
        if bare.shape[0]:
            able = np.flatnonzero(bare.sum(axis=0) == bare.shape[0])
            trial[able[alone[able].argmin()]] = True
        if block.admits(trial) and block.cost(trial) < block.cost(chosen):
            chosen = trial
    return chosen


def _program(block: SharedPaths) -> _HopProgram | None:
    """Return the program in the places and then the short hops, or None if it is too large.

    Each stop has at most one rebated hop in and one out, and the hop to its neighbour earns most.
    For each row of `covers` and each path, a valid inequality says that the row's stops less the
    hops between them are at least 1. Without it, the relaxation would bunch fractions of stops.
    """
    places, base = len(block.price), np.cumsum([0, *(len(path.place) + 2 for path in block.paths)])
    ats = [np.r_[0, path.at, path.length] for path in block.paths]
    ends = [np.searchsorted(at, at + block.short).clip(np.arange(len(at)) + 1) for at in ats]
    if (arcs := sum(int((end - np.arange(len(end)) - 1).sum()) for end in ends)) > MOST_ARCS:
        return None
    tails, heads, costs = [base[:0]], [base[:0]], [block.price]
    parts: list[tuple[csr_array, csr_array | None, int]] = [(block.covers, None, 1)]
    for path, at, end, first in zip(block.paths, ats, ends, base, strict=False):
        tail, head = ranges(np.arange(len(at)) + 1, end)
        rows, within = _within(path, block.covers, tail, head)
        shifted = (-within.data, within.indices + sum(map(len, tails)), within.indptr)
        parts.append((block.covers[rows], csr_array(shifted, (len(rows), arcs)), 1))
        tails.append(first + tail)
        heads.append(first + head)
        costs.append(-path.weight * block.rebate(at[head] - at[tail]))
    tail, head = np.concatenate(tails), np.concatenate(heads)
    inner = np.delete(np.arange(base[-1]), np.r_[base[:-1], base[1:] - 1])
    place = np.concatenate([base[:0], *(path.place for path in block.paths)])
    stops = csr_array((np.ones(len(inner)), (inner, place)), (base[-1], places))
    for nodes, termini in ((tail, base[:-1]), (head, base[1:] - 1)):
        hops = csr_array((-np.ones(arcs), (nodes, np.arange(arcs))), (base[-1], arcs))
        parts += [(stops[inner], hops[inner], 0), (stops[termini], hops[termini], -1)]
    parts.append((-block.cliques, None, -1))
    if block.count is not None:
        parts.insert(0, (csr_array(np.ones((1, places))), None, block.count))
    program = Program(
        cost=np.concatenate(costs),
        matrix=block_array([part[:2] for part in parts], format="csr", dtype=float),
        least=np.concatenate([np.full(rows.shape[0], least) for rows, _, least in parts]),
        integer=np.arange(places + arcs) < places,
        equations=int(block.count is not None),
    )
    return _HopProgram(program, tail, head, base)


def _within(path: TripPath, covers: csr_array, tail: Ints, head: Ints) -> tuple[Ints, csr_array]:
    """Return the rows of `covers` that hold both ends of some hop, and their matrix by hop.

    A path that passes a place twice has no such rows.
    """
    held = covers[:, path.place] * float(len(np.unique(path.place)) == len(path.place))
    ends = csr_array((held.shape[0], 1))
    held = block_array([[ends, held, ends]], format="csc")
    within = csr_array(held[:, tail].multiply(held[:, head]))
    within.eliminate_zeros()
    rows = np.flatnonzero(np.diff(within.indptr))
    return rows, within[rows]
