"""What stands below the map when riders' time decides the closures: tables, curve and tests."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from stoploc.base.errors import StopLocError
from stoploc.plots.plan_charts import gains_chart
from stoploc.project.closing import closing_request
from stoploc.project.work import Request
from stoploc.results.cost_of_rules import cost_sentence
from stoploc.results.firmness import firmness_sentence
from stoploc.results.own_list import versus_rows
from stoploc.results.plan import Plan, model_of
from stoploc.results.rider_tables import account_rows, gain_rows, gains_sentence
from stoploc.ui import session
from stoploc.ui.closure_parts import show_farther, show_spacing
from stoploc.ui.details_view import show_details
from stoploc.ui.slot import Slot
from stoploc.ui.solving import planning
from stoploc.ui.text import shown, wording
from stoploc.ui.widgets import clickable, show_table

FRONT_TIME = 4.0  # s: the curve is there sooner, and the rest goes into proving its points
FRONT_TIME_WITH_COVER = 16.0  # s, where the loss of coverage is limited too


def show_riders(plan: Plan, best: Plan | None) -> None:
    """Show what a plan gains and why. `plan` is the `best` one, or the planner's own list."""
    work, is_list = session.current(), model_of(plan).by_hand
    with st.container():
        if is_list and best:
            st.subheader("Your list beside the best plan", anchor=False)
            show_table(versus_rows(plan, best, wording()))
    cost = Slot()
    st.subheader("What each route gains", anchor=False)
    st.caption(
        "Net hours are those saved on board and in vehicles less those of walking, each by its "
        "weight, and less the least gain of each closure."
    )
    show_table(gain_rows(plan, wording()))
    left, right = st.columns(2, gap="large")
    closures = "Closed or skipped stops" if work.settings["shared"] == "skip" else "Closures"
    left.markdown(f"**{closures} against hours saved**")
    with left:
        front = Slot()
    with right:
        show_spacing(plan)
    with st.container():
        plan = plan if is_list else _with_firmness(plan)
        _show_closures(plan)
    show_details(plan)
    with st.container():
        if len(plan.problem.demand):
            show_farther(plan)
    request = closing_request(work)
    with suppress(StopLocError):  # which stands above the map
        if best and not is_list:
            _show_cost_of_choices(cost, plan, request)
        else:
            cost.empty()
        _show_front(front, best, plan if is_list else None)


def _show_cost_of_choices(slot: Slot, plan: Plan, request: Request) -> None:
    """Say what the planner's pins and rules cost, if there are any, by solving without them."""
    free = request.model.without_choices(request.problem)
    if free == request.problem:
        slot.empty()
        return
    unconstrained = planning(slot, replace(request, problem=free))
    slot.markdown(f"**{shown(cost_sentence(plan, unconstrained))}**")


def _show_front(slot: Slot, best: Plan | None, listed: Plan | None) -> None:
    """Chart the best gain for each number of closures, with the `best` plan and a `listed` one."""
    work = session.current()
    request = closing_request(work, k=None, front=True)
    seconds = FRONT_TIME if request.options["lose"] is None else FRONT_TIME_WITH_COVER
    whole = planning(slot, replace(request, time_limit=min(request.time_limit, seconds)))
    with slot.container():
        chart = gains_chart(whole, best or whole, listed, wording())
        clickable(chart, "gains", lambda x: work.set_values({"most_closed": int(x)}))
        st.caption(f"{shown(gains_sentence(whole))} Click the curve to see that plan.")


def _with_firmness(plan: Plan) -> Plan:
    """Return the plan with the results of its sensitivity tests, if these end in time.

    It is remembered in the plan's place, so that the map and the strip can tell of them.
    """
    work = session.current()
    if plan.firmness is None and plan.figures.closed_stops:
        tested = planning(st.empty(), closing_request(work, firmness=True))
        if tested.firmness is None:
            st.info(
                "The time limit ended the trials of how firm each closure is. Raise it for these."
            )
        elif tested.figures.closed_stop_ids == plan.figures.closed_stop_ids:
            work.remember(closing_request(work).key, tested)
            return tested
    return plan


def _show_closures(plan: Plan) -> None:
    """List each closure with its gain, and with how firm it is if that was tested."""
    if rows := account_rows(plan, wording()):
        st.subheader(
            "Each closure, and how firm it is" if plan.firmness else "Each closure", anchor=False
        )
        st.caption(
            f"{shown(firmness_sentence(plan))} A gain is that of the stop with the other kerbs "
            "that close with it, if all else is as in the plan."
        )
        show_table(rows)
