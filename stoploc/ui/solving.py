"""Solves for a page: with progress and a way to stop, and only when something has changed."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from stoploc.base.errors import NoPlanError, StopLocError
from stoploc.base.notes import worded
from stoploc.base.wording import DASHBOARD
from stoploc.project.drafting import Drafting
from stoploc.project.variants import Variant, VariantSolver, variants_of, with_shown_plans
from stoploc.project.work import Request, remeasured
from stoploc.results.plan import Plan
from stoploc.studies.sweeps import share_done
from stoploc.ui import session
from stoploc.ui.jobs import Job, Task
from stoploc.ui.slot import Slot

QUICK = 0.6  # s: an answer that comes sooner needs no progress bar
GLANCE = 0.02  # s between two looks for a draft
SWEEP_SHARE = 0.25  # of the time limit, for each plan of a sweep


Bar = Callable[[Job], tuple[float, str]]  # the share that is done, and the words beside it


def result_of(slot: Any, key: Any, task: Task, bar: Bar, *, early: bool = False) -> Any:
    """Return the task's result, which the work remembers under `key`, or raise its error.

    While the task runs, `slot` shows its `bar`. If `early`, a draft may be returned in place of the
    result, and the task goes on.
    """
    work = session.current()
    while key not in work.results:
        job: Job | None = st.session_state.get("job")
        if job is None or job.key != key or job.abandoned:
            job = st.session_state["job"] = Job(key, task, job)
        enough = partial(_draft_of, job) if early else lambda: None
        if not _ends_within(job, job.began + QUICK - time.monotonic(), enough) and not enough():
            _show_progress(slot, job, bar, enough, "first")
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
    """Return the job's draft, if any, but not once it is told to stop: its result is then near."""
    return job.task.draft if isinstance(job.task, Drafting) and not job.cancel.is_set() else None


def _ends_within(job: Job, seconds: float, enough: Callable[[], object]) -> bool:
    """Tell whether the job ends within `seconds`. Give up once `enough` returns something."""
    end = time.monotonic() + seconds
    while not job.wait(min(GLANCE, max(end - time.monotonic(), 0))):
        if enough() or time.monotonic() >= end:
            return False
    return True


def _show_progress(slot: Any, job: Job, bar: Bar, enough: Callable[[], object], place: str) -> None:
    """Show a bar and a Stop button in `slot`, until the job ends or `enough` returns something."""
    row = slot.container(horizontal=True, vertical_alignment="bottom")
    shown, key = row.empty(), f"stop_{place}_{id(job)}"
    about = "Ends the search, and keeps the best that was found."
    row.button("Stop", icon=":material/stop:", key=key, help=about, on_click=_stop, args=(job,))
    while True:
        share, words = bar(job)
        # Streamlit ends a stale run at such a call; the next one then replaces the job.
        shown.progress(min(share, 1.0), "Stopping" if job.cancel.is_set() else words)
        if _ends_within(job, 0.2, enough) or enough():
            break
    slot.empty()


def _stop(job: Job) -> None:
    st.session_state["stopped"] = job.key
    job.cancel.set()


def _clock_bar(request: Request, line: str = "") -> Bar:
    """Return a bar that fills over the request's time limit, beside `line` or the job's own."""

    def bar(job: Job) -> tuple[float, str]:
        spent, limit = time.monotonic() - job.began, request.time_limit
        if spent > limit:
            return 1.0, "Measuring the plan"
        doing = worded(line or job.line, DASHBOARD)
        return spent / limit, f"{doing} ({spent:.0f} s of at most {limit:g} s)"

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
        """Whether the page shows a draft, while the search for a better plan goes on."""
        return self.shown is not None

    def watch(self, slot: Any) -> None:
        """If it goes on, show its progress in `slot`, and run the page again when there is news.

        Tables and downloads belong after this call, in one container, whose place it takes.
        """
        if self.shown:
            (request, draft), job = self.shown, st.session_state["job"]
            st.caption("The tables and downloads come when the search ends, or when you stop it.")
            # The long solve's own lines would give another gap than the draft's.
            bar = _clock_bar(request, "Still searching for a better plan, and for a proof")
            _show_progress(slot, job, bar, lambda: job.task.draft is not draft, "later")
            st.rerun()


def planning(slot: Any, request: Request, search: Search | None = None, doing: str = "") -> Plan:
    """Return the request's plan, with a progress bar in `slot` while it is solved.

    The caller may then fill the slot with the answer. With a `search`, the plan may be a draft.
    `doing` stands beside the bar in place of the solver's own lines.
    """
    work, name = session.current(), request.model.name
    task: Task = Drafting(request, work.latest.get(name)) if search else request.solve
    place = search.over if search else slot
    found = result_of(place, request.key, task, _clock_bar(request, doing), early=bool(search))
    plan = remeasured(found, request.problem)
    if search:
        work.latest[name] = request, plan
    if search and request.key not in work.results:
        search.shown = request, found
    else:
        work.remember(request.key, plan)
    return plan


def was_stopped(request: Request) -> bool:
    """Tell whether the planner ended this search, and so wants no other in its place."""
    return bool(st.session_state.get("stopped") == request.key)


def plans_of(
    slot: Any, key: Any, variants: Sequence[Variant], time_share: float = 1.0
) -> list[Plan | None]:
    """Return the plan of each variant of the present work, with one progress bar in `slot`.

    They are solved once for each `key`, each in `time_share` of the time limit. An entry is None
    if there is no plan, or the planner stopped the search before it.
    """
    work = session.current()
    plans = result_of(slot, key, VariantSolver(work, variants, time_share), _counting_bar)
    return with_shown_plans(work, variants, plans)


def swept_plans(
    slot: Any, key: Any, setting: str, values: Sequence[float]
) -> dict[float, Plan | None]:
    """Return the chosen model's plan for each value of the setting with this key, in order.

    The setting's present value is added if it lies between the others. A curve would otherwise
    pass it at a height that the Plan page does not show. It has no part in `key`, so a click that
    changes it does not start the sweep again.
    """
    work = session.current()
    found = plans_of(slot, key, variants_of(setting, values), SWEEP_SHARE)
    plans = dict(zip(values, found, strict=True))
    present = work.settings[setting]
    if present is not None and present not in plans and min(values) < present < max(values):
        plans[present], request = None, work.request()
        if request.key in work.results or st.session_state.get("stopped") != key:
            with suppress(NoPlanError):
                plans[present] = planning(slot, request)
    return {value: plans[value] for value in sorted(plans)}


def _counting_bar(job: Job) -> tuple[float, str]:
    """Return how far a job of many plans has come, and the words beside its bar."""
    line = job.line
    return share_done(line), f"{worded(line, DASHBOARD)} ({time.monotonic() - job.began:.0f} s)"
