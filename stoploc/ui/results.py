"""A plan on the page: the answer, its figures, its tables and its downloads."""

from functools import partial

import pandas as pd
import streamlit as st

from stoploc.comparison import compare, unreachable
from stoploc.evaluation import evaluate
from stoploc.io.plan_file import plan_geojson
from stoploc.io.stop_table import stops_csv
from stoploc.phrases import count, distance, percent
from stoploc.plan import Plan
from stoploc.plots.charts import generations_chart
from stoploc.problem import Problem
from stoploc.sentences import answer_sentence, halts_sentence, proof_sentence
from stoploc.ui import session
from stoploc.ui.text import literal

CHART = {"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d"]}


def headline(plan: Plan) -> None:
    st.subheader(answer_sentence(plan), anchor=False)
    proved = plan.status == "optimal"
    badge = ":green-badge[:material/verified: Proved]" if proved else ":orange-badge[Not proved]"
    proof = proof_sentence(plan).removeprefix("Proved best" if proved else "Not proved best: ")
    proof = f"The best plan{proof}" if proved else proof[0].upper() + proof[1:]
    hurried = not proved and plan.solve_seconds > 0.4 * session.current().values["time_limit"]
    advice = " A longer time limit, under Search, may close the gap." * hurried
    st.caption(
        f"{badge} {proof}{advice} &ensp;·&ensp; {literal(session.current().workspace.title)}"
    )
    for note in plan.notes:
        st.warning(literal(note), icon=":material/warning:")


def figures(plan: Plan, today: Problem) -> None:
    """The plan's figures, each with its change from today's network."""
    existing, kept = len(today.network.stop_xy), len(plan.problem.network.stop_xy)
    compared = compare(evaluate(today), existing, plan.figures, kept)
    for column, figure in zip(st.columns(len(compared)), compared, strict=True):
        column.metric(
            figure.label,
            figure.say(figure.planned),
            figure.change
            or ("as today" if figure.say(figure.today) != "no stop" else "no stop today"),
            delta_color=("off", "normal", "inverse")[figure.better if figure.change else 0],
            delta_arrow="auto" if figure.change else "off",
            delta_description="from today" if figure.change else None,
            help=f"{figure.meaning} Today: {figure.say(figure.today)}.",
        )


def details(plan: Plan) -> None:
    """What stands below the map."""
    if halts := halts_sentence(plan.problem):
        st.caption(halts)
    if plan.history:
        st.subheader("The genetic algorithm against the exact method", anchor=False)
        reached = percent(plan.objective / plan.bound) if plan.bound > 0 else "all"
        st.caption(f"By generation {len(plan.history) - 1:,} it has {reached} of the exact value.")
        st.plotly_chart(generations_chart(plan), config=CHART, key="generations_chart")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.subheader("New stops", anchor=False)
        _download("Download plan (GeoJSON)", partial(plan_geojson, plan), "plan.geojson")
        _download("Download stops (CSV)", partial(stops_csv, plan), "stops.csv")
    _stop_table(plan)
    _unreachable_table(plan)


def _download(label: str, content: partial[str], name: str) -> None:
    mime = "text/csv" if name.endswith(".csv") else "application/geo+json"
    st.download_button(
        label, content, f"stoploc-{name}", mime, on_click="ignore", icon=":material/download:"
    )


def _stop_table(plan: Plan) -> None:
    if not plan.figures.new_stops:
        st.write("This plan has no new stop.")
        return
    rows = [
        {
            "Name": stop.name,
            "People newly covered": stop.newly_covered_weight,
            "On the link": plan.problem.network.link_name(stop.link),
            "Position (m)": round(stop.offset),
            "May slide from (m)": round(stop.slide_from),
            "to (m)": round(stop.slide_to),
        }
        for stop in plan.figures.new_stops
    ]
    _table(pd.DataFrame(rows))
    st.caption(
        "Positions count from the start of the link. A stop may slide between the two limits "
        "without anybody losing cover, if the other stops stay where they are."
    )


def _unreachable_table(plan: Plan) -> None:
    if rows := unreachable(plan):
        radius = distance(plan.problem.radius)
        with st.expander(f"Unreachable: {count(len(rows), 'place')} over {radius} from the track"):
            _table(pd.DataFrame(rows, columns=["Name", "People", "Radius that would reach it (m)"]))


def _table(table: pd.DataFrame) -> None:
    number = st.column_config.NumberColumn(format="localized")
    config = dict.fromkeys(table.select_dtypes("number").columns, number)
    st.dataframe(table, hide_index=True, column_config=config)
