"""Thinning out on plain track, where someone is covered by any stop within the radius.

Choosing the stops that stay is maximal covering of the people who are covered today.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints, Mask, split_by, sum_by
from stoploc.base.notes import phrase
from stoploc.base.wording import Wording
from stoploc.evaluation.conflicts import check_pins
from stoploc.evaluation.evaluator import evaluate
from stoploc.inputs.network import layout_of, with_closed
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order, joined
from stoploc.models.common.solution import Solution, none_found
from stoploc.models.thinning.search import GRID_STEPS, Selection, StopChoice
from stoploc.optimize.fronts.column_retention import ColumnRetention
from stoploc.optimize.matrices import row_entries
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.candidates import grid
from stoploc.track.distances import (
    COVER_SLACK,
    STRETCH_SLACK,
    distance_of,
    to_other_stops,
    to_staying_stops,
)
from stoploc.track.protection import nearest_to_places
from stoploc.track.sliding import slide_keeping_cover
from stoploc.track.stop_graph import StopGraph
from stoploc.track.stretches import Stretches


@phrase
def spacings_cannot_both_hold(say: Wording, max_spacing: float) -> str:
    return (
        f"No stops were found that keep both the maximum spacing of {say.distance(max_spacing)} "
        "and the minimum spacing. Move the two apart."
    )


@phrase
def moving_stops_loses_cover(say: Wording, weight: float) -> str:
    return (
        "With the forbidden areas and the minimum spacing, the stops cannot move without "
        f"{say.weight(weight)} losing cover. Allow for that, or relax a rule."
    )


@dataclass(frozen=True, kw_only=True)
class _TrackChoice(StopChoice):
    """A choice in which each column is one stop, and each demand point has one row.

    `lost_anyway` is the weight that loses coverage whatever is chosen.
    """

    fixed_stops = "termini, pinned stops"

    today: Problem
    max_spacing: float | None
    covering: ColumnRetention
    lost_anyway: float = 0.0

    @property
    def covered_today(self) -> float:
        covered = to_staying_stops(self.today) <= self.today.radii + COVER_SLACK
        return float(self.today.demand.weights[covered].sum())

    def fewest(self, allowed: float, time_limit: TimeLimit) -> Selection:
        kept = self.covering.fewest(max(allowed - self.lost_anyway, 0), time_limit)
        lost = self.lost_anyway + kept.lost
        if np.isinf(lost):
            raise none_found(spacings_cannot_both_hold(self.max_spacing or 0), time_limit)
        if lost > allowed * (1 + 1e-6):
            raise none_found(moving_stops_loses_cover(lost), time_limit)
        return Selection(kept.columns, kept.fewest, kept.proved)

    def at_most(self, stops: int, time_limit: TimeLimit) -> Selection | None:
        kept = self.covering.at_most(stops, time_limit)
        return None if np.isinf(kept.lost) else Selection(kept.columns, kept.fewest, kept.proved)

    def losses(self, time_limit: TimeLimit) -> tuple[Floats, Floats]:
        lost, bounds = self.covering.losses(time_limit)
        return self.lost_anyway + lost, self.lost_anyway + bounds


@dataclass(frozen=True, kw_only=True)
class _ClosingChoice(_TrackChoice):
    """The columns are those of today's `stops` that may close."""

    stops: Ints

    @property
    def spare(self) -> int:
        return len(self.stops)

    def completed(
        self, solution: Solution, columns: Ints, k: int | None, time_limit: TimeLimit
    ) -> Solution:
        if k is not None:
            columns = self._filled_up(columns, self.spare - k)
        # Half of the time is left for making the network that remains, and for measuring it.
        columns = self._with_shorter_walks(columns, time_limit.part(0.5))
        network = with_closed(self.today.network, np.delete(self.stops, columns))
        pins = len(allowed_track_of(self.today).pinned)
        return replace(solution, network=network, bound=solution.bound - pins)

    def _filled_up(self, columns: Ints, stops: int) -> Ints:
        """Add the columns that reach the most people, until so many stops stay."""
        by_reach = np.argsort(-(self.covering.weights @ self.covering.covers), kind="stable")
        return np.append(columns, by_reach[~np.isin(by_reach, columns)][: stops - len(columns)])

    def _with_shorter_walks(self, columns: Ints, time_limit: TimeLimit) -> Ints:
        """Swap a stop that stays for one that closes, where nobody loses and walks get shorter."""
        stops, walks = self.stops, _WalkSavings(self.today)
        stays = ~np.isin(np.arange(len(self.today.network.stop_xy)), np.delete(stops, columns))
        rows = self.covering.rows.astype(float)
        rows_of, times_met = rows.T.tocsr(), rows @ stays[stops].astype(float)
        for column in [*columns.tolist()] * 2:
            met = row_entries(rows_of, column)
            dependent = met[times_met[met] == 1]
            if time_limit.expired or not stays[stops[column]] or not len(dependent):
                continue
            meets = sum_by(rows[dependent].indices, rows[dependent].data, len(stops))
            substitutes = np.flatnonzero(meets == len(dependent))  # the column is one of them
            if len(substitutes) == 1:
                continue
            stays[stops[column]] = False
            best = max([column, *substitutes], key=lambda c: walks.saved_by(int(stops[c]), stays))
            stays[stops[best]] = True
            times_met[met] -= 1
            times_met[row_entries(rows_of, best)] += 1
        return np.flatnonzero(stays[stops])


