"""StopLoc: where new stops should go along an existing network.

The names below are the public API. The modules behind them may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stoploc.base.errors import InputError, NoPlanError, StopLocError
    from stoploc.evaluation.evaluator import Evaluation, evaluate
    from stoploc.evaluation.new_stops import NewStop
    from stoploc.evaluation.routes import RouteFigures
    from stoploc.inputs.demand import Demand
    from stoploc.inputs.gauge import Gauge
    from stoploc.inputs.network import Network
    from stoploc.inputs.passengers import Passengers
    from stoploc.inputs.problem import Problem
    from stoploc.inputs.rules import Rules
    from stoploc.inputs.stops import Stops
    from stoploc.inputs.streets import Streets
    from stoploc.inputs.vehicle import Vehicle
    from stoploc.models.common.solution import ClosingPoint, FrontPoint, GainPoint
    from stoploc.project.scripting import Project
    from stoploc.project.settings import Settings
    from stoploc.read.assembly.loading import load_problem
    from stoploc.read.plan_file import read_plan
    from stoploc.read.samples import load_sample
    from stoploc.results.by_hand import measure_plan, plan_by_hand
    from stoploc.results.plan import Plan
    from stoploc.results.solving import solve
    from stoploc.studies.sweeps import sweep
    from stoploc.version import __version__
    from stoploc.write.files import write_plan

__all__ = [
    "ClosingPoint",
    "Demand",
    "Evaluation",
    "FrontPoint",
    "GainPoint",
    "Gauge",
    "InputError",
    "Network",
    "NewStop",
    "NoPlanError",
    "Passengers",
    "Plan",
    "Problem",
    "Project",
    "RouteFigures",
    "Rules",
    "Settings",
    "StopLocError",
    "Stops",
    "Streets",
    "Vehicle",
    "__version__",
    "evaluate",
    "load_problem",
    "load_sample",
    "measure_plan",
    "plan_by_hand",
    "read_plan",
    "solve",
    "sweep",
    "write_plan",
]

# Each name is imported when it is first used, so that the command line starts at once.
_HOMES = {
    "InputError": "base.errors",
    "NoPlanError": "base.errors",
    "StopLocError": "base.errors",
    "Evaluation": "evaluation.evaluator",
    "NewStop": "evaluation.new_stops",
    "evaluate": "evaluation.evaluator",
    "RouteFigures": "evaluation.routes",
    "Demand": "inputs.demand",
    "Gauge": "inputs.gauge",
    "Network": "inputs.network",
    "Passengers": "inputs.passengers",
    "Problem": "inputs.problem",
    "Rules": "inputs.rules",
    "Stops": "inputs.stops",
    "Streets": "inputs.streets",
    "Vehicle": "inputs.vehicle",
    "ClosingPoint": "models.common.solution",
    "FrontPoint": "models.common.solution",
    "GainPoint": "models.common.solution",
    "Project": "project.scripting",
    "Settings": "project.settings",
    "load_problem": "read.assembly.loading",
    "read_plan": "read.plan_file",
    "load_sample": "read.samples",
    "measure_plan": "results.by_hand",
    "plan_by_hand": "results.by_hand",
    "Plan": "results.plan",
    "solve": "results.solving",
    "sweep": "studies.sweeps",
    "__version__": "version",
    "write_plan": "write.files",
}

if not TYPE_CHECKING:  # or a type checker would let any name pass

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module(f"stoploc.{_HOMES[name]}"), name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
