"""How the rider counts were read, how they fit the feed, and where there are none."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import count, routes_named
from stoploc.inputs.service import Service
from stoploc.read.common.hints import Guess
from stoploc.read.counts.matching import Match, uncounted
from stoploc.ui import results, session
from stoploc.ui.text import literal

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
    """`ask` shows the control that changes a guess."""
    workspace = session.current().workspace
    try:
        inputs, tally = workspace.inputs, workspace.counts
    except InputError:  # which stands above the map
        return
    if not (inputs and tally):
        return
    match = inputs.match
    title = f"{tally.source.name}: {match.summary if match else 'not used'}"
    box = st.expander(
        literal(title), expanded=not workspace.sample_counts, icon=":material/groups:"
    )
    with box:
        with st.container(horizontal=True):
            for guess in tally.guesses:
                open_ = match and match.doubt and guess.hint == "counts_per"
                ask(replace(guess, chosen=()) if open_ else guess)
        if match and inputs.service:
            _left_out(match)
            _without_counts(inputs.service)


def _left_out(match: Match) -> None:
    if match.skipped:
        first = f" These are the first {MOST_ROWS:,}." * (len(match.skipped) > MOST_ROWS)
        st.markdown(f"**Left out: {count(len(match.skipped), 'row')}.**{first}")
        results.table([{"Where": at, "Why": why} for at, why in match.skipped[:MOST_ROWS]])


def _without_counts(service: Service) -> None:
    routes, stops = uncounted(service)
    if not (routes or stops):
        st.caption("Every stop that is served on the day has a count.")
        return
    parts = [routes_named([service.routes[own].name for own in routes], 30)] * bool(routes)
    parts += [count(len(stops), "other stop" if routes else "stop")] * bool(stops)
    st.markdown(
        f"**No count: {literal('; '.join(parts))}.** Their riders are unknown, not none, so "
        "balancing keeps these stops."
    )
    calling: dict[int, dict[str, None]] = {stop: {} for stop in stops}
    for pattern in (own for own in service.patterns if own.trips):
        for stop in calling.keys() & pattern.stops.tolist():
            calling[stop][service.routes[pattern.route].name] = None
    results.table(
        [
            {
                "Stop id": service.stop_ids[s],
                "Stop": service.stop_names[s],
                "Routes": ", ".join(own),
            }
            for s, own in calling.items()
        ]
    )
