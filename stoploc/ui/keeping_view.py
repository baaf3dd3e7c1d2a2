"""The Project page's controls that keep the work, on disk or as a download, and open it again."""

import time
from collections.abc import Callable
from functools import partial

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import count
from stoploc.project.autosave import Autosave
from stoploc.project.saving import project_json
from stoploc.project.store import Store, StoredProject
from stoploc.ui import audience, frame, session
from stoploc.ui.controls import control
from stoploc.ui.text import file_stem, literal, show_error, shown
from stoploc.ui.visit import Visit

MOST_OFFERED = 6
CROWDED = 0.8  # of what a store may hold


def offer_recent() -> None:
    """Show one small control that opens another kept project, if there is one."""
    if not (autosave := session.autosave()):
        return
    if not (
        others := [
            project for project in autosave.store.projects() if project.folder != autosave.folder
        ]
    ):
        return
    key = f"recent_{st.session_state.get('openings', 0)}"  # a new one closes it
    with st.popover("Go on with…", icon=":material/history:", key=key):
        for project in others[:MOST_OFFERED]:
            st.button(
                f"**{_short(project.title)}** · {_about(project)}",
                key=f"recent_{project.folder.name}",
                type="tertiary",
                on_click=_go_on,
                args=[project],
            )
        more = f"{len(others) - MOST_OFFERED} more. " if len(others) > MOST_OFFERED else ""
        st.caption(f"{more}The Project page says where they are kept, and deletes them.")


def _go_on(kept: StoredProject) -> None:
    _open_kept(kept)
    st.session_state["going_on"] = True  # on the page that was last worked on


def before_page() -> None:
    """Warn, on every page, if the work cannot be written or a project could not be opened."""
    if (autosave := session.autosave()) and autosave.trouble:
        st.warning(
            f"Your latest changes are not being kept. {literal(autosave.trouble)} StopLoc keeps "
            "trying. Until then, download the project on the Project page.",
            icon=":material/warning:",
        )
    if said := st.session_state.pop("keeping_said", None):
        st.warning(literal(said), icon=":material/warning:")


def show_keeping() -> None:
    """Show the project's title, its download, and whether it is kept on disk."""
    work = session.current()
    st.subheader("Keep", anchor=False)
    control("title")
    st.write(
        f"One file holds your data, drawings, rules, settings and "
        f"{count(len(work.scenarios), 'saved plan')}."
    )
    stem = file_stem(work.settings.title)
    file = partial(project_json, work), f"{stem}.stoploc.json", "application/json"
    icon = ":material/download:"
    st.download_button("Download project", *file, on_click="ignore", type="primary", icon=icon)
    if autosave := session.autosave():
        _show_disk(autosave)
    else:
        st.caption(
            "Reloading the page keeps your work. This server writes nothing to disk, so closing "
            "StopLoc does not: download it first."
        )


def _show_disk(autosave: Autosave) -> None:
    """Show the switch for keeping work on disk, and when and where it was last written."""
    store, trouble, is_local = autosave.store, autosave.trouble, audience.keep_policy() == "local"
    autosave.flush()  # so that what follows is true
    if autosave.trouble != trouble:
        st.rerun()
    st.session_state["keeping_on"] = on = store.on  # another tab may have turned it
    st.toggle(
        f"Keep my work on {'this computer' if is_local else 'the server'}",
        key="keeping_on",
        help="Each change is written within seconds. Turning this off deletes nothing.",
        on_change=lambda: _attempt(lambda: store.turn(on=st.session_state["keeping_on"])),
    )
    if not on:
        st.caption("Reloading the page keeps your work. Closing StopLoc does not: download it.")
    elif autosave.stamp:
        st.caption(f"Last written {_time_ago(autosave.stamp[0] / 1e9)}.")
    else:
        st.caption("Not written yet." if trouble else "Your next change will be written.")
    if is_local:
        st.caption("Projects are in this folder:")
        st.code(str(store.folder), language=None, wrap_lines=True)
    else:
        st.caption("Only this browser finds these projects, by a cookie. Keep a download too.")


