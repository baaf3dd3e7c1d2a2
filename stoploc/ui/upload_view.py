"""Shows what was understood of the uploaded files, and lets the planner change a guess."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
from stoploc.read.common.file_hints import FEED_CHOICE
from stoploc.read.common.file_notes import is_mended
from stoploc.read.common.layer import Layer, Role
from stoploc.read.common.questions import Guess
from stoploc.ui import counts_view, session, waiting
from stoploc.ui.text import literal, show_error, shown, wording
from stoploc.ui.widgets import show_table


def ask(guess: Guess, key: str, on_answer: Callable[[dict[str, Any]], object]) -> None:
    """Show the control for a guess. `on_answer` is given the hint that a change of it makes."""
    key = f"{key}_{guess.hint}_{session.current().table_key}"

    def answered() -> None:
        value = st.session_state[key]
        if guess.takes_list:
            value = tuple(value) if guess.allows_several else (value,)
        on_answer({guess.hint: value})

    label = shown(guess.label)
    widget: dict[str, Any] = {"key": key, "on_change": answered}
    if about := counts_view.ABOUT.get(guess.hint):
        widget |= {"help": about, "width": 300}
    if guess.allows_several:
        st.multiselect(label, guess.options, guess.chosen, **widget)
    else:
        index = guess.options.index(guess.chosen[0]) if guess.chosen else None
        st.selectbox(label, guess.options, index, **widget)


def show_understood() -> None:
    """Show the totals and guesses of each uploaded file, and every row that was left out."""
    work, state = session.current(), st.session_state
    if change := state.pop("reread", None):
        role, source = change
        if error := waiting.load({role: source}):
            state["reread_error"] = error
            work.refresh_tables()
        st.rerun()
    if error := state.pop("reread_error", None):
        show_error(error, "Nothing was changed.")
    counts_view.show_counts(lambda guess: ask(guess, "counts", partial(_reread, "counts")))
    for role, layer in work.workspace.files.items():
        if not layer.from_sample:
            with st.expander(literal(f"{layer.source}: {_totals(role, layer)}")):
                _guesses(role, layer)
    _show_skipped()


def _show_skipped() -> None:
    """List the rows that were left out or mended, other than those of the counts."""
    try:
        inputs = session.current().workspace.inputs
    except InputError:  # which stands above the map
        return
    skipped = inputs.skipped if inputs else ()
    if inputs and inputs.match:  # whose rows come last, and have a table of their own
        skipped = skipped[: len(skipped) - len(inputs.match.skipped)]
    if not skipped:
        return
    title = "Left out or mended" if any(is_mended(why) for *_, why in skipped) else "Left out"
    with st.expander(f"{title}: {count(len(skipped), 'row')}"):
        show_table(
            [
                {"File": file, "Where": shown(place), "Why": shown(why)}
                for file, place, why in skipped
            ]
        )


def _totals(role: Role, layer: Layer) -> str:
    """Return what a file holds, as in '40 points with 1,200 people, in EPSG:4326'."""
    numbers = {"line": len(layer.lines), "point": len(layer.xy)}
    held = listing([count(number, noun) for noun, number in numbers.items() if number])
    if role == "demand":
        held += f" with {wording().counting(layer.unit).weight(layer.weights.sum())}"
    return f"{held}, in {str(layer.crs)[:30]}"


def _reread(role: Role, hints: dict[str, Any]) -> None:
    """Have the next run of the page read a file again, with these hints changed."""
    if source := session.current().workspace.source_of(role):
        st.session_state["reread"] = role, replace(source, hints=replace(source.hints, **hints))


def _guesses(role: Role, layer: Layer) -> None:
    """Show the controls that change how a file is read."""
    work = session.current()
    source = work.workspace.sources.get(role)
    if source is None:
        st.caption("To read this file in another way, upload it again.")
        return

    reread = partial(_reread, role)

    def typed(hint: str) -> dict[str, Any]:
        key = f"{role}_{hint}_{work.table_key}"
        return {"key": key, "on_change": lambda: reread({hint: st.session_state[key]})}

    with st.container(horizontal=True):
        for guess in layer.guesses:
            if role != "network" or guess.hint not in FEED_CHOICE:  # which feed_view offers
                ask(guess, role, reread)
        about = "Counts only if the file states none."
        st.text_input(
            "Its coordinate system",
            source.hints.crs,
            placeholder=layer.crs,
            help=about,
            **typed("crs"),
        )
        if layer.has_polygons and role == "demand":
            about = "Between the points that stand for a large polygon. 0 for one point each."
            st.number_input(
                "Spread (m)",
                0.0,
                1e5,
                float(source.hints.spread),
                50.0,
                "%g",
                help=about,
                **typed("spread"),
            )
    st.caption("A change reads the file again, without your edits in the tables.")
