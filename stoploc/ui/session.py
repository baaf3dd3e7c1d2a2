"""Keeps each visitor's work between reruns, pages and reloads.

A reload starts a new Streamlit session. A cookie with the old session's secret lets it begin with a
copy of that session's work, which stays in this process's memory only.
"""

import secrets
import threading
import time

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.inputs.problem import Problem
from stoploc.read.samples import samples
from stoploc.ui import frame
from stoploc.ui.text import literal
from stoploc.ui.visit import Visit

COOKIE = "stoploc"
MOST_KEPT = 100  # sessions
KEPT_FOR = 7 * 24 * 3600  # s since the last use
# Tabs share the cookie, so each writes its own secret whenever it may be about to be reloaded.
_SCRIPT = """<script>(() => {{
    const cookie = "{name}={secret}; path=/; SameSite=Strict; max-age={age}";
    const write = () => {{ document.cookie = cookie; }};
    for (const event of ["focus", "beforeunload", "pagehide"]) addEventListener(event, write);
    write();
}})();</script>"""

_kept: dict[str, tuple[float, Visit]] = {}
_lock = threading.Lock()


def current() -> Visit:
    if "work" not in st.session_state:
        with _lock:
            _, earlier = _kept.get(st.context.cookies.get(COOKIE, ""), (0, None))
        if earlier is None:
            earlier = Visit()
            earlier.use_sample(next(iter(samples())))
            earlier.earlier.clear()
        st.session_state["work"] = earlier.copy()
    return st.session_state["work"]  # type: ignore[no-any-return]


def replace_work(work: Visit) -> None:
    st.session_state["work"] = work
    _register()


def keep_for_reload() -> None:
    script = _SCRIPT.format(name=COOKIE, secret=_register(), age=KEPT_FOR)
    st.html(script, unsafe_allow_javascript=True)


def _register() -> str:
    secret: str = st.session_state.setdefault("secret", secrets.token_urlsafe(24))
    work, now = current(), time.monotonic()
    with _lock:
        _kept.pop(secret, None)
        _kept[secret] = now, work
        for old, (used, _) in list(_kept.items()):
            if len(_kept) > MOST_KEPT or now - used > KEPT_FOR:
                del _kept[old]
    return secret


def todays_problem(*, needs_demand: bool = True) -> Problem:
    """The data at the present settings. If something is missing, says so and ends the page."""
    try:
        problem = current().problem()
    except InputError as error:
        st.info(literal(str(error)))
        st.page_link(frame.page("data"), label="Go to the data")
        st.stop()
    if needs_demand and not len(problem.demand):
        ask_for_demand("This page places new stops")
        st.stop()
    return problem


def ask_for_demand(what: str) -> None:
    st.info(
        f"{what} where people are, so it needs demand: a file of places, blocks or grid cells "
        "with their people. Without it, you can thin out the feed's stops by their spacing."
    )
    links_without_demand()


def links_without_demand() -> None:
    with st.container(horizontal=True):
        st.page_link(frame.page("thin_out"), label="Thin out by spacing")
        st.page_link(frame.page("data"), label="Add demand")
