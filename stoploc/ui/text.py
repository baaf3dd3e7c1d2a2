"""Shows text that may hold a user's names, which Markdown must not interpret."""

import re
from collections.abc import Iterable, Sequence

import streamlit as st

from stoploc.base.notes import worded
from stoploc.base.wording import DASHBOARD


def shown(text: str | BaseException) -> str:
    """Return a note or an error's message in the dashboard's words."""
    return worded(text, DASHBOARD)


def literal(text: str) -> str:
    """Markdown that reads as `text`, less the command line's flags that messages point to."""
    text = re.sub(r" \(--[a-z0-9, -]+\)", "", " ".join(shown(text).split()))
    # Emoji codes and links are found after escapes are undone, so break them with a word joiner.
    text = re.sub(r"(:)(?=[\w+/-]+:|//)|(www|@)", "\\1\\2\u2060", text)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def file_stem(title: str) -> str:
    return re.sub(r"\W+", "-", title).strip("-")[:60] or "stop-plan"


def show_error(error: Exception | str) -> None:
    st.error(literal(shown(error)), icon=":material/error:")


def show_warnings(notes: Sequence[str]) -> None:
    """In about a line, however many they are: the first one's first sentence unfolds to all."""
    if len(notes) == 1:
        st.warning(literal(notes[0]), icon=":material/warning:")
    elif notes:
        first, more = re.split(r"(?<=\.) (?=[A-Z][a-z])", notes[0])[0], len(notes) - 1
        label = f"{literal(first)} **{more} more warning{'s' * (more > 1)}**"
        with st.expander(label, icon=":material/warning:"):
            st.markdown("\n".join(f"- {literal(note)}" for note in notes))


def show_notes(notes: Iterable[str]) -> None:
    if listed := [f"- {literal(note)}" for note in notes]:
        st.info("\n".join(listed), icon=":material/info:")
