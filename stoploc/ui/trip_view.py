"""The Travel time page on a feed: one trip of a route and direction, before and after a plan."""

import streamlit as st

from stoploc.base.phrases import count
from stoploc.inputs.network import service_of
from stoploc.inputs.problem import Problem
from stoploc.models import BUILDING, MODELS
from stoploc.plots.trip_charts import UsualTrip, trip_chart, usual_trip
from stoploc.project.closing import closing_request
from stoploc.results import tables
from stoploc.results.figures.quantities import MINUTES
from stoploc.ui import session
from stoploc.ui.fallback_plans import even_if_partial
from stoploc.ui.slot import Slot
from stoploc.ui.text import shown, wording
from stoploc.ui.widgets import CHART, show_table


def show_trip(problem: Problem) -> None:
    """Chart the usual trip of a chosen route and direction, and list the times of all routes."""
    work, service = session.current(), service_of(problem.network)
    assert service is not None
    st.markdown("**Speed over a whole trip, before and after**")
    closing = closing_request(work)
    models = [*BUILDING, closing.model.name] if len(problem.demand) else [closing.model.name]
    route_ids = [service.routes[route].id for route, _ in service.directions]
    labels = [
        f"Route {service.routes[route].name} towards {service.towards(route, direction)}"
        for route, direction in service.directions
    ]
    with st.container(horizontal=True):
        model = st.selectbox(
            "Plan",
            models,
            index=models.index(work.settings.model) if work.settings.model in models else 0,
            format_func=lambda name: shown(MODELS[name].question),
            help="With the settings of the Plan and Thin out pages.",
        )
        direction = st.selectbox(
            "Route and direction",
            range(len(labels)),
            index=route_ids.index(work.route) if work.route in route_ids else 0,
            format_func=labels.__getitem__,
            key=f"direction_{id(service)}",
            help="Its most common trip is drawn.",
        )
    chart = Slot()
    plan = even_if_partial(chart, work.request(model) if model in BUILDING else closing)
    trip = usual_trip(plan, direction)
    with chart.container(gap="xsmall"):
        st.markdown(_sentence(trip, plan.figures.routes[direction].trips))
        st.plotly_chart(trip_chart(trip, wording()), config=CHART, key="trip_chart")
    with st.expander("Minutes a trip on every route and direction"):
        show_table(tables.route_rows(plan, wording()))


def _sentence(trip: UsualTrip, trips_a_day: int) -> str:
    """Say how long the trip takes today and with the plan, and what these times rest on."""
    time, say = trip.time, wording()
    today, planned = MINUTES.text(time.today, say), MINUTES.text(time.planned, say)
    sentences = [f"This trip takes **{today}** today and **{planned}** with the plan."]
    if trip.is_timetabled:
        sentences.append(
            "Today's time is the timetable's. The change and the speeds follow from the vehicle's "
            "figures."
        )
    else:
        sentences.append("The timetable has no time for it, so both are by the vehicle's figures.")
    if time.trips < trips_a_day:
        sentences.append(
            f"Of the day's {count(trips_a_day, 'trip')}, {time.trips:,} make just these calls."
        )
    return " ".join(sentences)
