"""Usual settings for each kind of service."""

from dataclasses import dataclass, replace

from stoploc.base.errors import InputError
from stoploc.inputs.passengers import Passengers
from stoploc.inputs.problem import RADIUS, Problem, walking_on_track
from stoploc.inputs.vehicle import Vehicle


@dataclass(frozen=True)
class Preset:
    """The covering radius in metres, the vehicle and the passengers that suit a kind of service."""

    title: str
    radius: float
    vehicle: Vehicle
    passengers: Passengers
    railway: bool = False  # nobody walks along its track

    def apply(self, problem: Problem) -> Problem:
        """Return the problem with these settings in place of those that it has."""
        problem = walking_on_track(problem, False if self.railway else None)
        return replace(
            problem, radius=self.radius, vehicle=self.vehicle, passengers=self.passengers
        )


DEFAULTS = Preset("The papers' train", RADIUS, Vehicle(), Passengers())
PRESETS = {
    "bus": Preset(
        "Bus",
        400,
        Vehicle(speed=40, acceleration=1.0, deceleration=1.0, dwell=20),
        Passengers(ridership=0.1, delay=30),
    ),
    "tram": Preset(
        "Tram",
        600,
        Vehicle(speed=60, acceleration=1.1, deceleration=1.2, dwell=20),
        Passengers(ridership=0.1, delay=35),
    ),
    "metro": Preset(
        "Metro",
        800,
        Vehicle(speed=80, acceleration=1.0, deceleration=1.0, dwell=30),
        Passengers(ridership=0.1, delay=50),
        railway=True,
    ),
    "rail": Preset(
        "Regional rail",
        2000,
        Vehicle(speed=140, acceleration=0.7, deceleration=0.7, dwell=30),
        Passengers(ridership=0.01, delay=120),
        railway=True,
    ),
}


def preset_named(name: str) -> Preset:
    """Return the preset of this name, or raise an `InputError` that lists the names."""
    if name not in PRESETS:
        raise InputError(f"There is no preset {name!r}. Use one of: {', '.join(PRESETS)}.")
    return PRESETS[name]
