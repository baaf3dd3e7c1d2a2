"""The Travel time page's main part."""

import numpy as np
import streamlit as st

from stoploc.base.errors import StopLocError
from stoploc.base.phrases import count, duration
from stoploc.evaluation.timing import link_times, timing_of
from stoploc.evaluation.words import halts_sentence, ride_words, service_sentence
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.inputs.vehicle import KMH
from stoploc.models import BUILDING
from stoploc.plots.charts import hop_chart, running_time_chart, speed_chart
from stoploc.project.variants import Variant
from stoploc.results.figures.columns import wording_for
from stoploc.results.figures.measures import trips_a_day
from stoploc.results.figures.quantities import LENGTH
from stoploc.results.plan import Plan, leaves_out
from stoploc.ui import needs, session
from stoploc.ui.fallback_plans import even_if_partial
from stoploc.ui.slot import Slot
from stoploc.ui.solving import SWEEP_SHARE, plans_of
from stoploc.ui.text import literal, show_error, shown, wording
from stoploc.ui.trip_view import show_trip
from stoploc.ui.what_if_view import hollow_points_words, wanted
from stoploc.ui.widgets import CHART

COMPARED = ("covering", "travel-time")
LEAST_A_DAY = 18.0  # s: less would read as 0.00 vehicle-hours
NOT_PROVED = "They are the best found within the time limit, and not proved best. "
RADIUS_FACTORS = (0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4)
ACCELERATIONS = (0.2, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0, 5.0)  # m/s²


def show_travel_time(today: Problem) -> None:
    """Set the fastest plan against the one with the fewest stops, with travel-time curves."""
    work = session.current()
    try:
        if not len(today.demand):
            show_trip(today)
            needs.ask_for_demand("The rest of this page places new stops")
            return
        top = Slot()
        fewest, fastest = (even_if_partial(top, work.request(model)) for model in COMPARED)
        problem = fewest.problem
        with top.container(gap="xsmall"):
            _headline(fewest, fastest)
        if timing_of(problem).has_routes:
            show_trip(problem)
            _hop_time(problem)
        else:
            left, right = st.columns(2, gap="large")
            with left:
                _hop_time(problem)
            with right:
                _speed_profile(problem)
        _sweeps(problem)
    except StopLocError as error:
        show_error(error)


def _headline(fewest: Plan, fastest: Plan) -> None:
    saved = fewest.figures.running_time - fastest.figures.running_time
    trips, gain = trips_a_day(fewest), shown(ride_words(fewest.problem, saved))
    if trips:
        gain += f", {saved / trips:,.1f} s on the mean trip,"
    verdict = (
        f"saves {gain} over" if saved >= (LEAST_A_DAY if trips else 0.5) else "is no faster than"
    )
    st.subheader(
        f"The fastest ride ({count(len(fastest.stops), 'new stop')}) {verdict} "
        f"the plan with the fewest ({len(fewest.stops):,}).",
        anchor=False,
    )
    unproved = any(plan.status != "optimal" for plan in (fewest, fastest))
    doubt = NOT_PROVED if unproved else ""
    say = wording_for(fewest, wording())
    both = f"Both cover {say.everyone} in reach."
    if leaves_out(fewest):
        both = f"Your rules leave some {say.people} out."
    service = literal(service_sentence(fewest.problem))
    st.caption(f"{service} {both} {doubt}{shown(halts_sentence(fewest.problem) or '')}")


def _hop_time(problem: Problem) -> None:
    vehicle = problem.vehicle
    st.markdown("**Time from one stop to the next**")
    st.plotly_chart(hop_chart(vehicle, wording()), config=CHART, key="hop_chart")
    st.caption(
        f"It takes {wording().distance(vehicle.d_max)} to reach top speed and brake again. Beyond "
        f"that, each halt costs a fixed {duration(vehicle.stop_penalty)} plus the dwell time. On "
        "shorter hops the fixed penalty is too high: a stop close to another costs less."
    )


def _speed_profile(problem: Problem) -> None:
    chosen, network = session.current().settings.model, problem.network
    st.markdown("**Speed along a link, before and after**")
    chart = Slot()
    with st.container(horizontal=True):
        models = [
            name
            for name, model in BUILDING.items()
            if len(network.stop_xy) or not model.needs_existing
        ]
        model = st.selectbox(
            "Plan",
            models,
            index=models.index(chosen) if chosen in models else 0,
            format_func=lambda name: BUILDING[name].question,
            help="With the settings of the Plan page.",
        )
        plan = even_if_partial(chart, session.current().request(model))
        new = np.bincount(plan.stops.link, minlength=len(network.links))
        link = st.selectbox(
            "Link",
            range(len(network.links)),
            index=int(new.argmax()),
            format_func=lambda link: f"{link}: {network.link_name(link)}",
            key=f"link_{id(network)}",
            help="The track between two existing stops, junctions or track ends.",
        )
    chart.plotly_chart(speed_chart(plan, link, wording()), config=CHART, key="speed_chart")
    before, after = (link_times(problem, stops)[link] for stops in (Stops(), plan.stops))
    st.caption(
        f"From leaving one end to reaching the other: {duration(before)} before, "
        f"{duration(after)} with {count(new[link], 'new stop')}."
    )


def _sweeps(problem: Problem) -> None:
    """Show the travel-time paper's experiment, in which deceleration equals acceleration."""
    requests = (session.current().request(model) for model in COMPARED)
    key = ("experiment", problem, *(request.key for request in requests))
    if not wanted(problem, key, "Compare the two plans over radius and acceleration"):
        return
    radii = [problem.radius * factor for factor in RADIUS_FACTORS]
    cases = [{"radius": radius} for radius in radii]
    cases += [{"acceleration": rate, "deceleration": rate} for rate in ACCELERATIONS]
    variants = [Variant(case, model) for case in cases for model in COMPARED]
    plans = plans_of(st.empty(), key, variants, SWEEP_SHARE)
    by_model = {model: plans[turn :: len(COMPARED)] for turn, model in enumerate(COMPARED)}
    by_radius = {model: found[: len(radii)] for model, found in by_model.items()}
    by_rate = {model: found[len(radii) :] for model, found in by_model.items()}
    left, right = st.columns(2, gap="large")
    hollow, say = hollow_points_words(plans), wording()
    with left:
        st.markdown("**Running time against the radius**")
        shown_radii = [radius / LENGTH.table_unit(say).size for radius in radii]
        figure = running_time_chart(shown_radii, by_radius, LENGTH.header("Radius", say), None, say)
        st.plotly_chart(figure, config=CHART, key="radius_chart")
        st.caption(
            "A larger radius lets stops be shared, but also brings more places into reach, "
            f"so the time can rise as well as fall.{hollow}"
        )
    with right:
        st.markdown("**Running time against the acceleration**")
        floor, about = None, "The quicker the vehicle, the less the places of the stops matter."
        if not (timing_of(problem).has_routes or problem.build_on):
            floor = float(problem.network.lengths.sum()) / (problem.vehicle.speed * KMH)
            about += " What remains above the dashed line in the end is dwell time."
        title = "Acceleration and deceleration (m/s²)"
        figure = running_time_chart(ACCELERATIONS, by_rate, title, floor, say)
        st.plotly_chart(figure, config=CHART, key="acceleration_chart")
        st.caption(about + hollow)
