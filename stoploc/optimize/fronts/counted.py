"""The ε-constraint front of a block-angular program, in which only the last row ties the blocks.

That row counts something, such as the stops that stay. Each block has a front, at first from its
linear relaxation, and these are merged by min-plus convolution. A block's point is proved only if
the bound of a point of the whole rests on it.
"""

from dataclasses import replace

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.optimize.matrices import blocks_of
from stoploc.optimize.solver.milp import mostly_whole, relax_each
from stoploc.optimize.solver.program import Outcome, Program
from stoploc.optimize.time_limit import TimeLimit


@note()
def proving_front(say: Wording) -> str:
    return "proving the front"


class _Block:
    """One block's front. `costs` and `bounds` are indexed by the last row's allowed shortfall.

    The shortfall is counted in multiples of `step`, from the row's sum with all variables at 1.
    """

    def __init__(self, program: Program, most: int, time_limit: TimeLimit) -> None:
        sizes = program.matrix[[-1]].data.astype(int)
        self._program, self._total, self.step = program, sizes.sum(), int(np.gcd.reduce(sizes)) or 1
        self.costs = np.full(most // self.step + 1, np.inf)
        self.bounds = np.full(len(self.costs), program.cost.clip(max=0).sum())
        steps = range(len(self.costs))[::-1]
        relaxed = relax_each(
            program, (self._total - shortfall * self.step for shortfall in steps), time_limit
        )
        self._relaxed = dict(zip(steps, relaxed, strict=False))
        for shortfall, found in self._relaxed.items():
            self._take(shortfall, found if found.proved else Outcome(bound=found.bound))

    def _take(self, steps: int, found: Outcome) -> None:
        """Record a solution for this and larger shortfalls, and a bound for this and smaller."""
        cost = np.inf if found.x is None else self._program.cost @ found.x
        self.costs[steps:] = np.minimum(self.costs[steps:], cost)
        self.bounds[: steps + 1] = np.maximum(self.bounds[: steps + 1], found.bound)

    def prove(self, steps: int, time_limit: TimeLimit) -> bool:
        """Solve for this shortfall if its gap is open, and tell whether that closed it."""
        if time_limit.expired or self.costs[steps] <= self.bounds[steps] + 1e-7:
            return False
        least = np.append(self._program.least[:-1], self._total - steps * self.step)
        found = mostly_whole(
            replace(self._program, least=least),
            time_limit,
            self.costs[steps],
            self._relaxed.get(steps),
        )
        self._take(steps, found)
        return found.proved


def counted_front(program: Program, short: Ints, time_limit: TimeLimit) -> tuple[Floats, Floats]:
    """Return the least cost found and a lower bound, for each allowed shortfall of the last row.

    That row's variables come first. `short` is what each of them leaves it short by in the optimum
    without that row.
    """
    last, blocks = len(program.least) - 1, []
    for rows, columns in blocks_of(program.matrix[:last]):
        blocks.append((program.part(np.append(rows, last), columns), columns[columns < len(short)]))
    fronts = [_Block(part, int(short[counted].sum()), time_limit) for part, counted in blocks]
    while not time_limit.expired:
        left, improved = np.arange(short.sum() + 1), False
        picks = _joined(fronts, [block.bounds for block in fronts])[1]
        for block, pick in zip(fronts[::-1], picks[::-1], strict=True):
            for steps in np.unique(pick[left]).tolist():
                time_limit.report(proving_front())
                improved |= block.prove(steps, time_limit)
            left = left - pick[left] * block.step
        if not improved:
            break
    costs, bounds = [block.costs for block in fronts], [block.bounds for block in fronts]
    return _joined(fronts, costs)[0], _joined(fronts, bounds)[0]


def _joined(blocks: list[_Block], values: list[Floats]) -> tuple[Floats, list[Ints]]:
    """Merge the blocks' values: return the least sum for each shortfall, and how it is shared.

    A block's share is the steps that it takes of what it and those before it have.
    """
    size = sum((len(block.costs) - 1) * block.step for block in blocks) + 1
    sums, picks = np.zeros(size), []
    for block, by_steps in zip(blocks, values, strict=True):
        table = np.full((len(by_steps), size), np.inf)
        for steps, value in enumerate(by_steps):
            table[steps, steps * block.step :] = sums[: size - steps * block.step] + value
        sums = table.min(axis=0)
        picks.append(table.argmin(axis=0))
    return sums, picks
