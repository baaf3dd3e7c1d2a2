"""Branch and bound for the k-median problem on single sites, with Lagrangian bounds.

It is quick where few sites are left to choose.
"""

from dataclasses import replace

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.optimize.facilities.problem import FacilityProblem
from stoploc.optimize.facilities.tree import Branch, Tree
from stoploc.optimize.time_limit import TimeLimit

STEPS = 20  # subgradient steps between two rounds of ruling out
FIRST_STEP = 1.2
PATIENCE = 5  # steps without a better bound before the step size halves
MEMORY = 0.6  # share of the last direction that the next one keeps
PROGRESS = 0.5  # share of a branch's gap that a round must close to earn another
TRIAL = 300  # work for each pair, in entries of the matrix, before the headway is first checked
OVERHEAD = 50_000  # entries that take as long as a branch's other work
HEADWAY = 0.15  # share of the gap that must close whenever the work doubles


class SiteTree(Tree):
    """The search for a problem with a limit and no cliques. It gives up if sites are too alike."""

    def __init__(self, problem: FacilityProblem, known: float, time_limit: TimeLimit) -> None:
        super().__init__(problem, known, time_limit)
        self._gains = problem.by_site.toarray()
        self._scale = self._gains.max(axis=0)
        self._work, self._check, self._gap = 0, TRIAL * len(problem.gain), 0.0

    def _split(self, branch: Branch) -> list[Branch]:
        problem, opened = self._problem, np.concatenate([np.arange(0), *branch.needed])
        vacancies, free = (problem.limit or 0) - len(opened), np.flatnonzero(branch.allowed)
        self._spend(len(free) * problem.points + OVERHEAD, branch.bound - self._target)
        # What is left is a smaller problem, in what the free sites add to the opened ones.
        base = self._gains[opened].max(axis=0, initial=0)
        fixed, gains = base.sum() - problem.cost[opened].sum(), self._gains[free] - base
        alone = np.maximum(gains, 0, out=gains).sum(axis=1) - problem.cost[free]
        useful = np.argsort(-alone)[: (alone > 0).sum()]
        if vacancies <= 1 or not len(useful):
            self._try(np.append(opened, free[useful[:vacancies]]))
            return []
        free, gains = free[useful], gains[useful]
        found = Descent(gains, problem.cost[free], vacancies)
        found.run(np.maximum(branch.prices - base, 0), self._scale, self._target - fixed)
        self._try(np.append(opened, free[found.sites]))
        bound = min(fixed + found.bound, branch.bound)
        if bound <= self._target:
            return []
        possible = fixed + found.if_open > self._target
        needed = fixed + found.if_closed <= self._target
        if needed.sum() > vacancies or (needed & ~possible).any():
            return []
        allowed = np.zeros(problem.sites, dtype=bool)
        allowed[free[possible & ~needed]] = True
        rest = Branch(bound, allowed, found.prices + base, branch.needed)
        if needed.any():
            return [replace(rest, needed=(*rest.needed, *free[needed, None]))]
        if not possible.any() or branch.bound - bound > PROGRESS * (branch.bound - self._target):
            return [rest]
        site = free[[np.where(possible, np.abs(found.usage - 0.5), 1).argmin()]]
        return rest.halves(site)

    def _spend(self, work: int, gap: float) -> None:
        """Count the work done, and give up if the gap has hardly closed since it was half that."""
        self._work, self._gap = self._work + work, self._gap or gap
        if self._work > self._check:
            self._given_up = gap > (1 - HEADWAY) * self._gap
            self._check, self._gap = 2 * self._work, gap

    def _try(self, sites: Ints) -> None:
        """Offer these sites as a solution, if they beat the target."""
        problem = self._problem
        gains = self._gains[sites].max(axis=0, initial=0)
        if gains.sum() - problem.cost[sites].sum() > self._target:
            self._offer(np.isin(np.arange(problem.sites), sites))


class Descent:
    """Subgradient steps for opening `vacancies` sites, on dense gains by site and point.

    It keeps the least `bound` and its `prices`, each site's least bound `if_open` and `if_closed`,
    the share of the steps in which it opened, and the best `sites` met on the way.
    """

    def __init__(self, gains: Floats, cost: Floats, vacancies: int) -> None:
        self._gains, self._cost, self._vacancies = gains, cost, vacancies
        self.bound, self.sites, self.usage = np.inf, np.arange(0), np.zeros(len(cost))
        self.if_open, self.if_closed = np.full((2, len(cost)), np.inf)

    def run(self, prices: Floats, scale: Floats, target: float) -> None:
        """Step from these prices, each by its `scale`, until the bound is down to `target`."""
        gains, cost, vacancies, work = (
            self._gains,
            self._cost,
            self._vacancies,
            np.empty_like(self._gains),
        )
        padded = np.zeros(len(cost) + vacancies + 1)  # to open nothing is always a choice
        surplus, step, stalled, most, direction = padded[: len(cost)], FIRST_STEP, 0, 0.0, None
        for _ in range(STEPS):
            total = prices.sum()
            surplus[:] = np.einsum("ij->i", np.maximum(gains, prices, out=work)) - total - cost
            order = np.argsort(-padded)[: vacancies + 1]
            top = padded[order]
            bound, sites, stalled = total + top[:-1].sum(), order[:-1][top[:-1] > 0], stalled + 1
            np.minimum(self.if_open, bound + np.minimum(surplus - top[-2], 0), out=self.if_open)
            np.minimum(self.if_closed, bound - np.maximum(surplus - top[-1], 0), out=self.if_closed)
            self.usage[sites] += 1 / STEPS
            rows = gains[sites]
            if (value := rows.max(axis=0, initial=0).sum() - cost[sites].sum()) > most:
                most, self.sites = value, sites
            if bound < self.bound:
                self.bound, self.prices, stalled = bound, prices, 0
            elif stalled % PATIENCE == 0:
                step /= 2
            if self.bound <= target:
                return
            slope = 1.0 - (rows > prices).sum(axis=0)
            direction = slope if direction is None else MEMORY * direction + (1 - MEMORY) * slope
            direction[(prices <= 0) & (direction > 0)] = 0
            move = scale * direction
            length = step * (self.bound - target) / max((move * direction).sum(), 1e-100)
            prices = np.maximum(prices - min(length, 0.2) * move, 0)
