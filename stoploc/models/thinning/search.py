"""The search for the stops that stay, which is the same on plain track and on a feed's routes.

The formulation is partial set covering. A column is a stop that may stay, a group of stops that
stay together, or a place for a stop that moves. A row needs one of its columns: it stands for
somebody's coverage, whose weight is lost otherwise, or for a gap that must not grow too long.

A `StopChoice` supplies the rows and columns, and the matrix solver that suits them. On plain track
each point has one row and each column is one stop, so this is maximal covering, whose solver splits
it into blocks and gets a whole front at once. On routes a point has a row for each route and
direction, and columns differ in size, which takes a general integer program. That program gives the
same optima on plain track, but on a national network it takes over twice as long where a loss is
allowed, and proves under half of a front in ten times the time.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import takewhile
from typing import ClassVar, NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.base.phrases import count
from stoploc.inputs.stops import Stops
from stoploc.models.common.solution import ClosingPoint, Solution, none_found
from stoploc.optimize.time_limit import TimeLimit

GRID_STEPS = 8  # places within one maximum spacing, for stops that move


class Selection(NamedTuple):
    """The `columns` that stay, and whether no better choice exists.

    Where the fewest stops were asked for, it takes at least `fewest` of them.
    """

    columns: Ints
    fewest: float
    proved: bool


class StopChoice(ABC):
    """Which stops may close or move, and what is lost if they do."""

    # The stops that cannot close, as an error message names them.
    fixed_stops: ClassVar[str]

    @property
    @abstractmethod
    def spare(self) -> int:
        """How many stops fewer than today there are if no column stays."""

    @property
    @abstractmethod
    def covered_today(self) -> float:
        """The weight that has a stop within the radius today."""

    @abstractmethod
    def fewest(self, allowed: float, time_limit: TimeLimit) -> Selection:
        """Keep the fewest stops that lose at most the weight `allowed`, and then lose the least.

        Raise `NoPlanError` if no choice was found.
        """

    @abstractmethod
    def at_most(self, stops: int, time_limit: TimeLimit) -> Selection | None:
        """Keep at most so many stops, at the least loss. Return None if no choice was found."""

    @abstractmethod
    def losses(self, time_limit: TimeLimit) -> tuple[Floats, Floats]:
        """Return the least loss found if 0, 1, 2, ... stops stay, and a lower bound on each."""

    @abstractmethod
    def completed(
        self, solution: Solution, columns: Ints, k: int | None, time_limit: TimeLimit
    ) -> Solution:
        """Fill in the solution's network and new stops, from the `columns` that stay.

        Among equally good plans, it prefers one with shorter walks. If only `k` stops were to go,
        it puts back those that were dropped beyond that.
        """


@dataclass(frozen=True)
class ThinningGoal:
    """What to thin out for: `k` stops fewer, or else the most that lose at most the share `lose`.

    With `front`, the least loss for every number of stops fewer is found as well.
    """

    lose: float
    k: int | None
    front: bool


def thin_out(choice: StopChoice, goal: ThinningGoal, time_limit: TimeLimit) -> Solution:
    """Return the plan that meets the goal best. Its bound is on the number of stops fewer."""
    search = time_limit.part(0.95)
    for_the_plan = search.part(0.5 if goal.front else 1)
    if goal.k is None:
        selection = choice.fewest(goal.lose * choice.covered_today, for_the_plan)
        bound = choice.spare - selection.fewest
    else:
        selection, bound = _with_fewer(choice, goal.k, for_the_plan), goal.k
    closings = _closings(choice, search) if goal.front else ()
    solution = Solution(stops=Stops(), bound=bound, proved=selection.proved, closings=closings)
    return choice.completed(solution, selection.columns, goal.k, time_limit)


def _with_fewer(choice: StopChoice, k: int, time_limit: TimeLimit) -> Selection:
    """Return the least loss with `k` stops fewer than today, or raise `NoPlanError`."""
    selection = choice.at_most(choice.spare - k, time_limit) if k <= choice.spare else None
    if selection is None:
        raise none_found(
            f"No way was found to do with {count(k, 'stop')} fewer: {choice.fixed_stops} and the "
            "maximum spacing need more. Close fewer, or relax one of these.",
            time_limit,
        )
    return selection


def _closings(choice: StopChoice, time_limit: TimeLimit) -> tuple[ClosingPoint, ...]:
    """Return the least loss for 0, 1, 2, ... stops fewer, as far as the spacing allows."""
    lost, bounds = (weights.tolist() for weights in choice.losses(time_limit))
    kept = (min(choice.spare - fewer, len(lost) - 1) for fewer in range(choice.spare + 1))
    points = (ClosingPoint(fewer, lost[stops], bounds[stops]) for fewer, stops in enumerate(kept))
    return tuple(takewhile(lambda point: np.isfinite(point.lost_weight), points))
