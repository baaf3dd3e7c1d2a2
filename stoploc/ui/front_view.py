"""The Trade-offs page's main part: the Pareto front, and the plan that is picked on it."""

from typing import Any

import streamlit as st

from stoploc.base.phrases import amount, count, percent
from stoploc.evaluation.evaluator import missed
from stoploc.plots.charts import front_chart
from stoploc.results.figures.columns import wording_for
from stoploc.results.figures.measures import share_of_all
from stoploc.results.plan import Plan
from stoploc.ui import session
from stoploc.ui.answer_view import show_answer
from stoploc.ui.details_view import show_details
from stoploc.ui.fallback_plans import or_why_not
from stoploc.ui.plan_buttons import save_button
from stoploc.ui.slot import Slot
from stoploc.ui.solving import Search, planning
from stoploc.ui.steer_view import choices_sentence, steering_map
from stoploc.ui.text import wording
from stoploc.ui.widgets import clickable

_TITLE = {"text": "Pareto front", "y": 0.98, "yanchor": "top"}


def _whole_front(slot: Any, search: Search | None = None) -> Plan:
    """Return the plan that holds the whole front. `slot` shows the search's progress."""
    return planning(slot, session.current().request("bicriteria", k=None, share=None), search)


def _picked(whole: Plan) -> Plan:
    """Return the front's plan with the number of stops that is picked, or the nearest to it."""
    settings = session.current().settings
    k = settings["k"] if settings.front_k is None else settings.front_k
    return whole.front_plan(min(max(k, whole.front[0].new_stops), whole.front[-1].new_stops))


def picked_plan(slot: Any) -> Plan:
    """Return the plan that the page shows, for a report on it."""
    return _picked(_whole_front(slot))


def show_front() -> None:
    """Show the front beside the map of the plan that is picked on it, and that plan's details."""
    work, search, top = session.current(), Search(), Slot()
    if not (whole := or_why_not(top, lambda: _whole_front(top, search))):
        return
    plan = _picked(whole)
    show_answer(top, plan, search)
    work.worked_on("trade_offs", plan)
    k = plan.options["k"]
    first, last = whole.front[0].new_stops, whole.front[-1].new_stops
    with st.container(horizontal=True, vertical_alignment="center", key="steering_bar"):
        status = Slot()
        status.caption(f"{_next_stop_sentence(whole, k)} {choices_sentence()}")
        save_button(plan)
    chart, on_map = st.columns([2, 3])
    with chart:
        figure = front_chart(whole, k, height=370, say=wording())
        figure.update_layout(title=_TITLE, margin_t=65)
        clickable(figure, "front", lambda x: work.set(front_k=int(x)))
        if last > first:
            st.session_state["front_slider"] = k
            people = wording_for(whole, wording()).people
            st.slider(
                "New stops: click the curve, or slide",
                first,
                last,
                key="front_slider",
                on_change=lambda: work.set(front_k=st.session_state["front_slider"]),
                help=f"Each point is the most {people} that so many new stops can cover.",
            )
    with on_map:
        steering_map(plan, "front_map")
    search.watch(status)
    with st.container(gap="xsmall"):
        show_details(plan)


def _next_stop_sentence(whole: Plan, k: int) -> str:
    """Say what a stop beyond the `k` would bring, and how many cover everyone in reach."""
    front = whole.front
    end = front[-1]
    if len(front) == 1:
        return "No new stop can cover anyone more at this radius, so there is nothing to trade."
    share = percent(share_of_all(whole, end.covered_weight))
    proved = all(point.proved for point in front[-2:])
    say, stops = wording_for(whole, wording()), count(end.new_stops, "stop")
    takes = "takes" if proved else "takes at most"
    reach = f"Covering {say.everyone} in reach ({share}) {takes} {stops}."
    if len(missed(whole.problem, whole.figures)):
        reach = f"The most that was found under your rules ({share}) {takes} {stops}."
    if k == end.new_stops:
        return reach
    here, following = front[k - front[0].new_stops :][:2]
    more = amount(following.covered_weight - here.covered_weight)
    more = more if here.proved and following.proved else f"about {more}"
    return f"One more stop would cover {more} more {say.people}. {reach}"
