"""A visitor's work, with what only the pages need to know of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from stoploc.base.errors import InputError
from stoploc.project.work import Request, Work
from stoploc.project.workspace import Workspace, token
from stoploc.read.detection import FileKind
from stoploc.read.files import SourceFile
from stoploc.results.plan import Plan


class FileUse(NamedTuple):
    """What a chosen file is to be used as. There can be only one file for each use.

    `kind` is the value of a `FileKind`, or empty for a file that is not used. A plan may come in
    several files, so each of them is a use of its own, told apart by its name in `part`.
    """

    kind: str
    part: str = ""

    @classmethod
    def of(cls, kind: str, source: SourceFile) -> FileUse:
        """Return the use of this file as a file of this kind."""
        return cls(kind, source.name if kind == FileKind.PLAN else "")


@dataclass
class Visit(Work):
    """A planner's work, with the state of the pages that is not saved in a project."""

    waiting: dict[FileUse, SourceFile] = field(default_factory=dict)  # chosen, but not loaded yet
    unused: list[SourceFile] = field(default_factory=list)  # chosen, but of no kind
    refusal: InputError | None = None  # why these could not be loaded
    route: str = ""  # the id of a feed's route that is shown alone
    task: str = ""  # the job that the planner came with
    seen: dict[str, Any] = field(default_factory=dict)  # by page, the plan that it last showed
    latest: dict[str, tuple[Request, Plan]] = field(default_factory=dict)  # shown, by model
    # Controls, drawing map and tables hold their state in the browser. A new key resets them.
    controls_key: str = field(default_factory=token)
    map_key: str = field(default_factory=token)
    table_key: str = field(default_factory=token)

    def copy(self) -> Visit:
        """Return a copy whose lists and mappings can change without touching this one's."""
        names = ("scenarios", "earlier", "results", "waiting", "unused", "seen", "latest")
        return replace(self, **{name: getattr(self, name).copy() for name in names})

    def change(self, workspace: Workspace, *, by: str = "") -> None:
        """Replace the data. `by` is "map" or "table" if that one already shows the change."""
        self._refresh(workspace, by)
        super().change(workspace)

    def worked_on(self, page: str, plan: Plan) -> None:
        """Remember `page` as the one last worked on, unless its plan is as it last showed it."""
        if self.seen.get(page) != (shown := (plan.model, plan.objective, plan.figures.added_time)):
            self.last_page, self.seen[page] = page, shown

    def discard_uploads(self) -> None:
        """Forget the files that were chosen but are not loaded."""
        self.waiting, self.unused, self.refusal = {}, [], None

    def undo(self) -> None:
        """Take back the last change, and make the map and the tables show that."""
        if self.earlier:
            self._refresh(self.earlier[-1][0], "")
        super().undo()

    def _refresh(self, workspace: Workspace, by: str) -> None:
        if not by and (workspace.drawings or self.workspace.drawings):
            self.map_key = token()
        if by != "table":
            self.refresh_tables()

    def refresh_tables(self) -> None:
        """Make the tables and a file's guesses show the data again."""
        self.table_key = token()

    def set_values(self, values: Mapping[str, Any]) -> None:
        """Change settings from outside their controls, and make the controls show them."""
        super().set_values(values)
        self.controls_key = token()
