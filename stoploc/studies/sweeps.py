"""What-if sweeps: one model's plans as one setting changes."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor, as_completed
from dataclasses import fields, replace
from threading import Event
from typing import Any

from stoploc.base.errors import InputError, NoPlanError
from stoploc.base.setting import Number
from stoploc.inputs.network import closure_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.vehicle import Vehicle
from stoploc.models import model_class
from stoploc.optimize.time_limit import TimeLimit
from stoploc.optimize.workers.runs import Workers, check_workers, side_by_side
from stoploc.results.plan import Plan
from stoploc.results.solving import solve

SETTINGS = ("radius", *(field.name for field in fields(Vehicle)))
GRACE = 10.0  # s that workers have to hand in their best plans so far, once cancelled

Run = tuple[Problem, str, dict[str, Any]]


def sweep(
    problem: Problem,
    model: str,
    setting: str,
    values: Iterable[float],
    *,
    executor: Executor | None = None,
    workers: Workers = 1,
    progress: Callable[[str], None] | None = None,
    cancel: Event | None = None,
    **options: Any,
) -> list[Plan | None]:
    """A plan for each of the `values` of one setting.

    That is radius, speed, acceleration, deceleration, dwell, or a number that the model takes,
    such as k.

    `options` go to `solve`, so a time limit holds for each plan. An `executor` solves them side by
    side, and so do `workers`: a number of processes, or a Dask scheduler's address. These get the
    data once, and heed `cancel` within a plan. The entry is None where no plan exists, or none was
    begun before `cancel` was set.
    """
    offered = model_class(model).options()
    known = (*SETTINGS, *(name for name in offered if isinstance(offered[name], Number)))
    if setting not in known:
        raise InputError(f"There is no setting {setting!r} to sweep. Use {', '.join(known)}.")
    cases = [_case(problem, options, setting, value) for value in values]
    runs = [(case, model, own) for case, own in cases]
    if workers != 1:
        if executor:
            raise InputError("Give either an executor or workers, not both.")
        check_workers(workers)
        shared = problem.network, problem.demand, problem.distance, problem.rules
        time_limit = TimeLimit(progress=progress, cancel=cancel)
        return side_by_side(
            workers, _plan_apart, runs, shared, time_limit, noun="plans", grace=GRACE
        )
    if executor is None:
        return solve_each(runs, progress, cancel)
    futures = [executor.submit(_plan, *run) for run in runs]
    try:
        for done, future in enumerate(as_completed(futures), start=1):
            future.result()
            if progress:
                progress(f"Plan {done} of {len(futures)} is done")
            if cancel and cancel.is_set():
                break
    finally:
        for future in futures:
            future.cancel()
    plans = [None if future.cancelled() else future.result() for future in futures]
    # Plans from other processes come with a copy of the data each: share ours again.
    return [
        replace(plan, problem=case)
        if plan and not closure_of(plan.problem.network).closed
        else plan
        for plan, (case, _) in zip(plans, cases, strict=True)
    ]


def solve_each(
    runs: list[Run],
    progress: Callable[[str], None] | None,
    cancel: Event | None,
) -> list[Plan | None]:
    """Solve each (problem, model, options) in turn."""
    plans: list[Plan | None] = []

    def report(line: str = "") -> None:
        if progress:
            progress(f"Plan {len(plans) + 1} of {len(runs)}. {line}".strip())

    for problem, model, options in runs:
        report()
        watched = {**options, "progress": report, "cancel": cancel}
        plans.append(None if cancel and cancel.is_set() else _plan(problem, model, watched))
    return plans


def _case(
    problem: Problem, options: dict[str, Any], setting: str, value: float
) -> tuple[Problem, dict[str, Any]]:
    if setting not in SETTINGS:
        return problem, {**options, setting: value}
    if setting == "radius":
        return replace(problem, radius=value), options
    return replace(problem, vehicle=replace(problem.vehicle, **{setting: value})), options


def _plan_apart(run: Run, _: float, cancel: Event) -> Plan | None:
    problem, model, options = run
    return _plan(problem, model, {**options, "cancel": cancel})


def _plan(problem: Problem, model: str, options: dict[str, Any]) -> Plan | None:
    try:
        return solve(problem, model, **options)
    except NoPlanError:
        return None
