"""One place for all files: it tells what each is, lets the planner correct that, and loads them."""

import re
from dataclasses import replace
from typing import Any

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.geometry.merging import MOST_METRES
from stoploc.project.workspace import token
from stoploc.read.common.hints import Question
from stoploc.read.detection import FEED_AND_COUNTS, PLAN, PROJECT, bundled, kinds_of
from stoploc.read.files import Source
from stoploc.ui import session, waiting
from stoploc.ui.text import literal, show_error
from stoploc.ui.upload_view import ask
from stoploc.ui.visit import Visit

KINDS = {
    "network": "Network: a feed, or lines",
    "stops": "Today's stops, or a second feed",
    "demand": "People",
    "boundaries": "Boundaries for a table of people",
    "counts": "Rider counts",
    "streets": "Streets",
    PLAN: "My plan",
    "": "Not used",
}
_ABOUT = (
    "A GTFS feed, rider counts, people, streets, a plan of your own or a project: as zip, CSV, "
    "Excel, GeoJSON, shapefile, GeoPackage, KML, GeoTIFF or OpenStreetMap."
)


def drop_files() -> None:
    work, state = session.current(), st.session_state
    key = state.setdefault("drop_key", "drop")
    with st.container(key="upload_files"):
        st.file_uploader(
            "All your files, at once or one by one",
            accept_multiple_files=True,
            key=key,
            help=_ABOUT,
            on_change=_dropped,
        )
    rows, button = st.container(key="file_kinds", gap="xsmall"), st.container()
    about = "Only for files in metres that do not state theirs. Degrees need none."
    st.text_input(
        "Coordinate system",
        key="upload_crs",
        placeholder="EPSG:25832",
        help=about,
        persist_state="session",
    )
    with st.expander("Fitting stops and lines"):
        about = (
            "A stop this close to the track is moved onto it. One farther away is of another "
            "line: it only counts as a stop that people have today."
        )
        _metres("snap_distance", "Snap distance (m)", 1e5, 50.0, about)
        about = "Lines this close are one track, such as a route's two directions. 0 for none."
        _metres("merge_within", "Merge within (m)", MOST_METRES, 5.0, about)
    with button:
        wanted = st.button("Load files", type="primary", width="stretch")
        if wanted or state.pop("answered", False):
            _load()
        if work.waiting:
            _show_waiting()
        if error := state.pop("drop_error", None):
            show_error(error)
        put_aside = state.get("put_aside")
        if put_aside and put_aside[0] is work.workspace:
            st.info(put_aside[1], icon=":material/info:")
    with rows:
        _kinds()
        if work.unused:
            st.caption("Only one file of a kind is used.")


def _dropped() -> None:
    """The box is emptied at once, since the files are listed below it."""
    work, state = session.current(), st.session_state
    sources = bundled({file.name: file.getvalue() for file in state[state["drop_key"]]})
    state["drop_key"], work.refusal = f"drop_{token()}", None
    names = {source.name for source in sources}
    work.unused = [own for own in work.unused if own.name not in names]
    earlier = {kind: own for kind, own in work.waiting.items() if own.name not in names}
    table = [earlier["demand"]] if "demand" in earlier else []  # whose boundaries may come now
    work.waiting = {}
    for source, kind in zip(sources, kinds_of([*sources, *table]), strict=False):
        if kind == PROJECT and len(sources) == 1:
            work.waiting = earlier
            _open(source)
            return
        for own in ("network", "counts") if kind == FEED_AND_COUNTS else (kind,):
            if own == PLAN:  # which may come in parts
                work.waiting[f"{PLAN} {source.name}"] = source
            elif own in work.waiting or own == PROJECT:
                work.unused.append(source)
            else:
                work.waiting[own] = source
    work.waiting = earlier | work.waiting


def _open(source: Source) -> None:
    try:
        session.open_project(source.data, source.name)
    except InputError as error:
        st.session_state["drop_error"] = f"{error} Nothing was changed."


def _kinds() -> None:
    """A row for each file, whether it is loaded, waits, or is not used."""
    work = session.current()
    loaded = {} if work.workspace.sample else {k: work.workspace.source_of(k) for k in KINDS if k}  # type: ignore[arg-type]
    listed = {kind: own for kind, own in (loaded | work.waiting).items() if own}
    for kind, source in [*listed.items(), *(("", own) for own in work.unused)]:
        key = f"kind_{kind}_{id(source)}"

        def correct(kind: str = kind, source: Source = source, key: str = key) -> None:
            _correct(source, kind, st.session_state[key])

        st.markdown(
            literal(source.name)
            + " :green[:material/check:]" * (kind in loaded.keys() - work.waiting.keys())
        )
        st.selectbox(
            re.sub(r"[^\w .-]", " ", source.name),  # for a screen reader, which is told it unparsed
            list(KINDS),
            list(KINDS).index(kind.partition(" ")[0]),
            KINDS.__getitem__,
            key=key,
            on_change=correct,
            label_visibility="collapsed",
        )


def _correct(source: Source, was: str, kind: str) -> None:
    work = session.current()
    work.unused, work.refusal = [own for own in work.unused if own is not source], None
    if was and not work.waiting.pop(was, None):
        work.change(work.workspace.without(was))  # type: ignore[arg-type]
    kind = f"{PLAN} {source.name}" if kind == PLAN else kind
    if replaced := work.waiting.pop(kind, None):
        work.unused.append(replaced)
    if kind:
        work.waiting[kind] = Source(source.name, source.data)
    else:
        work.unused.append(source)


def _metres(name: str, label: str, most: float, step: float, about: str) -> None:
    work = session.current()
    key = f"{name}_{work.table_key}"

    def apply() -> None:
        work.change(replace(work.workspace, **{name: st.session_state[key]}))

    value = float(getattr(work.workspace, name))
    st.number_input(label, 0.0, most, value, step, "%g", help=about, key=key, on_change=apply)


def _load() -> None:
    if not (names := waiting.names_waiting()):
        st.warning("Choose a file first.")
        return
    waiting.load_waiting()
    if not session.current().waiting:
        st.success(f"Loaded {literal(names)}.")


def _start_afresh() -> None:
    work = session.current()
    session.replace_work(Visit(waiting=work.waiting, unused=work.unused, task=work.task))
    work.waiting, work.unused, work.refusal = {}, [], None
    st.session_state["answered"] = True


def _show_waiting() -> None:
    work, state = session.current(), st.session_state
    if error := work.refusal:
        only_plans = all(kind.startswith(PLAN) for kind in work.waiting)
        show_error(f"{error}{' Nothing was changed.' * (not only_plans)}")
        if (
            "network" in work.waiting
            and not work.workspace.sample
            and work.workspace.files.keys() - work.waiting.keys()
        ):
            about = "Without the earlier files. The Project page leads back to them."
            st.button("Load as a new project", on_click=_start_afresh, help=about)
    if isinstance(error, Question) and error.guess:
        role = error.role

        def answer(hints: dict[str, Any]) -> None:
            source = work.waiting.get(role) or work.workspace.source_of(role)  # type: ignore[arg-type]
            assert source is not None
            work.waiting[role] = replace(source, hints=replace(source.hints, **hints))
            state["answered"] = True

        ask(error.guess, "question", answer)
    st.caption(f"Not loaded yet: {literal(waiting.names_waiting())}.")
    if st.button("Discard"):
        work.waiting, work.unused, work.refusal = {}, [], None
        st.rerun()
