"""The Travel time page's main part."""

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from stoploc.errors import StopLocError
from stoploc.evaluation import link_times
from stoploc.models import MODELS
from stoploc.phrases import count, distance, duration
from stoploc.plan import Plan
from stoploc.plots.charts import hop_chart, speed_chart, sweep_chart
from stoploc.problem import Problem
from stoploc.sentences import halts_sentence
from stoploc.stops import Stops
from stoploc.sweeps import COMPARED, SweepPoint, by_acceleration, by_radius, sweep
from stoploc.ui import session
from stoploc.ui.results import CHART
from stoploc.ui.settings import model_options
from stoploc.ui.solving import plan_for, planning, remember
from stoploc.ui.text import show_error
from stoploc.vehicle import KMH

SMALL = 500  # demand points and links: up to here, the sweeps run unasked
SWEEP_SHARE = 0.25  # of the time limit, for each plan of a sweep


def show_travel_time(today: Problem) -> None:
    problem = session.planned_problem(today)
    try:
        top = st.container().empty()
        fewest, fastest = (planning(top, problem, model) for model in COMPARED)
        with top.container(gap="xsmall"):
            _headline(fewest, fastest)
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
    verdict = f"saves {duration(saved)} over" if saved >= 0.5 else "is no faster than"
    st.subheader(
        f"The fastest ride ({count(len(fastest.stops), 'new stop')}) {verdict} "
        f"the plan with the fewest ({len(fewest.stops):,}).",
        anchor=False,
    )
    unproved = any(plan.status != "optimal" for plan in (fewest, fastest))
    doubt = "They are the best found within the time limit, and not proved best. " * unproved
    st.caption(f"Both cover everyone in reach. {doubt}{halts_sentence(fewest.problem) or ''}")


def _hop_time(problem: Problem) -> None:
    vehicle = problem.vehicle
    st.markdown("**Time from one stop to the next**")
    st.plotly_chart(hop_chart(vehicle), config=CHART, key="hop_chart")
    st.caption(
        f"It takes {distance(vehicle.d_max)} to reach top speed and brake again. Beyond that, "
        f"each halt costs a fixed {duration(vehicle.stop_penalty)} plus the dwell time. On shorter "
        "hops the fixed penalty is too high: a stop close to another costs less."
    )


def _speed_profile(problem: Problem) -> None:
    values, network = session.current().values, problem.network
    st.markdown("**Speed along a link, before and after**")
    chart = st.container().empty()
    with st.container(horizontal=True):
        models = [
            name
            for name, model in MODELS.items()
            if len(network.stop_xy) or not model.needs_existing
        ]
        model = st.selectbox(
            "Plan",
            models,
            index=models.index(values["model"]) if values["model"] in models else 0,
            format_func=lambda name: MODELS[name].question,
            help="With the settings of the Plan page.",
        )
        plan = planning(chart, problem, model, **model_options({**values, "model": model}))
        new = np.bincount(plan.stops.link, minlength=len(network.links))
        link = st.selectbox(
            "Link",
            range(len(network.links)),
            index=int(new.argmax()),
            format_func=lambda link: f"{link}: {network.link_name(link)}",
            key=f"link_{id(network)}",
            help="The track between two existing stops, junctions or track ends.",
        )
    chart.plotly_chart(speed_chart(plan, link), config=CHART, key="speed_chart")
    before, after = (link_times(problem, stops)[link] for stops in (Stops(), plan.stops))
    st.caption(f"{duration(before)} before, {duration(after)} with {count(new[link], 'new stop')}.")


def _sweeps(problem: Problem) -> None:
    visitor = session.current()
    key = (problem, visitor.values["time_limit"])
    points = visitor.sweeps.get(key)
    slot = st.container().empty()
    if points is None:
        small = max(len(problem.demand), len(problem.network.links)) <= SMALL
        label = "Compare the two plans over radius and acceleration"
        if not (
            small or slot.button(label, help="Solves about thirty plans, which takes a while.")
        ):
            return
        points = _run_sweeps(problem, slot)
        remember(visitor.sweeps, key, points, most=8)
    left, right = slot.container().columns(2, gap="large")
    hollow = " Hollow points are not proved best." * any(not p.proved for ps in points for p in ps)
    with left:
        st.markdown("**Running time against the radius**")
        st.plotly_chart(sweep_chart(points[0], "Radius (m)"), config=CHART, key="radius_chart")
        st.caption(
            "A larger radius lets stops be shared, but also brings more places into reach, "
            f"so the time can rise as well as fall.{hollow}"
        )
    with right:
        st.markdown("**Running time against the acceleration**")
        floor = problem.network.lengths.sum() / (problem.vehicle.speed * KMH)
        figure = sweep_chart(points[1], "Acceleration and deceleration (m/s²)", floor)
        st.plotly_chart(figure, config=CHART, key="acceleration_chart")
        st.caption(
            "The quicker the vehicle, the less the places of the stops matter. "
            f"What remains above the dashed line in the end is dwell time.{hollow}"
        )


def _run_sweeps(problem: Problem, slot: DeltaGenerator) -> list[list[SweepPoint]]:
    cases = [by_radius(problem), by_acceleration(problem)]
    limit = session.current().values["time_limit"] * SWEEP_SHARE
    done, total = 0, len(COMPARED) * sum(map(len, cases))

    def show(line: str = "") -> None:
        slot.progress(done / total, f"Plan {done + 1} of {total}. {line}")

    def solve(case: Problem, model: str) -> Plan:
        nonlocal done
        show()
        plan = plan_for(case, model, show, limit)
        done += 1
        return plan

    return [list(sweep(own, solve)) for own in cases]
