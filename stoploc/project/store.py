"""The projects that are kept on disk, each in a folder of its own. docs/keeping.md describes it."""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_data_path

from stoploc.base.errors import InputError
from stoploc.base.notes import message_of
from stoploc.project.disk import hold, make_folder, write_whole
from stoploc.project.opening import work_from
from stoploc.project.work import Work
from stoploc.project.workspace import token

LATEST, PREVIOUS, ABOUT, LOCK = "latest.stoploc.json", "previous.stoploc.json", "about.json", "lock"
MOST_TRIALS = 3
MOST_PROJECTS = 200
MOST_BYTES = 5 * 10**9
Stamp = tuple[int, int, int]  # differs between any two writings


def data_folder() -> Path:
    """Return the folder for StopLoc's data: `STOPLOC_DATA`, or the system's usual place."""
    chosen = os.environ.get("STOPLOC_DATA")
    return Path(chosen).expanduser().absolute() if chosen else user_data_path("StopLoc", False)


def stamp_of(folder: Path) -> Stamp | None:
    """Return the stamp of the newest copy in a project's folder, or None if it has no copy."""
    for name in (LATEST, PREVIOUS):
        with suppress(OSError):
            facts = (folder / name).stat()
            return facts.st_mtime_ns, facts.st_size, facts.st_ino
    return None


@dataclass(frozen=True)
class StoredProject:
    """A project on disk, as a list shows it.

    `holds` says what is in it. A `trial` is a sample of which only settings were changed.
    """

    folder: Path
    written: float  # s since 1970
    size: int  # bytes, of both copies
    title: str = "Project"
    holds: str = ""
    trial: bool = False

    def open(self) -> tuple[Work, Stamp | None]:
        """Return the work and its stamp, which is None if the previous copy had to stand in."""
        stamp, problems = stamp_of(self.folder), []
        for name in (LATEST, PREVIOUS):
            try:
                work = work_from((self.folder / name).read_bytes(), f"“{self.title}”")
            except FileNotFoundError:
                continue
            except OSError as error:
                problems.append(f"“{self.title}” cannot be read: {error.strerror}.")
            except InputError as error:
                problems.append(message_of(error))
            else:
                return work, None if problems else stamp
        raise InputError(problems[0] if problems else f"“{self.title}” has been deleted.")

    def delete(self) -> None:
        """Delete the project with both of its copies."""
        for name in (PREVIOUS, LATEST):
            (self.folder / name).unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)  # Windows keeps a lock that is held


@dataclass(frozen=True)
class Store:
    """The folder with all projects of one user or visitor."""

    folder: Path

    @classmethod
    def of(cls, visitor: str | None = None) -> Store:
        """Return the store of this machine's user, or that of the visitor with this secret."""
        if visitor is None:
            return cls(data_folder() / "projects")
        return cls(data_folder() / "visitors" / hashlib.sha256(visitor.encode()).hexdigest()[:32])

    @property
    def on(self) -> bool:
        """Whether work is saved here. A file named "off" says that it is not."""
        return not os.path.exists(self.folder / "off")  # noqa: PTH110 (never raises)

    def turn(self, *, on: bool) -> None:
        """Switch the saving of work in this store on or off."""
        if on:
            (self.folder / "off").unlink(missing_ok=True)
        else:
            make_folder(self.folder)
            write_whole(self.folder / "off", [])

    def projects(self) -> list[StoredProject]:
        """Return the stored projects, the latest first."""
        found = filter(None, map(_stored_project, self._folders()))
        return sorted(found, key=lambda project: project.written, reverse=True)

    def fullness(self) -> float:
        """Return the share of the allowed projects or bytes that is used, whichever is more.

        At 1, no further project is begun. Those that are there are still written.
        """
        projects = self.projects()
        return max(
            len(projects) / MOST_PROJECTS, sum(project.size for project in projects) / MOST_BYTES
        )

    def begin(self) -> Path:
        """Make the folder of a new project, and return it."""
        if self.fullness() >= 1:
            raise InputError("The folder has as many projects as it may hold. Delete some.")
        make_folder(folder := self.folder / token())
        return folder

    def tidy(self) -> None:
        """Delete old trials, and what a crash has left of first writings. Nothing else goes."""
        trials = [project.folder for project in self.projects() if project.trial][MOST_TRIALS:]
        for folder in self._folders():
            with suppress(OSError):
                left = not stamp_of(folder) and time.time() - folder.stat().st_mtime > 3600
                if (left or folder in trials) and (lock := hold(folder / LOCK)):
                    with lock:
                        if not (project := _stored_project(folder)) or project.trial:
                            shutil.rmtree(folder)

    def _folders(self) -> list[Path]:
        with suppress(OSError):
            return [
                path for path in self.folder.iterdir() if re.fullmatch("[0-9a-f]{12}", path.name)
            ]
        return []


def _stored_project(folder: Path) -> StoredProject | None:
    """Return the project in a folder, if it has a copy. Its description may be lacking."""
    if not (stamp := stamp_of(folder)):
        return None
    written, size = stamp[0] / 1e9, 0
    for name in (LATEST, PREVIOUS):
        with suppress(OSError):
            size += (folder / name).stat().st_size
    with suppress(OSError, ValueError, KeyError, TypeError):
        about = json.loads((folder / ABOUT).read_bytes())
        title, holds = str(about["title"]), str(about["holds"])
        return StoredProject(folder, written, size, title, holds, about["trial"] is True)
    return StoredProject(folder, written, size)
