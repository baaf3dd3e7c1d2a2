"""The questions that every way of measuring distance must be able to answer."""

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
    """Distances in metres from the demand points of one problem, which go by their numbers.

    Where a method takes `points` and further arrays such as `radius` or `offset`, these hold one
    value for each of the points.
    """

    @property
    def to_existing(self) -> Floats:
        """The distance from every point to its nearest existing stop; infinite if there is none."""

    @property
    def to_other_stops(self) -> Floats:
        """The distance from every point to the nearest of the stops off the network."""

    @property
    def to_track(self) -> tuple[Floats, Stops]:
        """The distance from every point to the nearest place on the track, and that place."""

    def in_reach(self, points: Ints, radius: Floats) -> Mask:
        """Mark the points that have any track within their radius."""

    def to_nearest(self, stops: Stops, within: float = math.inf) -> tuple[Floats, Ints]:
        """Return the distance from every point to its nearest of `stops`, and that stop's number.

        The distance is infinite if no stop can be reached, and may be so beyond `within`.
        """

    def along(self, points: Ints, segment: Ints) -> Callable[[Floats], Floats]:
        """Return `between` as a function of the offsets alone, to be called many times."""

    def between(self, points: Ints, segment: Ints, offset: Floats) -> Floats:
        """Return the distance from each point to one place: an offset on a segment's link.

        It is convex along a segment if `nodes` is None, and otherwise concave between them.
        """

    @property
    def longest(self) -> float:
        """A length that exceeds every finite distance from a point to a place."""

    @property
    def nodes(self) -> Stops | None:
        """The places between which all distances are concave, or None if they are convex."""

    def dominating(self, points: Ints, reach: Floats) -> Stops | None:
        """Return places that hold an optimum for any sum of distances cut off at `reach`.

        The result is None if no finite set of places does.
        """

    def pairs(self, points: Ints, radius: Floats, places: Stops) -> tuple[Ints, Ints]:
        """Return the pairs of a point and a place within its radius.

        They are given as positions in `points`, which are sorted, and positions in `places`.
        """

    def count_within(self, points: Ints, radius: Floats, places: Stops) -> Ints:
        """Return the number of places within each point's radius."""

    def existing_within(self, points: Ints, radius: Floats) -> tuple[Ints, Ints]:
        """Return the `pairs` of a point and an existing stop, as the network lists them."""

    def to_listed(self, points: Ints, stop: Ints) -> Floats:
        """Return the distance from each point to one of the network's listed stops."""

    def stretches(self, points: Ints, radius: Floats | float) -> Stretches:
        """Return the track within `radius` of each point. The owners are positions in `points`."""
