"""The choice of a feed's day, agencies, modes and routes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import count, with_id
from stoploc.read.common.file_hints import ALL, Hints
from stoploc.read.common.questions import FileQuestion
from stoploc.read.files import SourceFile
from stoploc.read.route_list import ListedRoute, RouteList, route_list, with_routes
from stoploc.ui import session, waiting
from stoploc.ui.text import literal, show_error, wording
from stoploc.ui.widgets import show_table

_SPACING = "The spacing is the mean straight line from one stop to the next."


class _Filter(NamedTuple):
    """A way to narrow a feed: a field of `Hints`, and the field of `ListedRoute` it picks by."""

    hint: str
    field: str


_ROUTES = _Filter("routes", "key")
_FILTERS = (_Filter("agencies", "agency"), _Filter("modes", "mode"), _ROUTES)  # widest first


def add_routes(names: Sequence[str]) -> None:
    """Add routes to the choice and read the feed again, or say why not. Fit for `on_click`."""
    if source := _source():
        hints = with_routes(source, names)
        if hints == source.hints:
            st.warning("The feed's routes.txt has no such route to add.")
        elif error := waiting.load({"network": replace(source, hints=hints)}):
            show_error(error, "Nothing was changed.")


def show_choice() -> None:
    """Show the controls that choose a part of the feed, and read it again on each change.

    The controls keep their keys, and so the keyboard's focus.
    """
    if not (_source() and _listed()):
        st.empty()  # keeps the place. Before the panel, it would have the controls mounted afresh
        return
    state, box = st.session_state, st.container(border=True, key="feed_choice")
    controls, below = box.container(horizontal=True), box.container()
    with below:
        if "feed_wanted" in state:
            _read(state["feed_wanted"])
        if (source := _source()) and (listed := _listed()):
            with controls:
                _controls(source.hints, listed)
            st.caption(literal(f"{_summary(listed)} {waiting.preset_taken()}"))


def show_routes() -> None:
    """Show a fold with a table of all routes of the feed."""
    if listed := _listed():
        with st.expander(f"The feed's {count(len(listed.routes), 'route')}, as a table"):
            st.caption(f"{_SPACING} Click a heading to sort.")
            show_table([_row(route) for route in listed.routes])


def _source() -> SourceFile | None:
    return session.current().workspace.source_of("network")


def _listed() -> RouteList | None:
    """Return the routes on the loaded service's day, if the network is a feed.

    In an older project, that day may not be the default.
    """
    if not (source := _source()):
        return None
    try:
        listed, service = route_list(source), session.current().workspace.files["network"].service
        if listed and service and service.date != listed.date:
            return route_list(replace(source, hints=replace(source.hints, date=service.date)))
        return listed
    except InputError:  # a source that came with a project, and cannot be read
        return None


def _read(hints: Hints) -> None:
    """Read the feed again with these hints, or say why not."""
    state, source = st.session_state, _source()
    error = source and waiting.load({"network": replace(source, hints=hints)})
    del state["feed_wanted"]  # only now: another click breaks the reading off
    state.pop("feed_shown", None)
    if isinstance(error, FileQuestion):
        st.warning("The whole feed is slow to read. Nothing was changed.")
        whole = {"feed_wanted": replace(hints, agencies=(ALL,))}
        st.button("Read the whole feed", on_click=lambda: state.update(whole))
    elif error:
        show_error(error, "Nothing was changed.")


def _controls(hints: Hints, listed: RouteList) -> None:
    """Show the day and the filters. Each filter offers only what the wider ones leave."""
    state, work = st.session_state, session.current()
    stale, state["feed_shown"] = state.get("feed_shown") != work.table_key, work.table_key

    def tied(name: str, value: Any, changed: Callable[[Any], Hints]) -> dict[str, Any]:
        key = f"feed_{name}"
        if stale or key not in state:
            state[key] = value
        return {"key": key, "on_change": lambda: state.update(feed_wanted=changed(state[key]))}

    if listed.date:
        st.date_input(
            "Day",
            None,
            date.fromisoformat(listed.first_date),
            date.fromisoformat(listed.last_date),
            format="YYYY-MM-DD",
            help="Whose trips count. At first, the ordinary weekday with the most trips.",
            width=175,
            **tied(
                "date",
                date.fromisoformat(listed.date),
                lambda day: replace(hints, date=day.isoformat() if day else ""),
            ),
        )
    chosen_routes = [route for route in listed.routes if route.chosen]
    choice = {
        hint: _distinct(chosen_routes, field) if set(getattr(hints, hint)) - {ALL} else []
        for hint, field in _FILTERS
    }
    offered = list(listed.routes)
    for hint, field in _FILTERS:

        def changed(value: list[str], hint: str = hint) -> Hints:
            return _narrowed(hints, listed.routes, {**choice, hint: value})

        options = _distinct(offered, field)
        if hint == _ROUTES.hint or len(options) > 1:
            st.multiselect(
                hint.title(),
                options,
                filter_mode="prefix",  # so that T1 comes before T1D
                select_all=False,  # or Enter would take all that match
                **_appearance(hint, offered),
                **tied(hint, choice[hint], changed),
            )
        if choice[hint]:
            offered = [route for route in offered if getattr(route, field) in choice[hint]]


def _appearance(hint: str, offered: Sequence[ListedRoute]) -> dict[str, Any]:
    """Return the words and the width of a filter's box. That of the routes describes each one."""
    about = "With none chosen, all count."
    if hint != _ROUTES.hint:
        return {"placeholder": f"All {hint}", "help": about, "width": 200}
    labels = {route.key: _label(route) for route in reversed(offered)}
    return {
        "format_func": lambda key: labels.get(key, key),
        "placeholder": "All routes: choose some, or type a name",
        "help": f"{about} {_SPACING}",
        "width": "stretch",
    }


def _narrowed(hints: Hints, routes: Sequence[ListedRoute], choice: dict[str, list[str]]) -> Hints:
    """Return the hints for a choice, less the modes and routes that its wider parts rule out."""
    kept: dict[str, Any] = {}
    for hint, field in _FILTERS:
        possible = _distinct(routes, field)
        kept[hint] = tuple(value for value in choice[hint] if value in possible)
        if kept[hint]:
            routes = [route for route in routes if getattr(route, field) in kept[hint]]
    return replace(hints, **kept)


def _distinct(routes: Sequence[ListedRoute], field: str) -> list[str]:
    """Return the values that a field has among the routes, each once."""
    return list(dict.fromkeys(getattr(route, field) for route in routes))


def _label(route: ListedRoute) -> str:
    name = route.name if route.key == route.name else with_id(route.name, route.key)
    spacing = f"a stop every {wording().distance(route.spacing)}" if route.spacing else ""
    return " · ".join(filter(None, [name, route.long_name, count(route.trips, "trip"), spacing]))


def _summary(listed: RouteList) -> str:
    chosen, every = [route for route in listed.routes if route.chosen], len(listed.routes)
    some = count(every, "route")
    if len(chosen) < every:
        some = f"{len(chosen):,} of {some}"
    day = f" on {date.fromisoformat(listed.date):%A} {listed.date}" if listed.date else ""
    return f"{some}, with {count(sum(route.trips for route in chosen), 'trip')}{day}."


def _row(route: ListedRoute) -> dict[str, Any]:
    return {
        "Route": route.name,
        "Name": route.long_name,
        "Mode": route.mode,
        "Agency": route.agency,
        "Trips": route.trips,
        "Spacing (m)": route.spacing and round(route.spacing),
        "Chosen": "yes" if route.chosen else "",
    }
