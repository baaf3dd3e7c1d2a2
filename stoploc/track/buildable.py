"""Applies the planner's rules to a network: where stops are pinned, and where others may go."""

from functools import cached_property, lru_cache
from itertools import chain
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, ranges, track_key
from stoploc.base.errors import InputError
from stoploc.base.notes import phrase
from stoploc.base.wording import Wording
from stoploc.geometry.linking import stops_at
from stoploc.inputs.network import SNAP_DISTANCE, Network, closure_of, layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.rules import Rules
from stoploc.inputs.stops import Stops, in_track_order, joined
from stoploc.track.intervals import Intervals, outside, together, within_areas
from stoploc.track.map_matching import map_matching_of
from stoploc.track.one_way import OneWayPairs, pairs_of
from stoploc.track.siting import beyond_build_on, on_obstacles
from stoploc.track.spacing import SLACK, Spacing
from stoploc.track.stretches import Stretches

SAME_PLACE = 0.01  # m within which two places count as one
AT_STOP = 5.0  # m: a pin this close to one of a feed's stops means that stop alone


@phrase
def pin_off_track(say: Wording, name: str, number: int, metres: float) -> str:
    pin = f"“{name}”" if name else f"number {number}"
    return (
        f"The pinned stop {pin} is {say.distance(metres)} from the track. "
        "Move it onto the track, or remove it."
    )


class AllowedTrack:
    """The track on which a model may place new stops, and the stops that the planner has pinned.

    `pinned` are the new stops that every plan has, and `kept` the listed stops that are pinned.
    `spacing` is the rule of minimum spacing. The track narrows in four steps: `sites`,
    `unforbidden`, `buildable` and `free`. Where stops are built in one-way `pairs`, a place is
    banned if its opposite stop is.
    """

    def __init__(
        self,
        network: Network,
        rules: Rules,
        build_on: tuple[Any, ...],
        avoid: tuple[str, ...],
        pairs: OneWayPairs | None,
    ) -> None:
        self._network, self._rules = network, rules
        self._build_on, self._avoid, self._pairs = build_on, avoid, pairs
        self.spacing = Spacing(network, rules.min_spacing)
        segments = layout_of(network).segments
        segment, offset, away = segments.nearest(np.reshape(rules.pinned, (-1, 2)))
        for pin in np.flatnonzero(away > SNAP_DISTANCE):
            raise InputError(pin_off_track(rules.pin_names[pin], int(pin) + 1, float(away[pin])))
        self._xy = segments.point(segment, offset)
        existing = stops_at(self._xy, network.stop_xy)
        self.kept: Ints = np.unique(existing[existing >= 0])
        if service_of(network):
            self.kept, existing = _pinned_feed_stops(
                network, np.reshape(rules.pinned, (-1, 2)), self._xy
            )
        new = np.flatnonzero(existing < 0)
        twice = KDTree(self._xy[new]).query_pairs(SAME_PLACE, output_type="ndarray")[:, 1]
        new = np.delete(new, twice)
        self.pinned = Stops(segments.link[segment[new]], offset[new])

    def pin_of(self, stops: Stops) -> Ints:
        """Return the number of the rules' pin at each of `stops`, or -1 where there is none."""
        away, pin = KDTree(self._xy).query(self._network.locate(stops.link, stops.offset))
        return np.where(away <= SAME_PLACE, pin, -1)

    def _outside(self, *banned: Intervals) -> Stretches:
        """Return the usable places that lie outside these intervals, as do their opposites."""
        track = outside(self._network, self._unusable, *banned)
        if not self._pairs:
            return track
        blocked = self._pairs.paired & ~track.holds(self._pairs.opposite)
        if self.spacing.metres:
            # The spacing is measured along the track, so pairs must keep to one of their streets.
            blocked |= self._pairs.mirrored
        return outside(self._network, self._unusable, *banned, self._pairs.intervals(blocked))

    @cached_property
    def _unusable(self) -> Intervals:
        """The track on which no model builds: no trip would stop there, or nothing can stand."""
        network, pairs = self._network, self._pairs
        same_links = closure_of(network).before if service_of(network) else network
        parts = [on_obstacles(same_links, self._avoid), beyond_build_on(same_links, self._build_on)]
        if service_of(network):
            parts.append(map_matching_of(network).unserved)
        if pairs:
            parts.append(pairs.intervals(pairs.alone))
        return together(*parts)

    @cached_property
    def _forbidden(self) -> Intervals:
        return within_areas(self._network, self._rules.forbidden)

    def _too_close(self, stops: Stops) -> Intervals:
        zones = self.spacing.zones(stops if self.spacing.metres else Stops())
        return Intervals(zones.link, zones.start, zones.end)

    @cached_property
    def _near_existing(self) -> Intervals:
        return self._too_close(
            layout_of(self._network).existing if self.spacing.metres else Stops()
        )

    @cached_property
    def sites(self) -> Stretches | None:
        """The track on which a stop could be built but for the rules; None if that is all of it."""
        return self._outside() if len(self._unusable.link) or self._pairs else None

    @cached_property
    def unforbidden(self) -> Stretches:
        """The `sites` that lie outside the forbidden areas."""
        return self._outside(self._forbidden)

    @cached_property
    def buildable(self) -> Stretches:
        """The `unforbidden` track, less what is too close to an existing stop."""
        return self._outside(self._forbidden, self._near_existing)

    @cached_property
    def free(self) -> Stretches:
        """The `buildable` track, less what is too close to a pin. Models choose from this."""
        return self.free_beside(self.pinned)

    def free_beside(self, stops: Stops) -> Stretches:
        """Return the `buildable` track, less what is too close to `stops` or their opposites."""
        both = joined(stops, self._pairs.opposites(stops)[1]) if self._pairs else stops
        return self._outside(self._forbidden, self._near_existing, self._too_close(both))

    @property
    def restricts(self) -> bool:
        """Whether any track is banned, by a rule or because it is unusable."""
        return bool(self._rules.forbidden or self._rules.min_spacing or len(self._unusable.link))

    def clip(self, stretches: Stretches) -> Stretches:
        """Return the parts of `stretches` that lie on the `free` track."""
        return clipped(stretches, self.free) if self.restricts else stretches

    def allows(self, places: Stops) -> Mask:
        """Mark the places that lie on the `free` track."""
        return piece_at(self.free, places) >= 0 if self.restricts else np.ones(len(places), bool)

    def allowed(self, places: Stops) -> Stops:
        """Return the places that are allowed, and the ends of the free track for the others."""
        if not self.restricts:
            return places
        return in_track_order(places[self.allows(places)], self.free.ends())


