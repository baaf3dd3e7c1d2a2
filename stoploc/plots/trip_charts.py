"""The speed of one trip of a route and direction, from its first call to its last."""

from dataclasses import dataclass
from html import escape

import numpy as np
import plotly.graph_objects as go

from stoploc.plots.charts import empty_figure
from stoploc.plots.palette import BLUE, GREY, INK, RED
from stoploc.results.plan import Plan
from stoploc.track.calls import CLOSED, NEW, STAYS, Calls, calls_of

_STEPS = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2  # dense where the speed changes fastest
_MARKERS = (
    (STAYS, "Stays", {"color": INK, "symbol": "square-open", "size": 7}),
    (CLOSED, "Closes", {"color": RED, "symbol": "x", "size": 10}),
    (NEW, "New stop", {"color": RED, "symbol": "diamond", "size": 11}),
)


@dataclass(frozen=True)
class Trip:
    """A direction's most common trip, which runs `trips` times a day. Its times are in seconds."""

    plan: Plan
    calls: Calls
    pattern: int
    trips: int
    scheduled: float
    before: float
    after: float


def trip_of(plan: Plan, direction: int) -> Trip:
    """`direction` counts as the plan's `figures.routes` do."""
    calls = calls_of(plan.problem, plan.stops)
    number = list(calls.service.directions.values())[direction][0]
    pattern, vehicle = calls.service.patterns[number], plan.problem.vehicle
    before, after = (float(calls.trip_seconds(vehicle, then)[number]) for then in (False, True))
    return Trip(plan, calls, number, pattern.trips, pattern.seconds, before, after)


def trip_chart(trip: Trip) -> go.Figure:
    figure, calls = empty_figure("From the first stop (km)", "Speed (km/h)"), trip.calls
    own, vehicle = calls.of(trip.pattern), trip.plan.problem.vehicle
    for name, planned, seconds, line in (
        ("Before", False, trip.before, {"color": GREY, "dash": "dot", "width": 1.5}),
        ("After", True, trip.after, {"color": BLUE, "width": 2}),
    ):
        halts = calls.at[own[calls.made(planned)[own]]]
        hops = np.maximum(np.diff(halts), 0)[:, None]
        figure.add_scatter(
            x=(halts[:-1, None] + hops * _STEPS).ravel() / 1000,
            y=np.concatenate([vehicle.speed_at(hop * _STEPS, hop) for hop in hops.ravel()]),
            name=f"{name}: {seconds / 60:,.1f} min",
            mode="lines",
            line=line,
            hovertemplate="%{y:.0f} km/h<extra></extra>",
        )
    service, new = calls.service, trip.plan.figures.new_stops
    labels = [*map(service.label, range(len(service.stop_ids)))]
    labels += [new[stop].name for stop in calls.kerb_of]
    for change, name, marker in _MARKERS:
        if len(marked := own[calls.change[own] == change]):
            figure.add_scatter(
                x=calls.at[marked] / 1000,
                y=np.zeros(len(marked)),
                name=name,
                mode="markers",
                marker=marker,
                text=[escape(labels[stop], quote=False) for stop in calls.stop[marked]],
                hovertemplate="%{text}",
            )
    return figure.update_layout(hovermode="closest")
