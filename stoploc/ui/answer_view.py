"""What stands above a plan's map: its answer, its proof, its warnings and its key figures."""

import math
from collections.abc import Callable
from typing import Any, Literal

import streamlit as st

from stoploc.base.notes import counting
from stoploc.evaluation.words import measure_sentence
from stoploc.inputs.streets import Streets
from stoploc.results.figures.columns import on_routes
from stoploc.results.figures.figure import Better
from stoploc.results.figures.listing import key_figures
from stoploc.results.plan import Plan, answer_sentence, doubts_of, lesser_notes, model_of, proof_of
from stoploc.results.proof import Verdict, proof_after_badge
from stoploc.ui import session
from stoploc.ui.solving import Search
from stoploc.ui.text import literal, show_warnings, shown, wording

BEST_SO_FAR = ":violet-badge[:material/hourglass_top: Best so far]"
BADGES = {
    Verdict.BY_HAND: ":blue-badge[:material/edit: Your plan]",
    Verdict.LEAVES_OUT: "",
    Verdict.PROVED: ":green-badge[:material/verified: Proved]",
    Verdict.PROVED_BUT_DOUBTED: ":orange-badge[:material/report: Read the warning]",
    Verdict.FRONT_PARTLY_PROVED: ":orange-badge[Not proved]",
    Verdict.GAP: ":orange-badge[Not proved]",
    Verdict.UNFINISHED: ":orange-badge[Not proved]",
}
CHANGE_COLOURS: dict[Better, Literal["normal", "inverse", "off"]] = {
    Better.MORE: "normal",
    Better.LESS: "inverse",
    Better.NEITHER: "off",
}


def _show_notes(plan: Plan) -> None:
    """Show the notes that cannot overturn the answer. A feed has many, so they are folded."""
    notes = lesser_notes(plan)
    if on_routes(plan):
        with st.container(key="notes"):
            show_warnings(notes)
        return
    for note in notes:
        st.warning(literal(note), icon=":material/warning:")


def show_answer(
    slot: Any, plan: Plan, search: Search, notes: Callable[[Plan], None] | None = None
) -> None:
    """Fill `slot` with the plan's answer, its notes and its figures."""
    with slot.container(gap="xsmall"):
        _headline(plan, search)
        if model_of(plan).for_study:
            st.caption(
                ":orange-badge[:material/science: For study] A limit to compare with, and not a "
                "plan to build."
            )
        if doubts := doubts_of(plan):
            st.warning("  \n".join(map(literal, doubts)), icon=":material/report:")
        (notes or _show_notes)(plan)
        show_tiles(plan)


def _headline(plan: Plan, search: Search) -> None:
    st.subheader(shown(answer_sentence(plan)), anchor=False)
    work = session.current()
    inputs, measure = work.workspace.inputs, shown(measure_sentence(plan.problem))
    if inputs and inputs.streets and not isinstance(plan.problem.distance, Streets):
        measure += " The streets are not used."
    parts = [_proof_line(plan, search), literal(measure), literal(work.workspace.title)]
    st.caption(" &ensp;·&ensp; ".join(parts))


def _proof_line(plan: Plan, search: Search) -> str:
    """Return a badge for the proof's verdict, with the words that go after it."""
    proof = proof_of(plan)
    words = shown(counting(proof_after_badge(proof), plan.problem.demand.unit))
    if search.goes_on:
        return f"{BEST_SO_FAR} {words}" if proof.verdict is Verdict.GAP else BEST_SO_FAR
    if proof.is_open and not plan.history:
        words += " A longer time limit, under Search, may close the gap."
    return f"{BADGES[proof.verdict]} {words}".strip()


def show_tiles(plan: Plan) -> None:
    """Show the plan's key figures, each with its change from today."""
    row = st.container(horizontal=True, key="figures")  # which wraps in a narrow window
    for value in key_figures(plan, wording()):
        change, about = value.change_text, value.meaning
        unchanged = None
        if value.today is not None:
            unchanged = "as today" if math.isfinite(value.today) else "no stop today"
            about += f" Today: {value.today_text}."
        row.metric(
            value.label,
            value.planned_text,
            change or unchanged,
            delta_color=CHANGE_COLOURS[value.figure.better] if change else "off",
            delta_arrow="auto" if change else "off",
            delta_description="from today" if change else None,
            help=about,
        )
