"""Plotly charts that set plans beside each other, or beside today."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from textwrap import wrap

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from stoploc.base.arrays import Floats
from stoploc.evaluation.evaluator import todays
from stoploc.evaluation.units import in_unit
from stoploc.evaluation.words import estimate_words
from stoploc.inputs.stops import Stops
from stoploc.models.common.sentences import closing_label, skipped_stops
from stoploc.plots.charts import DASHED, empty_figure, mark_chosen
from stoploc.plots.palette import BLUE, GREY, PURPLE
from stoploc.results.comparison import groups
from stoploc.results.plan import Plan, model_of
from stoploc.track.calls import calls_of
from stoploc.track.stop_graph import spacings


@dataclass(frozen=True)
class Measure:
    of: Callable[[Plan], float]
    form: str


MEASURES = {
    "New stops": Measure(lambda plan: len(plan.stops), ",.0f"),
    "People covered": Measure(lambda plan: plan.figures.covered_weight, ",.0f"),
    "Mean distance (m)": Measure(lambda plan: plan.figures.mean_distance, ",.0f"),
}


def _on_track(plan: Plan) -> float:
    return math.nan if plan.figures.routes else plan.figures.added_time / 60


def _a_day(plan: Plan) -> float:
    return plan.figures.added_time / 3600 if plan.figures.routes else math.nan


def _a_trip(plan: Plan) -> float:
    trips = sum(own.trips for own in plan.figures.routes)
    return plan.figures.added_time / 60 / trips if trips else math.nan


def measures_of(plans: Sequence[Plan]) -> dict[str, Measure]:
    """Those that suit the plans. A day's sum and a ride over the track never share a panel."""
    people = any(len(plan.problem.demand) for plan in plans)
    named = (
        {in_unit(name, plans[0].problem.demand): own for name, own in MEASURES.items()}
        if plans
        else {}
    )
    measures = named if people else {"New stops": MEASURES["New stops"]}
    if not people:
        measures["Stops that close"] = Measure(
            lambda p: len(p.figures.closed_stops) - len(skipped_stops(p.problem.network)), ",.0f"
        )
    if not all(plan.figures.routes for plan in plans):
        measures["Running time against today (min)"] = Measure(_on_track, "+,.1f")
    if any(plan.figures.routes for plan in plans):
        measures["Vehicle-hours a day, change"] = Measure(_a_day, "+,.1f")
        measures["Minutes a trip, mean change"] = Measure(_a_trip, "+,.1f")
    return measures


def _values(measure: Measure, plans: Sequence[Plan]) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in map(measure.of, plans)]


def _lines(name: str) -> list[str]:
    return wrap(name, 30) or [""]


def scenarios_chart(plans: Mapping[str, Plan]) -> go.Figure:
    """A bar for each plan, in a panel for each measure."""
    rows, listed = list(range(len(plans))), list(plans.values())
    measures = measures_of(listed)
    figure = make_subplots(
        1,
        len(measures),
        shared_yaxes=True,
        subplot_titles=["<br>".join(wrap(own, 15)) for own in measures],
    )
    colours = [BLUE if len(p.stops) or p.figures.closed_stops else GREY for p in listed]
    for column, measure in enumerate(measures.values(), start=1):
        figure.add_bar(
            x=_values(measure, listed),
            y=rows,
            orientation="h",
            marker_color=colours,
            texttemplate=f"%{{x:{measure.form}}}",
            textangle=0,
            hoverinfo="skip",
            cliponaxis=False,
            row=1,
            col=column,
        )
    names = [" <br>".join(escape(own, quote=False) for own in _lines(name)) for name in plans]
    figure.update_yaxes(
        tickvals=rows, ticktext=names, autorange="reversed", showgrid=False, automargin=True
    )
    figure.update_xaxes(visible=False).update_annotations(font_size=13)
    margin = {"l": 10, "r": 30, "t": 60, "b": 10}
    return figure.update_layout(
        showlegend=False,
        height=90 + len(rows) * max(34, 17 * max(map(len, map(_lines, plans)))),
        margin=margin,
        dragmode=False,
    )


