"""The settings that the sliders move: their ranges and words, and the problem that they make."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np

from stoploc.base.errors import InputError, check_count, check_number
from stoploc.inputs.passengers import Passengers
from stoploc.inputs.presets import DEFAULTS, Preset
from stoploc.inputs.problem import Problem
from stoploc.inputs.vehicle import Vehicle
from stoploc.models import BUILDING, MODELS
from stoploc.models.common.solution import Options


@dataclass(frozen=True)
class Slider:
    label: str
    help: str
    steps: tuple[float, ...]
    whole: bool = False
    scale: float = 1  # shown as this many times the value: 100 for a share in per cent


def _steps(start: float, *legs: tuple[float, float]) -> tuple[float, ...]:
    """From `start`, each leg goes up to its end in its step: fine where the values are small."""
    values = [float(start)]
    for end, step in legs:
        values += np.arange(values[-1] + step, end + step / 2, step).round(6).tolist()
    return tuple(values)


DISTANCES = {
    "euclidean": "Straight line",
    "streets": "Along the streets",
    "manhattan": "Street grid (Manhattan)",
    "chebyshev": "Square (Chebyshev)",
    "gauge": "Own shape (gauge)",
}
_RATES = _steps(0.1, (1.5, 0.05), (3, 0.1))
SLIDERS = {
    "radius": Slider(
        "Radius (m)",
        "How far people go to a stop, at most. Usual: 400 m (bus), 2,000 m (rail).",
        _steps(50, (1000, 50), (2000, 125), (6000, 250), (15_000, 500)),
    ),
    "speed": Slider(
        "Top speed (km/h)", "The speed between stops.", _steps(10, (100, 5), (320, 10))
    ),
    "acceleration": Slider("Acceleration (m/s²)", "How fast the vehicle gains speed.", _RATES),
    "deceleration": Slider("Deceleration (m/s²)", "How hard the vehicle brakes.", _RATES),
    "dwell": Slider("Dwell time (s)", "Time standing at a stop.", _steps(0, (180, 5))),
    "k": Slider(
        "New stops, at most",
        "How many stops you can build.",
        _steps(1, (30, 1), (100, 5), (500, 25), (3000, 100)),
        whole=True,
    ),
    "share": Slider(
        "People to cover (%)",
        "Of all people, those who are covered today among them.",
        _steps(1, (100, 1)),
        scale=100,
    ),
    "min_spacing": Slider(
        "Minimum spacing (m)",
        "The least distance along the track from a new stop to any other stop. 0 for none.",
        _steps(0, (500, 25), (1000, 50), (3000, 250), (10_000, 500)),
    ),
    "max_spacing": Slider(
        "Maximum spacing (m)",
        "No gap between two stops may grow beyond this, along the track. 0 for no limit.",
        (0, *_steps(200, (1000, 50), (3000, 250), (10_000, 500), (40_000, 2500))),
    ),
    "lose": Slider(
        "People who may lose cover (%)",
        "Of those who are within the radius of a stop today.",
        _steps(0, (1, 0.1), (5, 0.5), (20, 1), (50, 5)),
        scale=100,
    ),
    "ridership": Slider(
        "People who ride (%)",
        "Trips from a place for each 100 of its people, in the period that the loads refer to.",
        _steps(0.1, (1, 0.1), (5, 0.5), (20, 1), (100, 5)),
        scale=100,
    ),
    "delay": Slider(
        "Delay for each stop (s)", "What a new stop costs everyone on board.", _steps(0, (300, 5))
    ),
    "access_speed": Slider(
        "Speed to the stop (km/h)", "5 km/h is walking, 15 km/h cycling.", _steps(2, (30, 1))
    ),
    "walk_up_to": Slider(
        "People walk up to (m)", "By today's distance to a stop.", _steps(100, (3000, 100))
    ),
    "walk_speed": Slider("Walking speed (km/h)", "The paper uses 4.", _steps(2, (7, 0.5))),
    "bike_up_to": Slider(
        "People cycle up to (m)", "By today's distance to a stop.", _steps(500, (15_000, 500))
    ),
    "bike_speed": Slider("Cycling speed (km/h)", "The paper uses 7.", _steps(5, (25, 1))),
    "bus_speed": Slider(
        "Bus or car speed (km/h)", "From farther away. The paper uses 20.", _steps(10, (60, 5))
    ),
    "density": Slider(
        "Candidates built at first (%)",
        "The paper tries 25, 50 and 75%.",
        _steps(0, (100, 5)),
        scale=100,
    ),
    "default_load": Slider(
        "Default load (passengers)",
        "On board where a line has no load of its own. Loads are edited on the Data page.",
        _steps(0, (100, 10), (1000, 50), (5000, 250), (50_000, 2500)),
    ),
    "generations": Slider(
        "Generations", "The paper uses 1,000.", (10, 20, 50, *_steps(100, (2000, 100))), whole=True
    ),
    "population": Slider(
        "Plans in a generation", "The paper uses 20 or 100.", _steps(4, (100, 4)), whole=True
    ),
    "mutation": Slider(
        "Mutation (%)",
        "The chance that a candidate is switched on or off in a child. The paper uses 0.01%.",
        (0, 0.01, 0.03, 0.1, 0.3, 1, 3, 10),
        scale=100,
    ),
    "time_limit": Slider(
        "Time limit (s)",
        "After this, the best plan so far is shown, with how far it may be from the best.",
        (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800),
    ),
    "seed": Slider(
        "Random seed", "The same seed gives the same plan.", _steps(0, (99, 1)), whole=True
    ),
}


def preset_values(preset: Preset) -> dict[str, Any]:
    values = {"radius": preset.radius, **asdict(preset.vehicle), **asdict(preset.passengers)}
    del values["default_load"]  # a fact about the data, not about the kind of service
    del values["bands"]
    return values


def first_values() -> dict[str, Any]:
    """The settings that neither a preset nor a sample gives."""
    return {
        **asdict(Options()),
        "model": "covering",
        "goal": "k",
        "share": 0.8,
        "default_load": 0.0,
        "from_scratch": False,
        "time_limit": 20.0,
        "typed": False,
        "min_spacing": 0.0,
        "lose": 0.0,
        "max_spacing": 0.0,
        "keep_junctions": True,
        "front_k": None,
        "close_k": None,
        "distance": "euclidean",
        "railway": False,
        "walk_on_track": None,
        "gauge": "1.5 0, 0 1, -0.6 0, 0 -1",
        "banded": False,
        "walk_up_to": 1000.0,
        "walk_speed": 4.0,
        "bike_up_to": 5000.0,
        "bike_speed": 7.0,
        "bus_speed": 20.0,
        "candidates": False,
        "what_if": "radius",
        "title": "Stop plan",
    }


# The settings that leave a plan made by hand as it is.
MEASURING = {
    *("radius", "speed", "acceleration", "deceleration", "dwell", "min_spacing", "typed", "title"),
    *("lose", "max_spacing", "keep_junctions", "move", "front_k", "close_k", "time_limit"),
    *("distance", "walk_on_track", "gauge", "candidates"),
}


def checked_values(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Settings from a file. Those that it lacks are as on a first visit."""
    usual = {**first_values(), **preset_values(DEFAULTS), "k": 1}
    values = {name: stored.get(name, default) for name, default in usual.items()}
    for name, value in values.items():
        if name in SLIDERS:
            check_number(name, value, zero=not SLIDERS[name].steps[0], most=1e6)
        elif name.endswith("_k") and value is not None:
            check_count(name, value)
        elif name == "walk_on_track" and isinstance(value, bool):
            continue
        elif type(value) is not type(usual[name]):
            raise InputError(f"The setting {name} cannot be {value!r}.")
    if values["model"] not in BUILDING or values["goal"] not in ("k", "share"):
        raise InputError("It asks for a model that does not exist.")
    if values["distance"] not in DISTANCES:
        raise InputError("It asks for a distance that does not exist.")
    _passengers(values)
    for model in MODELS:
        for goal in ("k", "share"):
            Options(seed=values["seed"], **model_options({**values, "model": model, "goal": goal}))
    return values


