"""Runs a model, and holds what it claims against the evaluator."""

import math
import time
from collections.abc import Callable
from dataclasses import asdict
from threading import Event
from typing import Any

from stoploc.errors import InputError, check_number
from stoploc.evaluation import NOT_COVERED, Evaluation, evaluate
from stoploc.models import MODELS, Model, model_named
from stoploc.models.solution import Options, Solution
from stoploc.optimize.budget import Budget
from stoploc.optimize.milp import check_solver
from stoploc.plan import Plan
from stoploc.problem import Problem
from stoploc.stops import in_track_order

TIME_LIMIT = 300.0  # s


def solve(
    problem: Problem,
    model: str,
    *,
    time_limit: float | None = TIME_LIMIT,
    seed: int = 0,
    solver: str = "HiGHS",
    progress: Callable[[str], None] | None = None,
    cancel: Event | None = None,
    **options: Any,
) -> Plan:
    """Plan new stops with `model`: covering, travel-time, bicriteria, access or saved-time.

    `options` are the model's own: `k` or `share` for bicriteria (neither gives the whole front),
    `k` for access, and for saved-time `method`, `start`, `population`, `generations` and
    `mutation`. After `time_limit` seconds (None for no limit), or once `cancel` is set, the best
    plan so far is returned with its gap. `solver` is a PuLP solver's name. `progress` is called
    with a line of text a few times a second.
    """
    began = time.perf_counter()
    spec = model_named(model)
    checked = _options(spec, options, seed)
    if time_limit is not None and time_limit != math.inf:
        check_number("time limit (s)", time_limit)
    check_solver(solver)
    budget = Budget(time_limit, solver=solver, progress=progress, cancel=cancel)
    solution = spec.solve(problem, checked, budget)
    stops = in_track_order(solution.stops)
    figures = evaluate(problem, stops)
    bound = _checked_bound(spec, problem, solution, figures)
    plan = Plan(
        problem=problem,
        model=model,
        options={k: v for k, v in asdict(checked).items() if k in (*spec.options, "seed")},
        stops=stops,
        status="optimal" if solution.proved else "feasible",
        bound=bound,
        candidates=solution.candidates,
        solve_seconds=time.perf_counter() - began,
        front=solution.front,
        history=solution.history,
        notes=solution.notes,
        _front_stops=solution.front_stops,
    )
    vars(plan)["figures"] = figures  # already measured
    return plan


def _options(model: Model, options: dict[str, Any], seed: int) -> Options:
    given = {name: value for name, value in options.items() if value is not None}
    for name in sorted(given.keys() - set(model.options)):
        users = [other.name for other in MODELS.values() if name in other.options]
        remedy = f"It is for {' and '.join(users)}." if users else "Check its spelling."
        raise InputError(f"The {model.name} model has no option {name!r}. {remedy}")
    return Options(seed=seed, **given)


def _checked_bound(
    model: Model, problem: Problem, solution: Solution, figures: Evaluation
) -> float:
    """The bound to report. A claim that the evaluator contradicts is a fault, never a plan."""
    objective = model.objective(figures)
    shortfall = (solution.bound - objective) * (1 if model.maximize else -1)
    tolerance = 1e-6 * abs(objective) + 1e-3
    missed = (figures.state == NOT_COVERED) & (problem.demand.weights > 0)
    if (model.covers_all and missed.any()) or (solution.proved and shortfall > tolerance):
        raise RuntimeError(f"The {model.name} model's plan does not measure as it claims.")
    return float(objective if solution.proved or shortfall < 0 else solution.bound)
