"""Plotly charts of fronts, travel times and the genetic algorithm."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from stoploc.base.phrases import distance
from stoploc.evaluation.units import in_unit
from stoploc.evaluation.words import ride_unit
from stoploc.inputs.network import layout_of
from stoploc.inputs.vehicle import Vehicle
from stoploc.models import MODELS
from stoploc.plots.palette import BLUE, GREY, RED
from stoploc.results.plan import Plan

DASHED = {"color": GREY, "dash": "dash", "width": 2}
_MODEL_STYLES = ((BLUE, "circle"), (RED, "diamond"))


def empty_figure(x_title: str, y_title: str, height: int = 340) -> go.Figure:
    return go.Figure(
        layout={
            "xaxis": {"title": x_title, "separatethousands": True, "exponentformat": "none"},
            "yaxis": {"title": y_title, "separatethousands": True, "exponentformat": "none"},
            "height": height,
            "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
            "legend": {"orientation": "h", "yanchor": "bottom", "y": 1.0, "x": 0},
            "modebar": {"orientation": "v"},
            "hovermode": "x unified",
        }
    )


def _line(figure: go.Figure, x: Any, y: Any, name: str, line: dict[str, Any], form: str) -> None:
    figure.add_scatter(x=x, y=y, name=name, mode="lines", line=line, hovertemplate=form)


def front_chart(plan: Plan, chosen: int | None = None, height: int = 340) -> go.Figure:
    """People covered against new stops. Hollow points are not proved."""
    figure = empty_figure("New stops", in_unit("People covered", plan.problem.demand), height)
    stops = [point.new_stops for point in plan.front]
    weights = [point.covered_weight for point in plan.front]
    figure.add_scatter(
        x=stops,
        y=weights,
        name="Best plan" if plan.status == "optimal" else "Best found (hollow: not proved)",
        mode="lines+markers",
        line={"color": BLUE},
        marker={
            "size": 9 if len(stops) < 60 else 4,
            "symbol": ["circle" if point.proved else "circle-open" for point in plan.front],
        },
        unselected={"marker": {"opacity": 1}},
        customdata=[weight / plan.figures.total_weight for weight in weights],
        hovertemplate="%{x} new: %{y:,.0f} (%{customdata:.1%})<extra></extra>",
    )
    if plan.status != "optimal":
        bounds = [point.bound for point in plan.front]
        figure.add_scatter(
            x=stops, y=bounds, name="No plan is above", line=DASHED, hoverinfo="skip"
        )
    if chosen is None:
        return figure
    return mark_chosen(figure, chosen, weights[chosen - stops[0]], len(stops))


def mark_chosen(figure: go.Figure, stops: float, weight: float, points: int) -> go.Figure:
    """Show which of a front's `points` is on the map, and make the others easy to click."""
    figure.add_scatter(
        x=[stops],
        y=[weight],
        name="On the map",
        mode="markers",
        marker={"color": RED, "symbol": "diamond", "size": 15},
        unselected={"marker": {"opacity": 1}},
        hoverinfo="skip",
    )
    if points < 12:
        figure.update_xaxes(dtick=1)
    return figure.update_layout(hovermode="x", dragmode=False)


def generations_chart(plan: Plan) -> go.Figure:
    """The genetic algorithm's best value in each generation, against the exact method's bound."""
    figure = empty_figure("Generation", "Passenger-hours saved")
    generations, form = list(range(len(plan.history))), "%{y:,.1f} h"
    _line(
        figure, generations, plan.history, "Genetic algorithm", {"color": BLUE, "shape": "hv"}, form
    )
    ends = [0, max(1, generations[-1])]
    _line(figure, ends, [plan.bound] * 2, "Exact method: no plan is above", DASHED, form)
    return figure


def hop_chart(vehicle: Vehicle) -> go.Figure:
    """T(d), beside the estimate that adds a fixed penalty to the time at top speed."""
    figure = empty_figure("Distance between two stops (m)", "Running time (s)")
    metres = 2 * vehicle.d_max * np.linspace(0, 1, 200) ** 2
    fixed = metres / vehicle.speed * 3.6 + vehicle.stop_penalty
    _line(
        figure, metres, vehicle.hop_time(metres), "Realistic, T(d)", {"color": BLUE}, "%{y:.0f} s"
    )
    _line(figure, metres, fixed, "Fixed penalty", {**DASHED, "color": RED}, "%{y:.0f} s")
    figure.add_vline(
        x=vehicle.d_max,
        line={"color": GREY, "dash": "dot"},
        annotation_text=f" d<sub>max</sub> = {distance(vehicle.d_max)}",
        annotation_position="bottom right",
    )
    return figure.update_xaxes(hoverformat=",.0f")


def speed_chart(plan: Plan, link: int) -> go.Figure:
    """The speed along one link, without the plan's stops and with them."""
    figure = empty_figure("Position on the link (m)", "Speed (km/h)")
    vehicle, length = plan.problem.vehicle, plan.problem.network.lengths[link]
    new = np.sort(plan.stops.offset[plan.stops.link == link])
    steps = (1 - np.cos(np.linspace(0, np.pi, 121))) / 2  # dense where the speed changes fastest
    for name, halts, line in (("After", new, {"color": BLUE}), ("Before", new[:0], DASHED)):
        start = halts[0] if len(halts) and layout_of(plan.problem.network).rings[link] else 0
        hops = list(pairwise(np.unique([start, *halts, start + length])))
        x = np.concatenate([a + (b - a) * steps for a, b in hops])
        y = np.concatenate([vehicle.speed_at((b - a) * steps, b - a) for a, b in hops])
        turn = int((x > length * (1 + 1e-12)).sum())  # a ring's last hop runs on past the start
        x[len(x) - turn :] -= length
        _line(figure, np.roll(x, turn), np.roll(y, turn), name, line, "%{y:.0f} km/h")
    marker = {"color": RED, "symbol": "diamond", "size": 11}
    figure.add_scatter(
        x=new, y=0 * new, name="New stop", mode="markers", marker=marker, hoverinfo="skip"
    )
    return figure.update_xaxes(hoverformat=",.0f")


def running_time_chart(
    values: Sequence[float],
    plans: Mapping[str, Sequence[Plan | None]],
    x_title: str,
    floor: float | None = None,
) -> go.Figure:
    """Running time of each model's plans against one setting. Hollow points are not proved."""
    some = next((plan for own in plans.values() for plan in own if plan), None)
    unit, seconds = ride_unit(some.problem) if some else ("min", 60.0)
    figure = empty_figure(x_title, f"Running time ({unit})")
    for model, (colour, symbol) in zip(plans, _MODEL_STYLES, strict=True):
        own = {value: plan for value, plan in zip(values, plans[model], strict=True) if plan}
        figure.add_scatter(
            x=list(own),
            y=[plan.figures.planned_time / seconds for plan in own.values()],
            name=MODELS[model].question.split(" that ")[0],
            mode="lines+markers",
            line={"color": colour},
            marker={
                "size": 8,
                "symbol": [symbol + "-open" * (p.status != "optimal") for p in own.values()],
            },
            customdata=[len(plan.stops) for plan in own.values()],
            hovertemplate=f"%{{y:,.1f}} {unit}, %{{customdata}} new stops",
        )
    if floor is not None:
        ends = [min(values), max(values)]
        form = f"%{{y:,.1f}} {unit}"
        _line(figure, ends, [floor / seconds] * 2, "At top speed throughout", DASHED, form)
    return figure
