"""What stands below a plan's map: its routes, its stops, all its figures, and its downloads."""

from dataclasses import replace
from functools import partial

import streamlit as st

from stoploc.base.phrases import count, percent
from stoploc.evaluation.words import halts_sentence, siting_sentence
from stoploc.geometry.merging.laying import SAME_ROAD
from stoploc.inputs.network import service_of
from stoploc.plots.charts import generations_chart
from stoploc.plots.plan_charts import groups_chart
from stoploc.results import tables
from stoploc.results.change_list import closure_rows
from stoploc.results.figures.columns import by_riders, on_routes
from stoploc.results.figures.listing import figure_rows
from stoploc.results.plan import Plan, model_of
from stoploc.track.buildable import allowed_track_of
from stoploc.ui import session
from stoploc.ui.downloads import choose_time_step, download, offer_changed_feed
from stoploc.ui.plan_buttons import report_button
from stoploc.ui.text import literal, shown, wording
from stoploc.ui.widgets import CHART, show_table
from stoploc.write.change_list import changes_csv
from stoploc.write.excel import plan_workbook
from stoploc.write.geopackage import plan_geopackage
from stoploc.write.lintim import lintim_zip
from stoploc.write.plan_file import plan_geojson
from stoploc.write.stop_table import gtfs_stops, stops_csv


def show_details(plan: Plan) -> None:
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
        show_table(figure_rows(plan, wording(), meanings=True), every_row=True)
    if not by_riders(plan) and (rows := tables.unreachable_rows(plan, wording())):
        radius = wording().distance(plan.problem.radius)
        track = (
            "the track" if allowed_track_of(plan.problem).sites is None else "any site for a stop"
        )
        with st.expander(f"Unreachable: {count(len(rows), 'place')} over {radius} from {track}"):
            show_table(rows)
    if plan.problem.demand.groups:
        st.subheader("Coverage by group", anchor=False)
        st.plotly_chart(groups_chart(plan), config={"displayModeBar": False}, key="groups_chart")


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
    show_table(tables.route_rows(plan, wording()))


def _stop_tables(plan: Plan) -> None:
    if len(plan.stops):
        show_table(tables.new_stop_rows(plan, wording()))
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
        show_table(tables.closed_stop_rows(plan, wording()))
    elif rows := closure_rows(plan, wording()):
        show_table(rows)
        st.caption("A stop has a row for each route and direction that serves it today.")
