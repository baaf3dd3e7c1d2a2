"""The Thin out page's main part."""

import numpy as np
import streamlit as st

from stoploc.base.errors import StopLocError
from stoploc.base.phrases import count, distance
from stoploc.base.setting import Number
from stoploc.inputs.network import service_of
from stoploc.inputs.problem import Problem
from stoploc.models.on_routes.remarks import SHARED_ADVICE, sharing_routes
from stoploc.plots.plan_charts import closings_chart, gaps_of, spacing_chart
from stoploc.project.settings import SETTINGS
from stoploc.project.work import Request
from stoploc.results import tables
from stoploc.results.comparison import farther_sentence
from stoploc.results.plan import Plan
from stoploc.ui import results, session
from stoploc.ui.controls import control
from stoploc.ui.feed_view import add_routes
from stoploc.ui.route_view import chosen_route, route_picker, show_route
from stoploc.ui.slot import Slot
from stoploc.ui.solving import planning
from stoploc.ui.steer_view import choices_sentence, steering_map, undo_and_clear
from stoploc.ui.text import literal, show_error, show_warnings

HINT = "Click a stop to keep it, whatever the figures say. Termini always stay."
FIRST_SPACING = 2.0  # times the median gap, where nothing else would keep a stop


def start_from_spacing(today: Problem) -> None:
    """With no demand only a maximum spacing keeps a stop, so there always is one."""
    work, service, spec = session.current(), service_of(today.network), SETTINGS["max_spacing"]
    if service and not (len(today.demand) or work.settings["max_spacing"]):
        assert isinstance(spec, Number)
        usual = np.median(np.concatenate([np.diff(own.at) for own in service.patterns]))
        wide = (step for step in spec.steps if step > FIRST_SPACING * usual)
        work.set_values({"max_spacing": float(next(wide, spec.steps[-1])), "close_k": None})


def thinning_request() -> Request:
    """What the Thin out page solves, for another page to show."""
    start_from_spacing(session.current().problem())
    return session.current().request("thin-out")


def show_limits(today: Problem) -> None:
    with st.container():
        if len(today.demand):
            control("lose")
        else:
            st.caption("With no demand, the maximum spacing alone decides, so it needs a value.")
    for name in ("max_spacing", "move"):
        control(name)
    with st.container():
        if not session.current().settings["move"]:
            control("keep_junctions")
        if service_of(today.network):
            control("shared")
            control("unpaired")


def show_thinning(today: Problem) -> None:
    work, on_routes = session.current(), bool(service_of(today.network))
    top = Slot()
    if plan := results.or_why_not(top, lambda: planning(top, work.request("thin-out"))):
        results.answer_in(top, plan, _notes if on_routes else None)
    with st.container(horizontal=True, vertical_alignment="center", key="steering_bar"):
        route_picker(today)
        st.caption(choices_sentence() or HINT, width="stretch")
        if work.settings["close_k"] is not None:
            about = "You picked a number of stops on the curve. This goes back to the slider."
            st.button("Back to the share", on_click=lambda: work.set(close_k=None), help=about)
        _offer_sample()
        undo_and_clear()
        if plan:
            results.save_button(plan)
    steering_map(plan or results.only_the_choices(), "thin_map", "thin", chosen_route(today))
    if not plan:
        return
    if on_routes:
        show_route(plan, "thin")
        results.details(plan)
    if not len(today.demand):
        _spacing(plan)
        return
    left, right = st.columns(2, gap="large")
    left.markdown("**Stops closed against people lost**")
    with left:
        front = Slot()
    with right:
        _spacing(plan)
    st.subheader("Who walks farther", anchor=False)
    st.write(farther_sentence(plan))
    results.table(tables.farther_rows(plan))
    if not on_routes:
        results.details(plan)
    try:
        request = work.request("thin-out", lose=1.0, k=None, front=True)
        whole = planning(front, request)
    except StopLocError as error:
        with front.container():
            show_error(error)
        return
    with front.container():
        results.clickable(
            closings_chart(whole, plan), "closings", lambda x: work.set(close_k=int(x))
        )
        st.caption("Click the curve to see that plan.")


def _offer_sample() -> None:
    """One sample leads to the next that suits this page. A planner's own data is left alone."""
    work = session.current()
    if not (sample := work.workspace.sample) or sample.name == "city-feed":
        return
    label, name, about = "Try a crowded route", "bus-corridor", "that was made for this page"
    if sample.name == name:
        label, name, about = "Try a timetable", "city-feed", "with routes, directions and trips"
    st.button(label, on_click=work.use_sample, args=(name,), help=f"Loads the sample {about}.")


def _notes(plan: Plan) -> None:
    """A feed's notes. The one on shared stops has a button in place of its flags."""
    service = service_of(plan.problem.network)
    with st.container(key="notes", gap="xsmall"):
        show_warnings([note for note in plan.notes if SHARED_ADVICE not in note])
        for note in (note for note in plan.notes if SHARED_ADVICE in note):
            names = sharing_routes(service) if service else []
            with st.container(horizontal=True, vertical_alignment="center", key="shared_note"):
                advice = "Add those routes, or choose **May be skipped**."
                st.warning(
                    f"{literal(note.partition(SHARED_ADVICE)[0])} {advice}",
                    icon=":material/alt_route:",
                )
                if names and "network" in session.current().workspace.sources:
                    st.button(
                        f"Add {count(len(names), 'route')}",
                        on_click=add_routes,
                        args=(names,),
                        help="Reads the feed again with the routes that share these stops.",
                    )


def _spacing(plan: Plan) -> None:
    st.markdown("**Stop spacing, before and after**")
    st.plotly_chart(spacing_chart(plan), config=results.CHART, key="spacing_chart")
    most = plan.options["max_spacing"]
    if most and (long := int((gaps_of(plan, True) > most + 0.01).sum())):
        why = "no stop may stand between" if plan.options["move"] else "they are so today"
        st.caption(f"{count(long, 'pair')} of stops stay over {distance(most)} apart: {why}.")