def show_opening() -> None:
    """Offer a project file, a new project, the work before, and the recent projects."""
    st.subheader("Open", anchor=False)
    about = "A file from Download project. You can go back to the present work."
    file = st.file_uploader("Project file", key="upload_project", help=about, on_change=_open_file)
    if file and (outcome := st.session_state.get("opened")):
        if isinstance(outcome, InputError):
            show_error(outcome, "Nothing was changed.")
        else:
            st.success(f"Opened {literal(file.name)}.")
    if st.button("New project", icon=":material/add:", help="You can go back to the present work."):
        session.replace_work(Visit())
        st.session_state["data_tab"] = "Upload"
        st.switch_page(frame.page("data"))
    if session.can_go_back():
        st.button("Go back to what I had", icon=":material/undo:", on_click=_go_back)
    if (autosave := session.autosave()) and (projects := autosave.store.projects()):
        _show_projects(autosave, projects)


def _show_projects(autosave: Autosave, projects: list[StoredProject]) -> None:
    st.markdown(f"**Recent projects** · {_megabytes(sum(project.size for project in projects))}")
    if autosave.store.fullness() >= CROWDED:
        st.warning("There is little room left for new projects. Delete those you no longer need.")
    every = len(projects) > MOST_OFFERED and st.toggle(f"Show all {len(projects)}", key="all_kept")
    for project in projects if every else projects[:MOST_OFFERED]:
        name, title, present = (
            project.folder.name,
            _short(project.title),
            project.folder == autosave.folder,
        )
        with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
            st.container().markdown(f"{title}  \n:small[{_about(project)}]")
            label = "In use" if present else "Open"
            st.button(label, f"open_{name}", on_click=_open_kept, args=[project], disabled=present)
            _confirm("Delete", name, f"Delete {title} for good?", project.delete)
    question = f"Delete {count(len(projects), 'project')} for good? What is on screen stays there."
    _confirm("Delete all", "all", question, partial(_delete_all, autosave.store))


def _confirm(label: str, name: str, question: str, action: Callable[[], None]) -> None:
    """Show a button that asks `question` before it deletes something by `action`."""
    with st.popover(label, key=f"delete_{name}"):
        st.write(question)
        st.button("Yes, delete", f"sure_{name}", type="primary", on_click=_attempt, args=[action])


def _delete_all(store: Store) -> None:
    for project in store.projects():
        project.delete()


def _attempt(action: Callable[[], None]) -> None:
    """Change the folder of projects by `action`, and keep a warning if the disk refuses."""
    try:
        action()
    except OSError as error:
        st.session_state["keeping_said"] = f"The folder cannot be changed: {error.strerror}."


def _open_kept(kept: StoredProject) -> None:
    """Go on with a kept project, or with its copy before if the newest cannot be read."""
    state = st.session_state
    state["openings"] = state.get("openings", 0) + 1
    try:
        work, stamp = kept.open()
    except InputError as error:
        state["keeping_said"] = f"{shown(error)} Nothing was changed."
        return
    session.replace_work(Visit(**vars(work)), stamp and kept.folder, stamp)
    state["opened"] = None
    if not stamp:
        state["keeping_said"] = (
            f"The newest copy of “{kept.title}” cannot be read, so this is the one before it. "
            "It goes on as a new project, and the other stays until you delete it."
        )


def _open_file() -> None:
    state = st.session_state
    if file := state["upload_project"]:
        try:
            session.open_project(file.getvalue(), file.name)
            state["opened"] = True
        except InputError as error:
            state["opened"] = error


def _go_back() -> None:
    session.go_back()
    st.session_state["opened"] = None


def _short(title: str) -> str:
    return literal(title if len(title) <= 60 else f"{title[:59]}…")


def _about(kept: StoredProject) -> str:
    return " · ".join(filter(None, [_short(kept.holds), _time_ago(kept.written)]))


def _time_ago(moment: float) -> str:
    """Say how long ago a moment was, which holds in any time zone."""
    age = time.time() - moment
    for unit, seconds in (("day", 86_400), ("hour", 3600), ("minute", 60)):
        if age >= seconds:
            return f"{count(int(age // seconds), unit)} ago"
    return "just now"


def _megabytes(size: int) -> str:
    return f"{max(size / 1e6, 0.1):,.1f} MB"
