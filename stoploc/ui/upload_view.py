"""Uploading files, what was understood of them, and changing a guess."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from stoploc.errors import InputError
from stoploc.io.hints import Guess, Hints, Listener, Question
from stoploc.io.layer import Layer, Role
from stoploc.io.reading import Source
from stoploc.phrases import amount, count, listing
from stoploc.ui import results, session
from stoploc.ui.text import literal, show_error

_UPLOADS: dict[Role, tuple[str, str]] = {
    "network": ("Network", "A GTFS zip, or lines: GeoJSON, zipped shapefile, GeoPackage or KML."),
    "stops": (
        "Existing stops (optional)",
        "Points from a GIS, CSV or Excel, if the network has none.",
    ),
    "demand": ("Demand", "Points or polygons with a population: from a GIS, CSV or Excel."),
    "streets": ("Streets (optional)", "Lines to walk on, or an OpenStreetMap extract."),
}


def upload() -> None:
    work, state, files = session.current(), st.session_state, {}
    for role, (label, about) in _UPLOADS.items():
        if file := st.file_uploader(label, key=f"upload_{role}", help=about):
            files[role] = file
    button = st.container()
    left, right = st.columns(2)
    about = "Only for files in metres that do not state theirs. Degrees need none."
    crs = left.text_input("Coordinate system", placeholder="EPSG:25832", help=about).strip()
    about = "A stop this close to the track is moved onto it. One farther away is left out."
    snap = right.number_input(
        "Snap distance (m)", 0.0, 1e5, work.workspace.snap_distance, 50.0, "%g", help=about
    )
    if not (
        button.button("Load files", type="primary", width="stretch") or state.pop("answered", False)
    ):
        return
    answers, loaded = state.setdefault("answers", {}), state.setdefault("uploaded", {})
    uploads = {}
    for role, file in files.items():
        hints = Hints(crs=crs, spread=work.values["radius"] / 2, **answers.get(file.file_id, {}))
        # A file that is loaded already keeps its edits.
        key, present = (file.file_id, crs), work.workspace.sources.get(role)
        if (
            loaded.get(role) != key
            or role not in work.workspace.files
            or not present
            or present.name != file.name
        ):
            uploads[role] = Source(file.name, file.getvalue(), hints)
    with button:
        if not files:
            st.warning("Choose a file first.")
        elif (error := _load(uploads, snap)) is None:
            loaded.update({role: (file.file_id, crs) for role, file in files.items()})
            st.success(f"Loaded {literal(', '.join(file.name for file in files.values()))}.")
        else:
            kept = work.workspace.files.keys() - uploads.keys()
            hint = " To work on another area, remove the earlier files below the map first."
            elsewhere = bool(kept) and str(error).startswith("Nothing in")
            show_error(f"{error}{hint * elsewhere} Nothing was changed.")
            if isinstance(error, Question) and error.guess:
                own = answers.setdefault(files[error.role].file_id, {})  # type: ignore[index]
                _ask(
                    error.guess,
                    "question",
                    lambda given: (own.update(given), state.update(answered=True)),
                )


def _load(uploads: Mapping[Role, Source], snap: float) -> InputError | None:
    work, line = session.current(), st.empty()
    try:
        with st.spinner("Reading the files", show_time=True):
            listener = Listener(line.caption, can_answer=True)
            workspace = work.workspace.with_uploads(uploads, snap, listener)
            _ = workspace.inputs
    except InputError as error:
        line.empty()
        return error
    line.empty()
    work.change(workspace)
    return None


def _ask(guess: Guess, key: str, on_answer: Callable[[dict[str, Any]], object]) -> None:
    key = f"{key}_{guess.hint}_{session.current().table_key}"
    listed = isinstance(getattr(Hints(), guess.hint), tuple)

    def answered() -> None:
        value = st.session_state[key]
        on_answer(
            {
                guess.hint: (tuple(value) if isinstance(value, list) else (value,))
                if listed
                else value
            }
        )

    if listed and guess.label not in ("Sheet", "File"):
        st.multiselect(guess.label, guess.options, guess.chosen, key=key, on_change=answered)
    else:
        index = guess.options.index(guess.chosen[0]) if guess.chosen else None
        st.selectbox(guess.label, guess.options, index, key=key, on_change=answered)


def show_understood() -> None:
    """For each uploaded file its totals and guesses, and every row that was left out."""
    work, state = session.current(), st.session_state
    if change := state.pop("reread", None):
        role, source = change
        if error := _load({role: source}, work.workspace.snap_distance):
            state["reread_error"] = f"{error} Nothing was changed."
            work.refresh_tables()
        st.rerun()
    if message := state.pop("reread_error", None):
        show_error(message)
    for role, layer in work.workspace.files.items():
        if not layer.from_sample:
            with st.expander(literal(f"{layer.source}: {_totals(role, layer)}")):
                _guesses(role, layer)
    try:
        skipped = work.workspace.inputs.skipped if work.workspace.inputs else ()
    except InputError:  # which stands above the map
        return
    if skipped:
        with st.expander(f"Left out: {count(len(skipped), 'row')}"):
            results.table(
                [dict(zip(("File", "Where", "Why"), row, strict=True)) for row in skipped]
            )


def _totals(role: Role, layer: Layer) -> str:
    parts = [
        count(len(own), noun)
        for own, noun in ((layer.lines, "line"), (layer.xy, "point"))
        if len(own)
    ]
    people = f" with {amount(layer.weights.sum())} people" * (role == "demand")
    return f"{listing(parts)}{people}, in {str(layer.crs)[:30]}"


def _guesses(role: Role, layer: Layer) -> None:
    work = session.current()
    source = work.workspace.sources.get(role)
    if source is None:
        st.caption("To read this file in another way, upload it again.")
        return

    def reread(hints: dict[str, Any]) -> None:
        st.session_state["reread"] = role, replace(source, hints=replace(source.hints, **hints))

    def typed(hint: str) -> dict[str, Any]:
        key = f"{role}_{hint}_{work.table_key}"
        return {"key": key, "on_change": lambda: reread({hint: st.session_state[key]})}

    with st.container(horizontal=True):
        for guess in layer.guesses:
            _ask(guess, role, reread)
        about = "Counts only if the file states none."
        st.text_input(
            "Its coordinate system",
            source.hints.crs,
            placeholder=layer.crs,
            help=about,
            **typed("crs"),
        )
        if any("polygon" in note for note in layer.notes) and role == "demand":
            about = "Between the points that stand for a large polygon. 0 for one point each."
            st.number_input(
                "Spread (m)",
                0.0,
                1e5,
                float(source.hints.spread),
                50.0,
                "%g",
                help=about,
                **typed("spread"),
            )
    st.caption("A change reads the file again, without your edits in the tables.")
