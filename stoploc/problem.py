"""Everything that is needed to measure a set of stops."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace

from stoploc.demand import Demand
from stoploc.errors import check_number
from stoploc.network import Network, without_stops
from stoploc.passengers import Passengers
from stoploc.rules import Rules
from stoploc.vehicle import Vehicle

RADIUS = 2000.0  # m


@dataclass(frozen=True)
class Problem:
    """A network, its demand, the covering `radius` in metres, who travels in what, and rules.

    `notes` has a sentence for each thing that was guessed, mended or left out on loading.
    Change a setting with `dataclasses.replace`.
    """

    network: Network
    demand: Demand
    _: KW_ONLY
    radius: float = RADIUS
    vehicle: Vehicle = Vehicle()  # noqa: RUF009 (frozen)
    passengers: Passengers = Passengers()  # noqa: RUF009 (frozen)
    rules: Rules = Rules()  # noqa: RUF009 (frozen)
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_number("radius (m)", self.radius)

    def without_existing_stops(self) -> Problem:
        """The same problem as if no stop had been given, to plan from scratch."""
        return replace(self, network=without_stops(self.network))
