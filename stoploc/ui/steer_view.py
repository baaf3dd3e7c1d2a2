"""A plan's map that answers clicks and drags, and the buttons that go with it."""

import time
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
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
from stoploc.ui.text import literal

Mode = Literal["plan", "thin", "list", ""]
# The browser shows nothing until it has laid out all that has come. If the figures wait this many
# seconds, the map is there in half the time, and they hardly later.
HEAD_START = 0.12


def steering_map(plan: Plan, key: str, mode: Mode = "", route: str | None = None) -> None:
    """A click on a stop says why it is there. `mode` says what else may be done."""
    keeping = mode == "plan" and plan.figures.routes and not model_of(plan).by_hand
    scene = route_scene(plan, route) if route else plan_scene(plan)
    scene = replace(scene, steering="routes" if keeping else mode)
    if session.current().settings.candidates:
        add_candidates(scene, plan)
    asked = st.session_state.pop("asked", None)
    answer = asked and _answer(plan, asked)
    show_map(scene, key, "steer", lambda: _take_events(key, plan, mode), answer)


def head_start(key: str, plan: Plan, seconds: float = HEAD_START) -> None:
    """Wait, if the plan is another than the last time at this `key`."""
    shown, state = (plan.objective, plan.figures.added_time), st.session_state
    if state.get(f"shown_at_{key}", shown) != shown:
        time.sleep(seconds)
    state[f"shown_at_{key}"] = shown


def _take_events(key: str, plan: Plan, mode: Mode) -> None:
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
    """Take a gesture on `plan`. To keep one of today's stops leaves the plan to its model."""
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
            shown = hand if hand and ahead else plan
            work.steer(work.steering.after(event, shown, by_hand=by_hand))
    except InputError as error:
        st.toast(literal(str(error)), icon=":material/error:")


def _answer(plan: Plan, event: dict[str, Any]) -> dict[str, Any] | None:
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
        own = plan.figures.new_stops[stop]
        offsets = np.linspace(own.slide_from, own.slide_to, 60)
        slide = on_map(network.locate(np.full(60, own.link), offsets), network.crs).tolist()
    dependent = on_map(plan.problem.demand.xy[found.dependent[:500]], network.crs).tolist()
    return {"id": event["id"], "lines": found.lines, "dependent": dependent, "slide": slide}


def choices_sentence() -> str:
    steering = session.current().steering
    rules, lines = steering.rules, [chosen.value for chosen in steering.build_on]
    parts = {"pinned stop": len(rules.pinned), "forbidden area": len(rules.forbidden)}
    named = listing([count(number, noun) for noun, number in parts.items() if number])
    sentences = [f"Building only on {literal(listing(lines, most=3))}."] if lines else []
    return " ".join([*sentences, f"With {named}."] if named else sentences)


def undo_and_clear() -> None:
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
