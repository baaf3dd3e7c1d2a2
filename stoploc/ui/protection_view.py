"""The Thin out page's protected stops: their kinds, their list, and the places that keep a stop."""

from collections import Counter

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
from stoploc.evaluation.timing import timing_of
from stoploc.inputs.network import service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.service import Service
from stoploc.models.on_routes.options import PROTECT
from stoploc.project import protecting
from stoploc.read.files import SourceFile
from stoploc.results.plan import Plan
from stoploc.results.protection import plan_protection, protected_rows, protection_sentence
from stoploc.ui import session
from stoploc.ui.controls import tied
from stoploc.ui.text import literal, show_error, show_notes, shown, wording
from stoploc.ui.widgets import show_table

ABOUT_KINDS = (
    "The selected kinds never close. **Time points** and **transfer stops** are those that the "
    "feed marks. **Busy stops** are the busiest fifth of each route and direction, by the counts. "
    "**Accessible stops** have wheelchair access while the next stop has none."
)
ABOUT_FILE = (
    "Any file of points or polygons, or an OpenStreetMap extract for its hospitals, schools and "
    "care homes."
)


def kinds_control() -> None:
    """Show the choice of the kinds of stops that never close."""
    work = session.current()
    st.pills(
        PROTECT.label,
        list(PROTECT.labels),
        selection_mode="multi",
        default=PROTECT.chosen(work.settings["protect"]),
        format_func=PROTECT.labels.__getitem__,
        help=ABOUT_KINDS,
        **tied("protect", lambda kinds: work.set(protect=PROTECT.joined(kinds))),
    )


def show_protection(today: Problem, plan: Plan | None) -> None:
    """Show what is protected, and a fold in which stops are released and places added.

    `plan` is that of the page's model, if it found one. The list is sent only once unfolded.
    """
    service = service_of(today.network)
    if sentence := plan and protection_sentence(plan):
        st.markdown(f":material/shield: {literal(sentence)}")
    label = "Protected stops: list, release, or add places" if service else "Protected places"
    fold = st.expander(label, key="protection", on_change="rerun")
    if not fold.open:
        return
    with fold:
        if service and plan:
            _releasing(service, plan)
            rows = protected_rows(plan, wording())
            show_table([{header: shown(cell) for header, cell in row.items()} for row in rows])
        _places(today)


def _releasing(service: Service, plan: Plan) -> None:
    """Show the choice of the protected stops that may close after all."""
    work, state = session.current(), st.session_state
    protection, released = plan_protection(plan), work.steering.rules.released
    stops = sorted([*protection.stops, *protection.released], key=service.label)
    labels = {id_: id_ for id_ in released} | {
        service.stop_ids[stop]: service.label(stop) for stop in stops
    }
    state["released_stops"] = list(released)
    st.multiselect(
        "Released stops",
        list(labels),
        format_func=labels.__getitem__,
        key="released_stops",
        on_change=lambda: protecting.release_only(work, state["released_stops"]),
        placeholder="Choose a protected stop that may close after all",
        help="A released stop closes only if the plan gains by it, and nothing else keeps it, such "
        "as the protected stop opposite. Remove it here to protect it again.",
    )


def _places(today: Problem) -> None:
    """Offer to upload places that keep their nearest stops, or to take them from an extract."""
    work, state = session.current(), st.session_state

    def uploaded() -> None:
        state.pop("places_refusal", None)
        try:
            if file := state["upload_places"]:
                source = SourceFile(file.name, file.getvalue())
                state["places_notes"] = protecting.protect_file(work, source)
        except InputError as error:
            state["places_refusal"] = error

    st.file_uploader("Places to protect", key="upload_places", help=ABOUT_FILE, on_change=uploaded)
    if state["upload_places"] and (error := state.get("places_refusal")):
        show_error(error, "No place was added.")
    elif state["upload_places"]:
        show_notes(state.get("places_notes", ()))
    with st.container(horizontal=True, vertical_alignment="center"):
        for number, extract in enumerate(protecting.extracts_with_places(work)):
            kinds = Counter(place.kind for place in extract.places)
            places = listing([count(many, kind) for kind, many in kinds.most_common()])
            st.button(
                f"Protect the {places} of {literal(extract.source)}",
                key=f"protect_extract_{number}",
                icon=":material/local_hospital:",
                on_click=protecting.protect_extract,
                args=(work, extract),
            )
        if protected := len(today.rules.protected_places):
            label = f"Remove the {count(protected, 'protected place')}"
            st.button(label, on_click=protecting.remove_places, args=(work,))
    routes = " of every route and direction" if timing_of(today).has_routes else ""
    st.caption(
        f"Each place keeps the nearest stop{routes} within the radius of "
        f"{wording().distance(today.radius)}, in a straight line."
    )
