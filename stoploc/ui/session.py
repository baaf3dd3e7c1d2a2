"""All that is kept for one visitor between reruns and pages."""

from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from stoploc.errors import InputError
from stoploc.plan import Plan
from stoploc.problem import Problem
from stoploc.samples import samples
from stoploc.ui import frame
from stoploc.ui.settings import first_values, preset_values, problem_with
from stoploc.ui.text import show_error
from stoploc.ui.workspace import Workspace, sample_workspace, token

MOST_UNDO = 20


@dataclass
class Session:
    workspace: Workspace = field(default_factory=Workspace)
    values: dict[str, Any] = field(default_factory=first_values)
    earlier: list[Workspace] = field(default_factory=list)
    plans: dict[Any, Plan] = field(default_factory=dict)
    sweeps: dict[Any, Any] = field(default_factory=dict)
    # Controls, drawing map and tables hold their state in the browser. A new key resets them.
    controls_key: str = field(default_factory=token)
    map_key: str = field(default_factory=token)
    table_key: str = field(default_factory=token)

    def change(self, workspace: Workspace, *, by: str = "") -> None:
        """Take new data. `by` is "map" or "table" if that one already shows the change."""
        self.earlier = [*self.earlier, self.workspace][-MOST_UNDO:]
        self._show(workspace, by)

    def undo(self) -> None:
        if self.earlier:
            self._show(self.earlier.pop(), "")

    def _show(self, workspace: Workspace, by: str) -> None:
        if not by and (workspace.drawings or self.workspace.drawings):
            self.map_key = token()
        if by != "table":
            self.table_key = token()
        self.workspace = workspace

    def use_sample(self, name: str) -> None:
        sample = samples()[name]
        self.change(replace(sample_workspace(name), view=token()))
        self.set_values({**preset_values(sample.settings), "k": sample.k, "from_scratch": False})
        self.values.pop("front_k", None)

    def set_values(self, values: dict[str, Any]) -> None:
        """Change settings other than through their own controls."""
        self.values.update(values)
        self.controls_key = token()


def current() -> Session:
    if "session" not in st.session_state:
        session = st.session_state["session"] = Session()
        session.use_sample(next(iter(samples())))
        session.earlier.clear()
    return st.session_state["session"]  # type: ignore[no-any-return]


def todays_problem() -> Problem:
    """The data at the present settings. If something is missing, says so and ends the page."""
    session = current()
    try:
        inputs = session.workspace.inputs
    except InputError as error:
        show_error(error)
    else:
        if inputs and inputs.network and inputs.demand:
            return problem_with(inputs.problem(), session.values)
        parts = {"a line": inputs and inputs.network, "demand points": inputs and inputs.demand}
        missing = " and ".join(name for name, part in parts.items() if not part)
        st.info(f"A plan needs {missing}. Upload or draw what is missing, or pick a sample.")
    st.page_link(frame.page("data"), label="Go to the data")
    st.stop()


def planned_problem(today: Problem) -> Problem:
    """The problem to solve: today's, or the same from scratch."""
    return today.without_existing_stops() if current().values["from_scratch"] else today
