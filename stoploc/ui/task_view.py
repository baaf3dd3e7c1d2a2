"""The three jobs on the first page, and the way through the data that the chosen one needs."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
from stoploc.base.wording import PEOPLE
from stoploc.project import tasks
from stoploc.project.tasks import TASKS, parts_at_hand
from stoploc.project.work import Work
from stoploc.track.buildable import allowed_track_of
from stoploc.ui import controls, frame, keeping_view, needs, session

PARTS = {
    "network": "Network",
    "stops": "Today's stops",
    "demand": "People",
    "counts": "Rider counts",
    "streets": "Streets",
    "plan": "My plan",
}
_ICONS = {tasks.ADD: "add_location_alt", tasks.CLOSE: "wrong_location", tasks.CHECK: "fact_check"}


def offer_tasks() -> None:
    """Offer the three jobs and the recent projects, as long as the data is a sample's."""
    work = session.current()
    if st.session_state.pop("going_on", False) and work.last_page in frame.PAGES.keys() - {"plan"}:
        st.switch_page(frame.page(work.last_page))
    with st.container(horizontal=True, vertical_alignment="center", key="tasks"):
        if not work.workspace.sample:
            return
        st.markdown("This is a sample. **With your own data:**", width="content")
        for name, task in TASKS.items():
            if st.button(task.title, icon=f":material/{_ICONS[name]}:", help=task.about):
                work.task, st.session_state["data_tab"] = name, "Upload"
                st.switch_page(frame.page("data"))
        keeping_view.offer_recent()


def show_guide() -> None:
    """Show which data the chosen job has and lacks, and the buttons that begin it."""
    work, state = session.current(), st.session_state
    state["task"] = work.task or None
    with st.container(horizontal=True, vertical_alignment="center"):
        st.segmented_control(
            "What do you want to do?",
            list(TASKS),
            format_func=lambda name: TASKS[name].title,
            key="task",
            on_change=lambda: setattr(work, "task", state["task"] or ""),
            label_visibility="collapsed" if work.task else "visible",
        )
        buttons = st.container(horizontal=True, horizontal_alignment="right")
    if not (task := TASKS.get(work.task)):
        return
    try:
        have = parts_at_hand(work)
    except InputError:  # which stands above the map
        have = set()
    lines = []
    for part, words in (task.needs | task.adds).items():
        if part in have and _is_from_sample(part):
            lines.append(
                f":gray[:material/check_circle:] **{PARTS[part]}**, still the sample's. {words}"
            )
        elif part in have:
            lines.append(f":green[:material/check_circle:] **{PARTS[part]}**{_details_of(part)}")
        elif part in task.needs:
            lines.append(f":red[:material/error:] **{PARTS[part]}**, needed. {words}")
        else:
            lines.append(f":material/add_circle: **{PARTS[part]}**, optional. {words}")
    st.markdown("  \n".join(lines))
    if "network" in have and "demand" not in have:
        with st.expander("Where to get people, for free", expanded="demand" in task.needs):
            needs.show_sources()
    if "network" in have and not (work.workspace.mode or work.workspace.sample):
        controls.preset("What runs on it?")
    with buttons:
        _begin_buttons([PARTS[part].lower() for part in task.needs if part not in have], have)


def _details_of(part: str) -> str:
    """Return what the guide adds after the name of a part of the data that is loaded."""
    work = session.current()
    if part == "plan":
        closing, new = len(work.steering.closing), len(allowed_track_of(work.problem()).pinned)
        return f": {count(closing, 'stop')} to close, and {new:,} new"
    demand = work.workspace.inputs and work.workspace.inputs.demand
    return (
        f": a stand-in, in {demand.unit}"
        if part == "demand" and demand and demand.unit != PEOPLE
        else ""
    )


def _is_from_sample(part: str) -> bool:
    workspace = session.current().workspace
    layers = {str(role): layer for role, layer in workspace.files.items()}
    if part in ("counts", "plan"):
        return part == "counts" and workspace.sample_counts
    return bool((layer := layers.get(part, layers.get("network"))) and layer.from_sample)


def _begin_buttons(missing: list[str], have: set[str]) -> None:
    """Show the buttons that begin the chosen job. They are off while data is `missing`."""
    work = session.current()
    listed, building = partial(tasks.begin_closing, own_list=True), tasks.begin_building
    starts: dict[str, tuple[Callable[[Work], None], str]]
    starts = {"Find the best new stops": (tasks.begin_adding, "plan")}
    if work.task == tasks.CLOSE:
        starts = {
            "Find the stops to close": (partial(tasks.begin_closing, own_list=False), "thin_out")
        }
    elif work.task == tasks.CHECK and "plan" in have:
        starts = {
            "Check my plan": (listed, "thin_out") if work.steering.closing else (building, "plan")
        }
    elif work.task == tasks.CHECK:
        starts = {"Click stops to close": (listed, "thin_out")} if "stops" in have else {}
        starts["Click new stops"] = building, "plan"
    about = f"It needs {listing(missing)}." if missing else None
    about = "Load or discard the files first." if work.waiting else about
    for label, (begin, page) in starts.items():
        if st.button(
            label,
            type="primary",
            icon=":material/arrow_forward:",
            disabled=bool(about),
            help=about,
        ):
            begin(work)
            st.switch_page(frame.page(page))
