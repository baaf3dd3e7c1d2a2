"""What a model is given, and what it hands back to be measured."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from stoploc.base.errors import InputError, check_count, check_number
from stoploc.inputs.network import Network
from stoploc.inputs.stops import Stops

METHODS = ("exact", "genetic")
STARTS = ("nine", "fixed", "varied")
PROGRAMS = ("path", "paper")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The models' own settings. Those of the genetic algorithm default to the paper's."""

    k: int | None = None
    share: float | None = None
    method: str = "exact"
    start: str = "nine"
    population: int = 20
    generations: int = 1000
    mutation: float = 0.0001
    density: float = 0.5
    local_search: bool = False
    by_load: bool = False
    program: str = "path"
    skip_unreachable: bool = False
    lose: float | None = None
    max_spacing: float | None = None
    keep_junctions: bool = False
    move: bool = False
    front: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        if self.k is not None:
            check_count("number of stops (k)", self.k)
        if self.share is not None:
            check_number("share (0.9 for 90%)", self.share, zero=True, most=1)
        if self.lose is not None:
            check_number("share that may lose cover (0.02 for 2%)", self.lose, zero=True, most=1)
        if self.max_spacing is not None:
            check_number("maximum spacing (m)", self.max_spacing)
        if self.k is not None and (self.share, self.lose) != (None, None):
            raise InputError("Give either a number of stops (k) or a share, not both.")
        check_number("density", self.density, zero=True, most=1)
        for name, known in (("method", METHODS), ("start", STARTS), ("program", PROGRAMS)):
            if (value := getattr(self, name)) not in known:
                raise InputError(f"There is no {name} {value!r}. Use {' or '.join(known)}.")
        check_count("population", self.population, least=4)
        check_count("number of generations", self.generations, least=1)
        check_number("mutation rate", self.mutation, zero=True, most=1)
        check_count("seed", self.seed)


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
    certain: bool = True
    history: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()
