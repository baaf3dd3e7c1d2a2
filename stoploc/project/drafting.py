"""Runs a long solve with short ones beside it, so that there is a draft to show meanwhile."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from threading import Event, Lock, Thread

from stoploc.base.errors import NoPlanError, StopLocError
from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.inputs.stops import Stops
from stoploc.optimize.time_limit import TimeLimit
from stoploc.project.work import Request
from stoploc.results.plan import Plan, leaves_out, model_of
from stoploc.results.solving import solve_within

LIMITS = (0.3, 2.0)  # s, of the first draft and of the second
PAUSE = 1.0  # s before each: a solve that ends so soon is left alone
SLOW = 2.0  # s: after a longer solve, the next one has its first draft without a pause
SHARE = 1 / 3  # of the time limit: a longer draft would gain little
_one_at_a_time = Lock()  # so that a quick hand on a slider does not pile them up


@note()
def search_starting(say: Wording) -> str:
    return "Starting"


class Drafting:
    """Solves `request`. Meanwhile, `draft` is the best plan that the short solves have found.

    Each of those begins at the plan before, and the first at the `earlier` request's. The long one
    begins afresh, so that a plan which it proves is the one that a script would get.
    """

    def __init__(self, request: Request, earlier: tuple[Request, Plan] | None = None) -> None:
        self.draft: Plan | None = None
        self._request, self._ended = request, Event()
        self._earlier: Plan | None = None
        self._was_slow = False
        if earlier and earlier[0].problem.network is request.problem.network:
            plan = self._earlier = earlier[1]
            self._was_slow = plan.status != "optimal" or plan.solve_seconds > SLOW

    def __call__(self, progress: Callable[[str], None], cancel: Event) -> Plan:
        """Return the final plan, or raise `NoPlanError` as `solve` would."""
        request, began = self._request, time.perf_counter()
        limits = [limit for limit in LIMITS if limit <= SHARE * request.time_limit]
        if self._was_slow and limits:
            self._improve_draft(limits.pop(0), cancel)
            request = replace(request, time_limit=request.time_limit - LIMITS[0])
        if _is_final(self.draft):
            return _outcome(self.draft, None, began)
        progress(search_starting())  # which ends a solve that nobody waits for any more
        Thread(target=self._draft_in_background, args=(limits, cancel), daemon=True).start()
        try:
            found = request.solve(progress, cancel)
        except NoPlanError as error:
            if not (error.plan or self.draft):
                raise
            found = error.plan
        finally:
            self._ended.set()
        return _outcome(self.draft, found, began)

    def _draft_in_background(self, limits: list[float], cancel: Event) -> None:
        """Make a draft within each of these limits in seconds, while the long solve goes on."""
        for limit in limits:
            if self._ended.wait(PAUSE):
                return
            with _one_at_a_time:
                if not self._ended.is_set():
                    self._improve_draft(limit, self._ended)
            if _is_final(self.draft):
                cancel.set()
                return

    def _improve_draft(self, limit: float, cancel: Event) -> None:
        """Search for `limit` seconds from the latest plan, and keep the better of the two."""
        request, plan, known = self._request, None, self.draft
        before = known or self._earlier
        start = before.stops if before and not request.model.closes else Stops()
        with suppress(StopLocError):  # the long solve will tell
            try:
                time_limit = TimeLimit(limit, cancel=cancel)
                plan = solve_within(request.problem, request.model, time_limit, start)
            except NoPlanError as error:
                plan = error.plan
        if plan:
            self.draft = _better_of(known, plan) if known else plan


def _is_final(plan: Plan | None) -> bool:
    """Tell whether a draft ends the search.

    A short solve may try fewer places, so only a proof on the whole track does.
    """
    return plan is not None and plan.status == "optimal" and plan.candidates is None


def _outcome(draft: Plan | None, found: Plan | None, began: float) -> Plan:
    """Return the better of the draft and the long solve's plan. Raise if it leaves people out."""
    plan = _better_of(draft, found) if draft and found else found or draft
    assert plan
    if plan is not found:
        plan = replace(plan, solve_seconds=time.perf_counter() - began)
    if leaves_out(plan):
        error = NoPlanError(plan.notes[0])
        error.plan = plan
        raise error
    return plan


def _better_of(earlier: Plan, later: Plan) -> Plan:
    """Return the proved plan, or else the better one with the bound of the longer search."""
    if _is_final(earlier) and not _is_final(later):
        return earlier
    if later.status == "optimal":
        return later
    best, model = later if _is_better(later, earlier) else earlier, model_of(later)
    if best.front or model.saves_stops or leaves_out(earlier) or leaves_out(later):
        return best  # whose bound is of a question of its own
    tighter, looser = (min, max) if model.maximize else (max, min)
    comparable = not (earlier.candidates or later.candidates)
    bound = looser(
        tighter(earlier.bound, later.bound) if comparable else later.bound, best.objective
    )
    if (best.status, best.bound, best.candidates) == ("feasible", bound, later.candidates):
        return best
    return replace(best, status="feasible", bound=bound, candidates=later.candidates)


def _is_better(one: Plan, other: Plan) -> bool:
    """Tell whether `one` answers its model's question better than `other` does."""
    model = model_of(one)
    if one.front:
        pairs = zip(one.front, other.front, strict=False)
        return sum(point.covered_weight - rival.covered_weight for point, rival in pairs) > 0

    def rank(plan: Plan) -> tuple[float, ...]:
        covered = plan.figures.covered_weight
        return (
            covered if model.covers_all else 0,
            -len(plan.stops) if model.saves_stops else 0,
            plan.objective if model.maximize else -plan.objective,
            covered,
            -plan.figures.mean_distance,
        )

    return rank(one) > rank(other)
