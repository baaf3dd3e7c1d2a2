"""A chart of the speed of one trip of a route and direction, from its first stop to its last."""

from dataclasses import dataclass
from html import escape

import numpy as np
import plotly.graph_objects as go

from stoploc.base.wording import DASHBOARD, Wording
from stoploc.evaluation.evaluator import direction_trips
from stoploc.evaluation.routes import TripTime
from stoploc.plots.axes import route_length_unit, speed_unit
from stoploc.plots.charts import empty_figure
from stoploc.plots.palette import BLUE, GREY, INK, RED
from stoploc.results.figures.quantities import MINUTES
from stoploc.results.plan import Plan
from stoploc.track.calls import CLOSED, NEW, STAYS, PlanCalls, calls_of

_STEPS = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2  # dense where the speed changes fastest
_MARKERS = {
    STAYS: ("Stays", {"color": INK, "symbol": "square-open", "size": 7}),
    CLOSED: ("Closes", {"color": RED, "symbol": "x", "size": 10}),
    NEW: ("New stop", {"color": RED, "symbol": "diamond", "size": 11}),
}


@dataclass(frozen=True)
class UsualTrip:
    """The most common trip of a route and direction, with its `pattern`'s number and its `time`."""

    plan: Plan
    calls: PlanCalls
    pattern: int
    time: TripTime

    @property
    def is_timetabled(self) -> bool:
        """Whether the timetable gives its time. If not, the vehicle's figures stand in."""
        return self.calls.service.patterns[self.pattern].seconds > 0


def usual_trip(plan: Plan, direction: int) -> UsualTrip:
    """Return the most common trip of a direction, which is numbered as in `figures.routes`."""
    calls = calls_of(plan.problem, plan.stops)
    busiest = list(calls.service.directions.values())[direction][0]
    return UsualTrip(plan, calls, busiest, direction_trips(plan.figures)[direction].usual)


def trip_chart(trip: UsualTrip, say: Wording = DASHBOARD) -> go.Figure:
    """Chart the speed that the vehicle's figures give along a trip, today and with the plan."""
    along, speed = route_length_unit(say), speed_unit(say)
    figure = empty_figure(f"From the first stop ({along.symbol})", f"Speed ({speed.symbol})")
    calls, vehicle = trip.calls, trip.plan.problem.vehicle
    of_trip = calls.of(trip.pattern)
    for name, planned, seconds, style in (
        ("Before", False, trip.time.today, {"color": GREY, "dash": "dot", "width": 1.5}),
        ("After", True, trip.time.planned, {"color": BLUE, "width": 2}),
    ):
        stops_at = calls.at[of_trip[calls.made(planned)[of_trip]]]
        hops = np.maximum(np.diff(stops_at), 0)[:, None]
        kmh = np.concatenate([vehicle.speed_at(hop * _STEPS, hop) for hop in hops.ravel()])
        figure.add_scatter(
            x=(stops_at[:-1, None] + hops * _STEPS).ravel() / along.size,
            y=kmh / speed.size,
            name=f"{name}: {MINUTES.text(seconds, say)}",
            mode="lines",
            line=style,
            hovertemplate=f"%{{y:.0f}} {speed.symbol}<extra></extra>",
        )
    service, new_stops = calls.service, trip.plan.figures.new_stops
    labels = [*map(service.label, range(len(service.stop_ids)))]
    labels += [new_stops[stop].name for stop in calls.new_stop_of]
    for change, (name, marker) in _MARKERS.items():
        if len(marked := of_trip[calls.change[of_trip] == change]):
            figure.add_scatter(
                x=calls.at[marked] / along.size,
                y=np.zeros(len(marked)),
                name=name,
                mode="markers",
                marker=marker,
                text=[escape(labels[stop], quote=False) for stop in calls.stop[marked]],
                hovertemplate="%{text}",
            )
    return figure.update_layout(hovermode="closest")
