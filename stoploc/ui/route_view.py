"""One route of a feed: the choice of it, and its strip diagram, which steers the plan."""

import re

import streamlit as st

from stoploc.base.phrases import told_apart
from stoploc.evaluation.timing import timing_of
from stoploc.inputs.network import service_of
from stoploc.inputs.problem import Problem
from stoploc.plots.maps import asset
from stoploc.plots.strip import strip_of
from stoploc.project.steering import passing_routes
from stoploc.results.plan import Plan
from stoploc.ui import session
from stoploc.ui.steer_view import Mode, steer
from stoploc.ui.text import wording


def _route_names(problem: Problem) -> dict[str, str]:
    """Return the names of the day's routes by id, with the id where two have one name."""
    if not (service := service_of(problem.network)):
        return {}
    routes = list(dict.fromkeys(service.routes[route] for route, _ in service.directions))
    routes.sort(key=lambda route: re.sub(r"\d+", lambda digits: digits[0].zfill(9), route.name))
    return told_apart({route.id: route.name for route in routes})


def chosen_route(problem: Problem) -> str | None:
    """Return the id of the route that is shown alone, if any. A feed's only route always is."""
    routes, chosen = _route_names(problem), session.current().route
    return next(iter(routes)) if len(routes) == 1 else chosen if chosen in routes else None


def route_picker(problem: Problem) -> None:
    """Show the choice of a route to look at alone, if there are several."""
    if len(routes := _route_names(problem)) < 2:
        return
    work, state = session.current(), st.session_state
    state["route"] = chosen_route(problem) or ""
    st.selectbox(
        "Route",
        ["", *routes],
        format_func=lambda route_id: routes.get(route_id, f"All {len(routes):,} routes"),
        key="route",
        on_change=lambda: setattr(work, "route", state["route"]),
        help="Shows one route alone, over a strip of its stops. The plan is still of all routes.",
        width=250,
    )


def show_route(plan: Plan, mode: Mode) -> None:
    """Show what stands right below a feed's map: the route's strip, and who serves new stops."""
    with st.container():
        if route := chosen_route(plan.problem):
            _strip(plan, route, mode)
    with st.container():
        if timing_of(plan.problem).has_routes and len(plan.stops):
            _serving(plan, mode)


def _strip(plan: Plan, route: str, mode: Mode) -> None:
    """Show the route's stops as a strip diagram, on which a click steers the plan."""

    def clicked() -> None:
        if event := st.session_state["strip"].get("steer"):
            steer(event, plan, mode)

    strip = st.components.v2.component("strip", js=asset("strip.js"), css=asset("strip.css"))
    data = strip_of(plan, route, mode == "list", say=wording())
    strip(key="strip", data=data, on_steer_change=clicked)


def _serving(plan: Plan, mode: Mode) -> None:
    """Let the planner say which of the routes that pass a new stop serve it."""
    stops, state = plan.figures.new_stops, st.session_state
    passing = zip(stops, passing_routes(plan), strict=True)
    if not (choices := {stop.name: (stop, routes) for stop, routes in passing if len(routes) > 1}):
        return
    with st.container(horizontal=True):
        name = st.selectbox(
            "New stop",
            list(choices),
            format_func=lambda name: f"{name}, between {' and '.join(choices[name][0].between)}",
            key="served_stop",
            help="The new stops that more than one route passes.",
        )
        stop, routes = choices[name]

        def serve() -> None:
            event = {"action": "serve", "xy": (stop.x, stop.y), "routes": state["serving"]}
            steer(event, plan, mode)

        state["serving"] = list(dict.fromkeys(stop.routes))
        st.multiselect(
            "Routes that call there",
            routes,
            key="serving",
            on_change=serve,
            help="At first, all that pass and run no express there. A change pins the stop.",
        )
