"""A program's least cost for every value of its last row, which alone ties its blocks together.

Each block has a front of its own, at first from its relaxation. A block's point is proved only if
the bound of a point of the whole rests on it.
"""

from dataclasses import replace

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.optimize.matrices import blocks_of
from stoploc.optimize.solver.milp import mostly_whole, relax_each
from stoploc.optimize.solver.program import Outcome, Program
from stoploc.optimize.time_limit import TimeLimit


class _Block:
    """`costs` and `bounds` are by the number of steps by which the last row may fall short."""

    def __init__(self, program: Program, most: int, time_limit: TimeLimit) -> None:
        sizes = program.matrix[[-1]].data.astype(int)
        self._program, self._whole, self.step = program, sizes.sum(), int(np.gcd.reduce(sizes)) or 1
        self.costs = np.full(most // self.step + 1, np.inf)
        self.bounds = np.full(len(self.costs), program.cost.clip(max=0).sum())
        steps = range(len(self.costs))[::-1]
        relaxed = relax_each(program, (self._whole - own * self.step for own in steps), time_limit)
        self._relaxed = dict(zip(steps, relaxed, strict=False))
        for own, found in self._relaxed.items():
            self._take(own, found if found.proved else Outcome(bound=found.bound))

    def _take(self, steps: int, found: Outcome) -> None:
        cost = np.inf if found.x is None else self._program.cost @ found.x
        self.costs[steps:] = np.minimum(self.costs[steps:], cost)
        self.bounds[: steps + 1] = np.maximum(self.bounds[: steps + 1], found.bound)

    def prove(self, steps: int, time_limit: TimeLimit) -> bool:
        """Whether there was something to prove, and it was."""
        if time_limit.expired or self.costs[steps] <= self.bounds[steps] + 1e-7:
            return False
        least = np.append(self._program.least[:-1], self._whole - steps * self.step)
        found = mostly_whole(
            replace(self._program, least=least),
            time_limit,
            self.costs[steps],
            self._relaxed.get(steps),
        )
        self._take(steps, found)
        return found.proved


def counted_front(program: Program, short: Ints, time_limit: TimeLimit) -> tuple[Floats, Floats]:
    """The least cost found and a bound, for each amount by which the last row may fall short.

    `short` is what each of its variables, which come first, leaves it short by in a free optimum.
    """
    last, blocks = len(program.least) - 1, []
    for rows, columns in blocks_of(program.matrix[:last]):
        blocks.append((program.part(np.append(rows, last), columns), columns[columns < len(short)]))
    fronts = [_Block(own, int(short[counted].sum()), time_limit) for own, counted in blocks]
    while not time_limit.expired:
        left, bettered = np.arange(short.sum() + 1), False
        picks = _joined(fronts, [own.bounds for own in fronts])[1]
        for block, pick in zip(fronts[::-1], picks[::-1], strict=True):
            for steps in np.unique(pick[left]).tolist():
                time_limit.report("proving the front")
                bettered |= block.prove(steps, time_limit)
            left = left - pick[left] * block.step
        if not bettered:
            break
    costs, bounds = ([getattr(own, name) for own in fronts] for name in ("costs", "bounds"))
    return _joined(fronts, costs)[0], _joined(fronts, bounds)[0]


def _joined(blocks: list[_Block], values: list[Floats]) -> tuple[Floats, list[Ints]]:
    """The least sums, and the steps that each block takes of what it and those before it have."""
    size = sum((len(own.costs) - 1) * own.step for own in blocks) + 1
    sums, picks = np.zeros(size), []
    for block, own in zip(blocks, values, strict=True):
        table = np.full((len(own), size), np.inf)
        for steps, value in enumerate(own):
            table[steps, steps * block.step :] = sums[: size - steps * block.step] + value
        sums = table.min(axis=0)
        picks.append(table.argmin(axis=0))
    return sums, picks
