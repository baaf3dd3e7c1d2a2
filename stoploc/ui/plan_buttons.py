"""The buttons that save a plan for comparing, and that download its report."""

from typing import Any

import shapely
import streamlit as st

from stoploc.geometry.projection import to_degrees
from stoploc.plots.report import report_html
from stoploc.plots.scenes import plan_scene
from stoploc.project.settings import SETTINGS
from stoploc.project.workspace import Workspace, town_amid
from stoploc.results.plan import Plan, model_of
from stoploc.ui import session
from stoploc.ui.map_view import dressed
from stoploc.ui.text import file_stem, literal, wording
from stoploc.write.gtfs import timetable_warnings


def save_button(plan: Plan) -> None:
    """Show the button that saves the plan under a name, for the Compare page."""
    work, model = session.current(), model_of(plan)
    usual = "My plan" if model.by_hand else model.question

    def save() -> None:
        name = work.save(st.session_state["save_name"].strip() or usual, plan)
        st.session_state["saving"] = False
        st.toast(f"Saved as “{literal(name)}”. See the Compare page.", icon=":material/check:")

    box = st.popover("Save", icon=":material/bookmark:", key="saving", on_change="rerun")
    with box, st.form("save", border=False, clear_on_submit=True):
        st.text_input("Name of this plan", key="save_name", placeholder=usual)
        st.form_submit_button("Save to compare", type="primary", on_click=save)


def report_button(plan: Plan, label: str, name: str = "", **style: Any) -> None:
    """Show the button that downloads the report. A saved plan's `name` goes into its title."""
    work = session.current()

    def report() -> str:
        others = {other: saved.plan for other, saved in work.scenarios.items() if other != name}
        town = _town(plan, work.workspace) if work.settings.title == SETTINGS["title"].first else ""
        title = ", ".join(filter(None, [work.settings.title, town]))
        title = ": ".join(filter(None, [title, name])) or "Stop plan"
        scene, inputs = plan_scene(plan, wording()), work.workspace.inputs
        if inputs and plan.problem.network.crs == inputs.crs:
            scene = dressed(scene, work.workspace)
        timetable = timetable_warnings(plan, work.settings.time_step or None)
        return report_html(plan, title=title, scene=scene, others=others, timetable=timetable)

    stem = file_stem(work.settings.title)
    icon = ":material/description:"
    st.download_button(
        label, report, f"{stem}.html", "text/html", on_click="ignore", icon=icon, **style
    )


def _town(plan: Plan, workspace: Workspace) -> str:
    """Return the town in the middle of the track to build on, or else of the whole network."""
    if not plan.problem.build_on or workspace.sample:
        return workspace.town
    xy = shapely.get_coordinates(plan.problem.build_on)
    return town_amid(to_degrees(xy, plan.problem.network.crs))
