"""Keep the work, and open it again."""

import re
from functools import partial

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import count
from stoploc.project.opening import work_from
from stoploc.project.saving import project_json
from stoploc.ui import session
from stoploc.ui.controls import control
from stoploc.ui.text import literal, show_error
from stoploc.ui.visit import Visit


def offer_recent() -> None:
    """One small control that opens a kept project. Draws nothing if there is none."""


def show_keeping() -> None:
    work = session.current()
    st.subheader("Keep", anchor=False)
    control("title")
    st.write(
        f"One file holds your data, drawings, rules, settings and "
        f"{count(len(work.scenarios), 'saved plan')}."
    )
    stem = re.sub(r"\W+", "-", work.settings.title).strip("-")[:60] or "stop-plan"
    file = partial(project_json, work), f"{stem}.stoploc.json", "application/json"
    icon = ":material/download:"
    st.download_button("Download project", *file, on_click="ignore", type="primary", icon=icon)
    st.caption("Reloading the page keeps your work. Closing StopLoc does not: download it first.")


def show_opening() -> None:
    st.subheader("Open", anchor=False)
    about = "A file from Download project. It replaces the present work."
    file = st.file_uploader("Project file", key="upload_project", help=about, on_change=_open)
    if file and (outcome := st.session_state.get("opened")):
        if isinstance(outcome, InputError):
            show_error(f"{outcome} Nothing was changed.")
        else:
            st.success(f"Opened {literal(file.name)}.")
    if "work_before" in st.session_state:
        st.button("Go back to what I had", icon=":material/undo:", on_click=_go_back)


def _open() -> None:
    state = st.session_state
    if file := state["upload_project"]:
        try:
            opened = Visit(**vars(work_from(file.getvalue(), file.name)))
        except InputError as error:
            state["opened"] = error
        else:
            state["opened"], state["work_before"] = True, session.current()
            session.replace_work(opened)


def _go_back() -> None:
    session.replace_work(st.session_state.pop("work_before"))
    st.session_state["opened"] = None
