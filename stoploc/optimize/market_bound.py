"""Lagrangian bounds for facility location, for all independent blocks at once."""

import numpy as np
from scipy.sparse import vstack

from stoploc.arrays import Floats, Mask, sum_by
from stoploc.optimize.budget import Budget
from stoploc.optimize.market import Market
from stoploc.optimize.matrices import label_blocks

PATIENCE = 12  # steps without a better bound before the step size falls
MEMORY = 0.7  # share of the last direction that the next one keeps


class Relaxation:
    """Drops "one site for each point" and charges each point a price for every site it uses.

    For any prices of 0 or more, their sum and the surplus of the best sites bound the optimum.
    `bounds` holds the least such bound found for each block.
    """

    def __init__(self, market: Market, opened: Mask) -> None:
        if market.limit is None:
            ties = [market.by_point] + ([] if market.cliques is None else [market.cliques])
            self.blocks, row_block, self.site_block = label_blocks(vstack(ties, format="csr"))
            self.point_block = row_block[: market.points]
        else:  # the limit ties everything together
            self.blocks = 1
            self.point_block = np.zeros(market.points, dtype=int)
            self.site_block = np.zeros(market.sites, dtype=int)
        most = market.best_gains(np.ones(market.sites, dtype=bool))
        self.prices = market.best_gains(opened)
        self.bounds = sum_by(self.point_block, most, self.blocks)
        self.usage = np.zeros(market.sites)  # how often each site opened lately
        self._best_prices = most
        # Points differ in weight by orders of magnitude, and so must their steps.
        self._scale = most
        self._step = np.ones(self.blocks)
        self._stalled = np.zeros(self.blocks, dtype=int)
        self._direction = np.zeros(market.points)

    def values(self, market: Market, opened: Mask) -> Floats:
        """What `opened` is worth in each block."""
        gains = sum_by(self.point_block, market.best_gains(opened), self.blocks)
        return gains - sum_by(self.site_block, market.cost * opened, self.blocks)

    def descend(self, market: Market, values: Floats, steps: int, budget: Budget) -> None:
        """Take subgradient steps towards `values`, in the blocks that still have pairs."""
        counts = np.diff(market.by_point.indptr)
        live = np.zeros(self.blocks, dtype=bool)
        live[self.point_block[counts > 0]] = True
        for _ in range(steps):
            if budget.expired:
                return
            budget.report("bounding the best plan")
            excess = market.gain - np.repeat(self.prices, counts)
            paying = np.flatnonzero(excess > 0)
            site = market.site[paying]
            surplus = sum_by(site, excess[paying], market.sites) - market.cost
            opened = _best_sites(surplus, market.limit)
            bounds = sum_by(self.point_block, self.prices, self.blocks)
            bounds += sum_by(self.site_block[opened], surplus[opened], self.blocks)
            self._record(bounds, live & (bounds < self.bounds))
            self.usage += 0.05 * (opened - self.usage)

            slope = 1.0 - np.bincount(market.point[paying[opened[site]]], minlength=market.points)
            self._direction = MEMORY * self._direction + (1 - MEMORY) * slope
            self._direction[(self.prices <= 0) & (self._direction > 0)] = 0
            size = sum_by(self.point_block, self._scale * self._direction**2, self.blocks)
            length = self._step * np.maximum(self.bounds - values, 0) / np.maximum(size, 1e-300)
            change = np.minimum(length, 0.2)[self.point_block] * self._scale * self._direction
            self.prices = np.maximum(self.prices - change, 0)

    def _record(self, bounds: Floats, better: Mask) -> None:
        self.bounds = np.where(better, bounds, self.bounds)
        self._best_prices = np.where(better[self.point_block], self.prices, self._best_prices)
        self._stalled = np.where(better, 0, self._stalled + 1)
        tired = self._stalled >= PATIENCE
        self._step[tired] *= 0.6
        self._stalled[tired] = 0

    def promising(self, market: Market, targets: Floats) -> Mask:
        """The pairs that a solution worth more than its block's target could use."""
        excess = market.gain - self._best_prices[market.point]
        surplus = sum_by(market.site, np.maximum(excess, 0), market.sites) - market.cost
        taken = surplus[_best_sites(surplus, market.limit)]
        displaced = taken.min() if len(taken) == market.limit else 0.0
        room = (self.bounds - targets)[self.site_block] + np.minimum(surplus - displaced, 0)
        return room[market.site] + np.minimum(excess, 0) > 0


def _best_sites(surplus: Floats, limit: int | None) -> Mask:
    opened = surplus > 0
    if limit is not None and opened.sum() > limit:
        opened[np.argpartition(-surplus, limit)[limit:]] = False
    return opened
