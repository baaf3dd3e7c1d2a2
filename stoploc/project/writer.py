"""The thread that drives every `Autosave`, so that no page waits for the disk."""

import atexit
import logging
import time
from collections.abc import Callable
from threading import Lock, Thread

from stoploc.project.autosave import Autosave

EVERY = 0.25  # s
MOST_WATCHED = 100  # with more autosaves, those of closed tabs give up on a disk that fails

_watched: dict[Autosave, Callable[[], bool]] = {}
_lock = Lock()


def watch(autosave: Autosave, is_open: Callable[[], bool]) -> None:
    """Save this work as it changes, until `is_open` says its tab has closed and all is written."""
    with _lock:
        _watched[autosave] = is_open
        if _thread.ident is None:
            _thread.start()
            atexit.register(flush_all)


def leave(autosave: Autosave) -> None:
    """Write a work that has left the page, at once or as soon as that can be done."""
    watch(autosave, lambda: False)
    autosave.let_go()


def flush_all() -> None:
    """Write all changes of all works at once, as before the program ends."""
    for autosave in _watched.copy():
        autosave.flush()


def _run() -> None:
    while True:
        time.sleep(EVERY)
        for autosave, is_open in _watched.copy().items():
            try:
                _attend(autosave, is_open)
            except Exception:
                logging.getLogger("stoploc").exception("Keeping the work failed")


def _attend(autosave: Autosave, is_open: Callable[[], bool]) -> None:
    """Give one autosave its turn, and stop watching it once its tab is closed and it is done."""
    if is_open() or (autosave.trouble and len(_watched) <= MOST_WATCHED):
        autosave.tick(time.monotonic())
        return
    autosave.let_go()
    with _lock:
        done = not autosave.trouble or len(_watched) > MOST_WATCHED
        if done and _watched.get(autosave) is is_open:
            del _watched[autosave]


_thread = Thread(target=_run, name="stoploc-keeping", daemon=True)