def groups_chart(plan: Plan) -> go.Figure:
    """The share of each group that is covered, today and with the plan."""
    rows = [row for row in groups(plan) if row[1]]
    figure = empty_figure("Covered (%)", "", 110 + 56 * len(rows))
    for name, column, colour in (("Today", 2, GREY), ("With the plan", 3, BLUE)):
        shares = [100 * float(row[column]) / row[1] for row in rows]
        figure.add_bar(
            x=shares, name=name, orientation="h", marker_color=colour, texttemplate="%{x:.1f}%"
        )
    names = [escape(row[0][:40], quote=False) for row in rows]
    figure.update_yaxes(tickvals=list(range(len(rows))), ticktext=names, autorange="reversed")
    return figure.update_xaxes(range=[0, 100]).update_layout(hovermode=False, dragmode=False)


def what_if_chart(
    values: Sequence[float], plans: Sequence[Plan], title: str, chosen: float | None
) -> go.Figure:
    """Each measure, and the model's own, against a setting. Hollow points are not proved."""
    measures, own = measures_of(plans), model_of(plans[0]).curve
    if own and own not in (*measures, *MEASURES):
        measures = {own: Measure(lambda plan: plan.objective, ",.0f"), **measures}
    across = math.ceil(len(measures) / 2)
    figure = make_subplots(2, across, subplot_titles=list(measures), vertical_spacing=0.2)
    symbols = ["circle" if plan.status == "optimal" else "circle-open" for plan in plans]
    for panel, measure in enumerate(measures.values()):
        place = {"row": 1 + panel // across, "col": 1 + panel % across}
        figure.add_scatter(
            x=values,
            y=_values(measure, plans),
            mode="lines+markers",
            line={"color": BLUE},
            marker={"size": 9, "symbol": symbols},
            unselected={"marker": {"opacity": 1}},
            hovertemplate=f"%{{y:{measure.form}}}<extra></extra>",
            **place,
        )
        if chosen is not None and min(values) <= chosen <= max(values):
            figure.add_vline(x=chosen, line=DASHED, **place)
    plain = {"separatethousands": True, "exponentformat": "none"}
    figure.update_xaxes(title=title, **plain).update_yaxes(**plain).update_annotations(font_size=14)
    margin = {"l": 10, "r": 10, "t": 30, "b": 10}
    return figure.update_layout(
        showlegend=False, height=520, margin=margin, hovermode="x", dragmode=False
    )


def curve_chart(plans: Mapping[int, Plan], title: str, chosen: Plan) -> go.Figure:
    """The objective against the number of new stops allowed. Hollow points are not proved."""
    figure = empty_figure("New stops, at most", title)
    symbols = ["circle" if plan.status == "optimal" else "circle-open" for plan in plans.values()]
    figure.add_scatter(
        x=list(plans),
        y=[plan.objective for plan in plans.values()],
        name="Best plan",
        mode="lines+markers",
        line={"color": BLUE},
        marker={"size": 9, "symbol": symbols},
        unselected={"marker": {"opacity": 1}},
        text=[model_of(plan).say(plan.problem, plan.objective) for plan in plans.values()],
        hovertemplate="%{text}<extra></extra>",
    )
    return mark_chosen(figure, chosen.options["k"], chosen.objective, 99)


def closings_chart(whole: Plan, chosen: Plan) -> go.Figure:
    """People who lose cover against stops closed. Hollow points are not proved."""
    figure = empty_figure(
        "Stops fewer than today", in_unit("People who lose cover", whole.problem.demand)
    )
    points = whole.closings
    stops = [point.closed_stops for point in points]
    figure.add_scatter(
        x=stops,
        y=[point.lost_weight for point in points],
        name="Least loss" + " found (hollow: not proved)" * any(not p.proved for p in points),
        mode="lines+markers",
        line={"color": BLUE},
        marker={
            "size": 9 if len(stops) < 60 else 4,
            "symbol": ["circle" if point.proved else "circle-open" for point in points],
        },
        unselected={"marker": {"opacity": 1}},
        hovertemplate="%{y:,.0f}<extra></extra>",
    )
    return mark_chosen(figure, chosen.objective, chosen.figures.lost_weight, len(stops))


def gains_chart(whole: Plan, chosen: Plan, own: Plan | None = None) -> go.Figure:
    """Net hours saved against closures, with the `chosen` plan and the planner's `own` list."""
    figure = empty_figure(
        closing_label(chosen.problem), f"Net hours saved a day{estimate_words(whole.problem)}"
    )
    points = whole.gains
    figure.add_scatter(
        x=[point.closed_stops for point in points],
        y=[point.hours_saved for point in points],
        name="Best plan of each size",
        mode="lines+markers",
        line={"color": BLUE},
        marker={"size": 9 if len(points) < 60 else 4},
        unselected={"marker": {"opacity": 1}},
        hovertemplate="%{y:,.1f} h<extra></extra>",
    )
    if own:
        figure.add_scatter(
            x=[len(own.figures.closed_stops)],
            y=[own.objective],
            name="My list",
            mode="markers",
            marker={"size": 13, "symbol": "x", "color": PURPLE},
            hovertemplate="My list: %{y:,.1f} h<extra></extra>",
        )
    return mark_chosen(figure, len(chosen.figures.closed_stops), chosen.objective, len(points))


def gaps_of(plan: Plan, planned: bool) -> Floats:
    """The metres between neighbouring stops. On a feed, each pair that a trip of the day joins."""
    if not plan.figures.routes:
        today = todays(plan.problem).network, Stops()
        return spacings(*((plan.problem.network, plan.stops) if planned else today))
    calls = calls_of(plan.problem, plan.stops)
    start, end = (own[calls.direction[own] >= 0] for own in calls.hops(planned))
    pairs, pair = np.unique(calls.stop[[start, end]], axis=1, return_inverse=True)
    gaps = np.zeros(pairs.shape[1])
    np.maximum.at(gaps, pair.ravel(), calls.at[end] - calls.at[start])
    return gaps


def spacing_chart(plan: Plan) -> go.Figure:
    """How far apart neighbouring stops are, today and with the plan."""
    figure = empty_figure("Distance between neighbouring stops (m)", "Pairs of stops")
    before, after = gaps_of(plan, False), gaps_of(plan, True)
    longest = np.append(before, after).max(initial=0)
    # A few express hops would squeeze all other gaps into one bar: they share the last.
    top = min(longest, 2 * np.quantile(after, 0.95)) if plan.figures.routes else longest
    rough = max(top / 14, 1)
    unit = 10 ** math.floor(math.log10(rough))
    step = unit * next(factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
    edges = np.arange(0, 14 * rough + 2 * step, step)
    spans = [f"{edge:,.0f} to {edge + step:,.0f} m" for edge in edges]
    if longest > edges[-1]:
        spans[-2] = f"{edges[-2]:,.0f} m or more"
        figure.update_xaxes(title=f"Distance between neighbouring stops (last bar: {spans[-2]})")
    for name, metres, colour in (("Today", before, GREY), ("With the plan", after, BLUE)):
        figure.add_bar(
            x=edges[:-1] + step / 2,
            y=np.histogram(metres.clip(max=edges[-1]), edges)[0],
            name=f"{name}: mean {metres.mean():,.0f} m" if len(metres) else name,
            marker_color=colour,
            customdata=spans,
            hovertemplate="%{customdata}: %{y}<extra></extra>",
        )
    return figure.update_layout(hovermode="closest", bargap=0.1)
