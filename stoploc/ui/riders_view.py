"""What stands below the map where riders decide: routes, the front, firmness, and the own list."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from stoploc.base.errors import InputError, StopLocError
from stoploc.base.phrases import count
from stoploc.inputs.problem import Problem
from stoploc.plots.plan_charts import gains_chart
from stoploc.project.closing import closing_request
from stoploc.read.counts.stop_list import find_stops, read_stop_list
from stoploc.read.files import Source
from stoploc.results.cost_of_rules import cost_sentence
from stoploc.results.own_list import check_listed, service_to_close, versus_rows
from stoploc.results.plan import Plan, model_of
from stoploc.results.rider_tables import account_rows, firmness_sentence, gain_rows, gains_sentence
from stoploc.ui import results, session
from stoploc.ui.closure_parts import show_farther, show_spacing
from stoploc.ui.slot import Slot
from stoploc.ui.solving import planning
from stoploc.ui.text import show_error

FRONT_TIME = 4.0  # s: the curve is there sooner, and the rest goes into proving its points


def show_riders(plan: Plan, best: Plan | None) -> None:
    """`plan` is the `best`, or the planner's own list."""
    work, own = session.current(), model_of(plan).by_hand
    with st.container():
        if own and best:
            st.subheader("Your list beside the best plan", anchor=False)
            results.table(versus_rows(plan, best))
    cost = Slot()
    st.subheader("What each route gains", anchor=False)
    st.caption(
        "Net hours are those saved on board and in vehicles less those of walking, each by its "
        "weight, and less the least gain of each closure."
    )
    results.table(gain_rows(plan))
    left, right = st.columns(2, gap="large")
    left.markdown("**Closures against hours saved**")
    with left:
        front = Slot()
    with right:
        show_spacing(plan)
    with st.container():
        plan = plan if own else _tested(plan)
        _closures(plan)
    results.details(plan)
    with st.container():
        if len(plan.problem.demand):
            show_farther(plan)
    request = closing_request(work)
    with suppress(StopLocError):  # which stands above the map
        if (
            best
            and not own
            and (free := request.model.without_choices(request.problem)) != request.problem
        ):
            cost.markdown(
                f"**{cost_sentence(plan, planning(cost, replace(request, problem=free)))}**"
            )
        else:
            cost.empty()
        request = closing_request(work, k=None, front=True)
        whole = planning(front, replace(request, time_limit=min(request.time_limit, FRONT_TIME)))
        with front.container():
            chart = gains_chart(whole, best or whole, plan if own else None)
            results.clickable(chart, "gains", lambda x: work.set_values({"most_closed": int(x)}))
            st.caption(f"{gains_sentence(whole)} Click the curve to see that plan.")


def _tested(plan: Plan) -> Plan:
    """With its firmness. It is kept in the plan's place, so that the map and strip can tell it."""
    work = session.current()
    if plan.firmness is None and plan.figures.closed_stops:
        tested = planning(st.empty(), closing_request(work, firmness=True))
        if tested.figures.closed_stop_ids == plan.figures.closed_stop_ids:
            work.remember(closing_request(work).key, tested)
            return tested
    return plan


def _closures(plan: Plan) -> None:
    if rows := account_rows(plan):
        st.subheader(
            "Each closure, and how firm it is" if plan.firmness else "Each closure", anchor=False
        )
        st.caption(
            f"{firmness_sentence(plan)} A gain is that of the stop with the other kerbs that close "
            "with it, if all else is as in the plan."
        )
        results.table(rows)


def show_list_tools(today: Problem, best: Plan | None) -> None:
    work, state = session.current(), st.session_state

    def take(ids: tuple[str, ...]) -> None:
        work.steer(replace(work.steering, closing=ids))

    def uploaded() -> None:
        state.pop("list_read", None)
        if file := state["upload_list"]:
            service = service_to_close(today)
            try:
                stops, missing = find_stops(
                    read_stop_list(Source(file.name, file.getvalue())), service
                )
                check_listed(stops, missing, file.name)
            except InputError as error:
                state["list_read"] = error
                return
            take((*(service.stop_ids[stop] for stop in stops), *missing))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        about = "A table with a stop_id column, or a change list. It replaces your list."
        st.file_uploader(
            "A list of stops to close", key="upload_list", help=about, on_change=uploaded
        )
        if best and (ids := best.figures.closed_stop_ids):
            about = (
                f"Makes the best plan's {count(len(ids), 'closure')} your list, to change by hand."
            )
            st.button("Start from the best plan", on_click=take, args=(ids,), help=about)
    if state["upload_list"] and (error := state.get("list_read")):
        show_error(f"{error} Your list is as it was.")
