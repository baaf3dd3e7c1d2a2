"""A plan on the page: the answer, its figures, its tables and its downloads."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import shapely
import streamlit as st

from stoploc.base.errors import InputError, NoPlanError, StopLocError
from stoploc.base.phrases import count, percent
from stoploc.evaluation.words import halts_sentence, siting_sentence
from stoploc.geometry.merging.laying import SAME_ROAD
from stoploc.geometry.projection import to_degrees
from stoploc.inputs.network import service_of
from stoploc.inputs.rules import Rules
from stoploc.plots.charts import generations_chart
from stoploc.plots.plan_charts import groups_chart
from stoploc.plots.report import report_html
from stoploc.plots.scenes import plan_scene
from stoploc.project.settings import SETTINGS
from stoploc.project.work import Request, remeasured
from stoploc.project.workspace import Workspace, town_amid
from stoploc.results import tables
from stoploc.results.by_hand import plan_by_hand
from stoploc.results.change_list import closure_rows
from stoploc.results.figures.columns import Rows, by_riders, on_routes
from stoploc.results.figures.listing import figure_rows
from stoploc.results.plan import Plan, model_of
from stoploc.track.buildable import allowed_track_of
from stoploc.ui import session
from stoploc.ui.answer_view import answer_in  # noqa: F401  # SHIM
from stoploc.ui.downloads import choose_time_step, download, offer_changed_feed
from stoploc.ui.map_view import dressed
from stoploc.ui.solving import Search, planning
from stoploc.ui.text import file_stem, literal, shown, wording
from stoploc.write.change_list import changes_csv
from stoploc.write.excel import plan_workbook
from stoploc.write.geopackage import plan_geopackage
from stoploc.write.gtfs import timetable_warnings
from stoploc.write.lintim import lintim_zip
from stoploc.write.plan_file import plan_geojson
from stoploc.write.stop_table import gtfs_stops, stops_csv

CHART = {"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d"]}


def even_if_partial(slot: Any, request: Request, search: Search | None = None) -> Plan:
    """Return the request's plan, or the one that serves all whom the rules do not leave out."""
    try:
        return planning(slot, request, search)
    except NoPlanError as error:
        if error.plan is None:
            raise
        return remeasured(error.plan, request.problem)


def or_why_not(slot: Any, solve: Callable[[], Plan]) -> Plan | None:
    """Return the plan, or else None after showing in `slot` why there is none."""
    try:
        return solve()
    except StopLocError as error:
        slot.warning(literal(error), icon=":material/warning:")
        return None


def only_the_choices() -> Plan:
    """Return what a map shows if no plan exists: today, with the planner's pins and areas."""
    problem = session.current().problem()
    try:
        return plan_by_hand(problem, allowed_track_of(problem).pinned)
    except InputError:
        return plan_by_hand(replace(problem, rules=Rules(forbidden=problem.rules.forbidden)))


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


def _town(plan: Plan, workspace: Workspace) -> str:
    """Return the town in the middle of the track to build on, or else of the whole network."""
    if not plan.problem.build_on or workspace.sample:
        return workspace.town
    xy = shapely.get_coordinates(plan.problem.build_on)
    return town_amid(to_degrees(xy, plan.problem.network.crs))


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


def clickable(figure: go.Figure, key: str, on_click: Callable[[float], None]) -> None:
    """Show a chart that hands the x of a clicked point to `on_click`."""

    def pick() -> None:
        for point in st.session_state[key]["selection"]["points"][-1:]:
            on_click(point["x"])

    config = {"displayModeBar": False}
    st.plotly_chart(figure, config=config, key=key, on_select=pick, selection_mode="points")


def offer_merging() -> None:
    """Say so if track counts twice, with the button that mends it."""
    work = session.current()
    for note in work.workspace.inputs.doubled if work.workspace.inputs else ():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(literal(note), icon=":material/warning:")
            if work.workspace.merge_within < SAME_ROAD:
                merged = replace(work.workspace, merge_within=SAME_ROAD)
                label = f"Merge within {wording().distance(SAME_ROAD)}"
                st.button(label, on_click=work.change, args=(merged,))


