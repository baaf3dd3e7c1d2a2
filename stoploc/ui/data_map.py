"""The Data page's map, on which the user draws, and what was understood of the data."""

from dataclasses import replace

import numpy as np
import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import amount, count, listing
from stoploc.inputs.network import layout_of
from stoploc.plots import scenes
from stoploc.plots.palette import GREY
from stoploc.plots.scene import Scene, on_map
from stoploc.project.workspace import Workspace
from stoploc.read import towns as places
from stoploc.read.assembly.drawing import Drawing, merge_drawings
from stoploc.read.assembly.loading import Inputs
from stoploc.ui import frame, results, session
from stoploc.ui.map_view import show_map
from stoploc.ui.text import literal, show_error, show_notes

AROUND = 0.04  # degrees of latitude shown on each side of a place gone to


def show_data() -> None:
    visitor = session.current()
    workspace, inputs = visitor.workspace, None
    with st.container(horizontal=True, vertical_alignment="center"):
        try:
            inputs = workspace.inputs
            st.markdown(f"**{_summary(inputs)}**", width="stretch")
        except InputError as error:
            show_error(error)
        st.button(
            "Undo",
            icon=":material/undo:",
            on_click=visitor.undo,
            disabled=not visitor.earlier,
            help="Takes back the last change to the data.",
        )
        if not visitor.task:  # which has its own way on
            _way_on(inputs)
    if inputs and inputs.uncounted:
        st.warning(
            literal(f"The counts are not used. {inputs.uncounted}"), icon=":material/warning:"
        )
    key = f"draw_{visitor.map_key}"
    show_map(_scene(workspace, inputs), key, "draw", lambda: _take_drawings(key))
    _loaded(workspace)
    if inputs:
        results.offer_merging()
        show_notes(note for note in inputs.notes if note not in inputs.doubled)


def _way_on(inputs: Inputs | None) -> None:
    if inputs and inputs.network and inputs.stop_names and not inputs.demand:
        if st.button("Thin out", icon=":material/content_cut:", type="primary"):
            st.switch_page(frame.page("thin_out"))
        return
    ready = bool(inputs and inputs.network and inputs.demand)
    if st.button("See the plan", icon=":material/map:", type="primary", disabled=not ready):
        st.switch_page(frame.page("plan"))


def _summary(inputs: Inputs | None) -> str:
    if inputs is None:
        return "Nothing yet. Go to your area, draw a line, and add demand points."
    track, people = "No line yet", "no demand yet"
    if network := inputs.network:
        track = f"{count(len(network.links), 'link')} of {network.lengths.sum() / 1000:,.1f} km"
    if demand := inputs.demand:
        weight = f"{amount(demand.weights.sum())} {demand.unit}"
        people = f"{count(len(demand), 'demand point')} with {weight}"
    riders = f", {amount(inputs.match.boardings)} boardings a day" if inputs.match else ""
    stops = len(layout_of(network).listed) if network else len(inputs.stop_names)
    return f"{track}, {count(stops, 'stop')}, {people}{riders}"


def _take_drawings(key: str) -> None:
    visitor = session.current()
    features = (st.session_state[key] or {}).get("all_drawings")
    if features is not None:  # a map that has just been mounted reports nothing
        weight = st.session_state.get("new_weight", 100.0)
        drawings = merge_drawings(visitor.workspace.drawings, features, weight)
        if drawings != visitor.workspace.drawings:
            visitor.change(replace(visitor.workspace, drawings=drawings), by="map")


def _scene(workspace: Workspace, inputs: Inputs | None) -> Scene:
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
        _add_towns(scene, places.places_around(focus.lat, focus.lon, 0.6))
    elif not inputs:
        _add_towns(scene, places.places_around(0, 0, 90))
    return scene


def _add_towns(scene: Scene, towns: list[places.Place]) -> None:
    """Landmarks, for a map that may have no background."""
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
    scene.credit = places.CREDIT


def _as_drawn(drawing: Drawing) -> dict[str, object]:
    people = f", {amount(drawing.value)} people" if drawing.kind == "demand" else ""
    return {
        "id": drawing.id,
        "kind": drawing.kind,
        "reach": drawing.reach,
        "at": [[lat, lon] for lon, lat in drawing.degrees],
        "title": drawing.name + people,
    }


def _loaded(workspace: Workspace) -> None:
    """A button for each part of the data, which removes it."""
    visitor = session.current()
    parts = {f"{role}: {f.source}": workspace.without(role) for role, f in workspace.files.items()}
    if workspace.counts:
        parts[f"counts: {workspace.counts.source.name}"] = workspace.without("counts")
    if kinds := [drawing.kind for drawing in workspace.drawings]:
        nouns = {"line": "line", "stop": "stop", "demand": "demand point", "street": "street"}
        drawn = listing([count(kinds.count(k), noun) for k, noun in nouns.items() if k in kinds])
        parts[f"drawn: {drawn}"] = replace(workspace, drawings=())
    with st.container(horizontal=True):
        for label, without in parts.items():
            st.button(
                literal(label[0].upper() + label[1:]),
                icon=":material/close:",
                help="Remove this part of the data.",
                on_click=visitor.change,
                args=(without,),
            )
