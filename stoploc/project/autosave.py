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
from stoploc.project.disk import hold, write_whole
from stoploc.project.encoding import Encoder
from stoploc.project.snapshot import Snapshot
from stoploc.project.store import ABOUT, LATEST, LOCK, PREVIOUS, Stamp, Store, stamp_of
from stoploc.project.work import Work

QUIET = 1.0  # s without a change, after which the work is written
LONGEST = 4.0  # s that a change waits while others follow, and between tries that fail


class Autosave:
    def __init__(
        self, work: Work, store: Store, folder: Path | None = None, stamp: Stamp | None = None
    ) -> None:
        """With `folder` and `stamp`, the work is as it was just opened from there."""
        self.work, self.store, self.folder, self.stamp = work, store, folder, stamp
        self.trouble = ""  # why the last writing failed
        self._seen = Snapshot(work)
        self._written = self._seen if folder else None
        self._changed = self._waiting = time.monotonic()
        self._failed = -LONGEST
        self._about: dict[str, Any] = {}
        self._encoder = Encoder()
        self._held: BinaryIO | None = None
        self._lock = RLock()

    @property
    def safe(self) -> bool:
        """Whether the work, as last seen, is on disk."""
        there = self.folder is not None and stamp_of(self.folder) == self.stamp
        return there and self._seen == self._written

    def follower(self, work: Work) -> Autosave:
        """The keeper of a copy of this work. It goes on in the same project if this one lets go."""
        with self._lock:
            self.flush() if self._held else self.let_go()
            other = Autosave(work, self.store, self.folder, self.stamp)
            other._written = self._written
            return other

    def tick(self, now: float) -> None:
        """Look at the work, and write it if that is due."""
        with self._lock:
            self._look(now)
            self._claim()
            due = now - self._changed >= QUIET or now - self._waiting >= LONGEST
            if due and now - self._failed >= LONGEST:
                self._save(now)

    def flush(self) -> None:
        """Write what has changed, now."""
        with self._lock:
            self._look(now := time.monotonic())
            self._claim()
            self._save(now)

    def let_go(self) -> None:
        """Write, and leave the project to whoever goes on with it."""
        with self._lock:
            self.flush()
            self._release()
            self._encoder = Encoder()

    def _look(self, now: float) -> None:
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
        """Whether the project may be written over."""
        if self.folder and not self._held:
            with suppress(OSError):
                self._held = hold(self.folder / LOCK)
            self._about = {}
        if self.folder and stamp_of(self.folder) != self.stamp:
            self._release()
            self.folder = self.stamp = None
        return self._held is not None

    def _release(self) -> None:
        if self._held:
            self._held.close()
        self._held = None

    def _save(self, now: float) -> None:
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
                self.trouble = str(error)
            else:
                self.trouble = "StopLoc ran into a fault of its own."
            if self.trouble != before:
                fault = not isinstance(error, OSError | StopLocError)
                log = logging.getLogger("stoploc")
                log.warning("The work is not being kept. %s", self.trouble, exc_info=fault)

    def _write(self, seen: Snapshot) -> None:
        pieces, about = self._encoder.encode(seen.work), seen.about
        if not (self._held and self.folder):
            self.folder, self.stamp, self._about = self.store.begin(), None, {}
            self._held = hold(self.folder / LOCK)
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
        if about != self._about:
            write_whole(folder / ABOUT, [json.dumps(about).encode()])
            self._about = about
