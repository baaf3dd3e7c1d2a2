"""Runs a model, and holds what it claims against the evaluator."""

import math
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from threading import Event
from typing import Any

from stoploc.base.errors import InputError, NoPlanError, check_number
from stoploc.evaluation.caveats import plan_notes
from stoploc.evaluation.conflicts import broken_rules, left_out_sentence
from stoploc.evaluation.evaluator import evaluate, missed
from stoploc.evaluation.units import in_unit
from stoploc.inputs.demand import NO_DEMAND
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order
from stoploc.models import model_named
from stoploc.models.common.model import Model
from stoploc.models.common.solution import Solution
from stoploc.optimize.solver.milp import check_solver
from stoploc.optimize.time_limit import TimeLimit
from stoploc.optimize.workers.runs import Workers, check_workers
from stoploc.results.plan import Plan, with_doubts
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
    """Plan stops with `model`. Its `options` are its flags: see `stoploc solve --help`.

    After `time_limit` seconds (None for no limit), or once `cancel` is set, the best plan so far
    is returned with its gap. `solver` names another that PuLP finds, such as CBC, GLPK or
    Gurobi. `progress` is called with a line of text a few times a second. `workers` is a
    number of processes or a Dask scheduler's address, for the trials of `firmness`.
    """
    check_workers(workers)
    spec = model_named(model, {**options, "seed": seed})
    if time_limit is not None and time_limit != math.inf:
        check_number("time limit (s)", time_limit)
    check_solver(solver)
    limit = TimeLimit(time_limit, solver=solver, progress=progress, cancel=cancel, workers=workers)
    return solve_within(problem, spec, limit, Stops())


def solve_within(problem: Problem, spec: Model, limit: TimeLimit, start: Stops) -> Plan:
    """The search may begin at `start`, an earlier plan's stops on the same track."""
    began, model = time.perf_counter(), spec.name
    if spec.needs_demand and not len(problem.demand):
        raise InputError(NO_DEMAND)
    problem = spec.measuring(problem)
    spec.check_pins(problem)
    distance = distance_of(problem)
    if distance.nodes is not None:
        evaluate(problem)  # says so if no street leads to the track
    if len(start):
        solution = spec.solve_from(problem, limit, _within_rules(problem, start))
    else:
        solution = spec.solve(problem, limit)
    problem = replace(problem, network=solution.network or problem.network)
    stops = in_track_order(solution.stops, allowed_track_of(problem).pinned)
    figures = evaluate(problem, stops)
    left_out = spec.covers_all and len(missed(problem, figures)) > 0
    faults = broken_rules(problem, stops, figures)
    faults += ["It leaves people out."] * (left_out and not allowed_track_of(problem).restricts)
    if faults:
        raise RuntimeError(f"The {model} model's plan does not keep to its task. {faults[0]}")
    solution = replace(solution, proved=solution.proved and not left_out)
    why = left_out_sentence(problem, stops, figures, solution.certain) if left_out else ""
    remarks = tuple(in_unit(own, problem.demand) for own in (why,) * left_out + solution.notes)
    plan = Plan(
        problem=problem,
        model=model,
        options=asdict(spec),
        stops=stops,
        status="optimal" if solution.proved else "feasible",
        bound=_checked_bound(spec, solution, spec.objective(problem, figures)),
        candidates=solution.candidates,
        solve_seconds=time.perf_counter() - began,
        front=solution.front,
        closings=solution.closings,
        history=solution.history,
        gains=solution.gains,
        firmness=solution.firmness,
        notes=remarks + plan_notes(problem, figures),
        _front_stops=solution.front_stops,
    )
    vars(plan)["figures"] = figures  # already measured
    plan = with_doubts(plan)
    if left_out:
        error = NoPlanError(why)
        error.plan = plan
        raise error
    return plan


def _within_rules(problem: Problem, stops: Stops) -> Stops:
    room = allowed_track_of(problem)
    stops = in_track_order(stops[room.allows(stops) & (room.pin_of(stops) < 0)])
    return stops[room.spacing.thinned(stops)]


def _checked_bound(model: Model, solution: Solution, objective: float) -> float:
    """The bound to report. A claim that the evaluator contradicts is a fault, never a plan."""
    shortfall = (solution.bound - objective) * (1 if model.maximize else -1)
    tolerance = 1e-6 * abs(objective) + 1e-3
    if solution.proved and shortfall > tolerance:
        raise RuntimeError(f"The {model.name} model's plan does not measure as it claims.")
    return float(objective if solution.proved or shortfall < 0 else solution.bound)