def _passengers(values: Mapping[str, Any]) -> Passengers:
    given = {name: values[name] for name in ("ridership", "delay", "access_speed", "default_load")}
    if values["banded"]:
        walk = (values["walk_up_to"], values["walk_speed"])
        bike = (max(values["bike_up_to"], values["walk_up_to"]), values["bike_speed"])
        given |= {"bands": (walk, bike), "access_speed": values["bus_speed"]}
    return Passengers(**given)


def problem_with(problem: Problem, values: Mapping[str, Any]) -> Problem:
    return replace(
        problem,
        radius=values["radius"],
        vehicle=Vehicle(**{field.name: values[field.name] for field in fields(Vehicle)}),
        passengers=_passengers(values),
    )


def model_options(values: Mapping[str, Any]) -> dict[str, Any]:
    """The chosen model's own options."""
    names = MODELS[values["model"]].options
    if values["model"] == "thin-out":
        goal = {"lose": values["lose"]} if values["close_k"] is None else {"k": values["close_k"]}
        limits = {name: values[name] for name in ("keep_junctions", "move")}
        return {
            "lose": None,
            "k": None,
            **goal,
            "max_spacing": values["max_spacing"] or None,
            **limits,
        }
    if "share" in names:
        names = (values["goal"],)
    return {name: values[name] for name in names}
