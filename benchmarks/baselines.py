"""The plain ways to do what StopLoc does, to measure it against. Each returns a line of result."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

import stoploc
from stoploc.models.saved_time import SavedTime, run_genetic
from stoploc.optimize.covers.max_cover import sided_program, simplify
from stoploc.optimize.covers.set_cover import reduced
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.candidates import grid, open_points


@dataclass(frozen=True)
class Timed:
    """How many seconds a baseline took, and its result as text."""

    seconds: float
    result: str


def timed(job: Callable[[], str]) -> Timed:
    """Run a job that returns its result as text, and time it."""
    began = time.perf_counter()
    result = job()
    return Timed(time.perf_counter() - began, result)


def papers_matrix(problem: stoploc.Problem) -> csr_array:
    """Return the covering matrix over the ends of all stretches, as the papers have it."""
    points, stretches = open_points(problem)
    return stretches.matrix(stretches.ends(), len(points))


def spopt_covering(problem: stoploc.Problem) -> Timed:
    """Time spopt's location set covering model, solved by HiGHS."""
    import pulp
    from spopt.locate import LSCP

    far = 1.0 - papers_matrix(problem).toarray()

    def job() -> str:
        model = LSCP.from_cost_matrix(far, 0.5).solve(pulp.HiGHS(msg=False), results=False)
        return f"{model.problem.objective.value():.0f} stops"

    return timed(job)


def _set_cover(matrix: csr_array, more: int) -> Timed:
    ones = np.ones(matrix.shape[1])
    rules = {"integrality": ones, "bounds": Bounds(0, 1), "options": {"mip_rel_gap": 0}}
    return timed(
        lambda: (
            f"{more + milp(ones, constraints=LinearConstraint(matrix, 1), **rules).fun:.0f} stops"
        )
    )


def sparse_covering(problem: stoploc.Problem) -> Timed:
    """Time the set covering program alone, on a matrix that is given."""
    return _set_cover(papers_matrix(problem), 0)


def reduced_covering(problem: stoploc.Problem) -> Timed:
    """Time the set covering program on the matrix that is left after our reductions."""
    forced, matrix, *_ = reduced(papers_matrix(problem), TimeLimit())
    return _set_cover(matrix, len(forced))


def one_program(problem: stoploc.Problem, k: int, *, simplified: bool = False) -> Timed:
    """Time the maximal covering program for `k` stops, perhaps after our reductions."""
    matrix, weights = papers_matrix(problem), problem.demand.weights[open_points(problem)[0]]
    if simplified:
        matrix, weights, _ = simplify(matrix, weights, TimeLimit())
    count = np.append(np.ones(matrix.shape[1]), 0 * weights)
    program = sided_program(matrix, np.append(np.zeros(matrix.shape[1]), -weights), -count, -k)
    rules = {"integrality": program.integer, "bounds": Bounds(0, 1), "options": {"mip_rel_gap": 0}}
    rows = LinearConstraint(program.matrix, program.least)
    return timed(lambda: f"{-milp(program.cost, constraints=rows, **rules).fun:,.0f} people")


def papers_program(problem: stoploc.Problem, seconds: float) -> Timed:
    """Time the travel-time paper's program, for at most so many seconds."""

    def job() -> str:
        plan = stoploc.solve(problem, "travel-time", program="paper", time_limit=seconds)
        return f"{plan.status}, gap {plan.gap:.1%}"

    return timed(job)


def genetic(problem: stoploc.Problem) -> Timed:
    """Time the saved-travel-time paper's genetic algorithm."""
    return timed(lambda: f"{run_genetic(problem, SavedTime(), TimeLimit())[1][-1]:,.0f} h")


def dense_bound(problem: stoploc.Problem, k: int, known: float, steps: int = 1500) -> Timed:
    """Time the textbook Lagrangian bound on the mean distance, over a 100 m grid."""

    def job() -> str:
        places, weights = grid(problem.network, 100), problem.demand.weights
        cost = cdist(problem.demand.xy, problem.network.locate(places.link, places.offset))
        cost *= (weights / weights.sum())[:, None]
        prices, best, step, stalled = cost.min(axis=1), 0.0, 2.0, 0
        for _ in range(steps):
            saving = np.minimum(cost - prices[:, None], 0)
            opened = np.argsort(saving.sum(axis=0))[:k]
            bound = prices.sum() + saving[:, opened].sum()
            stalled = 0 if bound > best else stalled + 1
            best, step = max(best, bound), step / 2 if stalled % 20 == 19 else step
            slope = 1 - (saving[:, opened] < 0).sum(axis=1)
            if step < 1e-3 or not slope.any():
                break
            prices = prices + step * (known - bound) / (slope @ slope) * slope
        return f"bound {best:.1f} m"

    return timed(job)
