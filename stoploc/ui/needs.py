"""What a page says when the data lacks something, and what can be done without."""

from dataclasses import replace

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.inputs.problem import Problem
from stoploc.read.common.file_format import is_extract
from stoploc.read.common.file_hints import Hints
from stoploc.ui import frame, session, waiting
from stoploc.ui.text import literal, show_error

_SOURCES = """\
- **Anywhere:** a GeoTIFF of your country from WorldPop (hub.worldpop.org, 100 m) or of your region
  from GHS-POP (human-settlement.emergency.copernicus.eu). Only the part round the network is read.
- **A census:** its grid, or its table together with the boundary file of its areas.
- **As a stand-in:** the built-up streets of an OpenStreetMap extract (download.geofabrik.de).
  They show where people may be, but not how many."""


def todays_problem(*, needs_demand: bool = True) -> Problem:
    """Return the data at the present settings. If something is missing, say so and end the page."""
    try:
        problem = session.current().problem()
    except InputError as error:
        st.info(literal(error))
        st.page_link(frame.page("data"), label="Go to the data")
        st.stop()
    if needs_demand and not len(problem.demand):
        ask_for_demand("This page places new stops")
        st.stop()
    return problem


def ask_for_demand(what: str) -> None:
    """Say that `what`, the start of a sentence, needs demand, and where to get it."""
    st.info(f"{what} where people are, so it needs a file of them. These are free:")
    show_sources()
    links_without_demand()


def show_sources() -> None:
    """List free sources of demand, and offer an OpenStreetMap extract as a stand-in."""
    st.markdown(_SOURCES)
    streets = session.current().workspace.source_of("streets")
    if streets and is_extract(streets.data) and st.button("Use my streets as a stand-in"):
        hints = Hints(spread=session.current().settings.radius / 2)
        if error := waiting.load({"demand": replace(streets, hints=hints)}):
            show_error(error)
        else:
            st.rerun()


def links_without_demand() -> None:
    """Link to the Data page, and to Thin out if there are stops, which needs no demand."""
    inputs = session.current().workspace.inputs
    with st.container(horizontal=True):
        st.page_link(frame.page("data"), label="Add demand")
        if inputs and inputs.stop_names:
            by = "riders" if inputs.match else "spacing"
            st.page_link(frame.page("thin_out"), label=f"Thin out by {by}")
