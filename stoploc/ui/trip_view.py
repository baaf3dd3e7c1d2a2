"""The Travel time page on a feed: one trip of a route and direction, before and after a plan."""

import math

import streamlit as st

from stoploc.base.phrases import count
from stoploc.inputs.network import service_of
from stoploc.inputs.problem import Problem
from stoploc.models import BUILDING, MODELS
from stoploc.plots.trip_charts import Trip, trip_chart, trip_of
from stoploc.project.closing import closing_request
from stoploc.results import tables
from stoploc.ui import results, session
from stoploc.ui.slot import Slot


def show_trip(problem: Problem) -> None:
    work, service = session.current(), service_of(problem.network)
    assert service is not None
    st.markdown("**Speed over a whole trip, before and after**")
    closing = closing_request(work)
    models = [*BUILDING] * bool(len(problem.demand)) + [closing.model.name]
    ways = [(service.routes[own[0]], service.towards(*own)) for own in service.directions]
    with st.container(horizontal=True):
        model = st.selectbox(
            "Plan",
            models,
            index=models.index(work.settings.model) if work.settings.model in models else 0,
            format_func=lambda name: MODELS[name].question,
            help="With the settings of the Plan and Thin out pages.",
        )
        direction = st.selectbox(
            "Route and direction",
            range(len(ways)),
            index=next((n for n, (route, _) in enumerate(ways) if route.id == work.route), 0),
            format_func=lambda number: f"Route {ways[number][0].name} towards {ways[number][1]}",
            key=f"direction_{id(service)}",
            help="Its most common trip is drawn.",
        )
    chart = Slot()
    plan = results.even_if_partial(chart, work.request(model) if model in BUILDING else closing)
    trip = trip_of(plan, direction)
    with chart.container(gap="xsmall"):
        st.markdown(_sentence(trip, plan.figures.routes[direction].trips))
        st.plotly_chart(trip_chart(trip), config=results.CHART, key="trip_chart")
    with st.expander("Minutes a trip on every route and direction"):
        results.table(tables.route_rows(plan))


def _sentence(trip: Trip, trips: int) -> str:
    before, after, scheduled = (f"{s / 60:,.1f}" for s in (trip.before, trip.after, trip.scheduled))
    timetable = f"gives it {scheduled} min" if math.isfinite(trip.scheduled) else "has no time"
    share = f" Of the day's {count(trips, 'trip')}, {trip.trips:,} make just these calls."
    return (
        f"By the vehicle's figures this trip takes **{before} min** today and **{after} min** with "
        f"the plan. The timetable {timetable}.{share * (trip.trips < trips)}"
    )
