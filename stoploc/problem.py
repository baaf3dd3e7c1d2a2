"""Everything that is needed to measure a set of stops."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from stoploc.arrays import Floats
from stoploc.demand import Demand
from stoploc.errors import InputError, check_number
from stoploc.gauge import NAMED, Gauge
from stoploc.network import Network, without_stops
from stoploc.passengers import Passengers
from stoploc.rules import Rules
from stoploc.streets import Streets
from stoploc.vehicle import Vehicle

RADIUS = 2000.0  # m


@dataclass(frozen=True)
class Problem:
    """A network, its demand, the covering `radius` in metres, who travels in what, and rules.

    `distance` is "euclidean", "manhattan", "chebyshev", a `Gauge`, or `Streets` to walk along.
    `notes` has a sentence for each thing that was guessed, mended or left out on loading.
    Change a setting with `dataclasses.replace`.
    """

    network: Network
    demand: Demand
    _: KW_ONLY
    radius: float = RADIUS
    vehicle: Vehicle = Vehicle()  # noqa: RUF009 (frozen)
    passengers: Passengers = Passengers()  # noqa: RUF009 (frozen)
    distance: str | Gauge | Streets = "euclidean"
    rules: Rules = Rules()  # noqa: RUF009 (frozen)
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_number("radius (m)", self.radius)
        if not isinstance(self.distance, Gauge | Streets) and self.distance not in tuple(NAMED):
            raise InputError(
                f"There is no distance {self.distance!r}. Use {', '.join(NAMED)} or streets."
            )

    @property
    def radii(self) -> Floats:
        """Each demand point's radius: its own, or else the problem's."""
        own = self.demand.radii
        usual = np.full(len(self.demand), float(self.radius))
        return usual if own is None else np.where(np.isnan(own), usual, own)

    def without_existing_stops(self) -> Problem:
        """The same problem as if no stop had been given, to plan from scratch."""
        return replace(self, network=without_stops(self.network))
