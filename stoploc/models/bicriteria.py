"""Bicriteria (BSL): the most weight covered for each number of new stops."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from stoploc.arrays import Floats, Ints
from stoploc.candidates import open_points
from stoploc.errors import NoPlanError
from stoploc.evaluation import evaluate
from stoploc.models.solution import FrontPoint, Options, Solution
from stoploc.optimize import max_cover
from stoploc.optimize.budget import Budget
from stoploc.optimize.fronts import Front, is_quick, whole_front
from stoploc.optimize.max_cover import ROUNDING
from stoploc.phrases import count
from stoploc.problem import Problem
from stoploc.sliding import settle
from stoploc.stops import Stops
from stoploc.stretches import Stretches


@dataclass(frozen=True)
class _FrontStops:
    """The settled plan of any point of a front, made when it is asked for."""

    problem: Problem
    points: Ints
    stretches: Stretches
    places: Stops
    front: Front

    def __call__(self, k: int) -> Stops:
        stops = self.places[self.front.columns(k)]
        return settle(self.problem, stops, self.points, self.stretches, Budget())


def solve_bicriteria(problem: Problem, options: Options, budget: Budget) -> Solution:
    today = evaluate(problem)
    points, stretches = open_points(problem)
    places, weights = stretches.overlaps(), problem.demand.weights[points]
    target = None
    if options.share is not None:
        _check_share(options.share, (today.covered_weight + weights.sum()) / today.total_weight)
        wanted = options.share * today.total_weight * (1 - 2 * ROUNDING)
        target = min(wanted - today.covered_weight, weights.sum() * (1 - ROUNDING))
    search = budget.part(0.95)
    matrix = stretches.matrix(places, len(points))
    matrix, weights, kept = max_cover.simplify(matrix, weights, search.part(0.5))

    if options.k is None and target is None:
        front = whole_front(matrix, weights, search)
        plans = _FrontStops(problem, points, stretches, places[kept], front)
        listed = _front_points(front, today.covered_weight)
        return Solution(
            stops=plans(len(listed) - 1),
            bound=listed[-1].bound,
            proved=all(point.proved for point in listed),
            front=listed,
            front_stops=plans,
        )

    chosen, bound, fewest = _one_end(matrix, weights, options.k, target, search)
    reached = max_cover.covered_weight(matrix, weights, chosen) >= bound * (1 - ROUNDING)
    doubt = (
        f"It is not proved that fewer stops cannot do; it takes at least {count(fewest, 'stop')}."
    )
    return Solution(
        stops=settle(problem, places[kept[chosen]], points, stretches, budget),
        bound=today.covered_weight + bound,
        proved=reached and fewest >= len(chosen),
        notes=(doubt,) if fewest < len(chosen) else (),
    )


def _check_share(share: float, most: float) -> None:
    if share > most * (1 + ROUNDING):
        raise NoPlanError(
            f"No plan covers {share * 100:g}% of the demand: only {np.floor(most * 1000) / 10:g}% "
            "is within the radius of the track. Ask for less, or raise the radius."
        )


def _front_points(front: Front, covered: float) -> tuple[FrontPoint, ...]:
    bounds = np.where(front.bounds <= front.values * (1 + ROUNDING), front.values, front.bounds)
    pairs = zip((covered + front.values).tolist(), (covered + bounds).tolist(), strict=True)
    return tuple(FrontPoint(k, value, bound) for k, (value, bound) in enumerate(pairs))


def _one_end(
    matrix: csr_array, weights: Floats, k: int | None, target: float | None, budget: Budget
) -> tuple[Ints, float, int]:
    """Columns for at most `k`, or else the fewest for `target`.

    Also returns a bound on the weight of so many, and the least number that can do.
    """
    if k == 0 or (target is not None and target <= 0):
        return np.zeros(0, dtype=int), 0.0, 0
    if is_quick(matrix):
        front = whole_front(matrix, weights, budget)
        if target is None:
            k = fewest = min(k or 0, len(front.values) - 1)
        else:
            k, fewest = (int(np.searchsorted(w, target)) for w in (front.values, front.bounds))
        return front.columns(k), float(front.bounds[k]), fewest
    if target is None:
        chosen, bound = max_cover.best_at_most(matrix, weights, k or 0, budget)
        return chosen, bound, len(chosen)
    start, fewest = max_cover.fewest_reaching(matrix, weights, target, budget.part(0.6))
    # Lemma 1: among the plans of that size, only the one that covers most is efficient.
    return *max_cover.best_at_most(matrix, weights, len(start), budget, start), fewest
