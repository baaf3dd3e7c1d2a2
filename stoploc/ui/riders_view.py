"""What stands below the map where riders decide: routes, the front, firmness, and the own list."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from stoploc.base.errors import StopLocError
from stoploc.plots.plan_charts import gains_chart
from stoploc.project.closing import closing_request
from stoploc.results.cost_of_rules import cost_sentence
from stoploc.results.own_list import versus_rows
from stoploc.results.plan import Plan, model_of
from stoploc.results.rider_tables import account_rows, firmness_sentence, gain_rows, gains_sentence
from stoploc.ui import results, session
from stoploc.ui.closure_parts import show_farther, show_spacing
from stoploc.ui.slot import Slot
from stoploc.ui.solving import planning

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
    closures = "Closed or skipped stops" if work.settings["shared"] == "skip" else "Closures"
    left.markdown(f"**{closures} against hours saved**")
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
        whole = planning(
            front,
            replace(
                request,
                time_limit=min(
                    request.time_limit, FRONT_TIME * (1 + 3 * (request.options["lose"] is not None))
                ),
            ),
        )
        with front.container():
            chart = gains_chart(whole, best or whole, plan if own else None)
            results.clickable(chart, "gains", lambda x: work.set_values({"most_closed": int(x)}))
            st.caption(f"{gains_sentence(whole)} Click the curve to see that plan.")


def _tested(plan: Plan) -> Plan:
    """With its firmness. It is kept in the plan's place, so that the map and strip can tell it."""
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
