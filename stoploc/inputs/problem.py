"""Everything that is needed to measure a set of stops."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError, check_number
from stoploc.inputs.demand import Demand
from stoploc.inputs.gauge import NAMED, Gauge
from stoploc.inputs.network import Network, layout_of
from stoploc.inputs.passengers import Passengers
from stoploc.inputs.rules import Rules
from stoploc.inputs.streets import Streets, walked
from stoploc.inputs.vehicle import Vehicle

RADIUS = 2000.0  # m


@dataclass(frozen=True)
class Problem:
    """A network, its demand, the covering `radius` in metres, who travels in what, and rules.

    `distance` is "euclidean", "manhattan", "chebyshev", a `Gauge`, or `Streets` to walk along.
    `notes` has a sentence for each thing that was guessed, mended or left out on loading.
    With a `halt_loss` in seconds, a feed's trips halt only where riders want to, and lose so much
    each time. Balancing sets it.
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
    halt_loss: float | None = None

    def __post_init__(self) -> None:
        check_number("radius (m)", self.radius)
        if self.halt_loss is not None:
            check_number("halt loss (s)", self.halt_loss)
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
        bare = layout_of(self.network).without_stops if len(self.network.stop_xy) else self.network
        note = "With no stops there are no routes: the plan is made on the feed's track alone."
        notes = self.notes + (note,) * bool(layout_of(self.network).service)
        return replace(self, network=bare, notes=notes)


def walking_on_track(problem: Problem, allowed: bool | None) -> Problem:
    """The problem with that rule for its streets. Without streets, or for None, it is as it was."""
    if allowed is None or not isinstance(problem.distance, Streets):
        return problem
    return replace(problem, distance=walked(problem.distance, allowed))
