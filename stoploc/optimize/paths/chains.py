"""The data of stop balancing: paths that share stops, whose costs depend on both neighbours.

A path is a route's pattern, and a call is one stop on one path. `chain_program.py` solves it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, neighbours, ranges, sum_by

FIXED = -1  # in place of a column
MOST_TRIPLES = 400_000  # besides a few for each call
MOST_CONTEXTS = 12_000_000  # looked at in one round of pruning


class NeighbourSpans(NamedTuple):
    """For each call, the range of calls that may come just before it, and just after it."""

    first_before: Ints
    last_before: Ints
    first_after: Ints
    last_after: Ints


class Triples(NamedTuple):
    """Three calls that would follow each other, if all between them closed."""

    before: Ints
    call: Ints
    after: Ints


@dataclass(frozen=True, eq=False)
class Chains:
    """The calls of all paths, path after path. Each stays or closes with its `column`.

    The column of a call that must stay, as the ends do, is FIXED. Call i may be followed by any up
    to `reach[i]`, which is i itself at a path's end. A call that stays costs `step(before, call,
    after)`, and a column that closes costs its `price`.
    """

    column: Ints
    reach: Ints
    step: Callable[[Ints, Ints, Ints], Floats]
    price: Floats

    @cached_property
    def spans(self) -> NeighbourSpans:
        """The calls that may be each call's neighbours."""
        return _spans(self.column, self.reach)

    @cached_property
    def triples(self) -> Triples:
        """Every call with every pair of neighbours that it may have, in the order of the calls."""
        back, before, after, reach = self.spans
        call, first = ranges(back, before + 1)
        pair, last = ranges(after[call], reach[call] + 1)
        return Triples(first[pair], call[pair], last)

    def tabled(self) -> Chains:
        """Return the same chains, with the cost of each triple worked out once."""
        back, before, after, reach = self.spans
        width, costs = reach - after + 1, self.step(*self.triples)
        sizes = width * (before - back + 1)
        base = np.cumsum(sizes) - sizes - back * width - after
        return replace(self, step=lambda i, j, k: costs[base[j] + i * width[j] + k])

    def pruned(self) -> Chains:
        """Return the chains with those columns FIXED whose closing never gains anything.

        To keep a stop breaks no limit of a plan, so under any of them an optimum is left.
        """
        chains = self
        while (worst := chains._least_cost_of_closing()) is not None:
            kept = np.append(worst >= 0, False)[chains.column]
            chains = replace(chains, column=np.where(kept, FIXED, chains.column))
            if kept.sum() <= 0.03 * (chains.column != FIXED).sum():
                break
        return chains

    def _least_cost_of_closing(self) -> Floats | None:
        """Return a lower bound on the cost of closing each column, or None if that is too slow."""
        (back, before, after, reach), step = self.spans, self.step
        i, j, k = self.triples
        skips = (self.column[j] != FIXED) & (k <= reach[i])
        i, j, k = i[skips], j[skips], k[skips]
        if (before - back + 1)[i].sum() + (reach - after + 1)[k].sum() > MOST_CONTEXTS:
            return None
        left, h = ranges(back[i], before[i] + 1)
        right, n = ranges(after[k], reach[k] + 1)
        change = _least(left, step(h, i[left], k[left]) - step(h, i[left], j[left]), len(j))
        change += _least(right, step(i[right], k[right], n) - step(j[right], k[right], n), len(j))
        least, free = _least(j, change - step(i, j, k), len(reach)), self.column != FIXED
        return self.price + sum_by(self.column[free], least[free], len(self.price))

    def _neighbours(self, stay: Mask) -> tuple[Mask, Ints, Ints]:
        """Return which calls stay, and for every call the nearest that stay before and after."""
        made = np.append(stay, True)[self.column]
        last = self.reach == np.arange(len(made))
        return made, *neighbours(made, np.roll(last, 1), last)

    def cost(self, stay: Mask) -> float:
        """Return the total cost, if just the columns marked in `stay` do."""
        made, before, after = self._neighbours(stay)
        steps = self.step(before[made], np.flatnonzero(made), after[made])
        return float(steps.sum() + self.price[~stay].sum())

    def cost_of_opening(self, stay: Mask) -> Floats:
        """Return what it would cost to open each closed column again: infinite for the others.

        It is only near the truth for a column with two calls next to each other.
        """
        (made, before, after), step = self._neighbours(stay), self.step
        j = np.flatnonzero(~made)
        i, k = before[j], after[j]
        change = step(before[i], i, j) + step(i, j, k) + step(j, k, after[k])
        change -= step(before[i], i, k) + step(i, k, after[k])
        return np.where(stay, np.inf, sum_by(self.column[j], change, len(stay)) - self.price)


def _spans(column: Ints, reach: Ints) -> NeighbourSpans:
    every, fixed = np.arange(len(column)), np.flatnonzero(column == FIXED)
    onward = fixed[np.searchsorted(fixed, every, "right").clip(max=len(fixed) - 1)]
    reach = np.minimum(reach, onward)
    back = np.minimum(np.searchsorted(reach, every), every)
    return NeighbourSpans(back, np.maximum(every - 1, back), np.minimum(every + 1, reach), reach)


def affordable_reach(column: Ints, reach: Ints) -> tuple[Ints, bool]:
    """Return a reach with few enough triples to solve, and whether it had to be shortened."""
    every, shortened = np.arange(len(column)), False
    while True:
        back, before, after, reach = _spans(column, reach)
        if (before - back + 1) @ (reach - after + 1) <= MOST_TRIPLES + 25 * len(every):
            return reach, shortened
        reach, shortened = np.minimum(reach, every + (reach - every).max() * 3 // 4), True


def _least(group: Ints, values: Floats, size: int) -> Floats:
    """Return the least of the values of each group. The groups must be in order."""
    least, starts = np.full(size, np.inf), np.flatnonzero(np.diff(group, prepend=-1))
    least[group[starts]] = np.minimum.reduceat(values, starts)
    return least
