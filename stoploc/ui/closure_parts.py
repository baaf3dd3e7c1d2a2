"""The parts of the Thin out page that are the same whatever decided the closures."""

from dataclasses import replace

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import count
from stoploc.inputs.network import closure_of, layout_of
from stoploc.plots.plan_charts import spacing_chart
from stoploc.project.own_plan import take_plan
from stoploc.read.files import SourceFile
from stoploc.results import tables
from stoploc.results.affected import farther_sentence
from stoploc.results.figures.measures import gaps_of
from stoploc.results.plan import Plan, answer_sentence, model_of
from stoploc.ui import session
from stoploc.ui.text import show_error, shown, wording
from stoploc.ui.widgets import CHART, show_table


def show_farther(plan: Plan) -> None:
    """Show who walks farther after the closures, as a sentence and a table."""
    st.subheader("Who walks farther", anchor=False)
    st.write(shown(farther_sentence(plan)))
    show_table(tables.farther_rows(plan, wording()))


def show_spacing(plan: Plan) -> None:
    """Chart the stop spacing before and after, and say how many gaps stay over the maximum."""
    say = wording()
    st.markdown("**Stop spacing, before and after**")
    st.plotly_chart(spacing_chart(plan, say), config=CHART, key="spacing_chart")
    most = plan.options.get("max_spacing")
    if most and (too_long := int((gaps_of(plan, True) > most + 0.01).sum())):
        why = "no stop may stand between" if plan.options.get("move") else "they are so today"
        pairs = count(too_long, "pair")
        st.caption(f"{pairs} of stops stay over {say.distance(most)} apart: {why}.")


def show_list_tools(best: Plan | None) -> None:
    """Offer to upload a list of stops to close, or to start one from the `best` plan."""
    work, state = session.current(), st.session_state

    def uploaded() -> None:
        state.pop("list_refusal", None)
        try:
            if file := state["upload_list"]:
                take_plan(work, SourceFile(file.name, file.getvalue()))
                work.set_values({"own_list": True})
        except InputError as error:
            state["list_refusal"] = error

    with st.container(horizontal=True, vertical_alignment="bottom"):
        about = "A table of stop ids (without a feed, names), a change list or a saved plan."
        st.file_uploader(
            "A list of stops to close", key="upload_list", help=about, on_change=uploaded
        )
        if best and (closure := closure_of(best.problem.network)).closed:
            keys = layout_of(closure.before).listed.keys
            taken = replace(work.steering, closing=tuple(keys[stop] for stop in closure.closed))
            about = "Makes its closures your list, to change by hand."
            st.button("Start from the best plan", on_click=work.steer, args=(taken,), help=about)
    if best and not model_of(best).weights:
        answer = shown(answer_sentence(best))
        st.caption(f"To compare, with the sidebar's settings and no list: {answer}")
    if state["upload_list"] and (error := state.get("list_refusal")):
        show_error(error, "Your list is as it was.")
