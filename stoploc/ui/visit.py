"""A visitor's work, with what only the pages need to know of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from stoploc.base.errors import InputError
from stoploc.project.work import Request, Work
from stoploc.project.workspace import Workspace, token
from stoploc.read.files import Source
from stoploc.results.plan import Plan


@dataclass
class Visit(Work):
    waiting: dict[str, Source] = field(default_factory=dict)  # by kind: chosen, but not loaded yet
    unused: list[Source] = field(default_factory=list)  # chosen, but of no kind
    refusal: InputError | None = None  # why these could not be loaded
    route: str = ""  # the id of a feed's route that is shown alone
    task: str = ""  # the job that the planner came with
    seen: dict[str, Any] = field(default_factory=dict)  # what each such page last showed
    latest: dict[str, tuple[Request, Plan]] = field(default_factory=dict)  # shown, by model
    # Controls, drawing map and tables hold their state in the browser. A new key resets them.
    controls_key: str = field(default_factory=token)
    map_key: str = field(default_factory=token)
    table_key: str = field(default_factory=token)

    def copy(self) -> Visit:
        names = ("scenarios", "earlier", "results", "waiting", "unused", "seen", "latest")
        return replace(self, **{name: getattr(self, name).copy() for name in names})

    def change(self, workspace: Workspace, *, by: str = "") -> None:
        """`by` is "map" or "table" if that one already shows the change."""
        self._refresh(workspace, by)
        super().change(workspace)

    def worked_on(self, page: str, plan: Plan) -> None:
        """A page shows its plan. To come back to one that has not changed is no work on it."""
        if self.seen.get(page) != (shown := (plan.model, plan.objective, plan.figures.added_time)):
            self.last_page, self.seen[page] = page, shown

    def undo(self) -> None:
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
        super().set_values(values)
        self.controls_key = token()
