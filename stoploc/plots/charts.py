"""Plotly charts of fronts, travel times and the genetic algorithm."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from stoploc.base.arrays import Floats
from stoploc.base.notes import worded
from stoploc.base.wording import DASHBOARD, Wording
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.vehicle import Vehicle
from stoploc.models import MODELS
from stoploc.plots.axes import axis_title, speed_unit
from stoploc.plots.palette import BLUE, GREY, RED
from stoploc.results.figures.catalogue import (
    COVERED,
    NEW_STOPS,
    OBJECTIVE,
    RUNNING_TIME,
    VEHICLE_HOURS_A_DAY,
)
from stoploc.results.figures.measures import is_of_chosen_track, share_of_all
from stoploc.results.figures.quantities import LENGTH
from stoploc.results.plan import Plan

DASHED = {"color": GREY, "dash": "dash", "width": 2}
MANY_POINTS = 60  # on a curve, from which on they are drawn small
_MODEL_STYLES = ((BLUE, "circle"), (RED, "diamond"))


def empty_figure(x_title: str, y_title: str, height: int = 340) -> go.Figure:
    """Return a chart with titled axes and nothing on it, `height` pixels high."""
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


def proof_symbols(proved: Iterable[bool], symbol: str = "circle") -> list[str]:
    """Return a marker for each plan: filled if it is proved best, and hollow if not."""
    return [symbol if is_proved else f"{symbol}-open" for is_proved in proved]


def plans_curve(proved: Sequence[bool]) -> dict[str, Any]:
    """Return the style of a curve with a point for each plan, which stays bright after a click."""
    return {
        "mode": "lines+markers",
        "line": {"color": BLUE},
        "marker": {"size": 9 if len(proved) < MANY_POINTS else 4, "symbol": proof_symbols(proved)},
        "unselected": {"marker": {"opacity": 1}},
    }


def _add_line(
    figure: go.Figure, x: Any, y: Any, name: str, style: dict[str, Any], hover: str
) -> None:
    figure.add_scatter(x=x, y=y, name=name, mode="lines", line=style, hovertemplate=hover)


def front_chart(
    plan: Plan, chosen: int | None = None, height: int = 340, say: Wording = DASHBOARD
) -> go.Figure:
    """Chart the people covered against new stops, and mark the plan with `chosen` stops."""
    figure = empty_figure(axis_title(NEW_STOPS, plan, say), axis_title(COVERED, plan, say), height)
    stops = [point.new_stops for point in plan.front]
    weights = [point.covered_weight for point in plan.front]
    figure.add_scatter(
        x=stops,
        y=weights,
        name="Best plan" if plan.status == "optimal" else "Best found (hollow: not proved)",
        customdata=[share_of_all(plan, weight) for weight in weights],
        hovertemplate="%{x} new: %{y:,.0f} (%{customdata:.1%})<extra></extra>",
        **plans_curve([point.proved for point in plan.front]),
    )
    if plan.status != "optimal":
        bounds = [point.bound for point in plan.front]
        figure.add_scatter(
            x=stops, y=bounds, name="No plan is above", line=DASHED, hoverinfo="skip"
        )
    if chosen is None:
        return figure
    return mark_chosen(figure, chosen, weights[chosen - stops[0]], len(stops))


def mark_chosen(figure: go.Figure, x: float, y: float | None, points: int | None) -> go.Figure:
    """Mark the plan that is on the map, and make the others easy to click.

    If the curve's number of `points` is given and small, each gets a tick of its own.
    """
    figure.add_scatter(
        x=[x],
        y=[y],
        name="On the map",
        mode="markers",
        marker={"color": RED, "symbol": "diamond", "size": 15},
        unselected={"marker": {"opacity": 1}},
        hoverinfo="skip",
    )
    if points is not None and points < 12:
        figure.update_xaxes(dtick=1)
    return figure.update_layout(hovermode="x", dragmode=False)


def generations_chart(plan: Plan, say: Wording = DASHBOARD) -> go.Figure:
    """Chart the genetic algorithm's best value by generation, under the exact method's bound."""
    figure = empty_figure("Generation", axis_title(OBJECTIVE, plan, say))
    generations, hover = list(range(len(plan.history))), "%{y:,.1f} h"
    steps = {"color": BLUE, "shape": "hv"}
    _add_line(figure, generations, plan.history, "Genetic algorithm", steps, hover)
    ends = [0, max(1, generations[-1])]
    _add_line(figure, ends, [plan.bound] * 2, "Exact method: no plan is above", DASHED, hover)
    return figure


def hop_chart(vehicle: Vehicle, say: Wording = DASHBOARD) -> go.Figure:
    """Chart T(d), the time from one stop to the next, against the distance between them.

    Beside it stands the estimate that adds a fixed penalty to the time at top speed.
    """
    figure = empty_figure(LENGTH.header("Distance between two stops", say), "Running time (s)")
    metres = 2 * vehicle.d_max * np.linspace(0, 1, 200) ** 2
    with_penalty = metres / vehicle.speed * 3.6 + vehicle.stop_penalty
    unit, hover = LENGTH.table_unit(say), "%{y:.0f} s"
    x = metres / unit.size
    _add_line(figure, x, vehicle.hop_time(metres), "Realistic, T(d)", {"color": BLUE}, hover)
    _add_line(figure, x, with_penalty, "Fixed penalty", {**DASHED, "color": RED}, hover)
    figure.add_vline(
        x=vehicle.d_max / unit.size,
        line={"color": GREY, "dash": "dot"},
        annotation_text=f" d<sub>max</sub> = {say.distance(vehicle.d_max)}",
        annotation_position="bottom right",
    )
    return figure.update_xaxes(hoverformat=",.0f")


def speed_chart(plan: Plan, link: int, say: Wording = DASHBOARD) -> go.Figure:
    """Chart the speed along one link, without the plan's stops and with them."""
    along, speed = LENGTH.table_unit(say), speed_unit(say)
    figure = empty_figure(LENGTH.header("Position on the link", say), f"Speed ({speed.symbol})")
    new = np.sort(plan.stops.offset[plan.stops.link == link])
    for name, offsets, style in (("After", new, {"color": BLUE}), ("Before", new[:0], DASHED)):
        metres, kmh = _speed_profile(plan.problem, link, offsets)
        hover = f"%{{y:.0f}} {speed.symbol}"
        _add_line(figure, metres / along.size, kmh / speed.size, name, style, hover)
    figure.add_scatter(
        x=new / along.size,
        y=np.zeros(len(new)),
        name="New stop",
        mode="markers",
        marker={"color": RED, "symbol": "diamond", "size": 11},
        hoverinfo="skip",
    )
    return figure.update_xaxes(hoverformat=",.0f")


