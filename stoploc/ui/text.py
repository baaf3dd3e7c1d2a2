"""Turns notes and errors into the dashboard's words, and shows them safely.

A note must pass through `shown` or `literal` before an f-string or `str` flattens it, or the page
gets the terminal's words. Text may hold a user's names, which Markdown must not interpret.
"""

import re
from collections.abc import Iterable, Sequence

import streamlit as st

from stoploc.base.notes import sentences_of, worded
from stoploc.base.phrases import count
from stoploc.base.wording import DASHBOARD, Wording


def wording() -> Wording:
    """Return the wording of all that the dashboard shows, which includes its units."""
    return DASHBOARD


def shown(text: str | BaseException) -> str:
    """Return a note or an error's message in the dashboard's words, as plain text."""
    return worded(text, wording())


def literal(text: str | BaseException) -> str:
    """Return one line of Markdown that reads exactly as `shown(text)` does."""
    line = " ".join(shown(text).split())
    # Emoji codes and links are found after escapes are undone, so break them with a word joiner.
    line = re.sub(r"(:)(?=[\w+/-]+:|//)|(www|@)", "\\1\\2\u2060", line)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", line)


def file_stem(title: str) -> str:
    """Return a project's title as a safe file name, without an ending."""
    return re.sub(r"\W+", "-", title).strip("-")[:60] or "stop-plan"


def show_error(error: Exception | str, outcome: str = "") -> None:
    """Show an error in a red box. `outcome` is a sentence on what became of the user's action."""
    st.error(literal(f"{shown(error)} {outcome}"), icon=":material/error:")


def toast_error(error: Exception) -> None:
    """Show an error for a few seconds, for a gesture that has no place of its own on the page."""
    st.toast(literal(error), icon=":material/error:")


def show_warnings(notes: Sequence[str]) -> None:
    """Show warnings in about a line. Several are folded under the opening of the first."""
    if len(notes) == 1:
        st.warning(literal(notes[0]), icon=":material/warning:")
    elif notes:
        opening = literal(next(iter(sentences_of(notes[0])), ""))
        label = f"{opening} **{count(len(notes) - 1, 'more warning')}**"
        with st.expander(label, icon=":material/warning:"):
            st.markdown("\n".join(f"- {literal(note)}" for note in notes))


def show_notes(notes: Iterable[str]) -> None:
    """Show notes as a list in a blue box, or nothing if there are none."""
    if listed := [f"- {literal(note)}" for note in notes]:
        st.info("\n".join(listed), icon=":material/info:")
