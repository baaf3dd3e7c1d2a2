"""Plotly charts that set plans beside each other, or beside today."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from textwrap import wrap

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from stoploc.base.notes import worded
from stoploc.base.wording import DASHBOARD, Wording
from stoploc.evaluation.timing import timing_of
from stoploc.models.common.sentences import closing_label
from stoploc.plots.axes import axis_title, round_step
from stoploc.plots.charts import DASHED, empty_figure, mark_chosen, plans_curve
from stoploc.plots.palette import BLUE, GREY, PURPLE
from stoploc.results.comparison import groups
from stoploc.results.figures.catalogue import LOSING_COVER, MEAN_SPACING, OBJECTIVE
from stoploc.results.figures.columns import wording_for
from stoploc.results.figures.listing import Series, chart_series, objective_series
from stoploc.results.figures.measures import gaps_of
from stoploc.results.figures.quantities import LENGTH, cell_text
from stoploc.results.plan import Plan, model_of

SPACING_BARS = 14  # about so many, in the chart of the stop spacing


def _cell_texts(series: Series) -> list[str]:
    """Return a series' values as a table shows them, and a change with its sign."""
    return [
        f"+{cell_text(cell)}" if series.is_change and cell and cell > 0 else cell_text(cell)
        for cell in series.cells
    ]


def scenarios_chart(plans: Mapping[str, Plan], say: Wording = DASHBOARD) -> go.Figure:
    """Chart plans by name: a panel for each charted figure, with a bar for each plan."""
    rows, panels = list(range(len(plans))), chart_series(list(plans.values()), say)
    titles = ["<br>".join(wrap(series.header, 15)) for series in panels]
    figure = make_subplots(1, len(panels), shared_yaxes=True, subplot_titles=titles)
    colours = [
        BLUE if len(plan.stops) or plan.figures.closed_stops else GREY for plan in plans.values()
    ]
    for column, series in enumerate(panels, start=1):
        figure.add_bar(
            x=series.cells,
            y=rows,
            orientation="h",
            marker_color=colours,
            text=_cell_texts(series),
            textangle=0,
            hoverinfo="skip",
            cliponaxis=False,
            row=1,
            col=column,
        )
    wrapped = [wrap(name, 30) or [""] for name in plans]
    names = [" <br>".join(escape(line, quote=False) for line in lines) for lines in wrapped]
    figure.update_yaxes(
        tickvals=rows, ticktext=names, autorange="reversed", showgrid=False, automargin=True
    )
    figure.update_xaxes(visible=False).update_annotations(font_size=13)
    return figure.update_layout(
        showlegend=False,
        height=90 + len(rows) * max(34, 17 * max(map(len, wrapped))),
        margin={"l": 10, "r": 30, "t": 60, "b": 10},
        dragmode=False,
    )


def groups_chart(plan: Plan) -> go.Figure:
    """Chart the share of each group of people that is covered, today and with the plan."""
    listed = [group for group in groups(plan) if group.total]
    figure = empty_figure("Covered (%)", "", 110 + 56 * len(listed))
    for name, colour, shares in (
        ("Today", GREY, [100 * group.today / group.total for group in listed]),
        ("With the plan", BLUE, [100 * group.planned / group.total for group in listed]),
    ):
        figure.add_bar(
            x=shares, name=name, orientation="h", marker_color=colour, texttemplate="%{x:.1f}%"
        )
    names = [escape(group.name[:40], quote=False) for group in listed]
    figure.update_yaxes(tickvals=list(range(len(listed))), ticktext=names, autorange="reversed")
    return figure.update_xaxes(range=[0, 100]).update_layout(hovermode=False, dragmode=False)