class _WalkSavings:
    """How much walking each of today's stops saves the points within three radii of it."""

    def __init__(self, today: Problem) -> None:
        distances, layout = distance_of(today), layout_of(today.network)
        points, reach = np.flatnonzero(today.demand.weights > 0), 3 * today.radius
        point, stop = distances.existing_within(points, np.full(len(points), float(reach)))
        places = layout.existing[stop]
        segment = layout.segments.at(places.link, places.offset)
        metres = distances.between(points[point], segment, places.offset)
        self._point, self._stop = point, stop  # of each pair of a point and a stop near it
        self._saving = today.demand.weights[points[point]] * (reach - metres)
        self._pairs_of_stop = split_by(stop, len(today.network.stop_xy))
        self._pairs_of_point = split_by(point, len(points))

    def saved_by(self, stop: int, stays: Mask) -> float:
        """Return the weight × metres that one more stop saves, beside the stops that stay."""
        pairs = self._pairs_of_stop[stop]
        rivals = (self._pairs_of_point[point] for point in self._point[pairs])
        without = [self._saving[near][stays[self._stop[near]]].max(initial=0) for near in rivals]
        return float(np.maximum(self._saving[pairs] - without, 0).sum())


@dataclass(frozen=True, kw_only=True)
class _MovingChoice(_TrackChoice):
    """The columns are `places` for new stops on `cleared`, where only the fixed stops are left.

    The rows are the `points`, which can be covered from `stretches`. `exact` says that the places
    hold an optimum of the whole track.
    """

    cleared: Problem
    places: Stops
    exact: bool
    points: Ints
    stretches: Stretches

    @property
    def spare(self) -> int:
        removed = len(self.today.network.stop_xy) - len(self.cleared.network.stop_xy)
        return removed - len(allowed_track_of(self.cleared).pinned)

    def completed(
        self, solution: Solution, columns: Ints, k: int | None, time_limit: TimeLimit
    ) -> Solution:
        stops = self.places[columns]
        if not self.max_spacing:  # which sliding does not heed
            stops = slide_keeping_cover(
                self.cleared, stops, self.points, self.stretches, time_limit
            )
        candidates = None if self.exact else len(self.places)
        return replace(solution, stops=stops, network=self.cleared.network, candidates=candidates)


def closing_choice(today: Problem, max_spacing: float | None, keep_junctions: bool) -> StopChoice:
    """Return the choice of which of today's stops stay where they are."""
    fixed, pinned = _fixed_stops(today, keep_junctions), allowed_track_of(today).pinned
    distances, points = distance_of(today), np.flatnonzero(_at_risk(today))
    reach = today.radii[points] + COVER_SLACK
    point, stop = distances.existing_within(points, reach)
    safe = np.isin(np.arange(len(points)), point[fixed[stop]])
    safe |= distances.to_nearest(pinned)[0][points] <= reach
    covers = csr_array((np.ones(len(point), np.int8), (point, stop)), (len(points), len(fixed)))
    places = joined(layout_of(today.network).existing, pinned)
    is_fixed, free = np.append(fixed, np.ones(len(pinned), bool)), np.flatnonzero(~fixed)
    needs = _spacing_rows(today, places, None, is_fixed, max_spacing)
    covering = ColumnRetention(covers[~safe][:, free], today.demand.weights[points[~safe]], needs)
    return _ClosingChoice(today=today, max_spacing=max_spacing, covering=covering, stops=free)


