"""Solves many plans in one go: any list of runs, or a sweep of one setting over some values.

`solve_runs` is the one mechanism. The public `sweep`, the paper's experiment and the dashboard
differ only in how they make their list of runs.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import fields, replace
from threading import Event
from typing import Any, NamedTuple

from stoploc.base.errors import InputError, NoPlanError
from stoploc.base.notes import Note, is_a, note, worded
from stoploc.base.setting import Number
from stoploc.base.wording import Wording
from stoploc.inputs.network import closure_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.vehicle import Vehicle
from stoploc.models import model_class
from stoploc.optimize.time_limit import TimeLimit
from stoploc.optimize.workers.runs import Workers, check_workers, side_by_side
from stoploc.results.plan import Plan
from stoploc.results.solving import solve

# The settings of a problem that can be swept. A model's own numbers can be swept too.
SETTINGS = ("radius", *(field.name for field in fields(Vehicle)))
GRACE = 10.0  # s that workers have to hand in their best plans so far, once cancelled


class Run(NamedTuple):
    """One call of `solve`: a problem, a model's name, and the keyword arguments.

    If no plan exists, a `required` run raises `NoPlanError`, and any other has None as its result.
    """

    problem: Problem
    model: str
    options: Mapping[str, Any]
    required: bool = False


@note()
def solving_plan(say: Wording, number: int, plans: int, doing: str) -> str:
    return f"Plan {number} of {plans}. {worded(doing, say)}".strip()


@note()
def plans_done(say: Wording, done: int, plans: int) -> str:
    return f"Plan {done} of {plans} is done"


def share_done(line: str) -> float:
    """Return the share of the runs that are done, from 0 to 1, by a line of their progress.

    It is 0 for a line that does not count runs.
    """
    if not (isinstance(line, Note) and is_a(line, solving_plan, plans_done)):
        return 0.0
    done = line.values["done"] if is_a(line, plans_done) else line.values["number"] - 1
    return float(done / line.values["plans"])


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
    """Solve one model for each of several values of one setting.

    Parameters
    ----------
    problem
        The data and all other settings, which are the same for every plan.
    model
        The model's name, as `solve` takes it.
    setting
        "radius" (m), "speed" (km/h), "acceleration" or "deceleration" (m/s²), "dwell" (s), or a
        number that the model takes, such as "k".
    values
        The values of that setting, in its unit.
    executor
        Solves the plans side by side. A plan that it has begun is not broken off by `cancel`.
    workers
        In place of an executor: a number of processes, or a Dask scheduler's address. They get
        the data once, and heed `cancel` within a plan.
    progress
        Is called with a line of text as the sweep goes on.
    cancel
        Once this is set, no further plan is begun.
    **options
        Go to `solve`, so a `time_limit` in seconds holds for each plan.

    Returns
    -------
    list of Plan or None
        A plan for each value, in order. The entry is None where no plan exists, or none was begun
        before `cancel` was set.

    Raises
    ------
    InputError
        If there is no such setting, or a value is out of its range.

    Examples
    --------
    >>> import stoploc
    >>> problem = stoploc.load_sample("regional-rail")
    >>> plans = stoploc.sweep(problem, "access", "k", [1, 3])
    >>> [len(plan.stops) for plan in plans]
    [1, 3]
    """
    offered = model_class(model).options()
    known = (*SETTINGS, *(name for name in offered if isinstance(offered[name], Number)))
    if setting not in known:
        raise InputError(f"There is no setting {setting!r} to sweep. Use {', '.join(known)}.")
    runs = [with_setting(Run(problem, model, options), setting, value) for value in values]
    return solve_runs(runs, progress, cancel, executor=executor, workers=workers)


def with_setting(run: Run, setting: str, value: float) -> Run:
    """Return the run with another value for the radius, a field of the vehicle, or an option."""
    if setting not in SETTINGS:
        return run._replace(options={**run.options, setting: value})
    if setting == "radius":
        return run._replace(problem=replace(run.problem, radius=value))
    vehicle = replace(run.problem.vehicle, **{setting: value})
    return run._replace(problem=replace(run.problem, vehicle=vehicle))


def solve_runs(
    runs: Sequence[Run],
    progress: Callable[[str], None] | None = None,
    cancel: Event | None = None,
    *,
    executor: Executor | None = None,
    workers: Workers = 1,
) -> list[Plan | None]:
    """Return each run's plan, solved one after another, on an `executor`, or by `workers`.

    The entry is None where no plan exists, or none was begun before `cancel` was set.
    """
    if workers != 1:
        if executor:
            raise InputError("Give either an executor or workers, not both.")
        return _by_workers(runs, workers, TimeLimit(progress=progress, cancel=cancel))
    progress, cancel = progress or (lambda line: None), cancel or Event()
    if executor:
        return _on_executor(runs, executor, progress, cancel)
    return _in_turn(runs, progress, cancel)


def _in_turn(
    runs: Sequence[Run], progress: Callable[[str], None], cancel: Event
) -> list[Plan | None]:
    plans: list[Plan | None] = []

    def report(doing: str = "") -> None:
        progress(solving_plan(len(plans) + 1, len(runs), doing))

    for run in runs:
        report()
        plans.append(None if cancel.is_set() else _plan_of(run, progress=report, cancel=cancel))
    return plans


def _on_executor(
    runs: Sequence[Run], executor: Executor, progress: Callable[[str], None], cancel: Event
) -> list[Plan | None]:
    futures = [executor.submit(_plan_of, run) for run in runs]
    try:
        for done, future in enumerate(as_completed(futures), start=1):
            future.result()
            progress(plans_done(done, len(futures)))
            if cancel.is_set():
                break
    finally:
        for future in futures:
            future.cancel()
    plans = [None if future.cancelled() else future.result() for future in futures]
    # Plans from other processes come with a copy of the data each: share ours again.
    return [
        replace(plan, problem=run.problem)
        if plan and not closure_of(plan.problem.network).closed
        else plan
        for plan, run in zip(plans, runs, strict=True)
    ]


def _by_workers(runs: Sequence[Run], workers: Workers, time_limit: TimeLimit) -> list[Plan | None]:
    """Solve the runs in other processes, each of which is sent the large parts only once."""
    check_workers(workers)
    large_parts = {
        id(part): part
        for problem in (run.problem for run in runs)
        for part in (problem.network, problem.demand, problem.distance, problem.rules)
    }
    shared = tuple(large_parts.values())
    return side_by_side(
        workers, _plan_in_worker, runs, shared, time_limit, noun="plans", grace=GRACE
    )


def _plan_in_worker(run: Run, _seconds_left: float, cancel: Event) -> Plan | None:
    return _plan_of(run, cancel=cancel)


def _plan_of(run: Run, **watching: Any) -> Plan | None:
    """Solve one run. `watching` holds the `progress` and `cancel` of `solve`, if there are any."""
    try:
        return solve(run.problem, run.model, **run.options, **watching)
    except NoPlanError:
        if run.required:
            raise
        return None
