"""A plan as one HTML file that needs no internet: the libraries are written into it."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import jinja2
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from stoploc.evaluation.words import halts_sentence, measure_sentence
from stoploc.plots import charts, plan_charts
from stoploc.plots.maps import asset, leaflet_folder
from stoploc.plots.parts import with_parts
from stoploc.plots.scene import Scene
from stoploc.plots.scenes import plan_scene
from stoploc.results import tables
from stoploc.results.change_list import change_rows
from stoploc.results.comparison import beside_today, compare, farther_sentence
from stoploc.results.plan import Plan, answer_sentence, model_of, proof_sentence
from stoploc.version import __version__

MOST_ROWS = 5000


def report_html(
    plan: Plan,
    *,
    title: str = "Stop plan",
    scene: Scene | None = None,
    others: Mapping[str, Plan] | None = None,
) -> str:
    """`others` are compared with the plan and with today."""
    scene = scene or plan_scene(plan)
    scene.tiles = False  # OpenStreetMap refuses requests from saved files
    plans = beside_today({"This plan": plan, **(others or {})})
    people = len(plan.problem.demand) > 0
    figures = {
        "The plans side by side": (people or others) and plan_charts.scenarios_chart(plans),
        "Coverage by group": plan.problem.demand.groups and plan_charts.groups_chart(plan),
        "People covered for each number of new stops": plan.front and charts.front_chart(plan),
        "People lost for each number of stops closed": (
            plan.closings and plan_charts.closings_chart(plan, plan)
        ),
        "The genetic algorithm against the exact method": plan.history
        and charts.generations_chart(plan),
        "Stop spacing": plan_charts.spacing_chart(plan),
    }
    listed = {
        "Changes, stop by stop": _changes(plan),
        "Comparison": tables.scenario_rows(plans),
        "Share of each group that is covered": tables.group_rows(plans),
        "New stops": tables.new_stop_rows(plan),
        "Stops that close": tables.closed_stop_rows(plan),
        "Who walks farther": tables.farther_rows(plan),
        "Places that no stop can reach": tables.unreachable_rows(plan),
        "Settings": tables.setting_rows(plan),
    }
    template = jinja2.Environment(autoescape=True).from_string(asset("report.html"))
    return template.render(
        title=title,
        made=f"StopLoc {__version__}, {date.today():%Y-%m-%d}",
        people=people,
        routes=tables.route_rows(plan),
        answer=answer_sentence(plan),
        proof=f"{proof_sentence(plan)} {measure_sentence(plan.problem)}",
        warnings=[*plan.notes, *([farther_sentence(plan)] if plan.figures.closed_stops else [])],
        figures=compare(plan),
        charts={name: _chart(f) for name, f in figures.items() if isinstance(f, go.Figure)},
        tables={name: rows for name, rows in listed.items() if rows},
        most_rows=MOST_ROWS,
        cell=_cell,
        notes=filter(
            None,
            [
                model_of(plan).remark(plan.problem),
                halts_sentence(plan.problem),
                *plan.problem.notes,
            ],
        ),
        styles=_leaflet("leaflet.css") + asset("map.css"),
        libraries=[_leaflet("leaflet.js"), get_plotlyjs()],
        map_script=asset("painter.js") + asset("map.js"),
        scene=with_parts(vars(scene)),
    )


def _changes(plan: Plan) -> tables.Rows:
    """The map has the places."""
    left_out = ("Direction", "Longitude", "Latitude")
    return [
        {header: value for header, value in row.items() if header not in left_out}
        for row in change_rows(plan, only_changes=True)
    ]


def _leaflet(name: str) -> str:
    return (leaflet_folder() / name).read_text(encoding="utf-8")


def _chart(figure: go.Figure) -> str:
    figure.update_layout(template="plotly_white")
    config = {"displayModeBar": False, "responsive": True}
    return str(figure.to_html(full_html=False, include_plotlyjs=False, config=config))


def _cell(value: Any) -> str:
    return "" if value is None else value if isinstance(value, str) else f"{round(value, 2):,.12g}"
