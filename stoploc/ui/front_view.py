"""The Trade-offs page's main part: the Pareto front, and the plan that is picked on it."""

import streamlit as st

from stoploc.errors import StopLocError
from stoploc.phrases import amount, count, percent
from stoploc.plan import Plan
from stoploc.plots.charts import front_chart
from stoploc.plots.scenes import plan_scene
from stoploc.problem import Problem
from stoploc.ui import results, session
from stoploc.ui.map_view import HEIGHT, show_map
from stoploc.ui.solving import planning
from stoploc.ui.text import show_error


def show_front(today: Problem) -> None:
    values = session.current().values
    problem = session.planned_problem(today)
    top = st.container().empty()
    try:
        whole = planning(top, problem, "bicriteria")
    except StopLocError as error:
        with top:
            show_error(error)
        return
    last = len(whole.front) - 1
    k = min(values.get("front_k", values["k"]), last)
    plan = whole.front_plan(k)
    with top.container(gap="xsmall"):
        results.headline(plan)
        results.figures(plan, today)
    chart, on_map = st.columns([2, 3])
    with chart:
        st.plotly_chart(
            front_chart(whole, k, HEIGHT - 170),
            config={"displayModeBar": False},
            key="front",
            on_select=_pick,
            selection_mode="points",
        )
        if last:
            st.session_state["front_slider"] = k
            st.slider(
                "New stops: click the curve, or slide",
                0,
                last,
                key="front_slider",
                on_change=lambda: values.update(front_k=st.session_state["front_slider"]),
                help="Each point is the most people that so many new stops can cover.",
            )
        st.caption(_reading(whole, k))
    with on_map:
        show_map(plan_scene(plan), "front_map")
    results.details(plan)


def _pick() -> None:
    for point in st.session_state["front"]["selection"]["points"][-1:]:
        session.current().values["front_k"] = int(point["x"])


def _reading(whole: Plan, k: int) -> str:
    front, total = whole.front, whole.figures.total_weight
    end = front[-1]
    if not end.new_stops:
        return "No new stop can cover anyone more at this radius, so there is nothing to trade."
    share = percent(end.covered_weight / total)
    reach = f"Covering everyone in reach ({share}) takes {count(end.new_stops, 'stop')}."
    if k == end.new_stops:
        return reach
    more = amount(front[k + 1].covered_weight - front[k].covered_weight)
    return f"One more stop would cover {more} more people. {reach}"
