"""Estimates where riders alight when only their boardings are known.

Most riders come back the way they went, so they alight near the stops at which the opposite
direction is boarded. The others go on to some later stop, and more of them to a busier one.
"""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from stoploc.base.arrays import Floats, Ints, Mask, norms, split_by, sum_by
from stoploc.inputs.service import Service

FADING = 120.0  # m: a stop that is this much farther away gets 1/e as many riders
REACH = 500.0  # m: beyond about this, a stop says little about one of the opposite direction
RETURNING = 2 / 3  # the share of riders who come back by the same route
_TRACE = 1e-9  # riders: keeps a weight above zero, so that it can be divided by


def spread_alightings(service: Service, boardings: Floats, counted: Mask) -> Floats:
    """Return the alightings at each of `Service.calls`, from the `boardings` there.

    `counted` marks the calls whose boardings are known. In each pattern as many alight as board,
    and nobody alights before boarding.
    """
    alightings, estimate = np.zeros(len(boardings)), _Mirror(service, boardings, counted)
    for (route, direction), patterns in service.directions.items():
        if not boardings[estimate.calls_in(route, direction)].any():
            continue
        opposite = estimate.calls_in(route, 1 - direction)
        has_opposite = bool(boardings[opposite].any())
        per_trip = estimate.alightings_per_trip(route, direction, has_opposite)
        for number in patterns:
            calls, stops = estimate.calls_of_pattern[number], service.patterns[number].stops
            is_loop = np.hypot(*(service.stop_xy[stops[0]] - service.stop_xy[stops[-1]])) <= REACH
            returning = RETURNING if has_opposite or is_loop else 0.0
            alightings[calls[1:]] = _along_pattern(boardings[calls], per_trip[stops[1:]], returning)
    return alightings


class _Mirror:
    """Turns the boardings on one side of a route into alightings on the other."""

    def __init__(self, service: Service, boardings: Floats, counted: Mask) -> None:
        self.service, self.boardings, self.counted = service, boardings, counted
        self.pattern, self.stop, _ = service.calls
        self.calls_of_pattern = split_by(self.pattern, len(service.patterns))
        self.first = np.diff(self.pattern, prepend=-1) != 0
        self.last = np.diff(self.pattern, append=-1) != 0
        # Nobody boards at a last call, so the other terminus tells how busy it is.
        self.activity = boardings.copy()
        self.activity[self.last] = boardings[self.first]

    def calls_in(self, route: int, direction: int) -> Ints:
        """Return the calls of a route's patterns that run in one direction on the day."""
        patterns = self.service.directions.get((route, direction), [])
        return np.concatenate([np.zeros(0, int), *(self.calls_of_pattern[p] for p in patterns)])

    def alightings_per_trip(self, route: int, direction: int, has_opposite: bool) -> Floats:
        """Return how many of one trip's returning riders alight at each of the service's stops.

        A route with no opposite direction is mirrored onto itself, wherever it comes back along a
        street.
        """
        calls = self.calls_in(route, direction)
        arriving = calls[~self.first[calls]]
        leaving = self.calls_in(route, 1 - direction) if has_opposite else calls
        leaving = leaving[self.counted[leaving] & ~self.last[leaving]]
        sources, source_of = np.unique(self.stop[leaving], return_inverse=True)
        targets, target_of = np.unique(self.stop[arriving], return_inverse=True)
        metres = cdist(self.service.stop_xy[sources], self.service.stop_xy[targets])
        if not has_opposite:
            alike = self._headings(leaving, source_of) @ self._headings(arriving, target_of).T
            metres[alike > -0.5] = 100 * REACH  # they differ by less than 120 degrees
        boarded = np.bincount(source_of, self.boardings[leaving])
        boarded *= self.boardings[calls].sum() / boarded.sum()
        nearest = metres.min(axis=1, keepdims=True)
        weights = np.exp((nearest - metres) / FADING)
        # A terminus draws riders from other routes and from beyond, who come back to that stop.
        is_terminus = np.bincount(source_of, self.first[leaving]) > 0
        weights[is_terminus] = (metres == nearest)[is_terminus]
        riders = boarded @ (_within_reach(nearest) * weights / weights.sum(axis=1, keepdims=True))
        # With no opposite stop nearby, as on a one-way loop, riders come back to where they board.
        unmatched = 1 - _within_reach(metres.min(axis=0))
        riders += unmatched * np.bincount(target_of, self.activity[arriving])
        per_trip = np.zeros(len(self.service.stop_ids))
        per_trip[targets] = riders / np.bincount(
            target_of, self.service.trips[self.pattern[arriving]]
        )
        return per_trip

    def _headings(self, calls: Ints, group: Ints) -> Floats:
        """Return the mean unit vector of the direction of travel, for each group of calls."""
        before, after = calls - ~self.first[calls], calls + ~self.last[calls]
        steps = self.service.stop_xy[self.stop[after]] - self.service.stop_xy[self.stop[before]]
        east, north = steps.T / norms(steps).clip(1) / np.bincount(group)[group]
        return np.column_stack([np.bincount(group, east), np.bincount(group, north)])


def _within_reach(metres: Floats) -> Floats:
    """Return 1 for a stop across the street, falling smoothly to 0 for one too far to walk to."""
    return np.asarray(np.exp(-((metres / REACH) ** 2)))


def _along_pattern(boardings: Floats, mirrored: Floats, returning: float) -> Floats:
    """Return the alightings at each of a pattern's calls but the first.

    The share `returning` of the riders alight in proportion to `mirrored`. The others go on to any
    later stop, in proportion to how busy it is.
    """
    from scipy.optimize import isotonic_regression  # slow to import, and seldom needed

    before = boardings[:-1]  # at the call before each one
    weights = mirrored * boardings.sum() / mirrored.sum().clip(_TRACE) + _TRACE
    # If the weights would let more riders off than have boarded, those up to there are scaled down
    # together, and the later ones up. Factors that never fall along the pattern do just that.
    returned = weights * isotonic_regression(before / weights, weights=weights).x
    busy = weights + boardings[1:]
    still_ahead = busy[::-1].cumsum()[::-1]
    onward = busy * np.cumsum(before / still_ahead)
    return np.asarray(returning * returned + (1 - returning) * onward)


def nearest_alightings(service: Service, boardings: Floats) -> Floats:
    """Return weights for alightings, with each opposite boarding sent to its nearest stop alone.

    This leaves many busy stops with none. Plans that were saved with it are still measured so.
    """
    (pattern, stop, _), found = service.calls, np.zeros(len(boardings))
    first = np.diff(pattern, prepend=-1) != 0
    calls_of_pattern = split_by(pattern, len(service.patterns))
    directions = {
        key: np.concatenate([calls_of_pattern[number] for number in patterns])
        for key, patterns in service.directions.items()
    }
    for (route, direction), calls in directions.items():
        arriving, opposite = calls[~first[calls]], directions.get((route, 1 - direction), calls)
        opposite = opposite if boardings[opposite].any() else calls
        stops, place = np.unique(stop[arriving], return_inverse=True)
        nearest = KDTree(service.stop_xy[stops]).query(service.stop_xy[stop[opposite]])[1]
        trips = service.trips[pattern[arriving]]
        riders, served = sum_by(nearest, boardings[opposite], len(stops)), np.bincount(place, trips)
        found[arriving] = (riders / served)[place] * trips
    return found
