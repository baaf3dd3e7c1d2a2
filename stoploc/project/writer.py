"""The thread that looks after all keepers, so that no page waits for the disk or has to call it."""

import atexit
import logging
import time
from collections.abc import Callable
from threading import Lock, Thread

from stoploc.project.autosave import Autosave

EVERY = 0.25  # s
MOST_WATCHED = 100  # with more keepers, those of closed tabs give up on a disk that fails

_watched: dict[Autosave, Callable[[], bool]] = {}
_lock = Lock()


def watch(keeper: Autosave, is_open: Callable[[], bool]) -> None:
    """Keep its work until its tab has closed and all is written."""
    with _lock:
        _watched[keeper] = is_open
        if _thread.ident is None:
            _thread.start()
            atexit.register(flush_all)


def leave(keeper: Autosave) -> None:
    """Its work is no longer on a page. It is written now, or as soon as that can be done."""
    watch(keeper, lambda: False)
    keeper.let_go()


def flush_all() -> None:
    for keeper in _watched.copy():
        keeper.flush()


def _run() -> None:
    while True:
        time.sleep(EVERY)
        for keeper, is_open in _watched.copy().items():
            try:
                _attend(keeper, is_open)
            except Exception:
                logging.getLogger("stoploc").exception("Keeping the work failed")


def _attend(keeper: Autosave, is_open: Callable[[], bool]) -> None:
    if is_open() or (keeper.trouble and len(_watched) <= MOST_WATCHED):
        keeper.tick(time.monotonic())
        return
    keeper.let_go()
    with _lock:
        done = not keeper.trouble or len(_watched) > MOST_WATCHED
        if done and _watched.get(keeper) is is_open:
            del _watched[keeper]


_thread = Thread(target=_run, name="stoploc-keeping", daemon=True)
