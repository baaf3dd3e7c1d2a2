"""The Project page: hand a report on."""

import re
from functools import partial

import streamlit as st

from stoploc.base.errors import StopLocError
from stoploc.inputs.network import service_of
from stoploc.plots.report import report_html
from stoploc.plots.scenes import plan_scene
from stoploc.project.work import Work
from stoploc.results.plan import Plan
from stoploc.ui import session
from stoploc.ui.map_view import dressed
from stoploc.ui.plan_view import present_plan
from stoploc.ui.text import show_error
from stoploc.ui.thin_view import closing_plan

THINNED = " thinned"  # no saved plan's name begins with a space


def show_report() -> None:
    work = session.current()
    st.subheader("Hand on", anchor=False)
    inputs, pages = work.workspace.inputs, {"": "The plan on the Plan page"}
    if inputs and inputs.network and service_of(inputs.network):
        pages = (pages if inputs.demand else {}) | {THINNED: "The plan on the Thin out page"}
    name = st.selectbox(
        "Report on",
        [*pages, *work.scenarios],
        format_func=lambda name: pages.get(name, name),
        help="Your other saved plans are compared with it.",
    )
    st.write(
        "One web page with map, charts, stops, settings and assumptions. It needs no internet."
    )
    try:
        if name == THINNED:
            plan, name = closing_plan(st.empty()), ""
        else:
            plan = work.scenarios[name].plan if name else present_plan(st.empty())
    except StopLocError as error:
        show_error(error)
    else:
        _download("Download report", partial(_report, work, plan, name), ".html", "text/html")
        st.caption(plan.summary)


def _report(work: Work, plan: Plan, name: str) -> str:
    others = {other: s.plan for other, s in work.scenarios.items() if other != name}
    title = ": ".join(filter(None, [work.settings.title, name])) or "Stop plan"
    scene = plan_scene(plan)
    if plan.problem.network.crs == (work.workspace.inputs and work.workspace.inputs.crs):
        scene = dressed(scene, work.workspace)
    return report_html(plan, title=title, scene=scene, others=others)


def _download(label: str, content: partial[str], suffix: str, mime: str) -> None:
    stem = re.sub(r"\W+", "-", session.current().settings.title).strip("-")[:60] or "stop-plan"
    icon = ":material/download:"
    st.download_button(
        label, content, stem + suffix, mime, on_click="ignore", type="primary", icon=icon
    )
