"""A project's settings, typed and checked, and the problem and the models that they make."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from stoploc.base.errors import InputError
from stoploc.base.setting import Choice, Number, Setting, Switch, declared, steps
from stoploc.inputs.passengers import Passengers
from stoploc.inputs.presets import Preset
from stoploc.inputs.problem import CHOICES, RADIUS, Problem
from stoploc.inputs.siting import AVOID
from stoploc.inputs.vehicle import Vehicle
from stoploc.models import BUILDING, MODELS, model_class, model_named
from stoploc.models.common.model import SEED, Model
from stoploc.results.plan import Plan, model_of

Value = bool | int | float | str | None

# What the models declare, by its key in a project. Models that use one key share its value.
OPTIONS: dict[str, Setting] = {
    option.key: option
    for model in reversed(MODELS.values())
    for option in (*model.choosers, *model.options().values())
}
DISTANCES = {
    "euclidean": "Straight line",
    "streets": "Along the streets",
    "manhattan": "Street grid (Manhattan)",
    "chebyshev": "Square (Chebyshev)",
    "gauge": "Own shape (gauge)",
}
_RATES = steps(0.1, (1.5, 0.05), (3, 0.1))
_BY_TODAY = "By today's distance to a stop."


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A project's settings, which are what the dashboard's controls are set to.

    They are frozen, and checked when made. Read them from `Project.settings`, and change them with
    `Project.set`. `settings[name]` finds any of them, the models' options included.

    Parameters
    ----------
    title
        The title of the project and its report.
    model, options
        The name of the model that places new stops, and the options of all models by name.
    radius
        How far people go to a stop at most, in metres.
    distance, gauge
        How that is measured: "euclidean", "streets", "manhattan", "chebyshev", or "gauge" with
        the corners of its shape in `gauge`.
    walk_on_track, railway
        Whether people may walk along the track. If that is None, they may unless it is a railway.
    min_spacing
        The least distance along the track from a new stop to any other, in metres.
    from_scratch
        Whether the existing stops are closed, and all are placed anew.
    other_stops, one_way, avoid, alightings
        The choices of the same names that a `Problem` has.
    speed, acceleration, deceleration, dwell
        The `Vehicle`, in km/h, m/s², m/s² and seconds.
    ridership, delay, default_load, access_speed
        The `Passengers`: trips for each person, seconds that a new stop costs those on board,
        passengers on a line with no load of its own, and km/h on the way to the stop.
    banded, walk_up_to, walk_speed, bike_up_to, bike_speed, bus_speed
        If `banded`, the speed to the stop in km/h depends on today's distance in metres.
    time_limit, seed
        The seconds that a search may take, and its random seed.
    thin_by, own_list
        What closures are decided by ("riders", "cover" or "spacing"), and whether the planner's
        own list of closures is measured.
    time_step
        The seconds to which a changed feed's times are rounded, or None for the feed's own step.
    line_column, typed, candidates, front_k, what_if
        The state of controls that change only what the dashboard shows.

    Raises
    ------
    InputError
        If a value is out of its range, or `options` has a name that no model takes.

    Examples
    --------
    >>> import stoploc
    >>> settings = stoploc.Settings(radius=400, model="access", options={"k": 3})
    >>> settings.radius, settings["k"]
    (400, 3)
    """

    title: str = Setting("Title", "Of the project and its report.").field("Stop plan")
    model: str = Choice(
        "What do you want?",
        "Each question is a model from the literature, whose name stands beside it.",
        {name: model.question for name, model in BUILDING.items()},
        called="model",
    ).field(next(iter(BUILDING)))
    options: Mapping[str, Value] = field(default_factory=dict)
    radius: float = Number(
        "Radius",
        "How far people go to a stop, at most. Usual: 400 m (bus), 2,000 m (rail).",
        steps(50, (1000, 50), (2000, 125), (6000, 250), (15_000, 500)),
        unit="m",
    ).field(RADIUS)
    distance: str = Choice(
        "Way to the stop",
        "How the distance from people to a stop is measured.",
        DISTANCES,
        called="distance",
    ).field("euclidean")
    gauge: str = Setting(
        "Corners of the shape",
        "East and north, in radii: how far people get from home in each direction.",
    ).field("1.5 0, 0 1, -0.6 0, 0 -1")
    walk_on_track: bool | None = Switch(
        "People walk along the track",
        "On, as along a bus route. Off, as for a railway: people keep to the streets, and "
        "step onto the platform from the nearest.",
    ).field(None)
    railway: bool = Switch("Railway", "Then nobody walks along the track.").field(False)
    min_spacing: float = Number(
        "Minimum spacing",
        "The least distance along the track from a new stop to any other stop. 0 for none.",
        steps(0, (500, 25), (1000, 50), (3000, 250), (10_000, 500)),
        unit="m",
    ).field(0.0)
    from_scratch: bool = Switch(
        "Plan from scratch", "Close the existing stops, and place all anew."
    ).field(False)

    other_stops: str = Choice(
        "Stops of other lines and routes",
        "Stops off this network, and those of a feed's other routes. If they count, people near "
        "them have a stop today, and are no gain for a new one.",
        {"count": "Count", "ignore": "Ignore"},
        called="rule for other stops",
    ).field("count")
    one_way: str = Choice(
        "New stops on one-way streets",
        "Where the opposite direction takes another street, a pair has a stop on each, and serves "
        "the people who reach both.",
        {"pair": "Build a pair", "single": "One direction"},
        called="rule for one-way streets",
    ).field("pair")
    avoid: str = AVOID.field(AVOID.joined("all"))
    line_column: str = Setting(
        "Lines go by", "The column that tells the lines apart, in the list and for a click."
    ).field("")
    alightings: str = Choice(
        "Estimated alightings",
        "Where none are counted, the opposite direction's boardings stand in for them.",
        {"spread": "At the stops nearby", "nearest": "At the nearest stop"},
        called="estimate of alightings",
    ).field("spread")

    speed: float = Number(
        "Top speed", "The speed between stops.", steps(10, (100, 5), (320, 10)), unit="km/h"
    ).field(Vehicle.speed)
    acceleration: float = Number(
        "Acceleration", "How fast the vehicle gains speed.", _RATES, unit="m/s²"
    ).field(Vehicle.acceleration)
    deceleration: float = Number(
        "Deceleration", "How hard the vehicle brakes.", _RATES, unit="m/s²"
    ).field(Vehicle.deceleration)
    dwell: float = Number(
        "Dwell time", "Time standing at a stop.", steps(0, (180, 5)), unit="s"
    ).field(Vehicle.dwell)

    ridership: float = Number(
        "People who ride",
        "Trips from a place for each 100 of its people, in the period that the loads refer to.",
        steps(0.1, (1, 0.1), (5, 0.5), (20, 1), (100, 5)),
        unit="%",
        called="ridership (0.1 for 10%)",
    ).field(Passengers.ridership)
    delay: float = Number(
        "Delay for each stop",
        "What a new stop costs everyone on board.",
        steps(0, (300, 5)),
        unit="s",
    ).field(Passengers.delay)
    default_load: float = Number(
        "Default load",
        "On board where a line has no load of its own. Loads are edited on the Data page.",
        steps(0, (100, 10), (1000, 50), (5000, 250), (50_000, 2500)),
        unit="passengers",
    ).field(Passengers.default_load)
    access_speed: float = Number(
        "Speed to the stop", "5 km/h is walking, 15 km/h cycling.", steps(2, (30, 1)), unit="km/h"
    ).field(Passengers.access_speed)
    banded: bool = Switch(
        "Walk, bike or bus", "The speed to the stop depends on how far it is today."
    ).field(False)
    walk_up_to: float = Number(
        "People walk up to", _BY_TODAY, steps(100, (3000, 100)), unit="m"
    ).field(1000.0)
    walk_speed: float = Number(
        "Walking speed", "The paper uses 4.", steps(2, (7, 0.5)), unit="km/h"
    ).field(4.0)
    bike_up_to: float = Number(
        "People cycle up to", _BY_TODAY, steps(500, (15_000, 500)), unit="m"
    ).field(5000.0)
    bike_speed: float = Number(
        "Cycling speed", "The paper uses 7.", steps(5, (25, 1)), unit="km/h"
    ).field(7.0)
    bus_speed: float = Number(
        "Bus or car speed", "From farther away. The paper uses 20.", steps(10, (60, 5)), unit="km/h"
    ).field(20.0)

    time_limit: float = Number(
        "Time limit",
        "After this, the best plan so far is shown, with how far it may be from the best.",
        (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800),
        unit="s",
    ).field(20.0)
    seed: int = SEED.field(0)

    thin_by: str | None = Choice(
        "Decide by",
        "Riders: their time on board against their walk. Cover: the most closures that leave "
        "people a stop. Spacing: the most within a longest gap.",
        {"riders": "Riders", "cover": "Cover", "spacing": "Spacing"},
        called="basis of closures",
    ).field(None)
    own_list: bool = Switch(
        "My own list", "Measure the closures that you click or upload, beside the best plan."
    ).field(False)

    time_step: int | None = Number(
        "Round new times to",
        "In the changed feed, a gain is rounded down to this step, and a loss up.",
        (0, 1, 5, 10, 15, 30, 60),
        unit="s",
        whole=True,
        unset="the feed's own step",
        called="time step (s)",
    ).field(None)

    typed: bool = Switch("Type exact values", "Number boxes in place of sliders.").field(False)
    candidates: bool = Switch(
        "Show the candidates", "The places that the model chooses from."
    ).field(False)
    front_k: int | None = Number(
        "New stops", "Picked on the front.", (0,), whole=True, called="front_k"
    ).field(None)
    what_if: str = Setting("Change the", "The setting that the plans differ in.").field("radius")

    def __post_init__(self) -> None:
        first = {key: option.first for key, option in OPTIONS.items()}
        unset = {
            key: 0.0
            for key, option in OPTIONS.items()
            if option.unset and not self.options.get(key)
        }
        vars(self)["options"] = first | dict(self.options) | unset
        for name in sorted(self.options.keys() - OPTIONS.keys()):
            raise InputError(f"There is no setting {name!r}. Check its spelling.")
        for key, setting in SETTINGS.items():
            _check(setting, self[key])

    def __getitem__(self, name: str) -> Any:
        return self.options[name] if name in self.options else vars(self)[name]