def _speed_profile(problem: Problem, link: int, offsets: Floats) -> tuple[Floats, Floats]:
    """Return metres along a link, and the km/h there of a vehicle that stops at the `offsets`."""
    length = problem.network.lengths[link]
    steps = (1 - np.cos(np.linspace(0, np.pi, 121))) / 2  # dense where the speed changes fastest
    first = offsets[0] if len(offsets) and layout_of(problem.network).rings[link] else 0
    hops = list(pairwise(np.unique([first, *offsets, first + length])))
    metres = np.concatenate([start + (end - start) * steps for start, end in hops])
    kmh = np.concatenate(
        [problem.vehicle.speed_at((end - start) * steps, end - start) for start, end in hops]
    )
    beyond = int((metres > length * (1 + 1e-12)).sum())  # a ring's last hop runs on past the start
    metres[len(metres) - beyond :] -= length
    return np.roll(metres, beyond), np.roll(kmh, beyond)


def running_time_chart(
    values: Sequence[float],
    plans: Mapping[str, Sequence[Plan | None]],
    x_title: str,
    floor: float | None = None,
    say: Wording = DASHBOARD,
) -> go.Figure:
    """Chart the running time of two models' plans against the `values` of one setting.

    `plans` has for each model's name a plan, or None, for each value. On a feed, the running time
    is the day's vehicle-hours. `floor` is the seconds that the whole track takes at top speed. It
    is left out where it does not compare: with a timetable, or with only a part of the track.
    """
    some = next((plan for of_model in plans.values() for plan in of_model if plan), None)
    if some is None:
        return empty_figure(x_title, "")
    running = RUNNING_TIME if RUNNING_TIME.applies(some) else VEHICLE_HOURS_A_DAY
    size = running.quantity.table_unit(say).size
    figure = empty_figure(x_title, axis_title(running, some, say))
    for model, (colour, symbol) in zip(plans, _MODEL_STYLES, strict=True):
        found = {value: plan for value, plan in zip(values, plans[model], strict=True) if plan}
        times = [running.of(plan, say) for plan in found.values()]
        proved = (plan.status == "optimal" for plan in found.values())
        figure.add_scatter(
            x=list(found),
            y=[time.planned / size for time in times],
            name=worded(MODELS[model].short_name(), say),
            mode="lines+markers",
            line={"color": colour},
            marker={"size": 8, "symbol": proof_symbols(proved, symbol)},
            text=[time.planned_text for time in times],
            customdata=[NEW_STOPS.planned(plan) for plan in found.values()],
            hovertemplate="%{text}, %{customdata} new stops",
        )
    if floor is not None and running is RUNNING_TIME and not is_of_chosen_track(some):
        ends, hover = [min(values), max(values)], running.quantity.text(floor, say)
        _add_line(figure, ends, [floor / size] * 2, "At top speed throughout", DASHED, hover)
    return figure
