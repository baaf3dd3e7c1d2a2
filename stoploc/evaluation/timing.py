"""The three ways in which a problem's vehicles are timed, behind one interface.

`timing_of` is the one place that tells them apart.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from stoploc.inputs.network import service_of
from stoploc.inputs.problem import Problem


@dataclass(frozen=True)
class Timing:
    """How long vehicles take on a problem's network."""

    problem: Problem

    has_routes: ClassVar[bool]
    """Whether there is a day's service, so that times are those of its trips."""
    by_riders: ClassVar[bool]
    """Whether a vehicle stops only where a rider boards or alights."""

    @property
    def halt_loss(self) -> float:
        """The seconds that a vehicle loses by stopping once."""
        return self.problem.halt_loss or self.problem.vehicle.halt_loss


class TrackTiming(Timing):
    """On plain track, one vehicle runs every link once, and stops at its ends and at every stop."""

    has_routes, by_riders = False, False


class TimetableTiming(Timing):
    """On a feed, all trips of the day run, and each stops at every stop that it serves."""

    has_routes, by_riders = True, False


class RiderTiming(Timing):
    """On a feed, all trips of the day run, and each stops only where a rider boards or alights."""

    has_routes, by_riders = True, True


def timing_of(problem: Problem) -> Timing:
    """Return the way in which this problem's vehicles are timed."""
    if not service_of(problem.network):
        return TrackTiming(problem)
    return TimetableTiming(problem) if problem.halt_loss is None else RiderTiming(problem)
