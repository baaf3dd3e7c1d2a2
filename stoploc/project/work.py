"""A planner's work: data, choices, settings and scenarios, and the plans that they ask for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from operator import attrgetter
from threading import Event
from typing import Any

import numpy as np

from stoploc.base.errors import InputError, StopLocError
from stoploc.inputs.demand import empty_demand
from stoploc.inputs.gauge import Gauge, gauge_from
from stoploc.inputs.modes import SPACING_OF_MODE
from stoploc.inputs.network import layout_of, with_closed
from stoploc.inputs.presets import PRESETS, Preset
from stoploc.inputs.problem import CHOICES, Problem
from stoploc.models import MODELS
from stoploc.models.common.model import Model
from stoploc.project.settings import (
    OPTIONS,
    SETTINGS,
    Settings,
    Value,
    changed,
    model_with,
    preset_values,
    problem_with,
)
from stoploc.project.steering import Steering
from stoploc.project.workspace import Workspace, sample_workspace, token
from stoploc.read.assembly.regions import ELSEWHERE, gap_between
from stoploc.read.common.file_hints import Hints
from stoploc.read.common.layer import Role
from stoploc.read.common.log import NO_LISTENER, Listener
from stoploc.read.common.placing import degrees_of
from stoploc.read.files import SourceFile
from stoploc.read.samples import samples
from stoploc.results.comparison import TODAY
from stoploc.results.plan import Plan, doubts_of, with_doubts
from stoploc.results.solving import solve
from stoploc.track.fixed_stops import holds_of
from stoploc.track.siting import stops_on

MOST_UNDO = 30
MOST_RESULTS = 40
# The settings that leave a plan made by hand as it is. It stands in for a model that builds.
_MEASURING = {
    *("radius", "speed", "acceleration", "deceleration", "dwell", "min_spacing", "typed", "title"),
    *("distance", "walk_on_track", "gauge", "candidates", "front_k", "what_if", "time_limit"),
    *("thin_by", "own_list", "avoid", "line_column", "time_step", *CHOICES),
    *(
        setting.key
        for model in MODELS.values()
        if model.closes
        for setting in (*model.choosers, *model.options().values())
    ),
}
# What of a problem can change the stops of every model.
_ALWAYS_READ = ("network", "demand", "distance", "rules", "build_on", "avoid", *CHOICES)
# The settings that suit one data set only: another network starts them afresh.
_OF_THE_DATA = (
    *("distance", "from_scratch", "min_spacing", "front_k", "walk_on_track", "thin_by", "own_list"),
    *("line_column", "avoid", "protect", *CHOICES),
    *(key for key, option in OPTIONS.items() if option.first is None or option.unset),
)


@dataclass(frozen=True)
class Scenario:
    """A saved plan and its settings. Running all models replaces the `automatic` ones."""

    plan: Plan
    settings: Settings
    automatic: bool = False


@dataclass(frozen=True)
class Request:
    """All that one solve needs: a problem, a model with its options, and a limit in seconds."""

    problem: Problem
    model: Model
    time_limit: float

    @property
    def options(self) -> dict[str, Any]:
        """The keyword arguments of `solve`, besides the problem and the model's name."""
        return {**asdict(self.model), "time_limit": self.time_limit}

    @property
    def key(self) -> tuple[Any, ...]:
        """A value that is equal for requests that give the same stops, to look results up by."""
        read = attrgetter(*_ALWAYS_READ, *self.model.reads)
        return (self.model, self.time_limit, *read(self.problem))

    def solve(
        self, progress: Callable[[str], None] | None = None, cancel: Event | None = None
    ) -> Plan:
        """Return the plan, or raise as `stoploc.solve` does."""
        return solve(
            self.problem, self.model.name, progress=progress, cancel=cancel, **self.options
        )