def _pinned_feed_stops(network: Network, pins: Floats, on_track: Floats) -> tuple[Ints, Ints]:
    """Return the listed stops that are pinned, and for each pin -1 if it is at none of them.

    A pin means the stop that it is given at, or else all stops of the site that it falls on.
    """
    today, listed = layout_of(closure_of(network).before), layout_of(network).listed
    away = KDTree(today.listed.xy).query(pins)[0]
    site = np.where(away <= AT_STOP, -1, stops_at(on_track, today.stop_xy))
    at_stop = np.flatnonzero(away <= AT_STOP)
    nearest = KDTree(listed.xy).query_ball_point(pins[at_stop], away[at_stop] + SAME_PLACE)
    kept = np.union1d(np.flatnonzero(np.isin(listed.site, site)), list(chain(*nearest)))
    return kept.astype(int), np.where(away <= AT_STOP, 0, site)


def allowed_track_of(problem: Problem) -> AllowedTrack:
    """Return the track that a problem's rules and siting leave for new stops."""
    return _cached_allowed_track(
        problem.network, problem.rules, problem.build_on, problem.avoid, pairs_of(problem)
    )


_cached_allowed_track = lru_cache(maxsize=8)(AllowedTrack)


def clipped(stretches: Stretches, track: Stretches) -> Stretches:
    """Return the parts of `stretches` that lie on `track`, whose pieces are in track order."""
    which, piece = ranges(*_touching(track, stretches.link, stretches.start, stretches.end))
    start = np.maximum(stretches.start[which], track.start[piece])
    end = np.minimum(stretches.end[which], track.end[piece])
    return Stretches(stretches.owner[which], stretches.link[which], start, end)


def piece_at(track: Stretches, places: Stops) -> Ints:
    """Return the piece of `track` that holds each place, give or take rounding, or -1."""
    start, end = places.offset - SLACK / 2, places.offset + SLACK / 2
    first, beyond = _touching(track, places.link, start, end)
    return np.where(first < beyond, first, -1)


def _touching(track: Stretches, link: Ints, start: Floats, end: Floats) -> tuple[Ints, Ints]:
    """Return, for each closed interval, the range of the pieces of `track` that it touches."""
    return (
        np.searchsorted(track_key(track.link, track.end), track_key(link, start)),
        np.searchsorted(track_key(track.link, track.start), track_key(link, end), "right"),
    )
