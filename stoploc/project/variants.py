"""Many plans of one project, each for another model or with some settings changed.

Each variant becomes a request in just the way that the Plan page's own does. So it has the demand
points that suit its radius, and the same settings give the same plan on every page.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from threading import Event

from stoploc.project.settings import Value
from stoploc.project.work import Request, Work
from stoploc.results.plan import Plan, leaves_out
from stoploc.studies.sweeps import Run, solve_runs


@dataclass(frozen=True)
class Variant:
    """A plan to ask for: with these `changes` to the settings, of this or else the chosen model."""

    changes: Mapping[str, Value] = field(default_factory=dict)
    model: str | None = None

    def request(self, work: Work) -> Request:
        """Return what is to be solved for this variant of the work."""
        return work.request(self.model, self.changes)

    def is_present(self, work: Work) -> bool:
        """Tell whether the settings already have the values that this variant asks for."""
        return all(work.settings[name] == value for name, value in self.changes.items())


def variants_of(setting: str, values: Iterable[float]) -> list[Variant]:
    """Return a variant of the chosen model for each value of the setting with this key."""
    return [Variant({setting: value}) for value in values]


class VariantSolver:
    """Solves variants of a work as it stands when this is made. It can be called in any thread.

    Each plan gets `time_share` of the project's time limit. A plan that the work already knows is
    not solved again.
    """

    def __init__(self, work: Work, variants: Sequence[Variant], time_share: float = 1.0) -> None:
        self._work = replace(work, results=work.results.copy())
        self._variants, self._time_share = variants, time_share

    def __call__(
        self, progress: Callable[[str], None] | None = None, cancel: Event | None = None
    ) -> list[Plan | None]:
        """Return each variant's plan, or None where there is none or the search was stopped."""
        requests = [variant.request(self._work) for variant in self._variants]
        known = [known_plan(self._work, request) for request in requests]
        runs = [
            self._run(request) for request, plan in zip(requests, known, strict=True) if not plan
        ]
        solved = iter(solve_runs(runs, progress, cancel))
        return [plan or next(solved) for plan in known]

    def _run(self, request: Request) -> Run:
        options = {**request.options, "time_limit": request.time_limit * self._time_share}
        return Run(request.problem, request.model.name, options)


def known_plan(work: Work, request: Request) -> Plan | None:
    """Return the plan that the pages show for a request, unless the rules leave people out."""
    plan = work.solved(request)
    return None if plan is None or leaves_out(plan) else plan


def with_shown_plans(
    work: Work, variants: Sequence[Variant], plans: Sequence[Plan | None]
) -> list[Plan | None]:
    """Return the variants' plans, but for the present settings the one that the pages show.

    The two can differ where a search is not proved, since it then depends on the time it had.
    """
    return [
        known_plan(work, variant.request(work)) or plan if variant.is_present(work) else plan
        for variant, plan in zip(variants, plans, strict=True)
    ]
