"""What every way of measuring distance must be able to answer."""

import math
from collections.abc import Callable
from typing import Protocol

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.inputs.stops import Stops
from stoploc.track.stretches import Stretches

# Rounding must not decide whether a tangent circle touches the track. Stretches are computed a
# hair wide, and the evaluator allows more than that, so a stop at a stretch's end counts as inside.
STRETCH_SLACK = 1e-7  # m
COVER_SLACK = 1e-6  # m


class Distance(Protocol):
    """Distances from the demand points of one problem, which are given by their numbers."""

    @property
    def to_existing(self) -> Floats:
        """From every point to its nearest existing stop; infinite if there is none."""

    @property
    def to_other_stops(self) -> Floats:
        """The same to the nearest of the stops that are not on the network."""

    @property
    def to_track(self) -> tuple[Floats, Stops]:
        """From every point to the nearest place on the track, and that place."""

    def in_reach(self, points: Ints, radius: Floats) -> Mask:
        """Whether any track is within each point's radius."""

    def to_nearest(self, stops: Stops, within: float = math.inf) -> tuple[Floats, Ints]:
        """From every point to its nearest of `stops`, and which.

        It is infinite if there is no way, and may be so beyond `within`.
        """

    def along(self, points: Ints, segment: Ints) -> Callable[[Floats], Floats]:
        """`between` as a function of the offsets alone, to be called many times."""

    def between(self, points: Ints, segment: Ints, offset: Floats) -> Floats:
        """From each point to its own place: convex along a segment, or concave between `nodes`."""

    @property
    def longest(self) -> float:
        """More than any point's finite distance to any place."""

    @property
    def nodes(self) -> Stops | None: ...

    def dominating(self, points: Ints, reach: Floats) -> Stops | None:
        """Places that hold an optimum for any sum of distances cut off at `reach`, if any do."""

    def pairs(self, points: Ints, radius: Floats, places: Stops) -> tuple[Ints, Ints]:
        """Positions in `points` (sorted) and in `places` of the pairs within the point's radius."""

    def count_within(self, points: Ints, radius: Floats, places: Stops) -> Ints:
        """The number of such pairs for each point."""

    def existing_within(self, points: Ints, radius: Floats) -> tuple[Ints, Ints]:
        """The same pairs with the existing stops, as they are listed."""

    def to_listed(self, points: Ints, stop: Ints) -> Floats:
        """From each point to its own of these stops."""

    def stretches(self, points: Ints, radius: Floats | float) -> Stretches:
        """The track within `radius` of each point; owners are positions in `points`."""
