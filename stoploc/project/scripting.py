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
    """A project file, opened: the data, settings, choices and saved plans of a dashboard session.

    Parameters
    ----------
    path
        A file that the dashboard, or `save`, wrote. It is read once, and not changed.

    Raises
    ------
    InputError
        If the file is no project, is damaged, or was saved by a newer StopLoc.

    Examples
    --------
    A file with the short sample line stands in for one that the dashboard saved:

    >>> from pathlib import Path
    >>> from stoploc.project.saving import project_json
    >>> from stoploc.project.work import Work
    >>> (work := Work()).use_sample("short-line")
    >>> _ = Path("line.stoploc.json").write_text(project_json(work), encoding="utf-8")

    >>> import stoploc
    >>> project = stoploc.Project("line.stoploc.json")
    >>> project.set(model="access", k=1)
    >>> project.keep("One stop", project.solve())
    'One stop'
    >>> len(project.scenarios["One stop"].stops)
    1
    >>> project.save("line-with-plan.stoploc.json")
    """

    def __init__(self, path: FilePath) -> None:
        self._work = work_from(read_bytes(path), Path(path).name)

    @property
    def settings(self) -> Settings:
        """The present settings, which `set` changes."""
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
        """Change settings as their controls do, by the names and in the units of `Settings`.

        The models' options, such as `k`, are set in the same way. If one value is refused with an
        `InputError`, none changes.
        """
        self._work.set(**settings)

    def solve(
        self,
        model: str | None = None,
        *,
        progress: Callable[[str], None] | None = None,
        cancel: Event | None = None,
    ) -> Plan:
        """Return the plan of `model`, by default the chosen one, at the present settings.

        A plan that the file holds is not solved again. `progress` and `cancel` are those of
        `stoploc.solve`.
        """
        request = self._work.request(model)
        if not isinstance(self._work.results.get(request.key), Plan):
            self._work.remember(request.key, request.solve(progress, cancel))
        return remeasured(self._work.results[request.key], request.problem)

    def keep(self, name: str, plan: Plan) -> str:
        """Add a plan to the scenarios, and return its name, with a number if that was taken."""
        return self._work.save(name, plan, changed(self.settings, plan_values(plan)))

    def save(self, path: FilePath) -> None:
        """Write the project to `path`, as a file that the dashboard opens too."""
        write_file(path, project_json(self._work))
