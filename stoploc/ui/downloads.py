"""Buttons that download a plan's files, and the two steps to its changed feed."""

import mimetypes
from collections.abc import Callable
from typing import Any

import streamlit as st

from stoploc.base.errors import StopLocError
from stoploc.base.setting import Number
from stoploc.project.settings import SETTINGS
from stoploc.results.plan import Plan
from stoploc.ui import session
from stoploc.ui.controls import tied
from stoploc.ui.text import show_error, show_notes
from stoploc.write.gtfs import changed_feed


def choose_time_step() -> None:
    """Show the choice of the seconds to which the changed feed's times are rounded."""
    setting, chosen = SETTINGS["time_step"], session.current().settings.time_step or 0
    assert isinstance(setting, Number)
    offered = sorted({*map(int, setting.steps), chosen})
    st.selectbox(
        setting.label,
        offered,
        offered.index(chosen),
        lambda step: f"{step} s" if step else setting.unset.capitalize(),
        help=setting.help,
        width=200,
        **tied("time_step"),
    )


def offer_changed_feed(plan: Plan, place: Any) -> None:
    """Put a button in `place` that writes the changed feed, and then one that downloads it.

    It takes two steps, since a download alone could say neither its notes nor why it fails.
    """
    about = "The whole feed, with this plan's calls removed and added, and later times shifted."
    if not place.button("Write the changed feed (GTFS)", icon=":material/build:", help=about):
        return
    notes: list[str] = []
    try:
        with st.spinner("Writing the feed", show_time=True):
            feed = changed_feed(plan, notes, session.current().settings.time_step or None)
    except StopLocError as error:
        show_error(error)
        return
    with place:
        label = "Download changed feed (GTFS)"
        download(label, lambda: feed, "plan.gtfs.zip", type="primary", help=about)
    show_notes(notes)


def download(label: str, content: Callable[[], str | bytes], name: str, **more: Any) -> None:
    """Show a button that downloads a file, whose `content` is only made on a click."""
    mime, icon = mimetypes.guess_type(name)[0] or "application/octet-stream", ":material/download:"
    st.download_button(
        label, content, f"stoploc-{name}", mime, on_click="ignore", icon=icon, **more
    )
