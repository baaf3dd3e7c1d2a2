"""Everything that is needed to measure a set of stops."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError, check_number
from stoploc.base.notes import Severity, note, phrase
from stoploc.base.wording import Wording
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


@phrase
def unknown_problem_choice(say: Wording, setting: str, value: str) -> str:
    """`value` is as Python would print it, in quotes if it is text."""
    flag = "--estimate-alightings" if setting == "alightings" else f"--{setting.replace('_', '-')}"
    return f"{setting}{say.flag(flag)} cannot be {value}. Use {' or '.join(CHOICES[setting])}."


@note(Severity.WARNING)
def routes_dropped_with_stops(say: Wording) -> str:
    return "With no stops there are no routes: the plan is made on the feed's track alone."


@dataclass(frozen=True)
class Problem:
    """A network and its demand, with every setting that is needed to measure a set of stops.

    It is frozen: change a setting with `dataclasses.replace`. `load_problem` makes one from files.

    Parameters
    ----------
    network : Network
        The track and its existing stops.
    demand : Demand
        The places to serve, in the network's coordinates.
    radius : float, default 2000
        How many metres from a stop a place counts as covered.
    vehicle : Vehicle, optional
        What runs on the track. By default it is the papers' train.
    passengers : Passengers, optional
        Who travels, and how fast they reach a stop.
    distance : {"euclidean", "manhattan", "chebyshev"}, Gauge or Streets, default "euclidean"
        How the way to a stop is measured. With `Streets`, people walk along these.
    rules : Rules, optional
        The pinned stops, forbidden areas and spacing that every plan keeps to.
    notes : tuple of str, optional
        A sentence for each thing that was guessed, mended or left out on loading.
    halt_loss : float, optional
        If it is given, a feed's trips stop only where riders board or alight, and lose so many
        seconds each time. Balancing sets it.
    other_stops : {"count", "ignore"}, default "count"
        Whether stops off the network, and those of a feed's routes that were not chosen, count as
        stops that people have today.
    build_on : Shapely lines or polygons, optional
        In the network's metres. Models build only on the track along these lines or within these
        areas. A pinned stop may stand elsewhere.
    avoid : sequence of {"bridges", "tunnels", "motorways", "junctions"}, default all
        The kinds of stretch on which models build nothing. A pinned stop may stand there.
    one_way : {"pair", "single"}, default "pair"
        Where a feed's two directions use different streets, whether a new stop is paired with one
        in the opposite direction, and serves those who reach both, or stands alone.
    alightings : {"spread", "nearest"}, default "spread"
        Where alightings are not counted, whether the opposite direction's boardings are spread
        over the stops near them, or go to the nearest alone.

    Raises
    ------
    InputError
        If a setting is out of range, or none of its choices.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from stoploc import Demand, Network, Problem, solve
    >>> network = Network([[(0, 0), (5000, 0)]])
    >>> problem = Problem(network, Demand([(1000, 100), (2000, 100)]), radius=400)
    >>> len(solve(problem, "covering").stops)
    2
    >>> len(solve(replace(problem, radius=600), "covering").stops)
    1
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
                raise InputError(unknown_problem_choice(name, repr(value)))
        vars(self).update(build_on=checked_build_on(self.build_on), avoid=AVOID.chosen(self.avoid))

    @property
    def radii(self) -> Floats:
        """The covering radius of each demand point.

        Returns
        -------
        ndarray
            Metres: the radius that the demand gives the point, or else the problem's.

        Examples
        --------
        >>> from stoploc import Demand, Network, Problem
        >>> demand = Demand([(1000, 100), (2000, 100)], radii=[250, float("nan")])
        >>> Problem(Network([[(0, 0), (5000, 0)]]), demand, radius=400).radii.tolist()
        [250.0, 400.0]
        """
        given = self.demand.radii
        usual = np.full(len(self.demand), float(self.radius))
        return usual if given is None else np.where(np.isnan(given), usual, given)

    def without_existing_stops(self) -> Problem:
        """Return the same problem as if no stop had been given, to plan from scratch.

        Returns
        -------
        Problem
            It has no stops, on or off the network. A feed loses its routes too, and a note says so.

        Examples
        --------
        >>> from stoploc import Demand, Network, Problem
        >>> network = Network([[(0, 0), (5000, 0)]], stops=[(2000, 0)])
        >>> Problem(network, Demand([(1000, 100)])).without_existing_stops().network
        <Network: 1 links, 0 stops>
        """
        layout = layout_of(self.network)
        bare = layout.without_stops if len(layout.stop_xy) or layout.other_stops else self.network
        notes = (*self.notes, routes_dropped_with_stops()) if layout.service else self.notes
        return replace(self, network=bare, notes=notes)


def walking_on_track(problem: Problem, allowed: bool | None) -> Problem:
    """Return the problem with walking along the track `allowed` or not.

    It stays as it is if its distance is not along streets, or if `allowed` is None.
    """
    if allowed is None or not isinstance(problem.distance, Streets):
        return problem
    return replace(problem, distance=walked(problem.distance, allowed))


def for_closing(problem: Problem) -> Problem:
    """Return the problem as it is measured when stops close.

    On a feed, coverage then goes by route and direction. So no other route's stop makes up for a
    loss, and a new stop serves just the direction that passes it.
    """
    if not layout_of(problem.network).service:
        return problem
    return replace(problem, other_stops="ignore", one_way="single")
