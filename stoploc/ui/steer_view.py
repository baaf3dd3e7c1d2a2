"""A plan's map that answers clicks and drags, and the buttons that go with it."""

import time
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
from stoploc.evaluation.timing import timing_of
from stoploc.inputs.network import closure_of, layout_of
from stoploc.plots.catchments import add_candidates
from stoploc.plots.route_scenes import route_scene
from stoploc.plots.scene import on_map
from stoploc.plots.scenes import plan_scene
from stoploc.project import choosing_track
from stoploc.project.steering import EXISTING, Steering, nearest
from stoploc.results.explanation import explain_closed, explain_existing, explain_new
from stoploc.results.plan import Plan, model_of
from stoploc.ui import session
from stoploc.ui.map_view import show_map
from stoploc.ui.text import literal, toast_error, wording

# What a gesture may do: edit new stops, keep today's stops, edit a list of closures, or nothing.
Mode = Literal["plan", "thin", "list", ""]
# The browser shows nothing until it has laid out all that has come. If the figures wait this many
# seconds, the map is there in half the time, and they hardly later.
HEAD_START = 0.12


def steering_map(plan: Plan, key: str, mode: Mode = "", route: str | None = None) -> None:
    """Show a plan's map, or that of one `route`, on which a click on a stop says why it is there.

    `mode` says what else may be done.
    """
    on_routes = mode == "plan" and timing_of(plan.problem).has_routes and not model_of(plan).by_hand
    scene = route_scene(plan, route, wording()) if route else plan_scene(plan, wording())
    scene = replace(scene, steering="routes" if on_routes else mode)
    if session.current().settings.candidates:
        add_candidates(scene, plan)
    asked = st.session_state.pop("asked", None)
    answer = asked and _answer(plan, asked)
    show_map(scene, key, "steer", lambda: _take_events(key, plan, mode), answer)


def head_start(key: str, plan: Plan, seconds: float = HEAD_START) -> None:
    """Wait a moment so that the map is drawn first, if the plan at this `key` has changed."""
    signature, state = (plan.objective, plan.figures.added_time), st.session_state
    if state.get(f"shown_at_{key}", signature) != signature:
        time.sleep(seconds)
    state[f"shown_at_{key}"] = signature


def _take_events(key: str, plan: Plan, mode: Mode) -> None:
    """Act on each click or drag that the map reports, once: it reports earlier ones again."""
    seen = st.session_state.setdefault("events_seen", set())
    for event in (st.session_state[key] or {}).get("events", ()):
        if event["id"] in seen:
            continue
        seen.add(event["id"])
        if event["action"] == "why":
            st.session_state["asked"] = event
        else:
            steer(event, plan, mode)


def steer(event: dict[str, Any], plan: Plan, mode: Mode) -> None:
    """Apply a gesture on `plan` to the planner's choices.

    To keep one of today's stops leaves the plan to its model, whereas other edits make it a plan by
    hand.
    """
    work = session.current()
    # A quick hand may be a gesture ahead of the plan on the screen.
    hand, by_hand = work.steering.hand, mode == "plan" and event.get("role") not in EXISTING
    ahead = mode == "plan" and hand and hand.problem.network is plan.problem.network
    try:
        if event["action"] == "build_on":
            choosing_track.toggle_line_at(work, event["to"])
        elif event["action"] == "build_in":
            choosing_track.add_area(work, event["corners"])
        else:
            edited = hand if hand and ahead else plan
            work.steer(work.steering.after(event, edited, by_hand=by_hand))
    except InputError as error:
        toast_error(error)


def _answer(plan: Plan, event: dict[str, Any]) -> dict[str, Any] | None:
    """Return a clicked stop's popup: why it is there, who needs it, and where it may slide."""
    network, new = plan.problem.network, event["role"] in ("new", "pinned")
    xy = network.locate(plan.stops.link, plan.stops.offset) if new else layout_of(network).listed.xy
    if closed := event["role"] == "closed":
        xy = closure_of(network).gone.xy
    if not len(xy):
        return None
    stop, slide = nearest(xy, network.crs, event["at"]), []
    explain = explain_new if new else explain_closed if closed else explain_existing
    if not (found := explain(plan, stop)):
        return None
    if new:
        new_stop = plan.figures.new_stops[stop]
        offsets = np.linspace(new_stop.slide_from, new_stop.slide_to, 60)
        slide = on_map(network.locate(np.full(60, new_stop.link), offsets), network.crs).tolist()
    dependent = on_map(plan.problem.demand.xy[found.dependent[:500]], network.crs).tolist()
    lines = found.lines_for(wording())
    return {"id": event["id"], "lines": lines, "dependent": dependent, "slide": slide}


def choices_sentence() -> str:
    """Return Markdown that names the lines to build on, and counts the pins and forbidden areas."""
    steering = session.current().steering
    rules, lines = steering.rules, [chosen.value for chosen in steering.build_on]
    parts = {"pinned stop": len(rules.pinned), "forbidden area": len(rules.forbidden)}
    named = listing([count(number, noun) for noun, number in parts.items() if number])
    sentences = [f"Building only on {literal(listing(lines, most=3))}."] if lines else []
    return " ".join([*sentences, f"With {named}."] if named else sentences)


def undo_and_clear() -> None:
    """Show Undo and Clear, once the planner has changed the plan."""
    work = session.current()
    steering = work.steering
    chosen = (
        steering.rules
        or steering.rules.released
        or steering.hand
        or steering.closing
        or steering.build_on
    )
    if work.steered_last or chosen:
        st.button(
            "Undo",
            icon=":material/undo:",
            on_click=work.undo,
            disabled=not work.steered_last,
            help="Takes back your last change to the plan.",
        )
        st.button(
            "Clear",
            icon=":material/close:",
            on_click=work.steer,
            args=(Steering(),),
            disabled=not chosen,
            help="Removes all your pins, areas and changes, and your list of closures.",
        )
