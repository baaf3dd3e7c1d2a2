"""Uploading files, what was understood of them, and changing a guess."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import amount, count, listing
from stoploc.geometry.merging import MOST_METRES
from stoploc.read.common.hints import FEED_CHOICE, Guess, Hints, Question
from stoploc.read.common.layer import Layer, Role
from stoploc.read.files import Source
from stoploc.ui import counts_view, results, session, waiting
from stoploc.ui.text import literal, show_error

_UPLOADS: dict[Role, tuple[str, str]] = {
    "network": ("Network", "A GTFS zip, or lines: GeoJSON, zipped shapefile, GeoPackage or KML."),
    "stops": (
        "Existing stops (optional)",
        "Points from a GIS, CSV or Excel, if the network has none.",
    ),
    "demand": ("Demand", "Points or polygons with a population: from a GIS, CSV or Excel."),
    "counts": (
        "Rider counts (optional)",
        "Boardings at a feed's stops: GTFS-ride, or a table from CSV, Excel or a GIS.",
    ),
    "streets": ("Streets (optional)", "Lines to walk on, or an OpenStreetMap extract."),
}


def upload() -> None:
    work, state = session.current(), st.session_state
    for role, (label, about) in _UPLOADS.items():
        st.file_uploader(label, key=f"upload_{role}", help=about, on_change=_chosen, args=(role,))
    button = st.container()
    about = "Only for files in metres that do not state theirs. Degrees need none."
    st.text_input(
        "Coordinate system",
        key="upload_crs",
        placeholder="EPSG:25832",
        help=about,
        persist_state="session",
    )
    left, right = st.columns(2)
    with left:
        about = "A stop this close to the track is moved onto it. One farther away is left out."
        _metres("snap_distance", "Snap distance (m)", 1e5, 50.0, about)
    with right:
        about = "Lines this close are one track, such as a route's two directions. 0 for none."
        _metres("merge_within", "Merge within (m)", MOST_METRES, 5.0, about)
    with button:
        if st.button("Load files", type="primary", width="stretch") or state.pop("answered", False):
            _load_chosen()
        if work.waiting:
            _show_waiting()
        put_aside = state.get("put_aside")
        if put_aside and put_aside[0] is work.workspace:
            st.info(put_aside[1], icon=":material/info:")


def _chosen(role: Role) -> None:
    work, file = session.current(), st.session_state[f"upload_{role}"]
    work.refusal = None
    work.waiting.pop(role, None)
    if file:
        work.waiting[role] = Source(file.name, file.getvalue())


def _metres(name: str, label: str, most: float, step: float, about: str) -> None:
    work = session.current()
    key = f"{name}_{work.table_key}"

    def apply() -> None:
        work.change(replace(work.workspace, **{name: st.session_state[key]}))

    value = float(getattr(work.workspace, name))
    st.number_input(label, 0.0, most, value, step, "%g", help=about, key=key, on_change=apply)


def _load_chosen() -> None:
    work, state = session.current(), st.session_state
    files = {role: file for role in _UPLOADS if (file := state[f"upload_{role}"])}
    for role, file in files.items():
        # A file that is loaded already keeps its edits.
        known = work.workspace.source_of(role) or work.workspace.sources.get(role)
        known = known if known and known.name == file.name else None
        same = state.get("loaded_in", {}).get(role) == state["upload_crs"].strip()
        if not (known and same and work.workspace.source_of(role)):
            work.waiting.setdefault(role, known or Source(file.name, file.getvalue()))
    if names := waiting.names_waiting():
        waiting.load_waiting()
        if not work.waiting:
            st.success(f"Loaded {literal(names)}.")
    else:
        st.warning("These files are loaded already." if files else "Choose a file first.")


def _show_waiting() -> None:
    work, state = session.current(), st.session_state
    if error := work.refusal:
        kept = work.workspace.files.keys() - work.waiting.keys()
        hint = " To work on another area, remove the earlier files below the map first."
        elsewhere = bool(kept) and str(error).startswith("Nothing in")
        show_error(f"{error}{hint * elsewhere} Nothing was changed.")
    if isinstance(error, Question) and error.guess:
        role = next(role for role in _UPLOADS if role == error.role)

        def answer(hints: dict[str, Any]) -> None:
            source = work.waiting.get(role) or work.workspace.sources[role]
            work.waiting[role] = replace(source, hints=replace(source.hints, **hints))
            state["answered"] = True

        _ask(error.guess, "question", answer)
    st.caption(f"Not loaded yet: {literal(waiting.names_waiting())}.")
    # Streamlit empties the boxes above when the page is left, and with them their own buttons.
    seen = {role: own for role, own in work.waiting.items() if state[f"upload_{role}"]}
    if len(seen) < len(work.waiting) and st.button("Discard"):
        work.waiting, work.refusal = seen, None
        st.rerun()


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

    shown: dict[str, Any] = {"key": key, "on_change": answered}
    if about := counts_view.ABOUT.get(guess.hint):
        shown |= {"help": about, "width": 300}
    if listed and guess.label not in ("Sheet", "File"):
        st.multiselect(guess.label, guess.options, guess.chosen, **shown)
    else:
        index = guess.options.index(guess.chosen[0]) if guess.chosen else None
        st.selectbox(guess.label, guess.options, index, **shown)


def show_understood() -> None:
    """For each uploaded file its totals and guesses, and every row that was left out."""
    work, state = session.current(), st.session_state
    if change := state.pop("reread", None):
        role, source = change
        if error := waiting.load({role: source}):
            state["reread_error"] = f"{error} Nothing was changed."
            work.refresh_tables()
        st.rerun()
    if message := state.pop("reread_error", None):
        show_error(message)
    counts_view.show_counts(lambda guess: _ask(guess, "counts", partial(_reread, "counts")))
    for role, layer in work.workspace.files.items():
        if not layer.from_sample:
            with st.expander(literal(f"{layer.source}: {_totals(role, layer)}")):
                _guesses(role, layer)
    try:
        inputs = work.workspace.inputs
    except InputError:  # which stands above the map
        return
    skipped = inputs.skipped if inputs else ()
    if inputs and inputs.match:  # whose rows come last, and have a table of their own
        skipped = skipped[: len(skipped) - len(inputs.match.skipped)]
    if skipped:
        mended = any(why.startswith("Mended") for *_, why in skipped)
        with st.expander(f"Left out{' or mended' * mended}: {count(len(skipped), 'row')}"):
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


def _reread(role: Role, hints: dict[str, Any]) -> None:
    if source := session.current().workspace.source_of(role):
        st.session_state["reread"] = role, replace(source, hints=replace(source.hints, **hints))


def _guesses(role: Role, layer: Layer) -> None:
    work = session.current()
    source = work.workspace.sources.get(role)
    if source is None:
        st.caption("To read this file in another way, upload it again.")
        return

    reread = partial(_reread, role)

    def typed(hint: str) -> dict[str, Any]:
        key = f"{role}_{hint}_{work.table_key}"
        return {"key": key, "on_change": lambda: reread({hint: st.session_state[key]})}

    with st.container(horizontal=True):
        for guess in layer.guesses:
            if role != "network" or guess.hint not in FEED_CHOICE:  # which feed_view offers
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
