"""One place for all files: it tells what each is, lets the planner correct that, and loads them."""

import re
from dataclasses import replace
from typing import Any

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.geometry.merging import MOST_METRES
from stoploc.project.workspace import token
from stoploc.read.common.questions import FileQuestion
from stoploc.read.detection import FileKind, bundled, kinds_of
from stoploc.read.files import SourceFile
from stoploc.ui import session, waiting
from stoploc.ui.text import literal, show_error
from stoploc.ui.upload_view import ask
from stoploc.ui.visit import FileUse, Visit

KINDS = {
    "network": "Network: a feed, or lines",
    "stops": "Today's stops, or a second feed",
    "demand": "People",
    "boundaries": "Boundaries for a table of people",
    "counts": "Rider counts",
    "streets": "Streets",
    FileKind.PLAN: "My plan",
    "": "Not used",
}
_ABOUT = (
    "A GTFS feed, rider counts, people, streets, a plan of your own or a project: as zip, CSV, "
    "Excel, GeoJSON, shapefile, GeoPackage, KML, GeoTIFF or OpenStreetMap."
)


def drop_files() -> None:
    """Show the Upload tab: the box for files, what each is taken for, and the button to load."""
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
        _metres_input("snap_distance", "Snap distance (m)", 1e5, 50.0, about)
        about = "Lines this close are one track, such as a route's two directions. 0 for none."
        _metres_input("merge_within", "Merge within (m)", MOST_METRES, 5.0, about)
    with button:
        wanted = st.button("Load files", type="primary", width="stretch")
        if wanted or state.pop("answered", False):
            _load()
        if work.waiting:
            _show_waiting()
        if error := state.pop("drop_error", None):
            show_error(error, "Nothing was changed.")
        put_aside = state.get("put_aside")
        if put_aside and put_aside[0] is work.workspace:
            st.info(put_aside[1], icon=":material/info:")
    with rows:
        _list_files()
        if work.unused:
            st.caption("Only one file of a kind is used.")


def _dropped() -> None:
    """Tell what each dropped file is for. The box is emptied, since they are listed below it."""
    work, state = session.current(), st.session_state
    sources = bundled({file.name: file.getvalue() for file in state[state["drop_key"]]})
    state["drop_key"], work.refusal = f"drop_{token()}", None
    names = {source.name for source in sources}
    work.unused = [source for source in work.unused if source.name not in names]
    earlier = {use: source for use, source in work.waiting.items() if source.name not in names}
    # The boundaries of a table of people that came earlier may be among the new files.
    tables = [source for use, source in earlier.items() if use.kind == "demand"]
    work.waiting = {}
    for source, found in zip(sources, kinds_of([*sources, *tables]), strict=False):
        if found == FileKind.PROJECT and len(sources) == 1:
            work.waiting = earlier
            _open(source)
            return
        for kind in found.uses:
            use = FileUse.of(kind, source)
            if kind == FileKind.PROJECT or (kind != FileKind.PLAN and use in work.waiting):
                work.unused.append(source)
            else:
                work.waiting[use] = source
    work.waiting = earlier | work.waiting


def _open(source: SourceFile) -> None:
    try:
        session.open_project(source.data, source.name)
    except InputError as error:
        st.session_state["drop_error"] = error


def _list_files() -> None:
    """Show a row for each file, whether it is loaded, waits, or is not used."""
    work = session.current()
    loaded: dict[FileUse, SourceFile | None] = {}
    if not work.workspace.sample:
        loaded = {FileUse(kind): work.workspace.source_of(kind) for kind in KINDS if kind}  # type: ignore[arg-type]
    for use, source in (loaded | work.waiting).items():
        if source:
            _file_row(source, use, is_loaded=use not in work.waiting)
    for source in work.unused:
        _file_row(source, FileUse(""), is_loaded=False)


def _file_row(source: SourceFile, use: FileUse, *, is_loaded: bool) -> None:
    """Show a file's name, and a box that corrects what it is used as."""
    key, name = f"kind_{use.kind}_{id(source)}", literal(source.name)
    st.markdown(f"{name} :green[:material/check:]" if is_loaded else name)
    st.selectbox(
        re.sub(r"[^\w .-]", " ", source.name),  # for a screen reader, which is told it unparsed
        list(KINDS),
        list(KINDS).index(use.kind),
        KINDS.__getitem__,
        key=key,
        on_change=lambda: _correct(source, use, st.session_state[key]),
        label_visibility="collapsed",
    )


def _correct(source: SourceFile, was: FileUse, kind: str) -> None:
    """Use a file as `kind` instead. A file that waited for that use is then not used."""
    work = session.current()
    work.unused, work.refusal = [other for other in work.unused if other is not source], None
    if was.kind and not work.waiting.pop(was, None):
        work.change(work.workspace.without(was.kind))  # type: ignore[arg-type]
    use = FileUse.of(kind, source)
    if replaced := work.waiting.pop(use, None):
        work.unused.append(replaced)
    if kind:
        work.waiting[use] = SourceFile(source.name, source.data)
    else:
        work.unused.append(source)


def _metres_input(name: str, label: str, most: float, step: float, about: str) -> None:
    """Show a box for the workspace's field `name`, which is a length in metres."""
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
    """Load the waiting files into a new project, and keep the present one to go back to."""
    work = session.current()
    session.replace_work(Visit(waiting=work.waiting, unused=work.unused, task=work.task))
    work.discard_uploads()
    st.session_state["answered"] = True


def _show_waiting() -> None:
    """Say why files are not loaded, ask what is unclear of them, and offer to discard them."""
    work, state = session.current(), st.session_state
    if error := work.refusal:
        kinds = {use.kind for use in work.waiting}
        show_error(error, "" if kinds <= {FileKind.PLAN} else "Nothing was changed.")
        if "network" in kinds and not work.workspace.sample and work.workspace.files.keys() - kinds:
            about = "Without the earlier files. The Project page leads back to them."
            st.button("Load as a new project", on_click=_start_afresh, help=about)
    if isinstance(error, FileQuestion) and error.guess:
        use = FileUse(error.role)

        def answer(hints: dict[str, Any]) -> None:
            source = work.waiting.get(use) or work.workspace.source_of(use.kind)  # type: ignore[arg-type]
            assert source is not None
            work.waiting[use] = replace(source, hints=replace(source.hints, **hints))
            state["answered"] = True

        ask(error.guess, "question", answer)
    st.caption(f"Not loaded yet: {literal(waiting.names_waiting())}.")
    if st.button("Discard"):
        work.discard_uploads()
        st.rerun()
