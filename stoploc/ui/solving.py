"""Solves for a page: with progress, and only when something that matters has changed."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from stoploc.models import MODELS
from stoploc.plan import Plan
from stoploc.problem import Problem
from stoploc.solving import solve
from stoploc.ui import session

MOST_PLANS = 40


def remember(store: dict[Any, Any], key: Any, value: Any, most: int) -> None:
    """Keep the `most` entries that were used last."""
    store.pop(key, None)
    store[key] = value
    for old in list(store)[:-most]:
        del store[old]


def plan_for(
    problem: Problem,
    model: str,
    progress: Callable[[str], None],
    time_limit: float | None = None,
    **options: Any,
) -> Plan:
    visitor = session.current()
    limit, seed = time_limit or visitor.values["time_limit"], visitor.values["seed"]
    reads = tuple(getattr(problem, name) for name in MODELS[model].reads)
    key = (problem.network, problem.demand, model, reads, tuple(options.items()), limit, seed)
    plan = visitor.plans.get(key)
    if plan is None:
        plan = solve(problem, model, time_limit=limit, seed=seed, progress=progress, **options)
    elif plan.problem != problem:
        plan = replace(plan, problem=problem)  # the same stops, measured anew
    remember(visitor.plans, key, plan, MOST_PLANS)
    return plan


def planning(slot: Any, problem: Problem, model: str, **options: Any) -> Plan:
    """Solve with a progress bar in `slot`, which the caller then fills with the answer."""
    began, limit = time.monotonic(), session.current().values["time_limit"]

    def show(line: str) -> None:
        # Streamlit ends a stale run at such a call, so moving a slider does not pile up work.
        spent = time.monotonic() - began
        slot.progress(min(spent / limit, 1.0), f"{line} ({spent:.0f} s of at most {limit:g} s)")

    return plan_for(problem, model, show, **options)
