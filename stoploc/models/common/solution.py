"""What a model hands back to be measured, and the points of the trade-off curves in a plan."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from stoploc.base.errors import NoPlanError
from stoploc.base.notes import paragraph
from stoploc.inputs.network import Network
from stoploc.inputs.stops import Stops
from stoploc.optimize.time_limit import TimeLimit

ROUNDING_GAP = 1e-9  # relative: a smaller gap between a value and its bound is only rounding


def attains(value: float, bound: float) -> bool:
    """Tell whether a value equals its bound but for rounding, so that none can be better."""
    return math.isclose(value, bound, rel_tol=ROUNDING_GAP)


@dataclass(frozen=True)
class FrontPoint:
    """A point of `Plan.front`: the most demand that was covered with so many new stops.

    Attributes
    ----------
    new_stops : int
        The number of new stops, the pinned ones among them.
    covered_weight : float
        The weight of demand, usually people, within the radius of a stop, new or existing.
    bound : float
        No plan with this many new stops covers more weight.

    Examples
    --------
    >>> from stoploc import FrontPoint
    >>> FrontPoint(new_stops=2, covered_weight=900.0, bound=950.0).proved
    False
    """

    new_stops: int
    covered_weight: float
    bound: float

    @property
    def proved(self) -> bool:
        """True if no plan with this many new stops covers more."""
        return self.bound <= self.covered_weight or attains(self.covered_weight, self.bound)


@dataclass(frozen=True)
class ClosingPoint:
    """A point of `Plan.closings`: the least demand that lost coverage with so many stops fewer.

    Attributes
    ----------
    closed_stops : int
        How many stops fewer than today there are.
    lost_weight : float
        The weight of demand, usually people, that is covered today and would no longer be.
    bound : float
        No plan with this many stops fewer loses less weight.

    Examples
    --------
    >>> from stoploc import ClosingPoint
    >>> ClosingPoint(closed_stops=5, lost_weight=120.0, bound=120.0).proved
    True
    """

    closed_stops: int
    lost_weight: float
    bound: float

    @property
    def proved(self) -> bool:
        """True if no plan with this many closures loses fewer people."""
        return self.bound >= self.lost_weight or attains(self.lost_weight, self.bound)


@dataclass(frozen=True)
class GainPoint:
    """A point of `Plan.gains`: the greatest net benefit found with at most so many closures.

    Attributes
    ----------
    closed_stops : int
        The most stops that may close.
    hours_saved : float
        The net benefit, in weighted hours a day.
    bound : float
        No plan with at most this many closures saves more hours.

    Examples
    --------
    >>> from stoploc import GainPoint
    >>> GainPoint(closed_stops=10, hours_saved=33.8, bound=33.8).proved
    True
    """

    closed_stops: int
    hours_saved: float
    bound: float

    @property
    def proved(self) -> bool:
        """True if no plan with at most this many closures saves more."""
        return self.bound <= self.hours_saved or attains(self.hours_saved, self.bound)


def none_found(why: str, time_limit: TimeLimit) -> NoPlanError:
    """Return the error of a search that found no plan. `why` holds only if it had time enough."""
    if time_limit.cut_short:
        why = paragraph(
            "The search ended before it found a plan.",
            "Let it run longer: raise the time limit.",
            "If that does not help:",
            why,
        )
    return NoPlanError(why)


@dataclass(frozen=True, kw_only=True)
class Solution:
    """What a model found, before the evaluator has measured it.

    Attributes
    ----------
    stops
        The new stops, without the pinned ones.
    bound
        No plan has a better objective than this.
    proved
        Whether the plan is optimal, and so attains the bound.
    candidates
        The number of places tried, if the bound holds only among these and not on the whole track.
    front, front_stops
        The most weight covered for each number of stops, and a function that gives each plan.
    network
        The network that is left, if stops close.
    closings, gains
        The least loss of coverage, or the most hours saved, for each number of closures.
    firmness
        For the id of each closed stop, the sensitivity tests in which it stays.
    certain
        If the rules leave someone out who should be covered, whether that is proved unavoidable.
    history
        The objective of the best plan in each generation of the genetic algorithm.
    notes
        What the model has to tell the planner.
    """

    stops: Stops
    bound: float
    proved: bool
    candidates: int | None = None
    front: tuple[FrontPoint, ...] = ()
    front_stops: Callable[[int], Stops] | None = None
    network: Network | None = None
    closings: tuple[ClosingPoint, ...] = ()
    gains: tuple[GainPoint, ...] = ()
    firmness: Mapping[str, tuple[str, ...]] | None = None
    certain: bool = True
    history: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()
