"""Models how far riders walk to their stops, and how many are delayed when a vehicle stops.

The model is that of Furth and Rahbee (2000). A stop's riders live evenly along the route on both
sides of it, up to the middle of today's gaps, and go to the nearest call that is made. They arrive
at random, so a trip stops with the chance 1 - exp(-riders a trip).
"""

from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, neighbours
from stoploc.track.riders import Riders

APART = 1e-4  # m: calls at one place count as so far apart, to keep their order
ALWAYS_STOPPING = ("rail", "metro")  # modes that stop even if nobody boards or alights


@dataclass(frozen=True)
class Burden:
    """What each call costs riders. All values are 0 for a call that is not made.

    `walking` is the rider-metres a day in the gap after the call. `chance` is the probability that
    a trip stops there, and `held` the expected riders a day who wait on board for that.
    """

    walking: Floats
    chance: Floats
    held: Floats


class Riding:
    """A service's riders, spread along its patterns, for measuring any choice of calls.

    Calls are numbered by pattern and in its order. Those that are not `today`'s are new. All
    patterns lie one after another on one axis, on which `x` has each call's metres. The riders are
    held as running totals at *knots*: today's calls and the middles of the gaps between them.
    """

    def __init__(self, riders: Riders, pattern: Ints, at: Floats, today: Mask) -> None:
        service, self.pattern = riders.service, pattern
        self.first, self.last = np.diff(pattern, prepend=-1) != 0, np.diff(pattern, append=-1) != 0
        self.x = np.cumsum(np.where(self.first, 1, np.diff(at, prepend=0).clip(APART)))
        self.trips = service.trips[pattern]
        modes = [service.routes[pattern.route].mode for pattern in service.patterns]
        self._always = np.isin(modes, ALWAYS_STOPPING)[pattern]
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
        """Return the integral, up to `x`, of the riders who board or alight before each place."""
        knot = np.searchsorted(self._knots, x, "right") - 1
        mean = (self._users[knot] + np.interp(x, self._knots, self._users)) / 2
        return self._areas[knot] + mean * (x - self._knots[knot])

    def walking(self, start: Ints, end: Ints) -> Floats:
        """Return the rider-metres walked a day in each gap from a call `start` to a call `end`."""
        middle = self._moment((self.x[start] + self.x[end]) / 2)
        return self._at_calls[start] + self._at_calls[end] - 2 * middle

    def passed(self, start: Ints, end: Ints) -> tuple[Floats, Floats]:
        """Return the running totals of boardings and of alightings at the middle of these gaps."""
        middle = (self.x[start] + self.x[end]) / 2
        boarded = np.interp(middle, self._knots, self._boarded)
        return boarded, np.interp(middle, self._knots, self._alighted)

    def halting(self, before: Ints, call: Ints, after: Ints) -> tuple[Floats, Floats]:
        """Return the chance that a trip stops at each call, and the riders a day who ride through.

        `before` and `after` are the nearest calls that are made. Both results are 0 at a trip's
        ends.
        """
        (boarded, alighted), (on, off) = self.passed(before, call), self.passed(call, after)
        chance = -np.expm1((boarded - on + alighted - off) / self.trips[call].clip(1))
        inner = ~(self.first | self.last)[call]
        return np.where(self._always[call], 1, chance) * inner, (boarded - off).clip(0) * inner

    def farther(self, before: Ints, call: Ints, after: Ints) -> Floats:
        """Return the mean extra metres that a call's riders walk if only its neighbours remain."""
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
        """Return the nearest `made` calls before and after each call, or at an end itself."""
        return neighbours(made, self.first, self.last)

    def burden(self, made: Mask) -> Burden:
        """Return what each call costs riders if just the marked calls are made."""
        every, (before, after) = np.arange(len(made)), self.neighbours(made)
        chance, through = self.halting(before, every, after)
        return Burden(self.walking(every, after) * made, chance * made, chance * through * made)
