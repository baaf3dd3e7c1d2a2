"""Branch and Benders cut for facility location, branching on the sites around a point."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, hstack

from stoploc.base.arrays import Floats, Ints
from stoploc.optimize.facilities.problem import FacilityProblem
from stoploc.optimize.facilities.search import improve, open_greedily
from stoploc.optimize.facilities.tree import Branch, Tree
from stoploc.optimize.solver.milp import Subproblems
from stoploc.optimize.solver.program import Program
from stoploc.optimize.time_limit import TimeLimit

WHOLE = 1e-7  # a site this near to 0 or 1 is closed or open
VIOLATION = 1e-8  # of a point's best gain
SETTLED = 0.2  # branch once further cuts could close no more than this share of the gap
CLIQUES_AT_ONCE = 20


class RegionTree(Tree):
    """Branch and cut that maximises the points' gains less the cost of the open sites.

    The linear program has a variable for each site, and one for each point's gain as a share of
    its best. A Benders cut says: gain ≤ level + Σ max(site's gain − level, 0) · open. Cuts and
    cliques become rows once they are broken. To close one site of a fine grid only opens the next,
    so it branches on a region, the sites that give some point a certain gain: one opens, or none.
    """

    def __init__(self, problem: FacilityProblem, known: float, time_limit: TimeLimit) -> None:
        super().__init__(problem, known, time_limit)
        self._most = problem.best_gains(np.ones(problem.sites, dtype=bool))
        cost = np.append(problem.cost, -self._most)
        program = Program(
            cost=cost,
            matrix=self._widened(csr_array(-np.ones((1, problem.sites)))),
            least=-np.array([problem.limit or problem.sites]),
            integer=np.zeros(len(cost), dtype=bool),
            presolve=False,
        )
        self._program = Subproblems(program)

    def search(self, bound: float, prices: Floats) -> float:
        """As `Tree.search`, beginning with a cut for each point at the level of its price."""
        self._cut(np.arange(self._problem.points), np.minimum(prices, self._most))
        return super().search(bound, prices)

    def _split(self, branch: Branch) -> list[Branch]:
        problem, last = self._problem, None
        self._program.enter(np.append(branch.allowed, np.ones(problem.points)), branch.needed)
        while True:
            outcome = self._program.solve(self._time_limit)
            branch = replace(branch, bound=min(branch.bound, -outcome.bound))
            if branch.bound <= self._target:
                return []
            if outcome.x is None or outcome.reduced is None:
                self._given_up = True
                return [branch]
            opened, shares = np.split(outcome.x, [problem.sites])
            support = problem.only((opened > WHOLE)[problem.site])
            whole = bool((np.abs(opened - opened.round()) <= WHOLE).all())
            if self._keep_apart(opened):
                continue
            level = _levels(support, opened)
            above = np.maximum(support.gain - level[support.point], 0) * opened[support.site]
            excess = shares * self._most - level - np.bincount(support.point, above, problem.points)
            broken = np.flatnonzero(excess > VIOLATION * self._most)
            # Cuts that did not move the solution are kept, within the solver's tolerance.
            if not len(broken) or (last is not None and np.allclose(last, outcome.x, 0, 1e-12)):
                break
            self._cut(broken, level)
            if not whole and excess.sum() < SETTLED * (branch.bound - self._target):
                break
            last = outcome.x
        if whole:
            self._offer(opened > 0.5)
            return []
        self._offer(improve(support, open_greedily(support), self._time_limit))
        hopeful = -outcome.bound - outcome.reduced[: problem.sites] > self._target
        branch = replace(branch, allowed=branch.allowed & hopeful)
        return branch.halves(self._region(support, opened))

    def _cut(self, points: Ints, level: Floats) -> None:
        """Add a Benders cut for each of these points, at its level."""
        problem, most = self._problem, self._most[points]
        rows = problem.by_point[points]
        counts = np.diff(rows.indptr)
        rows.data = np.maximum(rows.data - level[points].repeat(counts), 0) / most.repeat(counts)
        rows.eliminate_zeros()
        shares = (-np.ones(len(points)), points, np.arange(len(points) + 1))
        rows = hstack([rows, csr_array(shares, (len(points), problem.points))], format="csr")
        self._program.add(rows, -level[points] / most)

    def _keep_apart(self, opened: Floats) -> bool:
        """Add the cliques that are broken most, and tell whether there were any."""
        if (cliques := self._problem.cliques) is None:
            return False
        held = cliques @ opened
        worst = np.argsort(-held)[: min(int((held > 1 + 1e-5).sum()), CLIQUES_AT_ONCE)]
        if len(worst):
            self._program.add(self._widened(-cliques[worst].astype(float)), -np.ones(len(worst)))
        return bool(len(worst))

    def _widened(self, rows: csr_array) -> csr_array:
        shape = (rows.shape[0], self._problem.sites + self._problem.points)
        return csr_array((rows.data, rows.indices, rows.indptr), shape)

    def _region(self, support: FacilityProblem, opened: Floats) -> Ints:
        """Return the region to branch on: its values sum to a fraction, with the most at stake."""
        point, gain, found = _descending(support, opened)
        following = np.append(np.where(point[1:] == point[:-1], gain[1:], 0), 0)
        doubt = np.minimum(found, 1 - found)
        stake = np.where(doubt > 1e-4, doubt * (gain - following), 0)
        if stake.max(initial=0) <= 1e-9 * self._most.max():
            return np.abs(opened - 0.5).argmin(keepdims=True)
        pair, problem = stake.argmax(), self._problem
        inside = problem.gain >= (gain[pair] + following[pair]) / 2
        return problem.site[inside & (problem.point == point[pair])]


def _descending(support: FacilityProblem, opened: Floats) -> tuple[Ints, Floats, Floats]:
    """Sort each point's pairs by falling gain.

    Returns their points, their gains, and the running sum of each point's sites' values.
    """
    order = np.lexsort((-support.gain, support.point))
    point, found = support.point[order], np.append(0, np.cumsum(opened[support.site[order]]))
    return point, support.gain[order], found[1:] - found[np.searchsorted(point, point)]


def _levels(support: FacilityProblem, opened: Floats) -> Floats:
    """Return the level of each point's deepest cut: the gain at which it has found a whole site."""
    point, gain, found = _descending(support, opened)
    level, served = np.zeros(support.points), found >= 1 - WHOLE
    np.maximum.at(level, point[served], gain[served])
    return level
