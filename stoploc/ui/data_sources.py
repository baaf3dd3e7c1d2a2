"""The Data page's ways to get data: a sample, or an empty map to draw on."""

from dataclasses import replace

import streamlit as st

from stoploc.project.workspace import Workspace, token
from stoploc.read.samples import samples
from stoploc.read.towns import Town, find_places
from stoploc.ui import session


def pick_sample() -> None:
    """Show a button for each sample, with its description."""
    work = session.current()
    for name, sample in samples().items():
        st.button(
            sample.title,
            type="primary" if work.workspace.sample is sample else "secondary",
            width="stretch",
            on_click=work.use_sample,
            args=(name,),
        )
        st.caption(f"{sample.description} {sample.credit + '.' if sample.real_place else ''}")


def draw() -> None:
    """Show the Draw tab: an empty map, a search for a town, and help on the map's tools."""
    work = session.current()
    st.write("Use the tools on the map to add lines, stops and demand to what is there, or:")
    st.button(
        "Start with an empty map",
        width="stretch",
        on_click=lambda: work.change(Workspace(focus=work.workspace.focus)),
        help="Clears the files and the drawing. Undo brings them back.",
    )
    query = st.text_input(
        "Go to a town or to coordinates",
        key="place_query",
        placeholder="Tartu, or 58.38, 26.72",
        on_change=lambda: _go_to(*find_places(st.session_state["place_query"])[:1]),
        help="A town of 5,000 people or more, or latitude and longitude. Needs no internet.",
    )
    found = find_places(query) if query.strip() else []
    if query.strip() and not found:
        st.warning("No such town is known. Try a larger one nearby, or latitude and longitude.")
    if len(found) > 1:
        key = f"place_{query}"
        st.selectbox("Which one?", found, key=key, on_change=lambda: _go_to(st.session_state[key]))
    st.number_input(
        "People at each new demand point",
        0.0,
        value=100.0,
        step=50.0,
        format="%g",
        key="new_weight",
        persist_state="session",
        help="You can change each point's name and people in the table below the map.",
    )
    st.caption(
        "**Draw line**: click each bend, and the last point again to finish. "
        "**Add stop** marks a stop that exists today. "
        "**Move** and **Delete** work on what you drew, and end with **Save**."
    )


def _go_to(place: Town | None = None) -> None:
    """Move the map to a place, if one is given."""
    if place:
        work = session.current()
        work.workspace = replace(work.workspace, focus=place, view=token())