def what_if_chart(
    values: Sequence[float],
    plans: Sequence[Plan],
    title: str,
    chosen: float | None,
    say: Wording = DASHBOARD,
) -> go.Figure:
    """Chart each charted figure of the plans against the `values` of the setting called `title`.

    A dashed line marks the `chosen` value. Hollow points are not proved.
    """
    panels = chart_series(plans, say)
    across = math.ceil(len(panels) / 2)
    titles = [series.header for series in panels]
    figure = make_subplots(2, across, subplot_titles=titles, vertical_spacing=0.2)
    for panel, series in enumerate(panels):
        place = {"row": 1 + panel // across, "col": 1 + panel % across}
        figure.add_scatter(
            x=values,
            y=series.values,
            text=_cell_texts(series),
            hovertemplate="%{text}<extra></extra>",
            **plans_curve([plan.status == "optimal" for plan in plans]),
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


def objective_chart(plans: Mapping[int, Plan], chosen: Plan, say: Wording = DASHBOARD) -> go.Figure:
    """Chart a model's objective against the number of new stops allowed, which keys the `plans`."""
    series, say = objective_series([*plans.values(), chosen], say), wording_for(chosen, say)
    *values, chosen_value = series.cells
    figure = empty_figure("New stops, at most", series.header)
    figure.add_scatter(
        x=list(plans),
        y=values,
        name="Best plan",
        text=[
            worded(model_of(plan).say(plan.problem, plan.objective), say) for plan in plans.values()
        ],
        hovertemplate="%{text}<extra></extra>",
        **plans_curve([plan.status == "optimal" for plan in plans.values()]),
    )
    return mark_chosen(figure, chosen.options["k"], chosen_value, None)


def closings_chart(whole: Plan, chosen: Plan, say: Wording = DASHBOARD) -> go.Figure:
    """Chart who loses coverage against the stops closed, on the front that `whole` holds."""
    figure = empty_figure("Stops fewer than today", axis_title(LOSING_COVER, whole, say))
    points = whole.closings
    proved = [point.proved for point in points]
    figure.add_scatter(
        x=[point.closed_stops for point in points],
        y=[point.lost_weight for point in points],
        name="Least loss" if all(proved) else "Least loss found (hollow: not proved)",
        hovertemplate="%{y:,.0f}<extra></extra>",
        **plans_curve(proved),
    )
    return mark_chosen(figure, chosen.objective, LOSING_COVER.planned(chosen), len(points))


def gains_chart(
    whole: Plan, chosen: Plan, listed: Plan | None = None, say: Wording = DASHBOARD
) -> go.Figure:
    """Chart the net hours saved against closures, on the front that `whole` holds.

    It marks the `chosen` plan, and the plan that the planner has `listed`, if there is one.
    """
    figure = empty_figure(closing_label(chosen.problem), axis_title(OBJECTIVE, whole, say))
    points = whole.gains
    figure.add_scatter(
        x=[point.closed_stops for point in points],
        y=[point.hours_saved for point in points],
        name="Best plan of each size",
        hovertemplate="%{y:,.1f} h<extra></extra>",
        **plans_curve([True] * len(points)),  # the caption says how many are proved
    )
    if listed:
        figure.add_scatter(
            x=[len(listed.figures.closed_stops)],
            y=[listed.objective],
            name="My list",
            mode="markers",
            marker={"size": 13, "symbol": "x", "color": PURPLE},
            hovertemplate="My list: %{y:,.1f} h<extra></extra>",
        )
    return mark_chosen(figure, len(chosen.figures.closed_stops), chosen.objective, len(points))


def spacing_chart(plan: Plan, say: Wording = DASHBOARD) -> go.Figure:
    """Chart how far apart neighbouring stops are, today and with the plan, as a histogram."""
    title, unit = "Distance between neighbouring stops", LENGTH.table_unit(say)
    figure = empty_figure(LENGTH.header(title, say), "Pairs of stops")
    before, after = gaps_of(plan, False), gaps_of(plan, True)
    top = longest = np.append(before, after).max(initial=0) / unit.size
    if timing_of(plan.problem).has_routes:
        # A few express hops would squeeze all other gaps into one bar: they share the last.
        top = min(longest, 2 * np.quantile(after, 0.95) / unit.size)
    least_step = max(top / SPACING_BARS, 1)
    step = round_step(least_step)
    edges = np.arange(0, SPACING_BARS * least_step + 2 * step, step)
    spans = [f"{edge:,.0f} to {edge + step:,.0f} {unit.symbol}" for edge in edges]
    if longest > edges[-1]:
        spans[-2] = f"{edges[-2]:,.0f} {unit.symbol} or more"
        figure.update_xaxes(title=f"{title} (last bar: {spans[-2]})")
    mean = MEAN_SPACING.of(plan, say)
    for name, metres, mean_text, colour in (
        ("Today", before, mean.today_text, GREY),
        ("With the plan", after, mean.planned_text, BLUE),
    ):
        figure.add_bar(
            x=edges[:-1] + step / 2,
            y=np.histogram((metres / unit.size).clip(max=edges[-1]), edges)[0],
            name=f"{name}: mean {mean_text}" if len(metres) else name,
            marker_color=colour,
            customdata=spans,
            hovertemplate="%{customdata}: %{y}<extra></extra>",
        )
    return figure.update_layout(hovermode="closest", bargap=0.1)
