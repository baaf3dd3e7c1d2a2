"""The Data page's map, on which the user draws, and what was understood of the data."""

from dataclasses import replace

import numpy as np
import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.lengths import track_length
from stoploc.base.phrases import amount, capitalized, count, listing
from stoploc.inputs.network import layout_of
from stoploc.plots import scenes
from stoploc.plots.palette import GREY
from stoploc.plots.scene import Scene, on_map
from stoploc.project.workspace import Workspace
from stoploc.read import towns as gazetteer
from stoploc.read.assembly.drawing import Drawing, merge_drawings
from stoploc.read.assembly.loading import Inputs
from stoploc.ui import frame, session
from stoploc.ui.details_view import offer_merging
from stoploc.ui.map_view import show_map
from stoploc.ui.text import literal, show_error, show_notes, wording

AROUND = 0.04  # degrees of latitude shown on each side of a place gone to


def show_data() -> None:
    """Show the data's totals, the map to draw on, the loaded files, and the notes on them."""
    work = session.current()
    workspace, inputs = work.workspace, None
    with st.container(horizontal=True, vertical_alignment="center"):
        try:
            inputs = workspace.inputs
            st.markdown(f"**{_summary(inputs)}**", width="stretch")
        except InputError as error:
            show_error(error)
        st.button(
            "Undo",
            icon=":material/undo:",
            on_click=work.undo,
            disabled=not work.earlier,
            help="Takes back the last change to the data.",
        )
        if not work.task:  # whose guide has a button of its own
            _next_page_button(inputs)
    if inputs and inputs.uncounted:
        why = literal(inputs.uncounted)
        st.warning(f"The counts are not used. {why}", icon=":material/warning:")
    key = f"draw_{work.map_key}"
    show_map(_scene(workspace, inputs), key, "draw", lambda: _take_drawings(key))
    _removal_buttons(workspace)
    if inputs:
        offer_merging()
        show_notes(note for note in inputs.notes if note not in inputs.doubled)


def _next_page_button(inputs: Inputs | None) -> None:
    """Offer the page that suits the data: Plan, or Thin out if there are stops but no demand."""
    if inputs and inputs.network and inputs.stop_names and not inputs.demand:
        if st.button("Thin out", icon=":material/content_cut:", type="primary"):
            st.switch_page(frame.page("thin_out"))
        return
    ready = bool(inputs and inputs.network and inputs.demand)
    if st.button("See the plan", icon=":material/map:", type="primary", disabled=not ready):
        st.switch_page(frame.page("plan"))


def _summary(inputs: Inputs | None) -> str:
    """Return the data's totals in one line."""
    if inputs is None:
        return "Nothing yet. Go to your area, draw a line, and add demand points."
    track, people = "No line yet", "no demand yet"
    if network := inputs.network:
        length = track_length(wording(), network.lengths.sum())
        track = f"{count(len(network.links), 'link')} of {length}"
    if demand := inputs.demand:
        weight = wording().counting(demand.unit).weight(demand.weights.sum())
        people = f"{count(len(demand), 'demand point')} with {weight}"
    riders = f", {amount(inputs.match.boardings)} boardings a day" if inputs.match else ""
    stops = len(layout_of(network).listed) if network else len(inputs.stop_names)
    return f"{track}, {count(stops, 'stop')}, {people}{riders}"


def _take_drawings(key: str) -> None:
    """Store what the user has drawn, moved or deleted on the map that reports under `key`."""
    work = session.current()
    features = (st.session_state[key] or {}).get("all_drawings")
    if features is not None:  # a map that has just been mounted reports nothing
        weight = st.session_state.get("new_weight", 100.0)
        drawings = merge_drawings(work.workspace.drawings, features, weight)
        if drawings != work.workspace.drawings:
            work.change(replace(work.workspace, drawings=drawings), by="map")


def _scene(workspace: Workspace, inputs: Inputs | None) -> Scene:
    """Return the map of the data, or of towns to find one's way by while there is none."""
    scene = Scene(drawings=[_as_drawn(drawing) for drawing in workspace.drawings])
    if inputs:
        if inputs.network:
            scenes.add_track(scene, inputs.network)
        if inputs.demand:
            scenes.add_demand(scene, inputs.demand, inputs.crs)
        scenes.add_existing(scene, inputs.stop_xy, inputs.stop_names, inputs.crs)
        if inputs.demand:
            scenes.name_demand(scene, inputs.demand, inputs.crs)
        if not inputs.network:
            scene.include(on_map(inputs.stop_xy, inputs.crs))
    if focus := workspace.focus:
        middle = np.array([focus.lat, focus.lon])
        scene.bounds = [(middle - AROUND).tolist(), (middle + AROUND).tolist()]
        _add_towns(scene, gazetteer.places_around(focus.lat, focus.lon, 0.6))
    elif not inputs:
        _add_towns(scene, gazetteer.places_around(0, 0, 90))
    return scene


def _add_towns(scene: Scene, towns: list[gazetteer.Town]) -> None:
    """Add towns as landmarks, for a map that may have no background."""
    at = np.reshape([[town.lat, town.lon] for town in towns], (-1, 2))
    scene.add(
        "Town, for orientation",
        "dot",
        at,
        size=2,
        color=GREY,
        weight=1,
        fillColor=GREY,
        fillOpacity=1,
    )
    scene.name(at, (town.name for town in towns), strong=False)
    scene.credit = gazetteer.CREDIT


def _as_drawn(drawing: Drawing) -> dict[str, object]:
    """Return a drawing as draw.js takes it."""
    people = f", {amount(drawing.value)} people" if drawing.kind == "demand" else ""
    return {
        "id": drawing.id,
        "kind": drawing.kind,
        "reach": drawing.reach,
        "at": [[lat, lon] for lon, lat in drawing.degrees],
        "title": drawing.name + people,
    }


def _removal_buttons(workspace: Workspace) -> None:
    """Show a button for each part of the data, which removes it."""
    work = session.current()
    parts = {
        f"{role}: {layer.source}": workspace.without(role)
        for role, layer in workspace.files.items()
    }
    if workspace.counts:
        parts[f"counts: {workspace.counts.source.name}"] = workspace.without("counts")
    if kinds := [drawing.kind for drawing in workspace.drawings]:
        nouns = {"line": "line", "stop": "stop", "demand": "demand point", "street": "street"}
        drawn = listing(
            [count(kinds.count(kind), noun) for kind, noun in nouns.items() if kind in kinds]
        )
        parts[f"drawn: {drawn}"] = replace(workspace, drawings=())
    with st.container(horizontal=True):
        for label, without in parts.items():
            st.button(
                literal(capitalized(label)),
                icon=":material/close:",
                help="Remove this part of the data.",
                on_click=work.change,
                args=(without,),
            )
