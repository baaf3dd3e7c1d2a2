"""What was understood of the uploaded files, and changing a guess."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import amount, count, listing
from stoploc.read.common.hints import FEED_CHOICE, Guess, Hints
from stoploc.read.common.layer import Layer, Role
from stoploc.ui import counts_view, results, session, waiting
from stoploc.ui.text import literal, show_error


def ask(guess: Guess, key: str, on_answer: Callable[[dict[str, Any]], object]) -> None:
    key = f"{key}_{guess.hint}_{session.current().table_key}"
    listed = isinstance(getattr(Hints(), guess.hint), tuple)

    def answered() -> None:
        value = st.session_state[key]
        on_answer(
            {
                guess.hint: (tuple(value) if isinstance(value, list) else (value,))
                if listed
                else value
            }
        )

    shown: dict[str, Any] = {"key": key, "on_change": answered}
    if about := counts_view.ABOUT.get(guess.hint):
        shown |= {"help": about, "width": 300}
    if listed and guess.label not in ("Sheet", "File"):
        st.multiselect(guess.label, guess.options, guess.chosen, **shown)
    else:
        index = guess.options.index(guess.chosen[0]) if guess.chosen else None
        st.selectbox(guess.label, guess.options, index, **shown)


def show_understood() -> None:
    """For each uploaded file its totals and guesses, and every row that was left out."""
    work, state = session.current(), st.session_state
    if change := state.pop("reread", None):
        role, source = change
        if error := waiting.load({role: source}):
            state["reread_error"] = f"{error} Nothing was changed."
            work.refresh_tables()
        st.rerun()
    if message := state.pop("reread_error", None):
        show_error(message)
    counts_view.show_counts(lambda guess: ask(guess, "counts", partial(_reread, "counts")))
    for role, layer in work.workspace.files.items():
        if not layer.from_sample:
            with st.expander(literal(f"{layer.source}: {_totals(role, layer)}")):
                _guesses(role, layer)
    try:
        inputs = work.workspace.inputs
    except InputError:  # which stands above the map
        return
    skipped = inputs.skipped if inputs else ()
    if inputs and inputs.match:  # whose rows come last, and have a table of their own
        skipped = skipped[: len(skipped) - len(inputs.match.skipped)]
    if skipped:
        mended = any(why.startswith("Mended") for *_, why in skipped)
        with st.expander(f"Left out{' or mended' * mended}: {count(len(skipped), 'row')}"):
            results.table(
                [dict(zip(("File", "Where", "Why"), row, strict=True)) for row in skipped]
            )


def _totals(role: Role, layer: Layer) -> str:
    parts = [
        count(len(own), noun)
        for own, noun in ((layer.lines, "line"), (layer.xy, "point"))
        if len(own)
    ]
    people = f" with {amount(layer.weights.sum())} {layer.unit}" * (role == "demand")
    return f"{listing(parts)}{people}, in {str(layer.crs)[:30]}"


def _reread(role: Role, hints: dict[str, Any]) -> None:
    if source := session.current().workspace.source_of(role):
        st.session_state["reread"] = role, replace(source, hints=replace(source.hints, **hints))


def _guesses(role: Role, layer: Layer) -> None:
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
        if any("polygon" in note for note in layer.notes) and role == "demand":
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