@dataclass
class Work:
    """One project as it is being worked on.

    The `workspace` has its data, the `steering` the planner's choices on the map, and `settings`
    the controls' values. These three are frozen, and every change replaces one of them.
    """

    workspace: Workspace = field(default_factory=Workspace)
    steering: Steering = field(default_factory=Steering)
    settings: Settings = field(default_factory=Settings)
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    earlier: list[tuple[Workspace, Steering]] = field(default_factory=list)  # to undo
    results: dict[Any, Any] = field(default_factory=dict)  # of solves, by key, the latest last
    last_page: str = ""  # whose plan was last worked on

    def change(self, workspace: Workspace) -> None:
        """Take new data. Pins and areas stay as long as the track does."""
        self.steer(self.steering if _same_track(self.workspace, workspace) else Steering())
        self.workspace = workspace

    def load(
        self, uploads: Mapping[Role, SourceFile], listener: Listener = NO_LISTENER
    ) -> Preset | None:
        """Load these files, or change nothing if one is refused. Loaded streets are walked on.

        A new feed, or routes of another mode, bring that mode's preset, which is returned.
        """
        before, feed = self.workspace, uploads.get("network")
        if demand := uploads.get("demand"):
            uploads = {**uploads, "demand": self._with_spread(demand)}
        workspace, preset = before.with_uploads(uploads, listener), None
        if feed and (workspace.mode != before.mode or not before.has_read(feed)):
            preset = workspace.preset
        demand, radius = uploads.get("demand"), self.settings.radius
        if preset and demand and demand.hints.spread == radius / 2 != preset.radius / 2:
            finer = replace(demand, hints=replace(demand.hints, spread=preset.radius / 2))
            workspace = workspace.with_uploads({"demand": finer}, listener)
        _ = workspace.inputs  # refuses files that do not fit together, before anything changes
        self.change(workspace)
        if feed and "network" in before.files and not _same_track(before, workspace):
            self.set_values({key: SETTINGS[key].first for key in _OF_THE_DATA if key != "distance"})
        if "streets" in uploads:
            self.set_values({"distance": "streets"})
        if preset:
            self.use_preset(preset)
        return preset

    def _with_spread(self, demand: SourceFile) -> SourceFile:
        """Mark the demand's spread as one to keep, if the planner chose it.

        That is so if it is not the one that follows from the radius, or was changed since loading.
        """
        known, hints = self.workspace.source_of("demand"), demand.hints
        if known and known.data is demand.data:
            chosen = hints.spread not in (known.hints.spread, self.settings.radius / 2)
        else:
            chosen = hints.spread not in (Hints().spread, self.settings.radius / 2)
        return replace(demand, hints=replace(hints, keep_spread=True)) if chosen else demand

    def steer(self, steering: Steering) -> None:
        """Replace the choices on the map, in a step that can be undone."""
        self.earlier = [*self.earlier, (self.workspace, self.steering)][-MOST_UNDO:]
        self.steering = steering

    def optimise(self) -> None:
        """Give up the plan made by hand, but not the pins and areas."""
        if self.steering.hand:
            self.steer(replace(self.steering, hand=None))

    @property
    def steered_last(self) -> bool:
        """Whether the step to undo next changed the choices on the map, and not the data."""
        return bool(self.earlier) and self.earlier[-1][0] is self.workspace

    def undo(self) -> None:
        """Take back the last change of the data or of the choices on the map."""
        if self.earlier:
            self.workspace, self.steering = self.earlier.pop()

    def use_sample(self, name: str) -> None:
        """Replace the data by a sample, and take the settings that suit it."""
        sample = samples()[name]
        self.change(replace(sample_workspace(name), view=token()))
        self.set_values({**{key: SETTINGS[key].first for key in _OF_THE_DATA}, "k": sample.k})
        self.use_preset(sample.settings)

    def use_preset(self, preset: Preset) -> None:
        """Take a preset's radius, vehicle and passengers, and its mode's minimum spacing."""
        self.set_values({**preset_values(preset), "railway": preset.railway})
        if not self.workspace.sample:  # whose settings suit it as they are
            mode = self.workspace.mode or ""
            if self.workspace.preset != preset:
                mode = next((name for name, known in PRESETS.items() if known == preset), "")
            self.set_values({"min_spacing": SPACING_OF_MODE.get(mode, 0.0)})

    def set(self, **values: Value) -> None:
        """Change settings as their controls do.

        One that only a model can answer, such as the number of stops, ends the plan made by hand.
        """
        cleared = {SETTINGS[name].clears: None for name in values.keys() & SETTINGS.keys()}
        cleared.pop("", None)
        self.settings = changed(self.settings, cleared | values)
        if values.keys() - _MEASURING:
            self.optimise()

    def set_values(self, values: Mapping[str, Any]) -> None:
        """Change settings other than through their controls. A plan made by hand stays."""
        self.settings = changed(self.settings, values)

    def remember(self, key: Any, result: Any) -> None:
        """Keep a solve's result or error under `key`, and forget the oldest if there are many."""
        self.results.pop(key, None)
        self.results[key] = result
        for old in list(self.results)[:-MOST_RESULTS]:
            del self.results[old]

    def problem(self, radius: float | None = None) -> Problem:
        """Return today's network with the present settings and rules.

        Polygons and grids of demand become points that suit `radius` in metres, or else the set
        one.
        """
        inputs = self.workspace.inputs_at(radius or self.settings.radius)
        if not (inputs and inputs.network):
            raise InputError(
                "A plan needs a network: a GTFS feed, or lines. Upload, draw or pick one."
            )
        inputs = inputs if inputs.demand else replace(inputs, demand=empty_demand(), streets=None)
        rules = self.steering.rules_in(inputs.crs, self.settings.min_spacing)
        loaded = inputs.problem(self.distance(), self.walks_on_track)
        build_on = tuple(chosen.shape for chosen in self.steering.in_system(inputs.crs).build_on)
        return problem_with(replace(loaded, rules=rules, build_on=build_on), self.settings)

    @property
    def walks_on_track(self) -> bool:
        """Whether people walk along the track: as set, or else unless it is a railway's."""
        inputs, chosen = self.workspace.inputs, self.settings.walk_on_track
        railway = self.settings.railway or (inputs and inputs.railway)
        return not railway if chosen is None else bool(chosen)

    def distance(self) -> str | Gauge:
        """Return the chosen distance, or the straight line if its streets or gauge are lacking."""
        name, inputs = self.settings.distance, self.workspace.inputs
        if name == "gauge":
            with suppress(InputError):
                return gauge_from(self.settings.gauge)
        usable = name != "gauge" and (
            name != "streets" or (inputs and inputs.streets and inputs.demand)
        )
        return name if usable else "euclidean"

    def request(
        self, name: str | None = None, values: Mapping[str, Value] | None = None, **options: Any
    ) -> Request:
        """Return what to solve for the model `name`, by default the chosen one.

        The settings are the present ones but for `values`. `options` override the model's options.
        """
        settings = changed(self.settings, values) if values else self.settings
        model = model_with(name or settings.model, settings, **options)
        problem = problem_with(self.problem(settings.radius), settings)
        problem = replace(problem, rules=replace(problem.rules, min_spacing=settings.min_spacing))
        if settings.from_scratch and not model.needs_existing:
            problem = replace(problem, network=with_closed(problem.network, _to_plan_anew(problem)))
        return Request(model.measuring(model.with_usual_rules(problem)), model, settings.time_limit)

    def solved(self, request: Request) -> Plan | None:
        """Return the request's plan if it is known, even one whose rules leave people out."""
        result = self.results.get(request.key)
        if isinstance(result, StopLocError):
            result = getattr(result, "plan", None)
        return result and remeasured(result, request.problem)

    def save(
        self, name: str, plan: Plan, settings: Settings | None = None, *, automatic: bool = False
    ) -> str:
        """Keep a plan as a scenario, by default with the present settings. Returns its name."""
        if not (automatic and name in self.scenarios and self.scenarios[name].automatic):
            name = self._free_name(name)
        settings = settings or self.settings
        settings = replace(settings, model=plan.model) if automatic else settings
        self.scenarios[name] = Scenario(plan, settings, automatic)
        return name

    def rename(self, old: str, new: str) -> str:
        """Rename a scenario, and return its new name, which has a number if it was taken."""
        name = old if new.strip() in ("", old) else self._free_name(new)
        self.scenarios = {
            name if known == old else known: replace(scenario, automatic=False)
            if known == old
            else scenario
            for known, scenario in self.scenarios.items()
        }
        return name

    def _free_name(self, wanted: str) -> str:
        plain = " ".join(wanted.split())[:80] or "Plan"
        names = (f"{plain} ({n})" if n > 1 else plain for n in range(1, len(self.scenarios) + 4))
        return next(name for name in names if name not in (*self.scenarios, TODAY, "This plan"))


