"""The table of models. It feeds the command line and the pages: a new model is a file and a row."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from stoploc.base.errors import InputError
from stoploc.base.phrases import amount, count, distance, duration
from stoploc.evaluation.evaluator import Evaluation
from stoploc.inputs.problem import Problem
from stoploc.models.access import solve_access
from stoploc.models.bicriteria import solve_bicriteria
from stoploc.models.center import solve_center
from stoploc.models.common.solution import Options, Solution
from stoploc.models.covering import solve_covering
from stoploc.models.fixed_count import solve_fixed_count
from stoploc.models.saved_time import solve_saved_time
from stoploc.models.thin_out import solve_thin_out
from stoploc.models.travel_time import solve_travel_time
from stoploc.optimize.budget import Budget


@dataclass(frozen=True, kw_only=True)
class Model:
    name: str
    question: str  # as a planner would ask it
    literature: str
    solve: Callable[[Problem, Options, Budget], Solution]
    objective: Callable[[Evaluation], float]
    say: Callable[[float], str]  # an objective value with its unit
    besides: Callable[[Evaluation], float] = lambda figures: 0.0  # added to it, to be shown
    reads: tuple[str, ...]  # the settings of the problem that can change the stops
    options: tuple[str, ...] = ()
    maximize: bool = False
    covers_all: bool = False
    needs_existing: bool = False
    closes: bool = False


def _existing_dwell(figures: Evaluation) -> float:
    return figures.planned_time - figures.running_time


MODELS = {
    model.name: model
    for model in (
        Model(
            name="covering",
            question="Fewest stops that reach everyone",
            literature="Covering",
            solve=solve_covering,
            objective=lambda figures: len(figures.new_stops),
            say=lambda stops: count(round(stops), "stop"),
            reads=("radius",),
            covers_all=True,
        ),
        Model(
            name="travel-time",
            question="Fastest ride that reaches everyone",
            literature="Realistic travel time",
            solve=solve_travel_time,
            objective=lambda figures: figures.running_time,
            say=duration,
            besides=_existing_dwell,
            reads=("radius", "vehicle"),
            options=("by_load", "program"),
            covers_all=True,
        ),
        Model(
            name="bicriteria",
            question="Most people for a few stops",
            literature="Bicriteria",
            solve=solve_bicriteria,
            objective=lambda figures: figures.covered_weight,
            say=lambda weight: f"{amount(weight)} people",
            reads=("radius",),
            options=("k", "share"),
            maximize=True,
        ),
        Model(
            name="access",
            question="Shortest way to a stop",
            literature="Access",
            solve=solve_access,
            objective=lambda figures: figures.mean_distance,
            say=distance,
            reads=(),
            options=("k",),
        ),
        Model(
            name="center",
            question="Nobody far from a stop",
            literature="Centre",
            solve=solve_center,
            objective=lambda figures: figures.worst_distance,
            say=distance,
            reads=("radius",),
            options=("k", "skip_unreachable"),
        ),
        Model(
            name="fixed-count",
            question="Least delay from so many stops",
            literature="Fixed count",
            solve=solve_fixed_count,
            objective=lambda figures: figures.running_time,
            say=duration,
            besides=_existing_dwell,
            reads=("vehicle",),
            options=("k",),
        ),
        Model(
            name="saved-time",
            question="Most passenger time saved",
            literature="Saved travel time",
            solve=solve_saved_time,
            objective=lambda figures: figures.saved_hours or 0.0,
            say=lambda hours: f"{amount(hours)} passenger-hours",
            reads=("passengers",),
            options=(
                "method",
                "start",
                "population",
                "generations",
                "mutation",
                "density",
                "local_search",
            ),
            maximize=True,
            needs_existing=True,
        ),
        Model(
            name="thin-out",
            question="Most stops that can close",
            literature="Stop balancing",
            solve=solve_thin_out,
            objective=lambda figures: len(figures.closed_stops) - len(figures.new_stops),
            say=lambda stops: f"{count(round(stops), 'stop')} fewer",
            reads=("radius",),
            options=("lose", "k", "max_spacing", "keep_junctions", "move", "front"),
            maximize=True,
            needs_existing=True,
            closes=True,
        ),
    )
}
BUILDING = {name: model for name, model in MODELS.items() if not model.closes}
BY_HAND = "manual"  # in place of a model's name


def model_named(name: str, options: Mapping[str, Any] | None = None) -> Model:
    """The model, with the objective that its `options` give it."""
    if name not in MODELS:
        raise InputError(f"There is no model {name!r}. Use one of: {', '.join(MODELS)}.")
    model, options = MODELS[name], options or {}
    if options.get("by_load"):
        hours, reads = MODELS["saved-time"].say, (*model.reads, "passengers")
        return replace(
            model,
            objective=lambda figures: figures.ride_hours,
            say=hours,
            besides=lambda figures: 0.0,
            reads=reads,
        )
    if options.get("skip_unreachable"):
        return replace(model, objective=lambda figures: figures.worst_in_reach)
    return model
