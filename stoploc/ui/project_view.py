"""The Project page's column that makes a report of a plan."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from stoploc.base.errors import StopLocError
from stoploc.results.plan import Plan
from stoploc.ui import frame, session
from stoploc.ui.front_view import picked_plan
from stoploc.ui.plan_buttons import report_button
from stoploc.ui.plan_view import present_plan
from stoploc.ui.text import show_error, shown
from stoploc.ui.thin_view import closing_plan

# The pages that show a plan, and for each what finds that plan, given a place for its progress.
_PLAN_OF_PAGE: dict[str, Callable[[Any], Plan]] = {
    "plan": present_plan,
    "thin_out": closing_plan,
    "trade_offs": picked_plan,
}


@dataclass(frozen=True)
class _ReportSubject:
    """What a report is of: the plan on a `page`, or else the saved plan named `scenario`."""

    page: str = ""
    scenario: str = ""

    def label(self) -> str:
        return (
            f"The plan on the {frame.PAGES[self.page].title} page" if self.page else self.scenario
        )


def show_report() -> None:
    """Offer a report on the plan of any page that the data allows, or on a saved plan."""
    work = session.current()
    st.subheader("Hand on", anchor=False)
    inputs = work.workspace.inputs
    people, stops = bool(inputs and inputs.demand), bool(inputs and inputs.stop_names)
    possible = {
        "plan": people or work.steering.hand or not stops,
        "thin_out": stops,
        "trade_offs": people,
    }
    pages = sorted(filter(possible.get, _PLAN_OF_PAGE), key=lambda page: page != work.last_page)
    subjects = [_ReportSubject(page=page) for page in pages]
    subjects += [_ReportSubject(scenario=name) for name in work.scenarios]
    subject = st.selectbox(
        "Report on",
        subjects,
        format_func=_ReportSubject.label,
        help="At first, the plan that you last worked on. Your saved plans are compared with it.",
    )
    page, scenario = subject.page, subject.scenario
    st.write("One web page to read or print, with the decision first. It needs no internet.")
    try:
        plan = _PLAN_OF_PAGE[page](st.empty()) if page else work.scenarios[scenario].plan
    except StopLocError as error:
        show_error(error)
    else:
        report_button(plan, "Download report", scenario, type="primary")
        st.caption(shown(plan.summary))
