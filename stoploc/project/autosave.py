"""Keeps one tab's work in a store.

It writes over a project only while it holds that project's lock, and only if the newest copy is the
one that it wrote or opened. Otherwise it begins a new project, so nobody's work is overwritten.
"""

from __future__ import annotations

import json
import logging
import time
from contextlib import suppress
from pathlib import Path
from threading import RLock
from typing import Any, BinaryIO

from stoploc.base.errors import StopLocError
from stoploc.base.notes import message_of
from stoploc.project.disk import hold, write_whole
from stoploc.project.encoding import Encoder
from stoploc.project.snapshot import Snapshot
from stoploc.project.store import ABOUT, LATEST, LOCK, PREVIOUS, Stamp, Store, stamp_of
from stoploc.project.work import Work

PAUSE = 1.0  # s without a change, after which the work is written
LONGEST = 4.0  # s that a change waits while others follow, and between tries that fail


class Autosave:
    """Writes a work to its project's folder shortly after each change, when `tick` is called.

    With `folder` and `stamp`, the work is as it was just opened from there.
    """

    def __init__(
        self, work: Work, store: Store, folder: Path | None = None, stamp: Stamp | None = None
    ) -> None:
        self.work, self.store, self.folder, self.stamp = work, store, folder, stamp
        self.trouble = ""  # why the last writing failed
        self._seen = Snapshot(work)
        self._written = self._seen if folder else None
        self._changed = self._waiting = time.monotonic()
        self._failed = -LONGEST
        self._about: dict[str, Any] = {}
        self._encoder = Encoder()
        self._file_lock: BinaryIO | None = None
        self._lock = RLock()

    @property
    def safe(self) -> bool:
        """Whether the work, as last seen, is on disk."""
        there = self.folder is not None and stamp_of(self.folder) == self.stamp
        return there and self._seen == self._written

    def follower(self, work: Work) -> Autosave:
        """Return the autosave of a copy of this work, as a reloaded tab has.

        It goes on in the same project if this one lets go.
        """
        with self._lock:
            if self._file_lock:
                self.flush()
            else:
                self.let_go()
            other = Autosave(work, self.store, self.folder, self.stamp)
            other._written = self._written
            return other

    def tick(self, now: float) -> None:
        """Look at the work, and write it if that is due. `now` is `time.monotonic()`."""
        with self._lock:
            self._notice_changes(now)
            self._claim()
            due = now - self._changed >= PAUSE or now - self._waiting >= LONGEST
            if due and now - self._failed >= LONGEST:
                self._save(now)

    def flush(self) -> None:
        """Write what has changed, without waiting for a pause."""
        with self._lock:
            self._notice_changes(now := time.monotonic())
            self._claim()
            self._save(now)

    def let_go(self) -> None:
        """Write, and leave the project to whoever goes on with it."""
        with self._lock:
            self.flush()
            self._release()
            self._encoder = Encoder()

    def _notice_changes(self, now: float) -> None:
        """Take a snapshot. If the work has another subject, finish the old project first."""
        if (present := Snapshot(self.work)) == self._seen:
            return
        if present.subject != self._seen.subject:
            self._save(now)
            self._release()
            self.folder = self.stamp = self._written = None
        if self._seen == self._written:
            self._waiting = now
        self._seen, self._changed = present, now

    def _claim(self) -> bool:
        """Try to lock the project, and tell whether it may be written over."""
        if self.folder and not self._file_lock:
            with suppress(OSError):
                self._file_lock = hold(self.folder / LOCK)
            self._about = {}
        if self.folder and stamp_of(self.folder) != self.stamp:
            self._release()
            self.folder = self.stamp = None
        return self._file_lock is not None

    def _release(self) -> None:
        if self._file_lock:
            self._file_lock.close()
        self._file_lock = None

    def _save(self, now: float) -> None:
        """Write the last snapshot if it is new and worth keeping. A failure becomes `trouble`."""
        seen, written, before = self._seen, self._written, self.trouble
        try:
            if seen != written and self.store.on:
                # Looking at pages solves plans, which is no reason to begin a project.
                looked = written is not None and seen.choices == written.choices
                if self._claim() or not (looked or seen.untouched):
                    self._write(seen)
                self._written = seen
            self.trouble, self._waiting = "", now
        except Exception as error:
            self._failed = now
            if isinstance(error, OSError):
                self.trouble = f"The folder cannot be written to: {error.strerror or error}."
            elif isinstance(error, StopLocError):
                self.trouble = message_of(error)
            else:
                self.trouble = "StopLoc ran into a fault of its own."
            if self.trouble != before:
                fault = not isinstance(error, OSError | StopLocError)
                log = logging.getLogger("stoploc")
                log.warning("The work is not being kept. %s", self.trouble, exc_info=fault)

    def _write(self, seen: Snapshot) -> None:
        pieces, about = self._encoder.encode(seen.work), seen.about
        if not (self._file_lock and self.folder):
            self.folder, self.stamp, self._about = self.store.begin(), None, {}
            self._file_lock = hold(self.folder / LOCK)
        first = self.stamp is None
        # A crash between the two files must not leave real work marked as a trial.
        if not about["trial"]:
            self._describe(self.folder, about)
        write_whole(self.folder / LATEST, pieces, previous=self.folder / PREVIOUS)
        self.stamp = stamp_of(self.folder)
        self._describe(self.folder, about)
        if first:
            self.store.tidy()

    def _describe(self, folder: Path, about: dict[str, Any]) -> None:
        """Write what the list of projects shows of this one, if that has changed."""
        if about != self._about:
            write_whole(folder / ABOUT, [json.dumps(about).encode()])
            self._about = about