def _to_plan_anew(today: Problem) -> list[int]:
    """Return the stops that close for a plan from scratch: those on the track to build on.

    On a feed, routes keep their termini, and the routes outside the choice their stops.
    """
    layout = layout_of(today.network)
    free = np.ones(len(layout.listed), dtype=bool)
    if today.build_on:
        free = np.isin(layout.listed.site, stops_on(today.network, today.build_on))
    if layout.service:
        free &= [hold is None for hold in holds_of(today)]
    return np.flatnonzero(free).tolist()


def _same_track(one: Workspace, other: Workspace) -> bool:
    """Tell whether two workspaces have the same track, so that pins and areas still apply.

    A file of the same name counts as the same, unless it is of another region.
    """
    before, after = one.files.get("network"), other.files.get("network")
    if one.sample is not other.sample or not (after or other.drawings):
        return False
    if before is None or after is None or before is after:
        return before is after
    near = gap_between(degrees_of(before), degrees_of(after)) <= ELSEWHERE
    return before.source == after.source and near


def remeasured(plan: Plan, problem: Problem) -> Plan:
    """Return the plan with its stops measured under settings that could not have changed them."""
    problem = replace(problem, network=plan.problem.network)
    if plan.problem == problem:
        return plan
    return with_doubts(replace(plan, problem=problem), doubts_of(plan))
