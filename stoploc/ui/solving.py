"""Solves for a page: with progress and a way to stop, and only when something has changed."""

import time
from collections.abc import Callable
from typing import Any

import streamlit as st

from stoploc.base.errors import StopLocError
from stoploc.project.work import Request, remeasured
from stoploc.results.plan import Plan
from stoploc.ui import session
from stoploc.ui.jobs import Job, Task

QUICK = 0.6  # s: an answer that comes sooner needs no progress bar


def result_of(
    slot: Any, key: Any, task: Task, share: Callable[[Job], float], note: str = ""
) -> Any:
    """The task's result, kept under `key`. Meanwhile `slot` shows the `share` that is done."""
    work = session.current()
    while key not in work.results:
        job: Job | None = st.session_state.get("job")
        if job is None or job.key != key or job.abandoned:
            job = st.session_state["job"] = Job(key, task, job)
        if not job.wait(max(job.began + QUICK - time.monotonic(), 0)):
            _watch(slot, job, share, note)
        if not job.abandoned:
            del st.session_state["job"]
            try:
                work.remember(key, job.result())
            except StopLocError as error:
                work.remember(key, error)
    result = work.results[key]
    work.remember(key, result)
    if isinstance(result, StopLocError):
        raise result.with_traceback(None)
    return result


def _watch(slot: Any, job: Job, share: Callable[[Job], float], note: str) -> None:
    row = slot.container(horizontal=True, vertical_alignment="bottom")
    bar = row.empty()
    about = "Ends the search, and keeps the best that was found."
    row.button(
        "Stop", icon=":material/stop:", key=f"stop_{id(job)}", help=about, on_click=job.cancel.set
    )
    while True:
        # Streamlit ends a stale run at such a call; the next one then replaces the job.
        line = "Stopping" if job.cancel.is_set() else job.line
        bar.progress(min(share(job), 1.0), f"{line} ({time.monotonic() - job.began:.0f} s{note})")
        if job.wait(0.2):
            break
    slot.empty()


def planning(slot: Any, request: Request) -> Plan:
    """Solve with a progress bar in `slot`, which the caller may then fill with the answer."""
    limit = request.time_limit

    def share(job: Job) -> float:
        return float((time.monotonic() - job.began) / limit)

    found = result_of(slot, request.key, request.solve, share, f" of at most {limit:g} s")
    plan = remeasured(found, request.problem)
    session.current().remember(request.key, plan)
    return plan


def planning_many(slot: Any, key: Any, task: Task) -> Any:
    """The same for a task whose lines of progress begin "Plan 3 of 9"."""

    def share(job: Job) -> float:
        words = job.line.replace(".", " ").split()
        return (int(words[1]) - 1) / int(words[3]) if words[0] == "Plan" else 0.0

    return result_of(slot, key, task, share)
