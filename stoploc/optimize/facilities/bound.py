"""Lagrangian relaxation of facility location, by subgradient steps in all blocks at once."""

import numpy as np
from scipy.sparse import vstack

from stoploc.base.arrays import Floats, Mask, renumbered, sum_by
from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.optimize.facilities.problem import FacilityProblem
from stoploc.optimize.facilities.search import two_best
from stoploc.optimize.matrices import label_blocks
from stoploc.optimize.time_limit import TimeLimit

PATIENCE = 12  # steps without a better bound before the step size falls
MEMORY = 0.7  # share of the last direction that the next one keeps


@note()
def bounding_plan(say: Wording) -> str:
    return "bounding the best plan"


class LagrangianBound:
    """Drops "one site for each point" and charges each point a price for every site it uses.

    For any prices of 0 or more, their sum and the surplus of the best sites bound the optimum.
    `bounds` holds the least such bound found for each block.
    """

    def __init__(self, problem: FacilityProblem, opened: Mask) -> None:
        if problem.limit is None:
            ties = [problem.by_point] + ([] if problem.cliques is None else [problem.cliques])
            self.blocks, row_block, self.site_block = label_blocks(vstack(ties, format="csr"))
            self.point_block = row_block[: problem.points]
        else:  # the limit ties everything together
            self.blocks = 1
            self.point_block = np.zeros(problem.points, dtype=int)
            self.site_block = np.zeros(problem.sites, dtype=int)
        most = problem.best_gains(np.ones(problem.sites, dtype=bool))
        best, second, _ = two_best(problem, opened)
        self.prices, self._floor = (best + second) / 2, 0.9 * second
        self.bounds = sum_by(self.point_block, most, self.blocks)
        self.usage = np.zeros(problem.sites)  # how often each site opened lately
        self.best_prices = most.copy()
        # Points differ in weight by orders of magnitude, and so must their steps.
        self._scale = most
        self._step = np.ones(self.blocks)
        self._stalled = np.zeros(self.blocks, dtype=int)
        self._direction = np.zeros(problem.points)

    def values(self, problem: FacilityProblem, opened: Mask) -> Floats:
        """Return what the open sites are worth in each block."""
        gains = sum_by(self.point_block, problem.best_gains(opened), self.blocks)
        return gains - sum_by(self.site_block, problem.cost * opened, self.blocks)

    def gap(self, values: Floats) -> float:
        """Return by how much the blocks' bounds exceed these values, in all."""
        return float(np.maximum(self.bounds - values, 0).sum())

    def descend(
        self, problem: FacilityProblem, values: Floats, steps: int, time_limit: TimeLimit
    ) -> None:
        """Take subgradient steps towards `values`, in the blocks that still have pairs."""
        # Prices stay above a floor meanwhile, so pairs below it cannot pay and are not looked at.
        floor = self._floor
        points, point = renumbered(problem.point, problem.points)
        pairs = np.flatnonzero(problem.gain > floor[problem.point])
        sites, site = renumbered(problem.site[pairs], problem.sites)
        blocks, point_block = renumbered(self.point_block[points], self.blocks)
        site_block = np.searchsorted(blocks, self.site_block[sites])
        point, gain, cost, size = (
            point[pairs],
            problem.gain[pairs],
            problem.cost[sites],
            len(blocks),
        )
        counts, targets = np.bincount(point, minlength=len(points)), values[blocks]
        floor, scale, best_prices = floor[points], self._scale[points], self.best_prices[points]
        prices, direction = self.prices[points], self._direction[points]
        least, step, stalled = self.bounds[blocks], self._step[blocks], self._stalled[blocks]
        usage = self.usage[sites]
        for _ in range(steps):
            if time_limit.expired:
                break
            time_limit.report(bounding_plan())
            excess = gain - np.repeat(prices, counts)
            paying = np.flatnonzero(excess > 0)
            payee = site[paying]
            surplus = sum_by(payee, excess[paying], len(sites)) - cost
            opened = _best_sites(surplus, problem.limit)
            bounds = sum_by(point_block, prices, size) + sum_by(
                site_block[opened], surplus[opened], size
            )
            better = bounds < least
            least, stalled = np.minimum(least, bounds), np.where(better, 0, stalled + 1)
            np.copyto(best_prices, prices, where=better[point_block])
            step[stalled >= PATIENCE] *= 0.6
            stalled[stalled >= PATIENCE] = 0
            usage += 0.05 * (opened - usage)

            slope = 1.0 - np.bincount(point[paying[opened[payee]]], minlength=len(points))
            direction = MEMORY * direction + (1 - MEMORY) * slope
            direction[(prices <= floor) & (direction > 0)] = 0
            norm = sum_by(point_block, scale * direction**2, size)
            length = step * np.maximum(least - targets, 0) / np.maximum(norm, 1e-300)
            prices = np.maximum(
                prices - np.minimum(length, 0.2)[point_block] * scale * direction, floor
            )
        self.usage *= 0.95**steps
        self.prices[points], self._direction[points], self.usage[sites] = prices, direction, usage
        self.bounds[blocks], self._step[blocks], self._stalled[blocks] = least, step, stalled
        self.best_prices[points] = best_prices
        self._floor[points] = np.where(prices <= floor, 0.8 * floor, floor)

    def promising(self, problem: FacilityProblem, targets: Floats) -> Mask:
        """Mark the pairs that a solution worth more than its block's target could use."""
        excess = problem.gain - self.best_prices[problem.point]
        surplus = sum_by(problem.site, np.maximum(excess, 0), problem.sites) - problem.cost
        taken = surplus[_best_sites(surplus, problem.limit)]
        displaced = taken.min() if len(taken) == problem.limit else 0.0
        margin = (self.bounds - targets)[self.site_block] + np.minimum(surplus - displaced, 0)
        return margin[problem.site] + np.minimum(excess, 0) > 0


def _best_sites(surplus: Floats, limit: int | None) -> Mask:
    """Mark the sites with a surplus, or of these the `limit` with most."""
    opened = surplus > 0
    if limit is not None and opened.sum() > limit:
        opened[np.argpartition(-surplus, limit)[limit:]] = False
    return opened
