"""A heuristic for the k-centre problem with very many points: covering on a coarse grid of places.

It takes all points at once, but only a few places, and so gives a good first plan and no bound.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order
from stoploc.optimize.covers.greedy import greedy_cover
from stoploc.optimize.covers.prices import binding_rows
from stoploc.optimize.covers.search import small_cover
from stoploc.optimize.covers.set_cover import ROUNDS, STEPS, reduced
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.candidates import MOST_GRID_PAIRS, grid
from stoploc.track.distances import STRETCH_SLACK, distance_of

FINEST, COARSEST = 20, 4  # places to a radius, along the track
REMOTE_POINTS = 200  # points, those farthest from the track, whose nearest place is added
MOST_PLACES = 200_000
PRECISION = 0.01  # relative


class RoughCenter:
    """Holds the distances up to `reach` metres from `points` to places on a grid, measured once.

    `to_fixed` is each point's distance with no new stop. There are no `places` if time is short.
    """

    def __init__(
        self, problem: Problem, points: Ints, to_fixed: Floats, reach: float, time_limit: TimeLimit
    ) -> None:
        distances, radii = distance_of(problem), np.full(len(points), reach)
        self._reach, self._to_fixed, self.places = reach, to_fixed, Stops()
        self._last: tuple[csr_array, Ints] | None = None
        to_track, nearest_place = distances.to_track
        for_remote = allowed_track_of(problem).allowed(
            in_track_order(nearest_place[points[to_track[points].argsort()[-REMOTE_POINTS:]]])
        )
        step = max(reach / FINEST, problem.network.lengths.sum() / MOST_PLACES)
        every, most = 1 + len(points) // 200, min(MOST_GRID_PAIRS, time_limit.entries / 2)
        while step <= reach / COARSEST and not time_limit.expired:
            places = in_track_order(_grid_places(problem, step), for_remote)
            if (
                every * distances.count_within(points[::every], radii[::every], places).sum()
                <= most
            ):
                self.places = places
                break
            step *= 1.2
        if len(places := self.places):
            self._point, self._place = distances.pairs(points, radii, places)
            segment = layout_of(problem.network).segments.at(places.link, places.offset)
            self._metres = distances.between(
                points[self._point], segment[self._place], places.offset[self._place]
            )

    def plans(self, k: int, least: float, time_limit: TimeLimit) -> Iterator[Stops]:
        """Yield plans of at most k stops for ever smaller radii, down to `least` metres."""
        least += STRETCH_SLACK
        low, high, radius = least, self._reach, max(0.9 * self._reach, least)
        while len(self.places) and not time_limit.expired:
            chosen = self._cover(radius, 2 * STEPS * k, time_limit)
            if chosen is not None and len(chosen) <= k:
                high = radius
                yield self.places[chosen]
            else:
                low = radius * (1 + 1e-9)
            # A stop's area grows with the square of the radius.
            aim = high if chosen is None else radius * (len(chosen) / (k + 0.5)) ** 0.5
            if aim <= low == least < high:
                radius = least
            elif high - low > PRECISION * high:
                radius = float(np.clip(aim, low + (high - low) / 8, high - (high - low) / 8))
            else:
                break

    def binding(self, time_limit: TimeLimit) -> Ints:
        """Return the positions of the points that made the last radius hard to meet."""
        if self._last is None or time_limit.expired:
            return np.zeros(0, dtype=int)
        return self._last[1][binding_rows(self._last[0], ROUNDS // 2, time_limit)]

    def _cover(self, radius: float, steps: int, time_limit: TimeLimit) -> Ints | None:
        """Return few places that cover all points within `radius`, or None if no places do."""
        near, dependent = self._metres <= radius, np.flatnonzero(self._to_fixed > radius)
        starts = np.searchsorted(self._point[near], np.arange(len(self._to_fixed) + 1))
        entries = (np.ones(starts[-1], dtype=np.int8), self._place[near], starts)
        matrix = csr_array(entries, shape=(len(self._to_fixed), len(self.places)))[dependent]
        if not np.diff(matrix.indptr).all():
            return None
        forced, rest, rows, columns = reduced(matrix, time_limit)
        if not rest.shape[0]:
            return forced
        cover = greedy_cover(rest)
        found = small_cover(rest, cover, 1, steps, time_limit)
        self._last = rest, dependent[rows]
        return np.append(forced, columns[cover if found is None else found])


def _grid_places(problem: Problem, step: float) -> Stops:
    """Return a place that the rules allow in each square of `step` metres that holds track."""
    places = allowed_track_of(problem).allowed(grid(problem.network, step / 2))
    square = problem.network.locate(places.link, places.offset) // step
    return places[np.sort(np.unique(square @ np.array([1, 1j]), return_index=True)[1])]