def details(plan: Plan) -> None:
    """Show what stands below the map: the plan's tables and its downloads."""
    if on_routes(plan):  # whose times go by the trips, however the track is drawn
        _routes(plan)
    else:
        offer_merging()
    if not model_of(plan).closes and (siting := siting_sentence(plan.problem, plan.stops)):
        st.caption(literal(siting))
    if halts := halts_sentence(plan.problem):
        st.caption(shown(halts))
    if plan.history:
        st.subheader("The genetic algorithm against the exact method", anchor=False)
        reached = percent(plan.objective / plan.bound) if plan.bound > 0 else "all"
        st.caption(f"By generation {len(plan.history) - 1:,} it has {reached} of the exact value.")
        st.plotly_chart(generations_chart(plan, wording()), config=CHART, key="generations_chart")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        # The buttons keep to the left, since a table's own tools open over its right corner.
        title = "Stops" if plan.figures.closed_stops else "New stops"
        st.subheader(title, anchor=False, width="content")
        report_button(plan, "Download report")
        download("Download plan (GeoJSON)", partial(plan_geojson, plan), "plan.geojson")
        if len(plan.stops):
            download("Download stops (CSV)", partial(stops_csv, plan), "stops.csv")
        with st.popover("More formats"):
            download("GeoPackage", partial(plan_geopackage, plan), "plan.gpkg")
            download("Excel", partial(plan_workbook, plan), "plan.xlsx")
            if len(plan.stops):
                download("New stops for GTFS", partial(gtfs_stops, plan), "stops.txt")
            download("LinTim", partial(lintim_zip, plan), "lintim.zip")
    _stop_tables(plan)
    with st.expander("All figures"):
        table(figure_rows(plan, wording(), meanings=True))
    if not by_riders(plan) and (rows := tables.unreachable_rows(plan, wording())):
        radius = wording().distance(plan.problem.radius)
        track = (
            "the track" if allowed_track_of(plan.problem).sites is None else "any site for a stop"
        )
        with st.expander(f"Unreachable: {count(len(rows), 'place')} over {radius} from {track}"):
            table(rows)
    if plan.problem.demand.groups:
        st.subheader("Coverage by group", anchor=False)
        st.plotly_chart(groups_chart(plan), config={"displayModeBar": False}, key="groups_chart")


def _routes(plan: Plan) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.subheader("Routes", anchor=False, width="content")
        about = "What closes and is new, by route, direction and order, with ids and reasons."
        label = "Download change list (CSV)"
        download(label, partial(changes_csv, plan), "plan.changes.csv", help=about)
        button = st.empty()
        if (service := service_of(plan.problem.network)) and service.feed:
            choose_time_step()
    with st.container():
        if service and service.feed:
            offer_changed_feed(plan, button)
    table(tables.route_rows(plan, wording()))


def _stop_tables(plan: Plan) -> None:
    if len(plan.stops):
        table(tables.new_stop_rows(plan, wording()))
        slide = (
            "A new stop has an id for each way that it serves. It may slide so many metres"
            if on_routes(plan)
            else "Positions count from the start of the link. "
            "A stop may slide between the two limits"
        )
        st.caption(f"{slide} without anybody losing cover, if the other stops stay where they are.")
    elif not plan.figures.closed_stops:
        st.write("This plan changes no stop.")
    if not on_routes(plan):
        table(tables.closed_stop_rows(plan, wording()))
    elif rows := closure_rows(plan, wording()):
        table(rows)
        st.caption("A stop has a row for each route and direction that serves it today.")


def table(rows: Rows, whole: str = "") -> None:
    """Show rows as a table. The column `whole` stays in sight, and is never cut off."""
    if not rows:
        return
    frame = pd.DataFrame(rows)
    number = st.column_config.NumberColumn(format="localized")
    config = dict.fromkeys(frame.select_dtypes("number").columns, number)
    if whole:
        width = 30 + 7 * max(len(row[whole]) for row in rows)
        config[whole] = st.column_config.TextColumn(width=width, pinned=width < 400)
    st.dataframe(frame, hide_index=True, column_config=config)
