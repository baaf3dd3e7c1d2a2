"""Shows how the rider counts were read, how they fit the feed, and where there are none."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import count, routes_named
from stoploc.inputs.service import Service
from stoploc.read.common.questions import Guess
from stoploc.read.counts.matching import Match, uncounted
from stoploc.ui import session
from stoploc.ui.text import literal, shown
from stoploc.ui.widgets import show_table

MOST_ROWS = 5000
ABOUT = {
    "stop_column": "The column with each stop's id, code or name in the feed.",
    "route_column": "Without one, a stop's count is shared among its routes by their trips.",
    "direction_column": "0 and 1, or words: the stops of the rows tell which is which.",
    "boardings": "Several columns add up, such as the parts of a day.",
    "alightings": "Without them, the boardings of the opposite direction stand in.",
    "counts_per": "A period runs from a row's start date to its end date.",
}


def show_counts(ask: Callable[[Guess], None]) -> None:
    """Show the fold on the counts, if there are any. `ask` shows the control for one guess."""
    workspace = session.current().workspace
    try:
        inputs, tally = workspace.inputs, workspace.counts
    except InputError:  # which stands above the map
        return
    if not (inputs and tally):
        return
    match = inputs.match
    title = f"{tally.source.name}: {shown(match.summary) if match else 'not used'}"
    box = st.expander(
        literal(title), expanded=not workspace.sample_counts, icon=":material/groups:"
    )
    with box:
        with st.container(horizontal=True):
            for guess in tally.guesses:
                undecided = match and match.doubt and guess.hint == "counts_per"
                ask(replace(guess, chosen=()) if undecided else guess)
        if match and inputs.service:
            _left_out(match)
            _without_counts(inputs.service)


def _left_out(match: Match) -> None:
    """List the rows of the counts that were left out, each with its reason."""
    if not match.skipped:
        return
    heading = f"**Left out: {count(len(match.skipped), 'row')}.**"
    if len(match.skipped) > MOST_ROWS:
        heading += f" These are the first {MOST_ROWS:,}."
    st.markdown(heading)
    listed = match.skipped[:MOST_ROWS]
    show_table([{"Where": shown(place), "Why": shown(why)} for place, why in listed])


def _without_counts(service: Service) -> None:
    """Name the routes that have no count, and list the other stops that have none."""
    routes, stops = uncounted(service)
    if not (routes or stops):
        st.caption("Every stop that is served on the day has a count.")
        return
    parts = []
    if routes:
        parts.append(routes_named([service.routes[route].name for route in routes], 30))
    if stops:
        parts.append(count(len(stops), "other stop" if routes else "stop"))
    st.markdown(
        f"**No count: {literal('; '.join(parts))}.** Their riders are unknown, not none, so "
        "balancing keeps these stops."
    )
    routes_at: dict[int, dict[str, None]] = {stop: {} for stop in stops}  # ordered sets of names
    for pattern in service.patterns:
        if pattern.trips:
            for stop in routes_at.keys() & pattern.stops.tolist():
                routes_at[stop][service.routes[pattern.route].name] = None
    show_table(
        [
            {
                "Stop id": service.stop_ids[stop],
                "Stop": service.stop_names[stop],
                "Routes": ", ".join(names),
            }
            for stop, names in routes_at.items()
        ]
    )
