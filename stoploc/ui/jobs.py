"""A solve in the background, which outlives a rerun of the page but not the interest in it."""

from __future__ import annotations

import time
from collections.abc import Callable
from threading import Event, Thread
from typing import Any

Task = Callable[[Callable[[str], None], Event], Any]  # given a progress callback and a cancel event
UNWATCHED = 10.0  # s, after which the visitor is taken to have left
DRAWING = 60.0  # s more, while a page is drawn


class _Abandoned(Exception):
    pass


class Job:
    """Runs `task` once the job that it `replaces` has been broken off. One runs at a time."""

    def __init__(self, key: Any, task: Task, replaces: Job | None) -> None:
        self.key, self.began, self.line = key, time.monotonic(), "Starting"
        self.task, self.cancel = task, Event()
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
        """Whether the job ended within `seconds`."""
        self._watched = time.monotonic()
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def look_away(self) -> None:
        """The page is drawn before the next `wait`."""
        self._watched = time.monotonic() + DRAWING

    def result(self) -> Any:
        if self._error:
            raise self._error
        return self._result
