"""A project file for scripts: open it, change its settings, solve it, and save it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from threading import Event

from stoploc.inputs.problem import Problem
from stoploc.project.opening import work_from
from stoploc.project.saving import project_json
from stoploc.project.settings import Settings, Value, changed, plan_values
from stoploc.project.work import remeasured
from stoploc.read.files import FilePath, read_bytes
from stoploc.results.plan import Plan
from stoploc.write.files import write_file


class Project:
    """The project that the dashboard, or `save`, wrote to `path`."""

    def __init__(self, path: FilePath) -> None:
        self._work = work_from(read_bytes(path), Path(path).name)

    @property
    def settings(self) -> Settings:
        return self._work.settings

    @property
    def problem(self) -> Problem:
        """Today's network, with the project's settings, pins and areas."""
        return self._work.problem()

    @property
    def scenarios(self) -> Mapping[str, Plan]:
        """The saved plans, by name."""
        return {name: scenario.plan for name, scenario in self._work.scenarios.items()}

    def set(self, **settings: Value) -> None:
        """Change settings as their controls do. If one is refused, none changes."""
        self._work.set(**settings)

    def solve(
        self,
        model: str | None = None,
        *,
        progress: Callable[[str], None] | None = None,
        cancel: Event | None = None,
    ) -> Plan:
        """The plan of `model`, by default the chosen one. One that the file holds is not redone."""
        request = self._work.request(model)
        if not isinstance(self._work.results.get(request.key), Plan):
            self._work.remember(request.key, request.solve(progress, cancel))
        return remeasured(self._work.results[request.key], request.problem)

    def keep(self, name: str, plan: Plan) -> str:
        """Add a plan to the scenarios. Returns its name, with a number if that was taken."""
        return self._work.save(name, plan, changed(self.settings, plan_values(plan)))

    def save(self, path: FilePath) -> None:
        write_file(path, project_json(self._work))
