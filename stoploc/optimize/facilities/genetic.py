"""The genetic algorithm of the saved-travel-time paper, sections 4 and 5."""

import numpy as np

from stoploc.base.arrays import Floats, Mask
from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.optimize.facilities.problem import FacilityProblem
from stoploc.optimize.time_limit import TimeLimit

DENSITIES = (0.25, 0.5, 0.75) * 3  # the nine short starts
TRIAL_SHARE = 10  # a short start runs for one in this many of the generations


@note()
def genetic_start(say: Wording, number: int, starts: int) -> str:
    return f"Start {number} of {starts}"


@note()
def evolving_generation(say: Wording, number: int) -> str:
    return f"generation {number:,}"


class Population:
    """Sets of sites as rows of bits, fittest first, with the best value of each generation."""

    def __init__(self, problem: FacilityProblem, bits: Mask, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._starts = np.flatnonzero(np.diff(problem.point, prepend=-1))
        self.history: list[float] = []
        self._by_worth = np.argsort(-problem.alone(), kind="stable")
        self._trim(bits)
        self._rank(bits, self._fitness(bits))

    def evolve(self, generations: int, mutation: float, time_limit: TimeLimit) -> None:
        """Run so many generations: the better half survives, and its children replace the rest."""
        survivors = len(self.bits) // 2
        for _ in range(generations):
            if time_limit.expired:
                return
            time_limit.report(evolving_generation(len(self.history)))
            children = mate(self.bits[:survivors], len(self.bits) - survivors, self._rng)
            flips = self._rng.binomial(children.size, mutation)
            children.flat[self._rng.choice(children.size, flips, replace=False)] ^= True
            self._trim(children)
            values = np.append(self._values[:survivors], self._fitness(children))
            self._rank(np.vstack([self.bits[:survivors], children]), values)

    def _trim(self, bits: Mask) -> None:
        """Beyond the paper: a set over the problem's limit keeps the sites worth most alone."""
        if self._problem.limit is not None:
            bits[:, self._by_worth] &= bits[:, self._by_worth].cumsum(axis=1) <= self._problem.limit

    def _rank(self, bits: Mask, values: Floats) -> None:
        order = np.argsort(-values, kind="stable")
        self.bits, self._values = bits[order], values[order]
        self.history.append(float(self._values[0]))

    def _fitness(self, bits: Mask) -> Floats:
        problem = self._problem
        gains = np.maximum.reduceat(bits[:, problem.site] * problem.gain, self._starts, axis=1)
        return gains.sum(axis=1) - (bits * problem.cost).sum(axis=1)


def mate(parents: Mask, count: int, rng: np.random.Generator) -> Mask:
    """Return `count` children by one-point crossover, two from each pair of different parents."""
    pairs, length = (count + 1) // 2, parents.shape[1]
    mother = rng.integers(len(parents), size=pairs)
    father = (mother + rng.integers(1, len(parents), size=pairs)) % len(parents)
    head = np.arange(length) < rng.integers(1, max(length, 2), size=(pairs, 1))
    one, other = parents[mother], parents[father]
    return np.vstack([np.where(head, one, other), np.where(head, other, one)])[:count]


def evolve(
    problem: FacilityProblem,
    time_limit: TimeLimit,
    *,
    start: str,
    population: int,
    generations: int,
    mutation: float,
    density: float,
    seed: int,
) -> tuple[Mask, list[float]]:
    """Return the fittest set of sites, and the best value in each generation of its population.

    `start` is "nine" for nine short runs from fixed densities, of which the best goes on, "fixed"
    for one run from `density`, or "varied" for one with a density for each individual.
    """
    rng = np.random.default_rng(seed)
    shape = (population, problem.sites)
    if start == "nine":
        trials = [Population(problem, rng.random(shape) < share, rng) for share in DENSITIES]
        for number, trial in enumerate(trials, start=1):
            part = time_limit.part(0.1, genetic_start(number, len(trials)))
            trial.evolve(generations // TRIAL_SHARE, mutation, part)
        best = max(trials, key=lambda trial: trial.history[-1])
    elif start == "fixed":
        best = Population(problem, rng.random(shape) < density, rng)
    else:
        # Section 4 draws a density for each bit, which is a density of one half in effect.
        # Section 5 reports nearly empty and nearly full individuals, which needs one for each.
        densities = rng.integers(1, 1000, size=(population, 1)) / 1000
        best = Population(problem, rng.random(shape) < densities, rng)
    best.evolve(generations + 1 - len(best.history), mutation, time_limit)
    return best.bits[0], best.history
