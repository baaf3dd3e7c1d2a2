"""Thinning out a service: cover and spacing hold for each route and direction.

A column is the stops of a site that close together, or a place for a stop that moves. A row is a
route and direction that covers a point today, or a piece of a pattern that must keep a call.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

import numpy as np
from scipy.sparse import vstack

from stoploc.base.arrays import Floats, Ints, sum_by
from stoploc.base.phrases import amount, count, distance, listing
from stoploc.evaluation.conflicts import check_pins
from stoploc.evaluation.routes import walks_by_route
from stoploc.inputs.network import layout_of, with_closed
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order, joined
from stoploc.models.common.solution import ClosingPoint, Solution, none_found
from stoploc.models.on_routes.needs import cover_rows, spacing_rows
from stoploc.optimize.covers.retention import StopRetention
from stoploc.optimize.matrices import row_entries
from stoploc.optimize.paths.chains import FIXED
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.calls import Calls, calls_of
from stoploc.track.candidates import grid
from stoploc.track.distances import COVER_SLACK, STRETCH_SLACK, distance_of

GONE = -2  # in place of a column
GRID_STEPS = 8  # places within one maximum spacing, for stops that move


@dataclass(frozen=True)
class Thinning:
    """`reasons` say why each of today's stops must stay, if it must."""

    today: Problem
    reasons: list[str]
    unpaired: bool
    max_spacing: float | None
    move: bool = False

    @cached_property
    def free(self) -> Ints:
        return np.flatnonzero([not why for why in self.reasons])

    @cached_property
    def group(self) -> Ints:
        """The column of each free stop. Under a minimum spacing, all that may move must do so."""
        if self.move and self.today.rules.min_spacing:
            return np.full(len(self.free), GONE)
        site = layout_of(self.today.network).listed.site[self.free]
        return np.unique(self.free if self.unpaired else site, return_inverse=True)[1]

    @cached_property
    def _bare(self) -> Problem:
        return replace(self.today, network=with_closed(self.today.network, self.free))

    @cached_property
    def places(self) -> Stops:
        if not self.move:
            return Stops()
        check_pins(self._bare)
        today, room = self.today, allowed_track_of(self._bare)
        points = np.flatnonzero(today.demand.weights > 0)
        points = points[distance_of(today).to_existing[points] <= today.radii[points] + COVER_SLACK]
        stretches = distance_of(today).stretches(points, today.radii[points] + STRETCH_SLACK)
        places = room.clip(stretches).overlaps()
        if spacing := self.max_spacing or room.spacing.metres:
            more = joined(
                grid(today.network, spacing / GRID_STEPS), layout_of(today.network).existing
            )
            places = joined(places, room.allowed(in_track_order(more)))
        return in_track_order(places)

    def staying(self, new: Stops, places: Stops) -> tuple[StopRetention, Calls, Ints]:
        """The choice if the `new` stops are built; its calls; and the column of each stop."""
        today, groups = self.today, int(self.group.max(initial=-1)) + 1
        stops = joined(new, places)
        calls, column = calls_of(today, stops), np.full(len(self.reasons), FIXED)
        column[self.free] = self.group
        place = calls.kerb_of - len(new)
        column = np.append(column, np.where(place < 0, FIXED, groups + place))
        size = np.bincount(column[column >= 0], minlength=groups + len(places))
        covers, point = cover_rows(today, calls, stops, column, len(size))
        needs = spacing_rows(calls, column, len(size), self.max_spacing)
        owner = np.append(point, np.full(needs.shape[0], len(today.demand)))
        spacing = allowed_track_of(self._bare).spacing if self.move else None
        cliques = spacing.cliques(places) if spacing and spacing.metres else None
        rows, weights = (
            vstack([covers, needs], format="csr"),
            np.append(today.demand.weights, np.inf),
        )
        return (
            StopRetention(rows, owner, weights, size, np.arange(len(size)) < groups, cliques),
            calls,
            column,
        )

    def solve(self, lose: float, k: int | None, front: bool, time_limit: TimeLimit) -> Solution:
        today, pinned = self.today, allowed_track_of(self.today).pinned
        staying, calls, column = self.staying(pinned, self.places)
        spare = len(self.free) - int((calls.kerb_of < len(pinned)).sum())
        walks = walks_by_route(today, calls_of(today, Stops()))
        weights, first = today.demand.weights, time_limit.part(0.5 if front else 0.95)
        if k is None:
            found = staying.smallest(lose * float(weights[np.unique(walks.point)].sum()), first)
        else:
            found = staying.least_loss(spare - k, first)
        if found.stay is None:
            raise none_found(_why_not(k), time_limit)
        users = sum_by(walks.stop, weights[walks.point], len(column))
        users += 1e-6 * sum_by(calls.stop, calls.trips[calls.pattern], len(column))
        worth = sum_by(column[column >= 0], users[column >= 0], len(found.stay))
        size = int(staying.size @ found.stay) if k is None else spare - k
        stay = staying.bettered(found.stay, np.where(staying.today, worth, -1), size)
        closed = self.free[~np.append(stay, [False, False])[self.group]]
        return Solution(
            stops=self.places[stay[~staying.today]],
            network=with_closed(today.network, closed),
            bound=spare - found.bound if k is None else k,
            proved=found.proved,
            candidates=len(stay) if self.move else None,
            closings=_closings(staying, spare, time_limit) if front else (),
            notes=_one_more(k, spare - int(staying.size @ stay)),
        )

    def explained(self, closed: tuple[int, ...], new: Stops) -> list[str]:
        """For each of today's stops, why it stays or closes in the plan that has `new` stops."""
        own, today = replace(self, move=False), self.today
        staying, calls, _ = own.staying(new, Stops())
        stay = ~np.isin(np.arange(len(staying.size)), own.group[np.isin(own.free, closed)])
        left, columns = staying.rows @ (stay * 1.0), staying.rows.T.tocsr()
        reasons, lost = list(self.reasons), staying.losers(stay)
        then = calls_of(replace(today, network=with_closed(today.network, closed)), new)
        walks = walks_by_route(today, then)
        bare = walks.after > today.radii[walks.point] + COVER_SLACK
        for stop, column in zip(own.free.tolist(), own.group.tolist(), strict=True):
            if not stay[column]:
                points = np.unique(walks.point[bare & (walks.stop == stop)])
                reasons[stop] = self._why_closed(today.demand.weights[points])
                continue
            rows = row_entries(columns, column)
            owners = np.setdiff1d(staying.owner[rows[left[rows] == 1]], lost)
            pair = [calls.service.stop_ids[s] for s in own.free[own.group == column] if s != stop]
            reasons[stop] = self._why_kept(staying.weights[owners], pair)
        return reasons

    def _why_kept(self, weights: Floats, pair: list[str]) -> str:
        without = "Without it" + f" and the rest of its site ({listing(pair)})" * bool(pair)
        if people := weights[np.isfinite(weights)].sum():
            return f"{without}, {amount(people)} people would lose cover"
        long = f"{without}, a gap would be over {distance(self.max_spacing or 0)}"
        return long if len(weights) else "No more were to close"

    def _why_closed(self, weights: Floats) -> str:
        """By the `weights` of those who lose cover where it was their nearest stop."""
        if weights.any():
            return f"Within the loss allowed: it costs {amount(weights.sum())} people their cover"
        if len(weights):
            return f"Cover is lost only for {count(len(weights), 'place')} with no people counted"
        kept = ["it costs nobody their cover"] * bool(len(self.today.demand))
        kept += [f"the gap stays within {distance(self.max_spacing or 0)}"] * bool(self.max_spacing)
        return " and ".join(kept).capitalize()


def _closings(
    staying: StopRetention, spare: int, time_limit: TimeLimit
) -> tuple[ClosingPoint, ...]:
    lost, least = (own.tolist() for own in staying.losses(time_limit))
    sizes = (min(spare - closed, len(lost) - 1) for closed in range(spare + 1))
    points = (ClosingPoint(closed, lost[s], least[s]) for closed, s in enumerate(sizes))
    return tuple(takewhile(lambda point: np.isfinite(point.lost_weight), points))


def _why_not(k: int | None) -> str:
    if k is None:
        return (
            "No way was found to move the stops within the minimum and maximum spacing, the "
            "forbidden areas and the loss allowed. Relax one of these."
        )
    return (
        f"No way was found to do with {count(k, 'stop')} fewer: termini, pinned, protected and "
        "shared stops and the maximum spacing need more. Close fewer, or relax one of these."
    )


def _one_more(k: int | None, fewer: int) -> tuple[str, ...]:
    note = f"The kerbs of a site close together, so there are {fewer:,} stops fewer, and not {k}."
    return (note,) * (k is not None and fewer > k)
