"""What a page shows when the plan that was asked for does not exist."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from stoploc.base.errors import InputError, NoPlanError, StopLocError
from stoploc.inputs.rules import Rules
from stoploc.project.work import Request, remeasured
from stoploc.results.by_hand import plan_by_hand
from stoploc.results.plan import Plan
from stoploc.track.buildable import allowed_track_of
from stoploc.ui import session
from stoploc.ui.solving import Search, planning
from stoploc.ui.text import literal


def even_if_partial(slot: Any, request: Request, search: Search | None = None) -> Plan:
    """Return the request's plan, or the one that serves all whom the rules do not leave out."""
    try:
        return planning(slot, request, search)
    except NoPlanError as error:
        if error.plan is None:
            raise
        return remeasured(error.plan, request.problem)


def or_why_not(slot: Any, solve: Callable[[], Plan]) -> Plan | None:
    """Return the plan, or else None after showing in `slot` why there is none."""
    try:
        return solve()
    except StopLocError as error:
        slot.warning(literal(error), icon=":material/warning:")
        return None


def only_the_choices() -> Plan:
    """Return what a map shows if no plan exists: today, with the planner's pins and areas."""
    problem = session.current().problem()
    try:
        return plan_by_hand(problem, allowed_track_of(problem).pinned)
    except InputError:
        return plan_by_hand(replace(problem, rules=Rules(forbidden=problem.rules.forbidden)))
