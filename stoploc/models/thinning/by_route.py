"""Thinning out a feed's stops, where coverage and spacing hold for each route and direction.

A column is the stops of a site that close together, or a place for a stop that moves. A row is a
route and direction that covers a point today, or a piece of a pattern that must keep a call.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import vstack

from stoploc.base.arrays import Floats, Ints, sum_by
from stoploc.base.notes import Note, Severity, note
from stoploc.base.phrases import capitalized, count, listing
from stoploc.base.wording import Wording
from stoploc.evaluation.conflicts import check_pins
from stoploc.evaluation.walks import Walks, walks_by_route
from stoploc.inputs.network import layout_of, with_closed
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order, joined
from stoploc.models.common.solution import Solution, none_found
from stoploc.models.on_routes.needs import cover_rows, spacing_rows
from stoploc.models.thinning.search import GRID_STEPS, Selection, StopChoice
from stoploc.optimize.covers.retention import StopRetention
from stoploc.optimize.matrices import row_entries
from stoploc.optimize.paths.chains import FIXED
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.calls import PlanCalls, calls_of
from stoploc.track.candidates import grid
from stoploc.track.distances import COVER_SLACK, STRETCH_SLACK, distance_of

REMOVED = -2  # in place of the column of a stop that closes in every plan


@note(Severity.WARNING)
def site_closes_one_more(say: Wording, fewer: int, asked: int) -> str:
    return (
        f"The kerbs of a site close together, so there are {fewer:,} stops fewer, and not {asked}."
    )


def _without_it(rest_of_site: tuple[str, ...]) -> str:
    if rest_of_site:
        return f"Without it and the rest of its site ({listing(rest_of_site)})"
    return "Without it"


@note()
def kept_for_cover(say: Wording, rest_of_site: tuple[str, ...], weight: float) -> str:
    return f"{_without_it(rest_of_site)}, {say.weight(weight)} would lose cover"


@note()
def kept_for_spacing(say: Wording, rest_of_site: tuple[str, ...], max_spacing: float) -> str:
    return f"{_without_it(rest_of_site)}, a gap would be over {say.distance(max_spacing)}"


@note()
def kept_as_enough_close(say: Wording) -> str:
    return "No more were to close"


@note()
def closed_within_loss_allowed(say: Wording, weight: float) -> str:
    return f"Within the loss allowed: it costs {say.weight(weight)} their cover"


@note()
def closed_at_loss_of_empty_places(say: Wording, places: int) -> str:
    return f"Cover is lost only for {count(places, 'place')} with no {say.people} counted"


@note()
def closed_at_no_loss(say: Wording, has_demand: bool, max_spacing: float | None) -> str:
    reasons = []
    if has_demand:
        reasons.append(f"it costs {say.nobody} their cover")
    if max_spacing:
        reasons.append(f"the gap stays within {say.distance(max_spacing)}")
    return capitalized(" and ".join(reasons))


class _Formulation(NamedTuple):
    """The rows and columns, the `calls` that they come from, and the `column` of each stop."""

    retention: StopRetention
    calls: PlanCalls
    column: Ints


@dataclass(frozen=True)
class RouteChoice(StopChoice):
    """The choice of which of a feed's stops stay.

    `reasons` say why each of today's stops must stay, and are empty for those that may close. With
    `unpaired`, the stops of a site close one by one. With `move`, new stops may take their place.
    """

    fixed_stops = "termini, pinned, protected and shared stops"

    today: Problem
    reasons: list[str]
    unpaired: bool
    max_spacing: float | None
    move: bool = False

    @cached_property
    def _free(self) -> Ints:
        """The stops that may close."""
        return np.flatnonzero([not reason for reason in self.reasons])

    @cached_property
    def _free_column(self) -> Ints:
        """The column of each free stop. Under a minimum spacing, all that may move must do so."""
        if self.move and self.today.rules.min_spacing:
            return np.full(len(self._free), REMOVED)
        site = layout_of(self.today.network).listed.site[self._free]
        return np.unique(self._free if self.unpaired else site, return_inverse=True)[1]

    @cached_property
    def _cleared(self) -> Problem:
        """The problem with every stop closed that may close."""
        return replace(self.today, network=with_closed(self.today.network, self._free))

    @cached_property
    def _places(self) -> Stops:
        """The candidates for stops that move."""
        if not self.move:
            return Stops()
        check_pins(self._cleared)
        today, allowed = self.today, allowed_track_of(self._cleared)
        points = np.flatnonzero(today.demand.weights > 0)
        points = points[distance_of(today).to_existing[points] <= today.radii[points] + COVER_SLACK]
        stretches = distance_of(today).stretches(points, today.radii[points] + STRETCH_SLACK)
        places = allowed.clip(stretches).overlaps()
        if spacing := self.max_spacing or allowed.spacing.metres:
            former = layout_of(today.network).existing
            more = in_track_order(grid(today.network, spacing / GRID_STEPS), former)
            places = joined(places, allowed.allowed(more))
        return in_track_order(places)

    @cached_property
    def _formulation(self) -> _Formulation:
        return self._formulated(allowed_track_of(self.today).pinned)

    @cached_property
    def _walks_today(self) -> Walks:
        return walks_by_route(self.today, calls_of(self.today, Stops()))

    def _formulated(self, built: Stops) -> _Formulation:
        """Return the rows and columns, given that the new stops `built` are in every plan."""
        today, places, groups = self.today, self._places, int(self._free_column.max(initial=-1)) + 1
        stops = joined(built, places)
        calls, column = calls_of(today, stops), np.full(len(self.reasons), FIXED)
        column[self._free] = self._free_column
        place = calls.new_stop_of - len(built)
        column = np.append(column, np.where(place < 0, FIXED, groups + place))
        size = np.bincount(column[column >= 0], minlength=groups + len(places))
        covers, point = cover_rows(today, calls, stops, column, len(size))
        needs = spacing_rows(calls, column, len(size), self.max_spacing)
        # The rows of the spacing belong to one more point, whose weight is too great to lose.
        owner = np.append(point, np.full(needs.shape[0], len(today.demand)))
        weights = np.append(today.demand.weights, np.inf)
        spacing = allowed_track_of(self._cleared).spacing if self.move else None
        cliques = spacing.cliques(places) if spacing and spacing.metres else None
        rows, exists_today = vstack([covers, needs], format="csr"), np.arange(len(size)) < groups
        retention = StopRetention(rows, owner, weights, size, exists_today, cliques)
        return _Formulation(retention, calls, column)

    @property
    def spare(self) -> int:
        pinned = self._formulation.calls.new_stop_of < len(allowed_track_of(self.today).pinned)
        return len(self._free) - int(pinned.sum())

    @property
    def covered_today(self) -> float:
        return float(self.today.demand.weights[np.unique(self._walks_today.point)].sum())

    def fewest(self, allowed: float, time_limit: TimeLimit) -> Selection:
        found = self._formulation.retention.smallest(allowed, time_limit)
        if found.stay is None:
            raise none_found(
                "No way was found to move the stops within the minimum and maximum spacing, the "
                "forbidden areas and the loss allowed. Relax one of these.",
                time_limit,
            )
        return Selection(np.flatnonzero(found.stay), found.bound, found.proved)

    def at_most(self, stops: int, time_limit: TimeLimit) -> Selection | None:
        found = self._formulation.retention.least_loss(stops, time_limit)
        if found.stay is None:
            return None
        return Selection(np.flatnonzero(found.stay), 0, found.proved)

    def losses(self, time_limit: TimeLimit) -> tuple[Floats, Floats]:
        return self._formulation.retention.losses(time_limit)

    def completed(
        self, solution: Solution, columns: Ints, k: int | None, time_limit: TimeLimit
    ) -> Solution:
        (retention, calls, column), walks = self._formulation, self._walks_today
        stay = np.isin(np.arange(len(retention.size)), columns)
        # A stop is worth the people to whom it is nearest, and among equals its trips.
        users = sum_by(walks.stop, self.today.demand.weights[walks.point], len(column))
        users += 1e-6 * sum_by(calls.stop, calls.trips[calls.pattern], len(column))
        worth = sum_by(column[column >= 0], users[column >= 0], len(stay))
        size = int(retention.size @ stay) if k is None else self.spare - k
        stay = retention.filled_and_swapped(stay, np.where(retention.today, worth, -1), size)
        # The two entries that are added let `REMOVED` index a column that does not stay.
        closed = self._free[~np.append(stay, [False, False])[self._free_column]]
        fewer = self.spare - int(retention.size @ stay)
        return replace(
            solution,
            stops=self._places[stay[~retention.today]],
            network=with_closed(self.today.network, closed),
            candidates=len(stay) if self.move else None,
            notes=(site_closes_one_more(fewer, k),) if k is not None and fewer > k else (),
        )

    def explained(self, closed: tuple[int, ...], built: Stops) -> list[str]:
        """Return why each of today's stops stays or closes, in a plan that has `built` stops."""
        if self.move:
            return replace(self, move=False).explained(closed, built)
        today, free, free_column = self.today, self._free, self._free_column
        retention, calls, _ = self._formulated(built)
        stay = ~np.isin(np.arange(len(retention.size)), free_column[np.isin(free, closed)])
        times_met, rows_of = retention.rows @ (stay * 1.0), retention.rows.T.tocsr()
        reasons, lost = list(self.reasons), retention.losers(stay)
        planned = calls_of(replace(today, network=with_closed(today.network, closed)), built)
        walks = walks_by_route(today, planned)
        too_far = walks.after > today.radii[walks.point] + COVER_SLACK
        for stop, column in zip(free.tolist(), free_column.tolist(), strict=True):
            if not stay[column]:
                points = np.unique(walks.point[too_far & (walks.stop == stop)])
                reasons[stop] = self._why_closed(today.demand.weights[points])
                continue
            rows = row_entries(rows_of, column)
            dependent = np.setdiff1d(retention.owner[rows[times_met[rows] == 1]], lost)
            site = free[free_column == column]
            rest_of_site = tuple(calls.service.stop_ids[other] for other in site if other != stop)
            reasons[stop] = self._why_kept(retention.weights[dependent], rest_of_site)
        return reasons

    def _why_kept(self, weights: Floats, rest_of_site: tuple[str, ...]) -> Note:
        """Explain a stop by the `weights` that depend on it. An infinite one is the spacing's."""
        if people := float(weights[np.isfinite(weights)].sum()):
            return kept_for_cover(rest_of_site, people)
        if len(weights):
            return kept_for_spacing(rest_of_site, self.max_spacing or 0)
        return kept_as_enough_close()

    def _why_closed(self, weights: Floats) -> Note:
        """Explain a closure by the `weights` that lose coverage where it was their nearest stop."""
        if weights.any():
            return closed_within_loss_allowed(float(weights.sum()))
        if len(weights):
            return closed_at_loss_of_empty_places(len(weights))
        return closed_at_no_loss(len(self.today.demand) > 0, self.max_spacing)
