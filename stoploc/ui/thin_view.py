"""The Thin out page's main part."""

import streamlit as st

from stoploc.base.errors import StopLocError
from stoploc.base.phrases import count, distance
from stoploc.plots.plan_charts import closings_chart, spacing_chart
from stoploc.results import tables
from stoploc.results.comparison import farther_sentence
from stoploc.results.plan import Plan
from stoploc.track.stop_graph import spacings
from stoploc.ui import results, session
from stoploc.ui.controls import control
from stoploc.ui.slot import Slot
from stoploc.ui.solving import planning
from stoploc.ui.steer_view import choices_sentence, steering_map, undo_and_clear
from stoploc.ui.text import show_error

HINT = "Click a stop to keep it, whatever the figures say. Termini always stay."


def show_limits() -> None:
    for name in ("lose", "max_spacing", "move"):
        control(name)
    with st.container():
        if not session.current().settings["move"]:
            control("keep_junctions")


def show_thinning() -> None:
    work = session.current()
    top = Slot()
    plan = results.shown_in(top, lambda: planning(top, work.request("thin-out")))
    with st.container(horizontal=True, vertical_alignment="center", key="steering_bar"):
        st.caption(choices_sentence() or HINT, width="stretch")
        if work.settings["close_k"] is not None:
            about = "You picked a number of stops on the curve. This goes back to the slider."
            st.button("Back to the share", on_click=lambda: work.set(close_k=None), help=about)
        if work.workspace.sample and work.workspace.sample.name != "bus-corridor":
            about = "Loads the sample that was made for this page."
            st.button(
                "Try a crowded route", on_click=work.use_sample, args=("bus-corridor",), help=about
            )
        undo_and_clear()
        if plan:
            results.save_button(plan)
    steering_map(plan or results.only_the_choices(), "thin_map", "thin")
    if not plan:
        return
    left, right = st.columns(2, gap="large")
    left.markdown("**Stops closed against people lost**")
    with left:
        front = Slot()
    right.markdown("**Stop spacing, before and after**")
    right.plotly_chart(spacing_chart(plan), config=results.CHART, key="spacing_chart")
    _long_runs(plan, right)
    st.subheader("Who walks farther", anchor=False)
    st.write(farther_sentence(plan))
    results.table(tables.farther_rows(plan))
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


def _long_runs(plan: Plan, place: st.delta_generator.DeltaGenerator) -> None:
    most = plan.options["max_spacing"]
    if most and (long := int((spacings(plan.problem.network, plan.stops) > most + 0.01).sum())):
        why = "no stop may stand between" if plan.options["move"] else "they are so today"
        place.caption(f"{count(long, 'pair')} of stops stay over {distance(most)} apart: {why}.")
