"""Riders spread along their patterns: how far they walk, and whom a halt holds up.

After Furth and Rahbee (2000). A stop's riders live evenly on both sides of it, up to the middle of
today's gaps, and go to the nearest call that is made.
"""

from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, neighbours
from stoploc.track.riders import Riders

APART = 1e-4  # m: calls at one place count as so far apart, to keep their order
ALWAYS_HALTING = ("rail", "metro")


@dataclass(frozen=True)
class Burden:
    """For each call that is made: the rider-metres of `walking` in the gap after it, the `chance`
    that a trip halts there, and the riders a day who are `held` up by that."""

    walking: Floats
    chance: Floats
    held: Floats


class Riding:
    """Calls are numbered by pattern and in its order. Those that are not `today`'s are new.

    All patterns lie one after another on one axis, `x`.
    """

    def __init__(self, riders: Riders, pattern: Ints, at: Floats, today: Mask) -> None:
        service, self.pattern = riders.service, pattern
        self.first, self.last = np.diff(pattern, prepend=-1) != 0, np.diff(pattern, append=-1) != 0
        self.x = np.cumsum(np.where(self.first, 1, np.diff(at, prepend=0).clip(APART)))
        self.trips = service.trips[pattern]
        modes = [service.routes[own.route].mode for own in service.patterns]
        self._always = np.isin(modes, ALWAYS_HALTING)[pattern]
        x, first, last = self.x[today], self.first[today], self.last[today]
        self._knots = np.interp(np.arange(2 * len(x) - 1) / 2, np.arange(len(x)), x)
        behind = np.select([first, last], [0, 1], 0.5)  # the share who live before their stop

        def up_to_knots(counts: Floats) -> Floats:
            return np.cumsum(np.column_stack([counts * behind, counts * (1 - behind)]))[:-1]

        self._boarded, self._alighted = map(up_to_knots, (riders.boardings, riders.alightings))
        both, starts = self._boarded + self._alighted, np.isin(self._knots, x[first])
        # Counted from each pattern's start, since `_moment` would otherwise outgrow its digits.
        self._users = both - np.maximum.accumulate(both * starts)
        areas = np.diff(self._knots) * (self._users[:-1] + self._users[1:]) / 2
        self._areas = np.cumsum(np.append(0, areas))
        self._at_calls = self._moment(self.x)

    def _moment(self, x: Floats) -> Floats:
        """The integral of the riders who board or alight before a place, up to `x`."""
        knot = np.searchsorted(self._knots, x, "right") - 1
        mean = (self._users[knot] + np.interp(x, self._knots, self._users)) / 2
        return self._areas[knot] + mean * (x - self._knots[knot])

    def walking(self, start: Ints, end: Ints) -> Floats:
        """The rider-metres a day in gaps between two calls."""
        middle = self._moment((self.x[start] + self.x[end]) / 2)
        return self._at_calls[start] + self._at_calls[end] - 2 * middle

    def passed(self, start: Ints, end: Ints) -> tuple[Floats, Floats]:
        """Those who have boarded and alighted, on all patterns, up to the middle of these gaps."""
        middle = (self.x[start] + self.x[end]) / 2
        return np.interp(middle, self._knots, self._boarded), np.interp(
            middle, self._knots, self._alighted
        )

    def halting(self, before: Ints, call: Ints, after: Ints) -> tuple[Floats, Floats]:
        """The chance of a halt at a call between two others, and the riders who ride through.

        A trip's ends cost nothing.
        """
        (boarded, alighted), (on, off) = self.passed(before, call), self.passed(call, after)
        chance = -np.expm1((boarded - on + alighted - off) / self.trips[call].clip(1))
        inner = ~(self.first | self.last)[call]
        return np.where(self._always[call], 1, chance) * inner, (boarded - off).clip(0) * inner

    def farther(self, before: Ints, call: Ints, after: Ints) -> Floats:
        """The mean metres more that a call's own riders walk to one of two others than to it."""
        x, low, high = self.x[call], self.x[before], self.x[after]
        knot = np.searchsorted(self._knots, x).clip(1, len(self._knots) - 2)
        half, more = (high - low) / 2, np.zeros(len(call))

        def walked(place: Floats) -> Floats:
            into = np.clip(place, low, high) - low
            beyond = place - low - into  # where a new stop stands among them
            return (into**2 + beyond * np.abs(beyond)) / 2 - (into - half).clip(0) ** 2

        for edge in (self._knots[knot - 1], self._knots[knot + 1]):
            width = np.where(edge == x, 1, edge - x)
            more += ((walked(edge) - walked(x)) / width - np.abs(width) / 2) / 2
        return more

    def neighbours(self, made: Mask) -> tuple[Ints, Ints]:
        """For every call, the nearest that are `made` before and after it, or at an end itself."""
        return neighbours(made, self.first, self.last)

    def burden(self, made: Mask) -> Burden:
        every, (before, after) = np.arange(len(made)), self.neighbours(made)
        chance, through = self.halting(before, every, after)
        return Burden(self.walking(every, after) * made, chance * made, chance * through * made)
