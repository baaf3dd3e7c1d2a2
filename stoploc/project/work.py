"""One visitor's work: data, choices, settings and scenarios, and the plans that they ask for."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from stoploc.base.errors import InputError, StopLocError
from stoploc.inputs.gauge import Gauge, gauge_from
from stoploc.inputs.network import with_closed
from stoploc.inputs.presets import Preset
from stoploc.inputs.problem import Problem
from stoploc.models import MODELS, model_named
from stoploc.project.settings import (
    MEASURING,
    first_values,
    model_options,
    preset_values,
    problem_with,
)
from stoploc.project.steering import Steering
from stoploc.project.workspace import Workspace, sample_workspace, token
from stoploc.read.common.hints import NOBODY, Listener
from stoploc.read.common.layer import Role
from stoploc.read.files import Source
from stoploc.read.samples import samples
from stoploc.results.comparison import TODAY
from stoploc.results.plan import Plan

MOST_UNDO = 30
MOST_RESULTS = 40


@dataclass(frozen=True)
class Scenario:
    """A saved plan and its settings. Running all models replaces the `automatic` ones."""

    plan: Plan
    values: Mapping[str, Any]
    automatic: bool = False


@dataclass(frozen=True)
class Request:
    problem: Problem
    model: str
    options: dict[str, Any]

    @property
    def key(self) -> tuple[Any, ...]:
        """Equal for requests that give the same stops."""
        names = (
            "network",
            "demand",
            "distance",
            "rules",
            *model_named(self.model, self.options).reads,
        )
        return (self.model, *(getattr(self.problem, name) for name in names), *self.options.items())


@dataclass
class Work:
    workspace: Workspace = field(default_factory=Workspace)
    steering: Steering = field(default_factory=Steering)
    values: dict[str, Any] = field(default_factory=first_values)
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    earlier: list[tuple[Workspace, Steering]] = field(default_factory=list)
    results: dict[Any, Any] = field(default_factory=dict)  # of solves, by key, the latest last
    waiting: dict[Role, Source] = field(default_factory=dict)  # chosen, but not loaded yet
    refusal: InputError | None = None  # why these could not be loaded
    # Controls, drawing map and tables hold their state in the browser. A new key resets them.
    controls_key: str = field(default_factory=token)
    map_key: str = field(default_factory=token)
    table_key: str = field(default_factory=token)

    def copy(self) -> Work:
        names = ("values", "scenarios", "earlier", "results", "waiting")
        return replace(self, **{name: getattr(self, name).copy() for name in names})

    def change(self, workspace: Workspace, *, by: str = "") -> None:
        """Take new data. `by` is "map" or "table" if that one already shows the change."""
        before, after = (w.files.get("network") for w in (self.workspace, workspace))
        same_track = (before and before.source) == (after and after.source)
        same_track &= workspace.sample is self.workspace.sample and bool(
            after or workspace.drawings
        )
        self.steer(self.steering if same_track else Steering())
        self._show(workspace, by)

    def load(self, uploads: Mapping[Role, Source], listener: Listener = NOBODY) -> None:
        """Take these files, unless one is refused. Streets are walked on from now."""
        workspace = self.workspace.with_uploads(uploads, listener)
        _ = workspace.inputs
        self.change(workspace)
        if "streets" in uploads:
            self.set_values({"distance": "streets"})

    def steer(self, steering: Steering) -> None:
        self.earlier = [*self.earlier, (self.workspace, self.steering)][-MOST_UNDO:]
        self.steering = steering

    def optimise(self) -> None:
        """Give up the plan made by hand, but not the pins and areas."""
        if self.steering.hand:
            self.steer(replace(self.steering, hand=None))

    @property
    def steered_last(self) -> bool:
        return bool(self.earlier) and self.earlier[-1][0] is self.workspace

    def undo(self) -> None:
        if self.earlier:
            workspace, self.steering = self.earlier.pop()
            self._show(workspace, "")

    def _show(self, workspace: Workspace, by: str) -> None:
        if not by and (workspace.drawings or self.workspace.drawings):
            self.map_key = token()
        if by != "table":
            self.table_key = token()
        self.workspace = workspace

    def refresh_tables(self) -> None:
        """Make the tables and a file's guesses show the data again, after a change was refused."""
        self.table_key = token()

    def use_sample(self, name: str) -> None:
        sample = samples()[name]
        self.change(replace(sample_workspace(name), view=token()))
        fresh = (
            "distance",
            "from_scratch",
            "min_spacing",
            "max_spacing",
            "front_k",
            "close_k",
            "walk_on_track",
        )
        usual = {name: first_values()[name] for name in fresh}
        self.set_values({**usual, "k": sample.k})
        self.use_preset(sample.settings)

    def use_preset(self, preset: Preset) -> None:
        self.set_values({**preset_values(preset), "railway": preset.railway})

    def set(self, name: str, value: Any) -> None:
        """Change a setting. One that only a model can answer ends the plan made by hand."""
        self.values[name] = value
        if name not in MEASURING:
            self.optimise()
        if name in ("lose", "move"):
            self.values["close_k"] = None

    def set_values(self, values: Mapping[str, Any]) -> None:
        """Change settings other than through their own controls."""
        self.values.update(values)
        self.controls_key = token()

    def remember(self, key: Any, result: Any) -> None:
        self.results.pop(key, None)
        self.results[key] = result
        for old in list(self.results)[:-MOST_RESULTS]:
            del self.results[old]

    def problem(self) -> Problem:
        """Today's network at the present settings and rules."""
        inputs = self.workspace.inputs
        if not (inputs and inputs.network and inputs.demand):
            parts = {"a line": inputs and inputs.network, "demand points": inputs and inputs.demand}
            missing = " and ".join(name for name, part in parts.items() if not part)
            raise InputError(
                f"A plan needs {missing}. Upload or draw what is missing, or pick a sample."
            )
        rules = self.steering.rules_in(inputs.crs, self.values["min_spacing"])
        return problem_with(
            replace(inputs.problem(self.distance(), self.walks_on_track), rules=rules), self.values
        )

    @property
    def walks_on_track(self) -> bool:
        """As the planner has set it, or else unless the preset or the feed is a railway's."""
        inputs, chosen = self.workspace.inputs, self.values["walk_on_track"]
        railway = self.values["railway"] or (inputs and inputs.railway)
        return not railway if chosen is None else bool(chosen)

    def distance(self) -> str | Gauge:
        """The chosen distance. Without streets, or with a faulty gauge, it is the straight line."""
        name, inputs = self.values["distance"], self.workspace.inputs
        if name == "gauge":
            with suppress(InputError):
                return gauge_from(self.values["gauge"])
        usable = name != "gauge" and (name != "streets" or (inputs and inputs.streets))
        return name if usable else "euclidean"

    def request(
        self, model: str | None = None, values: Mapping[str, Any] | None = None, **options: Any
    ) -> Request:
        """What to solve for `model`, by default the chosen one, as set now but for `values`."""
        model = model or self.values["model"]
        values = {**self.values, **(values or {}), "model": model}
        problem = problem_with(self.problem(), values)
        if values["from_scratch"] and not MODELS[model].needs_existing:
            every = range(len(problem.network.stop_xy))
            problem = replace(problem, network=with_closed(problem.network, every))
        if model == "fixed-count" and not problem.rules.min_spacing:
            problem = replace(problem, rules=replace(problem.rules, min_spacing=problem.radius / 4))
        search = {"time_limit": values["time_limit"], "seed": values["seed"]}
        return Request(problem, model, {**model_options(values), **search, **options})

    def solved(self, request: Request) -> Plan | None:
        """The request's plan, if it is known."""
        result = self.results.get(request.key)
        if isinstance(result, StopLocError):
            result = getattr(result, "plan", None)
        return result and remeasured(result, request.problem)

    def save(self, name: str, plan: Plan, *, automatic: bool = False) -> str:
        """Keep a plan as a scenario, and return the name that it got."""
        if not (automatic and name in self.scenarios and self.scenarios[name].automatic):
            name = self._free_name(name)
        values = {**self.values, **({"model": plan.model} if automatic else {})}
        self.scenarios[name] = Scenario(plan, values, automatic)
        return name

    def rename(self, old: str, new: str) -> str:
        name = old if new.strip() in ("", old) else self._free_name(new)
        self.scenarios = {
            name if known == old else known: replace(s, automatic=False) if known == old else s
            for known, s in self.scenarios.items()
        }
        return name

    def _free_name(self, wanted: str) -> str:
        plain = " ".join(wanted.split())[:80] or "Plan"
        names = (f"{plain} ({n})" if n > 1 else plain for n in range(1, len(self.scenarios) + 4))
        return next(name for name in names if name not in (*self.scenarios, TODAY, "This plan"))


def remeasured(plan: Plan, problem: Problem) -> Plan:
    """The same stops, under settings that could not have changed them."""
    problem = replace(problem, network=plan.problem.network)
    return plan if plan.problem == problem else replace(plan, problem=problem)
