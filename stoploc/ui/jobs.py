"""A solve in the background, which outlives a rerun of the page but not the interest in it."""

from __future__ import annotations

import time
from collections.abc import Callable
from threading import Event, Thread
from typing import Any

from stoploc.project.drafting import search_starting

Task = Callable[[Callable[[str], None], Event], Any]  # given a progress callback and a cancel event
UNWATCHED = 10.0  # s without a `wait`, after which the visitor is taken to have left
DRAWING = 60.0  # s more, while a page is drawn


class _Abandoned(Exception):
    """Is raised from the progress callback, to end a task whose result nobody wants."""


class Job:
    """Runs `task` in a thread, once the job that it `replaces` has been broken off.

    So a visitor has one running at a time. `key` says what is being worked out, and `line` is the
    latest line of progress. Setting `cancel` asks the task for the best result that it has.
    """

    def __init__(self, key: Any, task: Task, replaces: Job | None) -> None:
        self.key, self.task, self.cancel = key, task, Event()
        self.began = time.monotonic()
        self.line: str = search_starting()
        self.abandoned = False
        self._watched = self.began
        self._result: Any = None
        self._error: Exception | None = None
        if replaces:
            replaces.abandoned = True
            replaces.cancel.set()
        self._thread: Thread = Thread(
            target=self._run, args=(task, replaces and replaces._thread), daemon=True
        )
        self._thread.start()

    def _run(self, task: Task, previous: Thread | None) -> None:
        if previous:
            previous.join()
        try:
            self._report(self.line)
            self._result = task(self._report, self.cancel)
        except Exception as error:
            self._error = error

    def _report(self, line: str) -> None:
        self.abandoned |= time.monotonic() - self._watched > UNWATCHED
        if self.abandoned:
            raise _Abandoned
        self.line = line

    def wait(self, seconds: float) -> bool:
        """Wait up to `seconds`, and tell whether the job has ended. This keeps it alive."""
        self._watched = time.monotonic()
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def look_away(self) -> None:
        """Keep the job alive for longer, since the page is drawn before the next `wait`."""
        self._watched = time.monotonic() + DRAWING

    def result(self) -> Any:
        """Return the result of the task that has ended, or raise its error."""
        if self._error:
            raise self._error
        return self._result
