"""A plan's map that answers clicks and drags, and the buttons that go with it."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
from stoploc.inputs.network import layout_of
from stoploc.plots.catchments import add_candidates
from stoploc.plots.scene import on_map
from stoploc.plots.scenes import plan_scene
from stoploc.project.steering import Steering, nearest
from stoploc.results.explanation import explain_existing, explain_new
from stoploc.results.plan import Plan
from stoploc.ui import session
from stoploc.ui.map_view import show_map
from stoploc.ui.text import literal


def steering_map(plan: Plan, key: str, mode: Literal["plan", "thin", ""] = "") -> None:
    """A click on a stop says why it is there. `mode` says what else may be done."""
    scene = replace(plan_scene(plan), steering=mode)
    if session.current().settings.candidates:
        add_candidates(scene, plan)
    asked = st.session_state.pop("asked", None)
    answer = asked and _answer(plan, asked)
    show_map(scene, key, "steer", lambda: _take_events(key, plan, mode), answer)


def _take_events(key: str, plan: Plan, mode: str) -> None:
    work, seen = session.current(), st.session_state.setdefault("events_seen", set())
    for event in (st.session_state[key] or {}).get("events", ()):
        if event["id"] in seen:
            continue
        seen.add(event["id"])
        if event["action"] == "why":
            st.session_state["asked"] = event
            continue
        # A quick hand may be a gesture ahead of the plan on the screen.
        hand = work.steering.hand
        ahead = mode == "plan" and hand and hand.problem.network is plan.problem.network
        try:
            work.steer(
                work.steering.after(event, hand if hand and ahead else plan, by_hand=mode == "plan")
            )
        except InputError as error:
            st.toast(literal(str(error)), icon=":material/error:")


def _answer(plan: Plan, event: dict[str, Any]) -> dict[str, Any] | None:
    network, new = plan.problem.network, event["role"] in ("new", "pinned")
    xy = network.locate(plan.stops.link, plan.stops.offset) if new else layout_of(network).listed.xy
    if not len(xy):
        return None
    stop, slide = nearest(xy, network.crs, event["at"]), []
    found = (explain_new if new else explain_existing)(plan, stop)
    if new:
        own = plan.figures.new_stops[stop]
        offsets = np.linspace(own.slide_from, own.slide_to, 60)
        slide = on_map(network.locate(np.full(60, own.link), offsets), network.crs).tolist()
    dependent = on_map(plan.problem.demand.xy[found.dependent[:500]], network.crs).tolist()
    return {"id": event["id"], "lines": found.lines, "dependent": dependent, "slide": slide}


def choices_sentence() -> str:
    rules = session.current().steering.rules
    parts = {"pinned stop": len(rules.pinned), "forbidden area": len(rules.forbidden)}
    named = listing([count(number, noun) for noun, number in parts.items() if number])
    return f"With {named}." if named else ""


def undo_and_clear() -> None:
    work = session.current()
    if work.steered_last or work.steering.rules or work.steering.hand:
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
            disabled=not (work.steering.rules or work.steering.hand),
            help="Removes all your pins, areas and changes.",
        )
