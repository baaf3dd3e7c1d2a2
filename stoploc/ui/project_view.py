"""The Project page: hand a report on."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from stoploc.base.errors import StopLocError
from stoploc.results.plan import Plan
from stoploc.ui import frame, session
from stoploc.ui.front_view import picked_plan
from stoploc.ui.plan_view import present_plan
from stoploc.ui.results import report_button
from stoploc.ui.text import show_error
from stoploc.ui.thin_view import closing_plan

# The pages that show a plan. No saved plan's name begins with a space.
_PAGES: dict[str, Callable[[Any], Plan]] = {
    " plan": present_plan,
    " thin_out": closing_plan,
    " trade_offs": picked_plan,
}


def show_report() -> None:
    work = session.current()
    st.subheader("Hand on", anchor=False)
    inputs = work.workspace.inputs
    people, stops = bool(inputs and inputs.demand), bool(inputs and inputs.stop_names)
    possible = {
        " plan": people or work.steering.hand or not stops,
        " thin_out": stops,
        " trade_offs": people,
    }
    pages = sorted(filter(possible.get, _PAGES), key=lambda own: own.strip() != work.last_page)
    name = st.selectbox(
        "Report on",
        [*pages, *work.scenarios],
        format_func=lambda own: (
            f"The plan on the {frame.PAGES[own.strip()][0]} page" if own in _PAGES else own
        ),
        help="At first, the plan that you last worked on. Your saved plans are compared with it.",
    )
    st.write("One web page to read or print, with the decision first. It needs no internet.")
    try:
        plan = _PAGES[name](st.empty()) if name in _PAGES else work.scenarios[name].plan
    except StopLocError as error:
        show_error(error)
    else:
        report_button(plan, "Download report", "" if name in _PAGES else name, type="primary")
        st.caption(plan.summary)
