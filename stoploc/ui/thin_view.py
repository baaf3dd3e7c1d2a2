"""The Thin out page's main part."""

from functools import cache, partial
from typing import Any

import streamlit as st

from stoploc.base.errors import StopLocError
from stoploc.base.notes import is_a
from stoploc.base.phrases import count
from stoploc.evaluation.timing import timing_of
from stoploc.inputs.network import service_of
from stoploc.inputs.problem import Problem
from stoploc.models.on_routes.remarks import sharing_routes, stops_stay_for_other_routes
from stoploc.plots.plan_charts import closings_chart
from stoploc.project.closing import (
    COVER,
    RIDERS,
    basis,
    closing_request,
    listed_closures,
)
from stoploc.results.figures.columns import on_track, wording_for
from stoploc.results.own_list import beside_best
from stoploc.results.plan import Plan, lesser_notes
from stoploc.ui import session
from stoploc.ui.answer_view import show_answer
from stoploc.ui.closure_parts import show_farther, show_list_tools, show_spacing
from stoploc.ui.controls import control
from stoploc.ui.details_view import show_details
from stoploc.ui.fallback_plans import only_the_choices, or_why_not
from stoploc.ui.feed_view import add_routes
from stoploc.ui.plan_buttons import save_button
from stoploc.ui.protection_view import show_protection
from stoploc.ui.riders_view import show_riders
from stoploc.ui.route_view import chosen_route, route_picker, show_route
from stoploc.ui.slot import Slot
from stoploc.ui.solving import Search, planning
from stoploc.ui.steer_view import Mode, choices_sentence, head_start, steering_map, undo_and_clear
from stoploc.ui.text import literal, show_error, show_warnings, wording
from stoploc.ui.thin_controls import thinning_sidebar
from stoploc.ui.widgets import clickable

HINT = "Click a stop to see why it goes or stays, or to keep it."
LIST_HINT = "Click a stop to list it, or to take it off."
TABLES_WAIT = 0.4  # s: they take the browser long, and a slider may move on meanwhile


def closing_plan(slot: Any) -> Plan:
    """Return the page's plan with all that is known of it, for another page to show."""
    work = session.current()
    if work.settings.own_list:
        return beside_best(listed_closures(work), planning(slot, closing_request(work)))
    tested = {"firmness": True} if basis(work) == RIDERS else {}
    return planning(slot, closing_request(work, **tested))


def show_thinning(today: Problem) -> None:
    """Show the stops that can close, or the planner's own list of them, with map and tables."""
    work, on_routes = session.current(), timing_of(today).has_routes
    request, listing, plan = closing_request(work), work.settings.own_list, None
    # The map is sent first, and the sidebar only before it if the solve takes long.
    sidebar = cache(partial(thinning_sidebar, today))
    search, top = Search(sidebar), Slot(lambda: plan or sidebar())
    bar = st.container(horizontal=True, vertical_alignment="center", key="steering_bar")
    mode: Mode = "list" if listing else "thin"
    try:
        plan = best = or_why_not(top, lambda: planning(top, request, None if listing else search))
        plan = or_why_not(top, lambda: listed_closures(work)) if listing else best
        steering_map(plan or only_the_choices(), "thin_map", mode, chosen_route(today))
        if plan and listing and best and plan.figures.closed_stops:
            plan = beside_best(plan, best)
        if plan:
            head_start("thin", plan)
            show_answer(top, plan, search, _notes if on_routes else None)
    finally:
        sidebar()
    with bar:
        status = _bar(today, plan)
    if not plan:
        show_protection(today, None)
        return
    work.worked_on("thin_out", plan)
    with st.container():
        if listing:
            show_list_tools(best)
    if on_routes:
        show_route(plan, mode)
    with st.container(gap="xsmall"):
        show_protection(today, best)
    search.watch(status)
    head_start("below_thin", plan, TABLES_WAIT)
    with st.container(gap="xsmall"):
        _below(today, plan, best)


def _below(today: Problem, plan: Plan, best: Plan | None) -> None:
    """Show the tables and charts that suit what decides: riders, coverage or spacing alone."""
    if basis(session.current()) == RIDERS:
        show_riders(plan, best)
        return
    if on_routes := timing_of(today).has_routes:
        show_details(plan)
    if len(today.demand):
        _cover(plan)
    else:
        show_spacing(plan)
        if not on_routes:
            show_details(plan)


def _bar(today: Problem, plan: Plan | None) -> Slot:
    """Show the controls above the map, and return the place of their hint."""
    work = session.current()
    route_picker(today)
    control("own_list")
    status = Slot()
    status.caption(LIST_HINT if work.settings.own_list else choices_sentence() or HINT)
    if work.settings["close_k"] is not None and basis(work) == COVER:
        about = "You picked a number of stops on the curve. This goes back to the slider."
        st.button("Back to the share", on_click=lambda: work.set(close_k=None), help=about)
    _offer_sample()
    undo_and_clear()
    if plan:
        save_button(plan)
    return status


def _cover(plan: Plan) -> None:
    """Show the curve of closures against people who lose coverage, and who walks farther."""
    work = session.current()
    left, right = st.columns(2, gap="large")
    closed = "closed or skipped" if plan.options.get("shared") == "skip" else "closed"
    left.markdown(f"**Stops {closed} against {wording_for(plan, wording()).people} lost**")
    with left:
        front = Slot()
    with right:
        show_spacing(plan)
    show_farther(plan)
    if on_track(plan):
        show_details(plan)
    try:
        whole = planning(front, closing_request(work, lose=1.0, k=None, front=True))
    except StopLocError as error:
        with front.container():
            show_error(error)
        return
    with front.container():
        clickable(
            closings_chart(whole, plan, wording()),
            "closings",
            lambda x: work.set(close_k=int(x), thin_by=COVER),
        )
        st.caption("Click the curve to see that plan.")


def _offer_sample() -> None:
    """One sample leads to the next that suits this page. A planner's own data is left alone."""
    work = session.current()
    if not (sample := work.workspace.sample) or sample.name == "city-feed":
        return
    label, name, about = "Try a crowded route", "bus-corridor", "that was made for this page"
    if sample.name == name:
        label, name, about = "Try a timetable", "city-feed", "with routes, directions and trips"
    st.button(label, on_click=work.use_sample, args=(name,), help=f"Loads the sample {about}.")


def _notes(plan: Plan) -> None:
    """Show a feed's notes. The one on shared stops comes with a button that adds their routes."""
    service = service_of(plan.problem.network)
    with st.container(key="notes", gap="xsmall"):
        shared = [note for note in plan.notes if is_a(note, stops_stay_for_other_routes)]
        show_warnings([note for note in lesser_notes(plan) if note not in shared])
        for note in shared:
            names = sharing_routes(service) if service else []
            with st.container(horizontal=True, vertical_alignment="center", key="shared_note"):
                st.warning(literal(note), icon=":material/alt_route:")
                if names and "network" in session.current().workspace.sources:
                    st.button(
                        f"Add {count(len(names), 'route')}",
                        on_click=add_routes,
                        args=(names,),
                        help="Reads the feed again with the routes that share these stops.",
                    )
