"""Keeps each visitor's work between reruns, pages and reloads.

A reload starts a new Streamlit session. A cookie with the old session's secret lets it begin with a
copy of that session's work, from this process's memory. On disk, its `Autosave` looks after it.
"""

import re
import secrets
import threading
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from stoploc.project import writer
from stoploc.project.autosave import Autosave
from stoploc.project.opening import work_from
from stoploc.project.store import Stamp, Store
from stoploc.read.samples import samples
from stoploc.ui import audience
from stoploc.ui.visit import Visit

COOKIE, VISITOR_COOKIE = "stoploc", "stoploc_visitor"
MOST_KEPT = 100  # sessions
MOST_OPEN = 5  # works of one tab; earlier ones leave memory if they are on disk
KEPT_FOR = 7 * 24 * 3600  # s since the last use
# Tabs share the cookie, so each writes its own secret whenever it may be about to be reloaded.
_SCRIPT = """<script>(() => {{
    const cookie = "{name}={secret}; path=/; SameSite=Strict; max-age={age}";
    const write = () => {{ document.cookie = cookie; }};
    for (const event of ["focus", "beforeunload", "pagehide"]) addEventListener(event, write);
    write();
}})();</script>"""
_VISITOR_SCRIPT = """<script>
    document.cookie = "{name}={secret}; path=/; SameSite=Strict; max-age=34560000";
</script>"""  # 400 days, which is the most that browsers allow


@dataclass(frozen=True)
class _OpenWork:
    """A work that is open in a tab, and what writes it to disk, if anything does."""

    work: Visit
    autosave: Autosave | None

    def copy(self, store: Store | None) -> "_OpenWork":
        """Return a copy for a new session, which is written to `store`."""
        work, saver = self.work.copy(), self.autosave
        if saver and saver.store == store:
            return _OpenWork(work, saver.follower(work))
        return _OpenWork(work, Autosave(work, store) if store else None)


# By each session's secret: when it was last used, and its works. The least recent comes first.
_sessions: dict[str, tuple[float, list[_OpenWork]]] = {}
_lock = threading.Lock()


def current() -> Visit:
    """Return this tab's work. A new tab begins with a copy of the last one's, or with a sample."""
    if "work" not in st.session_state:
        with _lock:
            _, earlier = _sessions.get(st.context.cookies.get(COOKIE, ""), (0, []))
        if not earlier:
            earlier = [_OpenWork(work := Visit(), None)]
            work.use_sample(next(iter(samples())))
            work.earlier.clear()
        kept_in = store()
        works = [opened.copy(kept_in) for opened in earlier.copy()]
        st.session_state.update(works=works, work=works[-1].work)
    return st.session_state["work"]  # type: ignore[no-any-return]


def store() -> Store | None:
    """Return the place on disk where this visitor's work is kept, if there is one."""
    policy = audience.keep_policy()
    if policy == "visitors":
        return Store.of(_visitor_secret())
    return Store.of() if policy == "local" else None


def autosave() -> Autosave | None:
    """Return what writes the present work to disk, or None if it is not kept there."""
    return _works()[-1].autosave


def replace_work(work: Visit, folder: Path | None = None, stamp: Stamp | None = None) -> None:
    """Go on with another work. The present one is written, and can be gone back to.

    `folder` and `stamp` say from where on disk the new work was opened, as for an `Autosave`.
    """
    works, kept_in = _works(), store()
    _leave()
    works.append(_OpenWork(work, Autosave(work, kept_in, folder, stamp) if kept_in else None))
    works[:-MOST_OPEN] = [
        opened for opened in works[:-MOST_OPEN] if not (opened.autosave and opened.autosave.safe)
    ]
    _enter()


def open_project(data: bytes, name: str) -> None:
    """Go on with a project file's work, unless it is refused."""
    replace_work(Visit(**vars(work_from(data, name))))


def can_go_back() -> bool:
    """Tell whether another work was open in this tab before the present one."""
    return len(_works()) > 1


def go_back() -> None:
    """Leave the present work, and go on with the one that was open before it."""
    if can_go_back():
        _leave()
        _works().pop()
        _enter()


def keep_for_reload() -> None:
    """Give the browser the cookies by which a reloaded page finds this work again."""
    script = _SCRIPT.format(name=COOKIE, secret=_register(), age=KEPT_FOR)
    if audience.keep_policy() == "visitors":
        script += _VISITOR_SCRIPT.format(name=VISITOR_COOKIE, secret=_visitor_secret())
    st.html(script, unsafe_allow_javascript=True)


def _works() -> list[_OpenWork]:
    """Return the works that were open in this tab, the present one last."""
    work = current()
    return st.session_state.setdefault("works", [_OpenWork(work, None)])  # type: ignore[no-any-return]


def _leave() -> None:
    if present := autosave():
        writer.leave(present)


def _enter() -> None:
    st.session_state["work"] = _works()[-1].work
    _register()


def _visitor_secret() -> str:
    """Return the secret that a visitor's projects are kept under. Unlike a session's, it stays."""
    secret = st.context.cookies.get(VISITOR_COOKIE, "")
    if not re.fullmatch(r"[\w-]{32}", secret, re.ASCII):
        secret = secrets.token_urlsafe(24)
    return str(st.session_state.setdefault("visitor", secret))


def _register() -> str:
    """Mark this session as just used, forget the oldest ones, and return its secret."""
    secret: str = st.session_state.setdefault("secret", secrets.token_urlsafe(24))
    works, now = _works(), time.monotonic()
    with _lock:
        _sessions.pop(secret, None)
        _sessions[secret] = now, works
        for old, (used, _) in list(_sessions.items()):
            if len(_sessions) > MOST_KEPT or now - used > KEPT_FOR:
                del _sessions[old]
    if (present := works[-1].autosave) and (context := get_script_run_ctx()):
        writer.watch(present, partial(runtime.get_instance().is_active_session, context.session_id))
    return secret
