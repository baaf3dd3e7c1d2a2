"""Solves for a page: with progress and a way to stop, and only when something has changed."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from stoploc.base.errors import StopLocError
from stoploc.project.drafting import Drafting
from stoploc.project.work import Request, remeasured
from stoploc.results.plan import Plan
from stoploc.ui import session
from stoploc.ui.jobs import Job, Task
from stoploc.ui.slot import Slot

QUICK = 0.6  # s: an answer that comes sooner needs no progress bar
GLANCE = 0.02  # s between two looks for a draft


Bar = Callable[[Job], tuple[float, str]]  # the share that is done, and the words beside it


def result_of(slot: Any, key: Any, task: Task, bar: Bar, *, early: bool = False) -> Any:
    """The task's result, kept under `key`. Meanwhile `slot` shows its `bar`.

    If `early`, a draft may come in its place.
    """
    work = session.current()
    while key not in work.results:
        job: Job | None = st.session_state.get("job")
        if job is None or job.key != key or job.abandoned:
            job = st.session_state["job"] = Job(key, task, job)
        enough = partial(_draft_of, job) if early else lambda: None
        if not _ended(job, job.began + QUICK - time.monotonic(), enough) and not enough():
            _watch(slot, job, bar, enough, "first")
        if not job.wait(0):
            if draft := enough():
                job.look_away()
                return draft
        elif not job.abandoned:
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


def _draft_of(job: Job) -> Plan | None:
    """None once the job is told to stop, since its result is then near."""
    return job.task.draft if isinstance(job.task, Drafting) and not job.cancel.is_set() else None


def _ended(job: Job, seconds: float, enough: Callable[[], object]) -> bool:
    """Whether the job ends within `seconds`, and before `enough` says so."""
    end = time.monotonic() + seconds
    while not job.wait(min(GLANCE, max(end - time.monotonic(), 0))):
        if enough() or time.monotonic() >= end:
            return False
    return True


def _watch(slot: Any, job: Job, bar: Bar, enough: Callable[[], object], place: str) -> None:
    row = slot.container(horizontal=True, vertical_alignment="bottom")
    shown, key = row.empty(), f"stop_{place}_{id(job)}"
    about = "Ends the search, and keeps the best that was found."
    row.button("Stop", icon=":material/stop:", key=key, help=about, on_click=_stop, args=(job,))
    while True:
        share, words = bar(job)
        # Streamlit ends a stale run at such a call; the next one then replaces the job.
        shown.progress(min(share, 1.0), "Stopping" if job.cancel.is_set() else words)
        if _ended(job, 0.2, enough) or enough():
            break
    slot.empty()


def _stop(job: Job) -> None:
    st.session_state["stopped"] = job.key
    job.cancel.set()


def _clock(request: Request, line: str = "") -> Bar:
    def bar(job: Job) -> tuple[float, str]:
        spent, limit = time.monotonic() - job.began, request.time_limit
        if spent > limit:
            return 1.0, "Measuring the plan"
        return spent / limit, f"{line or job.line} ({spent:.0f} s of at most {limit:g} s)"

    return bar


class Search:
    """Lets a page show a long solve's best plan so far. The page must `watch` it afterwards.

    Until there is one, the progress lies over the last answer, so that the map does not move.
    `first` is called before that.
    """

    def __init__(self, first: Callable[[], object] = lambda: None) -> None:
        with st.container(key="searching"):
            self.over = Slot(first)
        self.shown: tuple[Request, Plan] | None = None

    @property
    def goes_on(self) -> bool:
        return self.shown is not None

    def watch(self, slot: Any) -> None:
        """If it goes on, show its progress in `slot`, and run the page again when there is news.

        Tables and downloads belong after this call, in one container, whose place it takes.
        """
        if self.shown:
            (request, draft), job = self.shown, st.session_state["job"]
            st.caption("The tables and downloads come when the search ends, or when you stop it.")
            # The long solve's own lines would give another gap than the draft's.
            bar = _clock(request, "Still searching for a better plan, and for a proof")
            _watch(slot, job, bar, lambda: job.task.draft is not draft, "later")
            st.rerun()


def planning(slot: Any, request: Request, search: Search | None = None, doing: str = "") -> Plan:
    """Solve with a progress bar in `slot`, which the caller may then fill with the answer."""
    work, name = session.current(), request.model.name
    task: Task = Drafting(request, work.latest.get(name)) if search else request.solve
    place = search.over if search else slot
    found = result_of(place, request.key, task, _clock(request, doing), early=bool(search))
    plan = remeasured(found, request.problem)
    if search:
        work.latest[name] = request, plan
    if search and request.key not in work.results:
        search.shown = request, found
    else:
        work.remember(request.key, plan)
    return plan


def was_stopped(request: Request) -> bool:
    """Whether the planner ended this search, and so wants no other in its place."""
    return bool(st.session_state.get("stopped") == request.key)


def planning_many(slot: Any, key: Any, task: Task) -> Any:
    """The same for a task whose lines of progress begin "Plan 3 of 9"."""

    def bar(job: Job) -> tuple[float, str]:
        words = job.line.replace(".", " ").split()
        share = (int(words[1]) - 1) / int(words[3]) if words[0] == "Plan" else 0.0
        return share, f"{job.line} ({time.monotonic() - job.began:.0f} s)"

    return result_of(slot, key, task, bar)
