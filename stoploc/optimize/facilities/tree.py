"""Best-first branch and bound for facility location. A subclass brings its bound and branching."""

import heapq
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.optimize.facilities.problem import FacilityProblem
from stoploc.optimize.facilities.search import improve
from stoploc.optimize.solver.milp import searching_best_plan
from stoploc.optimize.time_limit import TimeLimit

MOST_KEPT = 20_000_000  # points and sites, times the branches that wait


@dataclass(frozen=True, eq=False)
class Branch:
    """The solutions among the `allowed` sites that open at least one of each set in `needed`."""

    bound: float
    allowed: Mask
    prices: Floats  # for the points, to begin the bound with
    needed: tuple[Ints, ...] = ()

    def __lt__(self, other: "Branch") -> bool:
        return self.bound > other.bound

    def halves(self, sites: Ints) -> list["Branch"]:
        """Split into the branch that opens some of these sites, and the one that opens none."""
        others = self.allowed.copy()
        others[sites] = False
        return [
            Branch(self.bound, self.allowed, self.prices, (*self.needed, sites)),
            Branch(self.bound, others, self.prices, self.needed),
        ]


class Tree(ABC):
    """Looks for solutions worth more than `known`, and keeps the `best` of them."""

    def __init__(self, problem: FacilityProblem, known: float, time_limit: TimeLimit) -> None:
        self.best: Mask | None = None
        self._given_up = False
        self._problem, self._time_limit, self._target = (
            problem,
            time_limit,
            float(problem.to_beat(known)),
        )

    def search(self, bound: float, prices: Floats) -> float:
        """Split the most promising branch, again and again. Returns the highest bound left."""
        problem = self._problem
        waiting = [Branch(bound, np.ones(problem.sites, dtype=bool), prices)]
        while waiting and (bound := waiting[0].bound) > self._target:
            full = len(waiting) * (problem.points + problem.sites) > MOST_KEPT
            if full or self._given_up or self._time_limit.expired:
                return bound
            self._time_limit.report(searching_best_plan())
            for branch in self._split(heapq.heappop(waiting)):
                heapq.heappush(waiting, branch)
        return -np.inf

    @abstractmethod
    def _split(self, branch: Branch) -> list[Branch]:
        """Return branches that hold all of this one's solutions that beat the target."""

    def _offer(self, opened: Mask) -> None:
        """Improve a solution by local search, and keep it if it is the best so far."""
        opened = improve(self._problem, opened, self._time_limit)
        if (value := self._problem.value(opened)) > self._target:
            self.best, self._target = opened, float(self._problem.to_beat(value))