SETTINGS = declared(Settings) | OPTIONS


def _check(setting: Setting, value: Any) -> None:
    """Refuse a value that this setting cannot have."""
    if value is None and (setting.first is None or setting.unset):
        return
    kind = bool if isinstance(setting, Switch) else str
    if not isinstance(setting, Number) and not isinstance(value, kind):
        raise InputError(f"The setting {setting.key} cannot be {value!r}.")
    if not (setting.unset and value == 0):
        setting.check(value)


def changed(settings: Settings, values: Mapping[str, Any]) -> Settings:
    """Return the settings with these values by name, whether fields or options of models."""
    direct = {name: value for name, value in values.items() if name in declared(Settings)}
    options = {name: value for name, value in values.items() if name not in direct}
    return replace(settings, **direct, options={**settings.options, **options})


def settings_values(settings: Settings) -> dict[str, Value]:
    """Return every setting by name, as a project file has them."""
    return {name: settings[name] for name in SETTINGS}


def preset_values(preset: Preset) -> dict[str, Any]:
    """Return the settings that a preset stands for, by name."""
    values = {"radius": preset.radius, **asdict(preset.vehicle), **asdict(preset.passengers)}
    del values["default_load"]  # a fact about the data, not about the kind of service
    del values["bands"]
    return values


