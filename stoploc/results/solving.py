"""Runs a model, and holds what it claims against the evaluator."""

import math
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from threading import Event
from typing import Any

from stoploc.base.errors import InputError, NoPlanError, check_number
from stoploc.base.notes import counting
from stoploc.evaluation.caveats import plan_notes
from stoploc.evaluation.conflicts import broken_rules, left_out_sentence
from stoploc.evaluation.evaluator import Evaluation, evaluate, missed
from stoploc.inputs.demand import NO_DEMAND
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order
from stoploc.models import model_named
from stoploc.models.common.model import Model
from stoploc.models.common.solution import Solution
from stoploc.optimize.solver.milp import check_solver
from stoploc.optimize.time_limit import TimeLimit
from stoploc.optimize.workers.runs import Workers, check_workers
from stoploc.results.plan import Plan, gap_between, with_doubts, with_figures
from stoploc.track.buildable import allowed_track_of
from stoploc.track.distances import distance_of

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
    workers: Workers = 1,
    **options: Any,
) -> Plan:
    """Plan stops with one of the models.

    Parameters
    ----------
    problem
        The network, the demand, the settings and the planner's rules.
    model
        The model's name, such as "covering", "travel-time", "bicriteria", "access", "saved-time",
        "thin-out" or "balance". `stoploc solve --help` lists all.
    time_limit
        The seconds after which the best plan so far is returned with its gap. None sets no limit.
    seed
        The seed of the searches that use random numbers. The same seed gives the same plan.
    solver
        The solver of integer programs: "HiGHS", or another that PuLP finds, such as CBC or Gurobi.
    progress
        A function that is called with a line of text, a few times a second at most.
    cancel
        An event that ends the search once it is set, as the time limit does.
    workers
        A number of processes, or a Dask scheduler's address, for the trials of `firmness`.
    **options
        The model's own options, which are named as its flags are: `k=5` for `--k 5`.

    Returns
    -------
    Plan
        The stops, their figures, and what is proved of them.

    Raises
    ------
    InputError
        If the model, an option or the data cannot be used.
    NoPlanError
        If no plan does what was asked.

    Examples
    --------
    >>> import stoploc
    >>> network = stoploc.Network([[(0, 0), (4000, 0)]])
    >>> demand = stoploc.Demand([(1000, 300), (3000, 300)], weights=[70, 30])
    >>> plan = stoploc.solve(stoploc.Problem(network, demand, radius=500), "bicriteria", k=1)
    >>> plan.status, plan.figures.covered_weight
    ('optimal', 70.0)
    """
    check_workers(workers)
    chosen = model_named(model, {**options, "seed": seed})
    if time_limit is not None and time_limit != math.inf:
        check_number("time limit (s)", time_limit)
    check_solver(solver)
    limit = TimeLimit(time_limit, solver=solver, progress=progress, cancel=cancel, workers=workers)
    return solve_within(problem, chosen, limit, Stops())


def solve_within(problem: Problem, model: Model, time_limit: TimeLimit, start: Stops) -> Plan:
    """Solve a model, perhaps beginning at `start`, an earlier plan's stops on the same track."""
    began = time.perf_counter()
    if model.needs_demand and not len(problem.demand):
        raise InputError(NO_DEMAND)
    problem = model.measuring(problem)
    model.check_pins(problem)
    if distance_of(problem).nodes is not None:
        evaluate(problem)  # says so if no street leads to the track
    if len(start):
        solution = model.solve_from(problem, time_limit, _within_rules(problem, start))
    else:
        solution = model.solve(problem, time_limit)
    problem = replace(problem, network=solution.network or problem.network)
    stops = in_track_order(solution.stops, allowed_track_of(problem).pinned)
    figures = evaluate(problem, stops)
    leaves_out = model.covers_all and len(missed(problem, figures)) > 0
    _check_keeps_to_task(model, problem, stops, figures, leaves_out)
    objective = model.objective(problem, figures)
    attains_bound = model.bound_settles and gap_between(objective, solution.bound) == 0
    solution = replace(solution, proved=(solution.proved or attains_bound) and not leaves_out)
    notes = [*solution.notes, *plan_notes(problem, figures)]
    if leaves_out:
        notes.insert(0, left_out_sentence(problem, stops, figures, solution.certain))
    notes = [counting(note, problem.demand.unit) for note in notes]
    plan = Plan(
        problem=problem,
        model=model.name,
        options=asdict(model),
        stops=stops,
        status="optimal" if solution.proved else "feasible",
        bound=_checked_bound(model, solution, objective),
        candidates=solution.candidates,
        solve_seconds=time.perf_counter() - began,
        front=solution.front,
        closings=solution.closings,
        history=solution.history,
        gains=solution.gains,
        firmness=solution.firmness,
        notes=tuple(notes),
        _front_stops=solution.front_stops,
    )
    plan = with_doubts(with_figures(plan, figures))
    if leaves_out:
        error = NoPlanError(notes[0])
        error.plan = plan
        raise error
    return plan


def _within_rules(problem: Problem, stops: Stops) -> Stops:
    """Return those of an earlier plan's stops that are not pinned, and keep to the rules."""
    allowed = allowed_track_of(problem)
    stops = in_track_order(stops[allowed.allows(stops) & (allowed.pin_of(stops) < 0)])
    return stops[allowed.spacing.thinned(stops)]


def _check_keeps_to_task(
    model: Model, problem: Problem, stops: Stops, figures: Evaluation, leaves_out: bool
) -> None:
    """Raise if a model broke a rule, or left people out though no rule made it do so."""
    faults = list(broken_rules(problem, stops, figures))
    if leaves_out and not allowed_track_of(problem).restricts:
        faults.append("It leaves people out.")
    if faults:
        raise RuntimeError(f"The {model.name} model's plan does not keep to its task. {faults[0]}")


def _checked_bound(model: Model, solution: Solution, objective: float) -> float:
    """Return the bound to report. A claim that the evaluator contradicts is a fault, not a plan."""
    shortfall = solution.bound - objective if model.maximize else objective - solution.bound
    tolerance = 1e-6 * abs(objective) + 1e-3
    if solution.proved and shortfall > tolerance:
        raise RuntimeError(f"The {model.name} model's plan does not measure as it claims.")
    return float(objective if solution.proved or shortfall < 0 else solution.bound)
