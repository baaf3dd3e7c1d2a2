"""Paths that share their stops: a place that is chosen is a stop on every path that passes it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_array, csr_array, vstack

from stoploc.base.arrays import Floats, Ints, Mask, split_by
from stoploc.optimize.budget import Budget
from stoploc.optimize.covers.greedy import greedy_order
from stoploc.optimize.matrices import label_blocks, marks, row_entries
from stoploc.optimize.solver.milp import minimize, relax
from stoploc.optimize.solver.program import Program

MOST_ARCS = 400_000


@dataclass(frozen=True)
class Path:
    """`weight` trips from 0 to `length`, which pass `place[i]` at `at[i]`, in this order."""

    weight: float
    length: float
    place: Ints
    at: Floats


@dataclass(frozen=True)
class SharedPaths:
    """Each row of `covers` needs a stop, each of `cliques` takes one at most, and with a `count`
    there are just so many. A stop has its `price`, and a hop costs each trip its `hop_time`."""

    paths: list[Path]
    hop_time: Callable[[Floats], Floats]
    price: Floats
    covers: csr_array
    cliques: csr_array
    count: int | None = None

    def cost(self, chosen: Mask) -> float:
        """What the chosen places add."""
        return float(self.price @ chosen + sum(self._added(path, chosen) for path in self.paths))

    def _added(self, path: Path, chosen: Mask) -> float:
        hops = np.diff(path.at[chosen[path.place]], prepend=0, append=path.length)
        return path.weight * float(self.hop_time(hops).sum() - self.hop_time(hops.sum()))

    def admits(self, chosen: Mask) -> bool:
        marked = chosen * 1.0
        fits = (self.covers @ marked > 0).all() and (self.cliques @ marked <= 1).all()
        return bool(fits and self.count in (None, chosen.sum()))

    def alone(self) -> Floats:
        """What each place adds as the only stop."""
        added = self.price.copy()
        for path in self.paths:
            split = self.hop_time(path.at) + self.hop_time(path.length - path.at)
            np.add.at(
                added, path.place, path.weight * (split - self.hop_time(np.array(path.length)))
            )
        return added

    def blocks(self) -> list[tuple[Ints, "SharedPaths"]]:
        """The independent parts in which some stop is needed, each with its places."""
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
                own = [self.paths[number] for number in paths]
                own = [
                    Path(p.weight, p.length, np.searchsorted(places, p.place), p.at) for p in own
                ]
                rows = self.covers[covers][:, places], self.cliques[cliques][:, places]
                parts.append((places, SharedPaths(own, self.hop_time, self.price[places], *rows)))
        return sorted(parts, key=lambda part: len(part[0]))


def cheapest_stops(shared: SharedPaths, start: Mask | None, budget: Budget) -> tuple[Mask, float]:
    """The places to stop at, and how much less a choice might cost. Cliques need a `start`."""
    chosen, gap = np.zeros(len(shared.price), dtype=bool), 0.0
    for (places, block), part in budget.across(shared.blocks()):
        chosen[places], least = _solve(block, None if start is None else start[places], part)
        gap += max(block.cost(chosen[places]) - least, 0)
    return chosen, gap


def _solve(block: SharedPaths, start: Mask | None, budget: Budget) -> tuple[Mask, float]:
    weights = np.ones(block.covers.shape[0])
    greedy = marks(block.covers, greedy_order(block.covers, weights, block.alone(), block.cliques))
    known = [own for own in (start, greedy > 0) if own is not None and block.admits(own)]
    best, least = _improved(block, min(known, key=block.cost), budget.part(0.2)), 0.0
    if budget.expired or not (built := _program(block)):
        return best, least
    program, tail, head, base = built
    outcome = relax(program, budget.part(0.5))
    least = max(least, outcome.bound)
    if not outcome.proved:
        following = np.full(base[-1], -1)
        for path, first in zip(block.paths, base, strict=False):
            nodes = first + np.flatnonzero(np.r_[True, best[path.place], True])
            following[nodes[:-1]] = nodes[1:]
        outcome = minimize(program, budget, np.append(best, following[tail] == head) * 1.0)
    if outcome.x is not None:
        best = min(best, outcome.x[: len(best)] > 0.5, key=block.cost)
    return best, block.cost(best) if outcome.proved else max(least, outcome.bound)


def _improved(block: SharedPaths, chosen: Mask, budget: Budget) -> Mask:
    """Drop stops that nobody needs, and swap each for one that alone would cost less."""
    chosen, columns, alone = chosen.copy(), block.covers.T.tocsr(), block.alone()
    for place in sorted(np.flatnonzero(chosen).tolist(), key=lambda own: -alone[own]):
        if budget.expired or block.count is not None:
            break
        trial, rows = chosen & (np.arange(len(chosen)) != place), row_entries(columns, place)
        bare = block.covers[rows[block.covers[rows] @ (trial * 1.0) == 0]]
        if bare.shape[0]:
            able = np.flatnonzero(bare.sum(axis=0) == bare.shape[0])
            trial[able[alone[able].argmin()]] = True
        if block.admits(trial) and block.cost(trial) < block.cost(chosen):
            chosen = trial
    return chosen


def _arcs(path: Path, covers: csr_array) -> tuple[Ints, Ints, csr_array] | None:
    """Tails and heads among the path's nodes, and for each row the arcs within its places.

    No arc jumps over all the places of a row.
    """
    last = len(path.place) + 1
    held = covers[:, path.place]
    limit, once = np.full(last, last), len(np.unique(path.place)) == len(path.place)
    for row in np.flatnonzero((np.diff(held.indptr) == np.diff(covers.indptr)) & once).tolist():
        nodes = row_entries(held, row) + 1
        limit[nodes.min() - 1] = min(limit[nodes.min() - 1], nodes.max())
    limit = np.minimum.accumulate(limit[::-1])[::-1]
    if (limit - np.arange(last)).sum() > MOST_ARCS:
        return None
    tail = np.arange(last).repeat(limit - np.arange(last))
    head = np.concatenate([np.arange(node + 1, end + 1) for node, end in enumerate(limit)])
    held = held[np.flatnonzero((np.diff(held.indptr) > 1) & once)]
    ends = csr_array((held.shape[0], 1), dtype=held.dtype)
    held = block_array([[ends, held, ends]], format="csc")
    return tail, head, csr_array(held[:, tail].multiply(held[:, head]))


def _program(block: SharedPaths) -> tuple[Program, Ints, Ints, Ints] | None:
    """The variables are the places, then the arcs. Also returns these, and each path's first node.

    As much enters and leaves a node as its place is chosen. A row's stops less the arcs between
    them on one path are at least 1: without that, the relaxation would count one trip twice.
    """
    places, base = len(block.price), np.cumsum([0, *(len(p.place) + 2 for p in block.paths)])
    tails, heads, costs, own_rows, arcs = [], [], [], [], 0
    for path, first in zip(block.paths, base, strict=False):
        found = _arcs(path, block.covers)
        if found is None or arcs + len(found[0]) > MOST_ARCS:
            return None
        tail, head, within = found
        at = np.r_[0, path.at, path.length]
        seconds = block.hop_time(at[head] - at[tail]) - block.hop_time(at[-1:]) * (tail == 0)
        tails.append(first + tail)
        heads.append(first + head)
        costs.append(path.weight * seconds)
        if within.shape[0]:
            rows = block.covers[np.flatnonzero(np.diff(block.covers[:, path.place].indptr) > 1)]
            shifted = (-1.0 * within.data, within.indices + arcs, within.indptr)
            own_rows.append((rows, shifted))
        arcs += len(tail)
    tail, head, every = np.concatenate(tails), np.concatenate(heads), np.arange(arcs)
    inner = np.delete(np.arange(base[-1]), np.r_[base[:-1], base[1:] - 1])
    place = np.concatenate([path.place for path in block.paths])
    chosen = csr_array((-np.ones(len(inner)), (inner, place)), (base[-1], places))
    leaving, entering = (
        csr_array((np.ones(arcs), (n, every)), (base[-1], arcs)) for n in (tail, head)
    )
    parts = [
        ([chosen[inner], entering[inner]], 0),
        ([chosen[inner], leaving[inner]], 0),
        ([None, leaving[base[:-1]]], 1),
    ]
    if block.count is not None:
        parts.append(([csr_array(np.ones((1, places))), None], block.count))
    equations = sum(_height(row) for row, _ in parts)
    parts += [([block.covers, None], 1), ([-block.cliques, None], -1)]
    parts += [([rows, csr_array(own, (rows.shape[0], arcs))], 1) for rows, own in own_rows]
    program = Program(
        cost=np.concatenate([block.price, *costs]),
        matrix=block_array([row for row, _ in parts], format="csr", dtype=float),
        least=np.concatenate([np.full(_height(row), least) for row, least in parts]),
        integer=np.arange(places + arcs) < places,
        equations=equations,
    )
    return program, tail, head, base


def _height(row: list[csr_array | None]) -> int:
    return int(next(own for own in row if own is not None).shape[0])
