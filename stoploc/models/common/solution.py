"""What a model hands back to be measured."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from stoploc.base.errors import NoPlanError
from stoploc.inputs.network import Network
from stoploc.inputs.stops import Stops
from stoploc.optimize.time_limit import TimeLimit


@dataclass(frozen=True)
class FrontPoint:
    """The most weight found for so many new stops. No plan of that size covers over `bound`."""

    new_stops: int
    covered_weight: float
    bound: float

    @property
    def proved(self) -> bool:
        return self.bound <= self.covered_weight


@dataclass(frozen=True)
class ClosingPoint:
    """The least weight found to lose cover with so many stops fewer. None loses under `bound`."""

    closed_stops: int
    lost_weight: float
    bound: float

    @property
    def proved(self) -> bool:
        return self.bound >= self.lost_weight


@dataclass(frozen=True)
class GainPoint:
    """The most net hours found for closing at most so many stops. No plan saves over `bound`."""

    closed_stops: int
    hours_saved: float
    bound: float

    @property
    def proved(self) -> bool:
        return self.bound <= self.hours_saved


def none_found(why: str, time_limit: TimeLimit) -> NoPlanError:
    """The error of a search that found no plan. `why` holds only if it had time enough."""
    if time_limit.cut_short:
        ended = "The search ended before it found a plan. Let it run longer: raise the time limit."
        why = f"{ended} If that does not help: {why}"
    return NoPlanError(why)


@dataclass(frozen=True, kw_only=True)
class Solution:
    """Stops besides the pinned ones, and a `bound` on the objective, which they attain if `proved`.

    `candidates` is set where the bound holds only among that many places, not on the whole track.
    `network` is set where stops close. If the rules leave someone out who should be covered,
    `certain` says whether that is proved to be unavoidable.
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
