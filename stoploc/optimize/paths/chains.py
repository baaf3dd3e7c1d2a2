"""Paths that share their stops, where a stop's cost depends on both its neighbours."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, neighbours, ranges, sum_by

FIXED = -1  # in place of a column
MOST_TRIPLES = 400_000  # besides a few for each call
MOST_CONTEXTS = 12_000_000  # looked at in one round of pruning


@dataclass(frozen=True, eq=False)
class Chains:
    """Calls, path after path. Each stays or closes with its `column`, or is FIXED, as the ends are.

    Call i may be followed by any up to `reach[i]`, which is i itself at a path's end. A call that
    stays costs `step(before, call, after)`, and a column that closes its `price`.
    """

    column: Ints
    reach: Ints
    step: Callable[[Ints, Ints, Ints], Floats]
    price: Floats

    @cached_property
    def spans(self) -> tuple[Ints, Ints, Ints, Ints]:
        """For each call, the first and last that may come before it, and after it."""
        return _spans(self.column, self.reach)

    @cached_property
    def triples(self) -> tuple[Ints, Ints, Ints]:
        """Every call with every pair of neighbours that it may have, in the order of the calls."""
        back, before, after, reach = self.spans
        call, first = ranges(back, before + 1)
        pair, last = ranges(after[call], reach[call] + 1)
        return first[pair], call[pair], last

    def tabled(self) -> Chains:
        """The same, with the cost of each triple worked out once."""
        back, before, after, reach = self.spans
        width, costs = reach - after + 1, self.step(*self.triples)
        sizes = width * (before - back + 1)
        base = np.cumsum(sizes) - sizes - back * width - after
        return replace(self, step=lambda i, j, k: costs[base[j] + i * width[j] + k])

    def pruned(self) -> Chains:
        """With those columns FIXED whose closing gains nothing, whatever else closes.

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
        """A lower bound for each column, unless that takes too long."""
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
        made = np.append(stay, True)[self.column]
        last = self.reach == np.arange(len(made))
        return made, *neighbours(made, np.roll(last, 1), last)

    def cost(self, stay: Mask) -> float:
        made, before, after = self._neighbours(stay)
        steps = self.step(before[made], np.flatnonzero(made), after[made])
        return float(steps.sum() + self.price[~stay].sum())

    def cost_of_opening(self, stay: Mask) -> Floats:
        """For each column that closes, and infinite for the others.

        It is only near the truth for a column with two calls next to each other.
        """
        (made, before, after), step = self._neighbours(stay), self.step
        j = np.flatnonzero(~made)
        i, k = before[j], after[j]
        change = step(before[i], i, j) + step(i, j, k) + step(j, k, after[k])
        change -= step(before[i], i, k) + step(i, k, after[k])
        return np.where(stay, np.inf, sum_by(self.column[j], change, len(stay)) - self.price)


def _spans(column: Ints, reach: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    every, fixed = np.arange(len(column)), np.flatnonzero(column == FIXED)
    onward = fixed[np.searchsorted(fixed, every, "right").clip(max=len(fixed) - 1)]
    reach = np.minimum(reach, onward)
    back = np.minimum(np.searchsorted(reach, every), every)
    return back, np.maximum(every - 1, back), np.minimum(every + 1, reach), reach


def within_means(column: Ints, reach: Ints) -> tuple[Ints, bool]:
    """A reach whose triples can be solved, and whether it had to be shortened for that."""
    every, shortened = np.arange(len(column)), False
    while True:
        back, before, after, reach = _spans(column, reach)
        if (before - back + 1) @ (reach - after + 1) <= MOST_TRIPLES + 25 * len(every):
            return reach, shortened
        reach, shortened = np.minimum(reach, every + (reach - every).max() * 3 // 4), True


def _least(group: Ints, values: Floats, size: int) -> Floats:
    """The least of the values of each group. The groups are in order."""
    least, starts = np.full(size, np.inf), np.flatnonzero(np.diff(group, prepend=-1))
    least[group[starts]] = np.minimum.reduceat(values, starts)
    return least
