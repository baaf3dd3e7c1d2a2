"""Everything that is needed to measure a set of stops."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError, check_number
from stoploc.inputs.demand import Demand
from stoploc.inputs.gauge import NAMED, Gauge
from stoploc.inputs.network import Network, layout_of
from stoploc.inputs.passengers import Passengers
from stoploc.inputs.rules import Rules
from stoploc.inputs.siting import AVOID, OBSTACLE_KINDS, checked_build_on
from stoploc.inputs.streets import Streets, walked
from stoploc.inputs.vehicle import Vehicle

RADIUS = 2000.0  # m
# The settings of a problem that take one of a few words. The first word is the default.
CHOICES = {
    "other_stops": ("count", "ignore"),
    "one_way": ("pair", "single"),
    "alightings": ("spread", "nearest"),
}
# What these settings were before they could be chosen. Files saved until then are measured so.
EARLIER_SETTINGS: dict[str, Any] = {
    "other_stops": "ignore",
    "one_way": "single",
    "alightings": "nearest",
    "avoid": (),
}


@dataclass(frozen=True)
class Problem:
    """A network, its demand, the covering `radius` in metres, who travels in what, and rules.

    `distance` is "euclidean", "manhattan", "chebyshev", a `Gauge`, or `Streets` to walk along.
    `notes` has a sentence for each thing that was guessed, mended or left out on loading.
    With a `halt_loss` in seconds, a feed's trips halt only where riders want to, and lose so much
    each time. Balancing sets it.

    `other_stops` says whether stops off the network, and those of a feed's routes outside the
    choice, "count" as stops that people have today, or whether to "ignore" them.
    If `build_on` has Shapely lines or polygons, in the network's metres, models build only on the
    track along these lines or within these areas. They build nothing on the kinds of stretch in
    `avoid`: "bridges", "tunnels", "motorways" and "junctions". A pin overrides both.
    Where a feed's two directions use different streets, `one_way` makes a new stop a "pair" with
    one in the opposite direction, which serves those who reach both, or leaves it "single".
    Where `alightings` are not counted, the opposite direction's boardings are "spread" over the
    stops near them, or go to the "nearest" alone.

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
    other_stops: str = "count"
    build_on: tuple[Any, ...] = ()
    avoid: tuple[str, ...] = OBSTACLE_KINDS
    one_way: str = "pair"
    alightings: str = "spread"

    def __post_init__(self) -> None:
        check_number("radius (m)", self.radius)
        if self.halt_loss is not None:
            check_number("halt loss (s)", self.halt_loss)
        if not isinstance(self.distance, Gauge | Streets) and self.distance not in tuple(NAMED):
            raise InputError(
                f"There is no distance {self.distance!r}. Use {', '.join(NAMED)} or streets."
            )
        for name, words in CHOICES.items():
            if (value := getattr(self, name)) not in words:
                flag = "estimate-alightings" if name == "alightings" else name.replace("_", "-")
                raise InputError(
                    f"{name} (--{flag}) cannot be {value!r}. Use {' or '.join(words)}."
                )
        vars(self).update(build_on=checked_build_on(self.build_on), avoid=AVOID.chosen(self.avoid))

    @property
    def radii(self) -> Floats:
        """Each demand point's radius: its own, or else the problem's."""
        own = self.demand.radii
        usual = np.full(len(self.demand), float(self.radius))
        return usual if own is None else np.where(np.isnan(own), usual, own)

    def without_existing_stops(self) -> Problem:
        """The same problem as if no stop had been given, to plan from scratch."""
        layout = layout_of(self.network)
        bare = layout.without_stops if len(layout.stop_xy) or layout.other_stops else self.network
        note = "With no stops there are no routes: the plan is made on the feed's track alone."
        notes = self.notes + (note,) * bool(layout_of(self.network).service)
        return replace(self, network=bare, notes=notes)


def walking_on_track(problem: Problem, allowed: bool | None) -> Problem:
    """The problem with that rule for its streets. Without streets, or for None, it is as it was."""
    if allowed is None or not isinstance(problem.distance, Streets):
        return problem
    return replace(problem, distance=walked(problem.distance, allowed))


def for_closing(problem: Problem) -> Problem:
    """The problem as it is measured when stops close.

    On a feed, coverage then goes by route and direction. So no other route's stop makes up for a
    loss, and a new stop serves just the direction that passes it.
    """
    if not layout_of(problem.network).service:
        return problem
    return replace(problem, other_stops="ignore", one_way="single")
