"""StopLoc: where new stops should go along an existing network.

The names below are the public API. The modules behind them may change in any release.
"""

from stoploc.by_hand import measure_plan, plan_by_hand
from stoploc.demand import Demand
from stoploc.errors import InputError, NoPlanError, StopLocError
from stoploc.evaluation import Evaluation, NewStop, evaluate
from stoploc.gauge import Gauge
from stoploc.io.loading import load_problem
from stoploc.io.plan_file import read_plan
from stoploc.io.writing import write_plan
from stoploc.models.solution import ClosingPoint, FrontPoint
from stoploc.network import Network
from stoploc.passengers import Passengers
from stoploc.plan import Plan
from stoploc.problem import Problem
from stoploc.rules import Rules
from stoploc.samples import load_sample
from stoploc.solving import solve
from stoploc.stops import Stops
from stoploc.streets import Streets
from stoploc.sweeps import sweep
from stoploc.vehicle import Vehicle
from stoploc.version import __version__

__all__ = [
    "ClosingPoint",
    "Demand",
    "Evaluation",
    "FrontPoint",
    "Gauge",
    "InputError",
    "Network",
    "NewStop",
    "NoPlanError",
    "Passengers",
    "Plan",
    "Problem",
    "Rules",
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