def problem_with(problem: Problem, settings: Settings) -> Problem:
    """Return the problem with the radius, vehicle, passengers and choices of the settings."""
    given = {
        name: settings[name] for name in ("ridership", "delay", "access_speed", "default_load")
    }
    if settings.banded:
        walk = (settings.walk_up_to, settings.walk_speed)
        bike = (max(settings.bike_up_to, settings.walk_up_to), settings.bike_speed)
        given |= {"bands": (walk, bike), "access_speed": settings.bus_speed}
    vehicle = Vehicle(**{part.name: settings[part.name] for part in fields(Vehicle)})
    return replace(
        problem,
        radius=settings.radius,
        vehicle=vehicle,
        passengers=Passengers(**given),
        avoid=AVOID.chosen(settings.avoid),
        **{name: settings[name] for name in CHOICES},
    )


def choice_values(chosen: Mapping[str, Any]) -> dict[str, Value]:
    """Return a problem's choices, and the obstacles that it avoids, as settings by name."""
    return {name: chosen[name] for name in CHOICES} | {"avoid": AVOID.joined(chosen["avoid"])}


def plan_values(plan: Plan) -> dict[str, Value]:
    """Return the settings that would ask for this plan, by name."""
    model, problem = model_of(plan), plan.problem
    values: dict[str, Value] = {"radius": problem.radius, "min_spacing": problem.rules.min_spacing}
    values |= asdict(problem.vehicle) | asdict(problem.passengers)
    values |= choice_values(vars(problem))
    if model.closes and plan.figures.routes:  # for which these two are not the planner's choice
        del values["other_stops"], values["one_way"]
    if values.pop("bands"):
        del values["access_speed"]
    options: dict[str, Value] = {chooser.key: chooser.first for chooser in model.choosers}
    for name, option in model.options().items():
        if (
            (value := getattr(model, name)) is not None
            and option.when
            and option.when[0] in options.keys() - model.options().keys()
        ):
            options[option.when[0]] = option.when[1]
        if value is not None or option.unset or option.first is None:
            options[option.key] = value
    chosen: dict[str, Value] = {"model": model.name} if model.name in BUILDING else {}
    if model.closes:
        chosen = {"thin_by": "riders" if model.weights else "cover", "own_list": model.by_hand}
    return {**values, **options, **chosen, "seed": model.seed}


def model_with(name: str, settings: Settings, **instead: Any) -> Model:
    """Return the model with those of its options that apply, as set or as given `instead`."""
    model, values = model_class(name), {}
    for key, option in model.options().items():
        if model.heeds(key, settings.options):
            value = settings[option.key]
            values[key] = (value or None) if option.unset else value
    return model_named(name, {**values, "seed": settings.seed, **instead})
