"""The Data page's ways to get data: a sample, files, or an empty map to draw on."""

from dataclasses import replace

import streamlit as st

from stoploc.errors import InputError
from stoploc.io.layer import Role
from stoploc.places import Place, find_places
from stoploc.samples import samples
from stoploc.ui import session
from stoploc.ui.text import literal, show_error
from stoploc.ui.workspace import Workspace, token

_UPLOADS: dict[Role, tuple[str, str]] = {
    "network": ("Network", "The track as lines. Points in this file count as existing stops."),
    "stops": ("Existing stops (optional)", "Points with a name: lon and lat, or x and y."),
    "demand": ("Demand", "Points with a name and a population: lon and lat, or x and y."),
    "streets": ("Streets (optional)", "Lines to walk on, or an OpenStreetMap extract."),
}


def pick_sample() -> None:
    visitor = session.current()
    for name, sample in samples().items():
        st.button(
            sample.title,
            type="primary" if visitor.workspace.sample is sample else "secondary",
            width="stretch",
            on_click=visitor.use_sample,
            args=(name,),
        )
        st.caption(f"{sample.description} {sample.credit + '.' if sample.real_place else ''}")


def upload() -> None:
    visitor = session.current()
    uploads = {}
    for role, (label, about) in _UPLOADS.items():
        if file := st.file_uploader(label, key=f"upload_{role}", help=f"GeoJSON or CSV. {about}"):
            uploads[role] = (file.name, file.getvalue())
    button = st.container()
    left, right = st.columns(2)
    crs = left.text_input(
        "Coordinate system",
        placeholder="EPSG:25832",
        help="Only for files in metres that do not state theirs. Degrees need none.",
    )
    weight = right.text_input(
        "Weight column",
        placeholder="population",
        help="Only if the demand's column is not plain, as population, weight or demand is.",
    )
    snap = st.number_input(
        "Snap distance (m)",
        0.0,
        100_000.0,
        visitor.workspace.snap_distance,
        step=50.0,
        format="%g",
        help="A stop this close to the track is moved onto it. One farther away is left out.",
    )
    if not button.button("Load files", type="primary", width="stretch"):
        return
    with button:
        if not uploads:
            st.warning("Choose a GeoJSON or CSV file first.")
            return
        try:
            with st.spinner("Reading the files"):
                loaded = visitor.workspace.with_uploads(uploads, crs.strip(), weight.strip(), snap)
                _ = loaded.inputs
        except InputError as error:
            kept = [f.source for role, f in visitor.workspace.files.items() if role not in uploads]
            stale = str(error).startswith("Nothing in") and kept
            hint = " To work on another area, remove the earlier files below the map first."
            show_error(f"{error}{hint if stale else ''} Nothing was changed.")
        else:
            visitor.change(loaded)
            st.success(f"Loaded {literal(', '.join(name for name, _ in uploads.values()))}.")


def draw() -> None:
    visitor = session.current()
    st.write("Use the tools on the map to add lines, stops and demand to what is there, or:")
    st.button(
        "Start with an empty map",
        width="stretch",
        on_click=lambda: visitor.change(Workspace(focus=visitor.workspace.focus)),
        help="Clears the files and the drawing. Undo brings them back.",
    )
    query = st.text_input(
        "Go to a town or to coordinates",
        key="place_query",
        placeholder="Tartu, or 58.38, 26.72",
        on_change=lambda: _go(*find_places(st.session_state["place_query"])[:1]),
        help="A town of 5,000 people or more, or latitude and longitude. Needs no internet.",
    )
    found = find_places(query) if query.strip() else []
    if query.strip() and not found:
        st.warning("No such town is known. Try a larger one nearby, or latitude and longitude.")
    if len(found) > 1:
        key = f"place_{query}"
        st.selectbox("Which one?", found, key=key, on_change=lambda: _go(st.session_state[key]))
    st.number_input(
        "People at each new demand point",
        0.0,
        value=100.0,
        step=50.0,
        format="%g",
        key="new_weight",
        persist_state="session",
        help="You can change each point's name and people in the table below the map.",
    )
    st.caption(
        "**Draw line**: click each bend, and the last point again to finish. "
        "**Add stop** marks a stop that exists today. "
        "**Move** and **Delete** work on what you drew, and end with **Save**."
    )


def _go(place: Place | None = None) -> None:
    if place:
        visitor = session.current()
        visitor.workspace = replace(visitor.workspace, focus=place, view=token())
