"""The choice of a feed's day, agencies, modes and routes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.phrases import count, distance, with_id
from stoploc.read.common.hints import ALL, Hints, Question
from stoploc.read.files import Source
from stoploc.read.route_list import ListedRoute, RouteList, route_list, with_routes
from stoploc.ui import results, session, waiting
from stoploc.ui.text import literal, show_error

_SPACING = "The spacing is the mean straight line from one stop to the next."


def add_routes(names: Sequence[str]) -> None:
    """Add routes to the choice and read the feed again, or say why not. Fit for `on_click`."""
    if source := _source():
        hints = with_routes(source, names)
        if hints == source.hints:
            st.warning("The feed's routes.txt has no such route to add.")
        elif error := waiting.load({"network": replace(source, hints=hints)}):
            show_error(f"{error} Nothing was changed.")


def show_choice() -> None:
    """A change is read at once. The controls keep their keys, and so the keyboard's focus."""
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
    if listed := _listed():
        with st.expander(f"The feed's {count(len(listed.routes), 'route')}, as a table"):
            st.caption(f"{_SPACING} Click a heading to sort.")
            results.table([_row(own) for own in listed.routes])


def _source() -> Source | None:
    return session.current().workspace.source_of("network")


def _listed() -> RouteList | None:
    """The routes on the loaded service's day, which in an older project may not be the default."""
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
    state, source = st.session_state, _source()
    error = source and waiting.load({"network": replace(source, hints=hints)})
    del state["feed_wanted"]  # only now: another click breaks the reading off
    state.pop("feed_shown", None)
    if isinstance(error, Question):
        st.warning("The whole feed is slow to read. Nothing was changed.")
        whole = {"feed_wanted": replace(hints, agencies=(ALL,))}
        st.button("Read the whole feed", on_click=lambda: state.update(whole))
    elif error:
        show_error(f"{error} Nothing was changed.")


def _controls(hints: Hints, listed: RouteList) -> None:
    state, work, routes = st.session_state, session.current(), listed.routes
    stale, state["feed_shown"] = state.get("feed_shown") != work.table_key, work.table_key

    def tied(name: str, value: Any, changed: Callable[[Any], Hints]) -> dict[str, Any]:
        key = f"feed_{name}"
        if stale or key not in state:
            state[key] = value
        return {"key": key, "on_change": lambda: state.update(feed_wanted=changed(state[key]))}

    def chosen(hint: str, field: str) -> list[str]:
        given = set(getattr(hints, hint)) - {ALL}
        return _different([own for own in routes if given and own.chosen], field)

    now = {
        "agencies": chosen("agencies", "agency"),
        "modes": chosen("modes", "mode"),
        "routes": chosen("routes", "key"),
    }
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
    offered = list(routes)
    for hint, field in (("agencies", "agency"), ("modes", "mode"), ("routes", "key")):
        options, last = _different(offered, field), hint == "routes"
        labels = {own.key: _label(own) for own in reversed(offered)} if last else {}

        def changed(value: list[str], hint: str = hint) -> Hints:
            return _narrowed(hints, routes, {**now, hint: value})

        if last or len(options) > 1:
            st.multiselect(
                hint.title(),
                options,
                format_func=lambda own, labels=labels: labels.get(own, own),  # type: ignore[misc]
                placeholder=f"All {hint}" + ": choose some, or type a name" * last,
                help=f"With none chosen, all count. {_SPACING * last}",
                filter_mode="prefix",  # so that T1 comes before T1D
                select_all=False,  # or Enter would take all that match
                width="stretch" if last else 200,
                **tied(hint, now[hint], changed),
            )
        offered = [own for own in offered if not now[hint] or getattr(own, field) in now[hint]]


def _narrowed(hints: Hints, routes: Sequence[ListedRoute], choice: dict[str, list[str]]) -> Hints:
    """The hints for a choice, less the modes and routes that its earlier parts rule out."""
    kept: dict[str, Any] = {}
    for hint, field in (("agencies", "agency"), ("modes", "mode"), ("routes", "key")):
        kept[hint] = tuple(own for own in choice[hint] if own in _different(routes, field))
        routes = [own for own in routes if not kept[hint] or getattr(own, field) in kept[hint]]
    return replace(hints, **kept)


def _different(routes: Sequence[ListedRoute], field: str) -> list[str]:
    return list(dict.fromkeys(getattr(own, field) for own in routes))


def _label(route: ListedRoute) -> str:
    name = route.name if route.key == route.name else with_id(route.name, route.key)
    spacing = f"a stop every {distance(route.spacing)}" if route.spacing else ""
    return " · ".join(filter(None, [name, route.long_name, count(route.trips, "trip"), spacing]))


def _summary(listed: RouteList) -> str:
    chosen, every = [own for own in listed.routes if own.chosen], len(listed.routes)
    some = f"{len(chosen):,} of " * (len(chosen) < every) + count(every, "route")
    day = f" on {date.fromisoformat(listed.date):%A} {listed.date}" if listed.date else ""
    return f"{some}, with {count(sum(own.trips for own in chosen), 'trip')}{day}."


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
