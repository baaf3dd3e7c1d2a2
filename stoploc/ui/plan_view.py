"""The Plan page's main part."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any

import streamlit as st

from stoploc.base.errors import StopLocError
from stoploc.base.notes import counting
from stoploc.results.by_hand import measure_plan
from stoploc.results.cost_of_rules import cost_sentence
from stoploc.results.figures.columns import on_routes
from stoploc.results.plan import Plan, model_of
from stoploc.ui import controls, needs, session
from stoploc.ui.answer_view import show_answer
from stoploc.ui.details_view import show_details
from stoploc.ui.fallback_plans import even_if_partial, only_the_choices, or_why_not
from stoploc.ui.plan_buttons import save_button
from stoploc.ui.route_view import chosen_route, route_picker, show_route
from stoploc.ui.siting_view import show_radius_check, where_to_build
from stoploc.ui.slot import Slot
from stoploc.ui.solving import Search, planning, was_stopped
from stoploc.ui.steer_view import choices_sentence, head_start, steering_map, undo_and_clear
from stoploc.ui.task_view import offer_tasks
from stoploc.ui.text import shown
from stoploc.ui.what_if_view import show_curve

HINT = "Click a stop to see why it is there. Drag a new one to move it."
PRICING = "The plan is ready. Working out what your rules cost"
BY_HAND = "Press Add stop on the map, and click where it should be."


def present_plan(slot: Any, search: Search | None = None) -> Plan:
    """Return the plan made by hand, if there is one, or else the chosen model's."""
    work = session.current()
    if work.steering.hand:
        return measure_plan(work.steering.hand, work.problem())
    return even_if_partial(slot, work.request(), search)


def show_plan() -> None:
    """Show the chosen model's plan: its answer, a map on which to steer it, and its tables."""
    work = session.current()
    offer_tasks()
    today = needs.todays_problem(needs_demand=not work.steering.hand)
    # The map is sent first, then the answer, then the sidebar, so that the browser has nothing to
    # do before them. If the solve takes long, the sidebar comes with the progress bar.
    sidebar, plan = cache(partial(controls.planning_sidebar, today)), None
    # The map keeps its place on the page whatever stands above it, or it would be mounted afresh.
    search, top = Search(sidebar), Slot()
    bar = st.container(horizontal=True, vertical_alignment="center", key="steering_bar")
    try:
        plan = or_why_not(top, lambda: present_plan(top, search))
        steering_map(plan or only_the_choices(), "plan_map", "plan", chosen_route(today))
        if plan:
            head_start("plan", plan)
            work.worked_on("plan", plan)
            show_answer(top, plan, search)
    except Exception:
        sidebar()
        raise
    sidebar()
    with bar:
        route_picker(today)
        status = Slot()
        if work.steering.hand and len(today.demand):
            about = "Keeps your pinned stops and forbidden areas, and plans the other stops anew."
            label = "Optimise around my choices"
            st.button(label, type="primary", on_click=work.optimise, help=about)
        where_to_build(today)
        undo_and_clear()
        if plan:
            save_button(plan)
    status.caption(choices_sentence() or (BY_HAND if work.steering.hand else HINT))
    if not plan:
        return
    if on_routes(plan):
        show_route(plan, "plan")
    model = model_of(plan)
    if remark := model.remark(plan.problem):
        st.info(shown(counting(remark, plan.problem.demand.unit)), icon=":material/lightbulb:")
    search.watch(status)
    with st.container(gap="xsmall"):
        curve, radii = st.container(), st.container()
        show_details(plan)
    if not model.by_hand and (problem := model.without_choices(plan.problem)) != plan.problem:
        with suppress(StopLocError):
            if not was_stopped(request := work.request()):
                free = planning(status, replace(request, problem=problem), doing=PRICING)
                status.markdown(f"{choices_sentence()} **{shown(cost_sentence(plan, free))}**")
    if model.curve_label and plan.options.get("k") is not None:
        with curve:
            show_curve(plan)
    if model.by_hand or not was_stopped(work.request()):
        show_radius_check(radii, plan)