def moving_choice(today: Problem, max_spacing: float | None) -> StopChoice:
    """Return the choice of where to place afresh all stops that need not stay where they are."""
    removed = np.flatnonzero(~_fixed_stops(today, junctions=True))
    cleared = replace(today, network=with_closed(today.network, removed))
    check_pins(cleared)
    network, allowed, weights = cleared.network, allowed_track_of(cleared), today.demand.weights
    uncovered = evaluate(cleared, allowed.pinned).distance_after > today.radii + COVER_SLACK
    points = np.flatnonzero(_at_risk(today) & uncovered)
    reach = today.radii[points] + STRETCH_SLACK
    stretches = allowed.clip(distance_of(cleared).stretches(points, reach))
    places, spacing = stretches.overlaps(), max_spacing or allowed.spacing.metres
    if spacing:
        former = network.snap(today.network.stop_xy[removed])
        more = in_track_order(grid(network, spacing / GRID_STEPS), former)
        places = in_track_order(places, stretches.ends(), allowed.allowed(more))
    fixed = joined(layout_of(network).existing, allowed.pinned)
    is_fixed = np.arange(len(places) + len(fixed)) >= len(places)
    if max_spacing:  # beyond the last stop, there is no gap to keep short
        places = places[StopGraph(network, joined(places, fixed), is_fixed).degrees[~is_fixed] > 0]
        is_fixed = is_fixed[-len(places) - len(fixed) :]
    covers = stretches.matrix(places, len(points))
    reachable = np.diff(covers.indptr) > 0
    covering = ColumnRetention(
        covers[reachable],
        weights[points[reachable]],
        _spacing_rows(cleared, joined(places, fixed), is_fixed, is_fixed, max_spacing),
        allowed.spacing.cliques(places) if allowed.spacing.metres else None,
    )
    return _MovingChoice(
        today=today,
        max_spacing=max_spacing,
        covering=covering,
        lost_anyway=float(weights[points[~reachable]].sum()),
        cleared=cleared,
        places=places,
        exact=not spacing,
        points=points[reachable],
        stretches=stretches.of(np.flatnonzero(reachable)),
    )


def _at_risk(today: Problem) -> Mask:
    """Mark the points with people that are covered today, but by no stop of another line."""
    reach = today.radii + COVER_SLACK
    covered = (to_staying_stops(today) <= reach) & (to_other_stops(today) > reach)
    return covered & (today.demand.weights > 0)


def _fixed_stops(today: Problem, junctions: bool) -> Mask:
    """Mark the stops that must stay.

    These are the pinned and the protected ones, and one at each terminus. With `junctions`, so is
    one at each junction that has a stop.
    """
    graph = StopGraph(today.network, layout_of(today.network).existing)
    fixed = np.isin(np.arange(len(graph.node)), allowed_track_of(today).kept)
    protected = nearest_to_places(today.rules, today.network.stop_xy, today.radius)
    fixed[list(protected.values())] = True
    needed = graph.termini | (junctions & (graph.degrees > 2))
    lacking = np.flatnonzero(needed & ~np.isin(graph.node, graph.node[fixed]))
    fixed[lacking[np.unique(graph.node[lacking], return_index=True)[1]]] = True
    return fixed


def _spacing_rows(
    problem: Problem, places: Stops, served: Mask | None, fixed: Mask, max_spacing: float | None
) -> csr_array:
    """Return rows over the places that are not `fixed`: a stop in each keeps the maximum spacing.

    `served` marks the places between which vehicles run, if those are not all of them.
    """
    rows: list[list[int]] = []
    if max_spacing:
        graph = StopGraph(problem.network, places, served)
        rows = sorted(map(sorted, graph.too_long(max_spacing, fixed)))
    columns = (np.cumsum(~fixed) - 1)[[place for row in rows for place in row]]
    starts = np.cumsum([0, *map(len, rows)])
    return csr_array((np.ones(len(columns), np.int8), columns, starts), (len(rows), (~fixed).sum()))
