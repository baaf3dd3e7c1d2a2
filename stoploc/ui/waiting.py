"""Files that were chosen but are not loaded yet. No page goes on as if they were not there."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
from stoploc.project.own_plan import take_plan
from stoploc.read.common.layer import Role
from stoploc.read.common.log import Listener
from stoploc.read.detection import FileKind
from stoploc.read.files import SourceFile
from stoploc.ui import frame, session
from stoploc.ui.text import literal, shown, wording


def load(uploads: Mapping[Role, SourceFile]) -> InputError | None:
    """Load the files, or else change nothing and return why not."""
    work, line = session.current(), st.empty()
    drawn = len(work.workspace.drawings)
    try:
        with st.spinner("Reading the files", show_time=True):
            preset = work.load(
                uploads, Listener(lambda text: line.caption(shown(text)), can_answer=True)
            )
    except InputError as error:
        line.empty()
        return error
    line.empty()
    if preset:
        say = wording()
        said = (
            f"For {work.workspace.mode} routes, the preset is now {preset.title}: a radius of "
            f"{say.distance(preset.radius)}, and {say.speed(preset.vehicle.speed)}. New stops keep "
            f"{say.distance(work.settings.min_spacing)} from others."
        )
        st.session_state.update(preset_taken=(work.workspace, said), preset_unsaid=said)
    if gone := drawn - len(work.workspace.drawings):
        st.session_state["put_aside"] = (
            work.workspace,
            f"Put aside {count(gone, 'drawing')} from another region. Undo takes this back.",
        )
    return None


def preset_taken() -> str:
    """Return the sentence that says how loading the present data changed the preset, if it did."""
    workspace, said = st.session_state.get("preset_taken", (None, ""))
    st.session_state.pop("preset_unsaid", None)
    return str(said) if workspace is session.current().workspace else ""


def load_waiting() -> None:
    """Load the waiting data, and then the planner's own plan, which is measured on it."""
    work, crs = session.current(), st.session_state.get("upload_crs", "").strip()
    hints: dict[str, Any] = {"crs": crs, "spread": work.settings.radius / 2}
    sources = {
        use: replace(source, hints=replace(source.hints, **hints))
        for use, source in work.waiting.items()
    }
    plans = {use: source for use, source in sources.items() if use.kind == FileKind.PLAN}
    data = {cast("Role", use.kind): source for use, source in sources.items() if use not in plans}
    work.refusal = load(data) if data else None
    if work.refusal is None:
        work.waiting = dict(plans)
        try:
            for use, plan in plans.items():
                take_plan(work, plan)
                del work.waiting[use]
        except InputError as error:
            work.refusal = error


def names_waiting() -> str:
    """Return the names of the files that are not loaded yet, as in 'a.csv and b.zip'."""
    return listing(
        list(dict.fromkeys(source.name for source in session.current().waiting.values()))
    )


def before_page(page: str) -> None:
    """Off the Data page, load what waits, or say that the page is without it."""
    work = session.current()
    if page == "data":
        return
    if said := st.session_state.pop("preset_unsaid", None):
        st.toast(said, icon=":material/tune:", duration="long")
    if not work.waiting:
        return
    if work.refusal is None:
        load_waiting()
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        why = shown(work.refusal)
        warning = f"Not loaded, and not used on this page: {names_waiting()}. {why}"
        st.warning(literal(warning), icon=":material/warning:")
        st.page_link(frame.page("data"), label="Go to the data")
