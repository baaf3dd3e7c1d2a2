"""The rules laid onto a network: where the pinned stops are, and what track is left for others."""

from functools import cached_property, lru_cache

import numpy as np
import shapely
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, ranges, track_key
from stoploc.base.errors import InputError
from stoploc.geometry.linking import stops_at
from stoploc.inputs.network import SNAP_DISTANCE, Network, closure_of, layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.rules import Rules
from stoploc.inputs.stops import Stops, in_track_order
from stoploc.track.route_ways import route_ways
from stoploc.track.spacing import SLACK, Spacing
from stoploc.track.stretches import Stretches

SAME_PLACE = 0.01  # m
AT_KERB = 5.0  # m
AREA_MARGIN = 0.01  # m of track: a stop at an area's edge stays outside when it is exported

Intervals = tuple[Ints, Floats, Floats]  # link, start, end


class Room:
    """`pinned` are the new stops that every plan has; `kept` the listed stops that are pinned."""

    def __init__(self, network: Network, rules: Rules) -> None:
        self._network, self._rules = network, rules
        self.spacing = Spacing(network, rules.min_spacing)
        segments = layout_of(network).segments
        segment, offset, away = segments.nearest(np.reshape(rules.pinned, (-1, 2)))
        for pin in np.flatnonzero(away > SNAP_DISTANCE):
            name = f"“{rules.pin_names[pin]}”" if rules.pin_names[pin] else f"number {pin + 1}"
            raise InputError(
                f"The pinned stop {name} is {away[pin]:,.0f} m from the track. "
                "Move it onto the track, or remove it."
            )
        self._xy = segments.point(segment, offset)
        existing = stops_at(self._xy, network.stop_xy)
        self.kept: Ints = np.unique(existing[existing >= 0])
        if service_of(network):
            self.kept, existing = _pinned_kerbs(
                network, np.reshape(rules.pinned, (-1, 2)), self._xy
            )
        new = np.flatnonzero(existing < 0)
        twice = KDTree(self._xy[new]).query_pairs(SAME_PLACE, output_type="ndarray")[:, 1]
        new = np.delete(new, twice)
        self.pinned = Stops(segments.link[segment[new]], offset[new])

    def pin_of(self, stops: Stops) -> Ints:
        """The rules' pin at each of `stops`, or -1."""
        away, pin = KDTree(self._xy).query(self._network.locate(stops.link, stops.offset))
        return np.where(away <= SAME_PLACE, pin, -1)

    @cached_property
    def _forbidden(self) -> Intervals:
        segments = layout_of(self._network).segments
        areas = np.array(self._rules.forbidden, dtype=object)
        area, segment = segments.tree.query(areas, predicate="intersects")
        inside = shapely.intersection(segments.tree.geometries[segment], areas[area])
        parts, source = shapely.get_parts(inside, return_index=True)
        xy, part = shapely.get_coordinates(parts, return_index=True)
        offset = segments.foot(segment[source[part]], xy)[0]
        start, end = np.full(len(parts), np.inf), np.full(len(parts), -np.inf)
        np.minimum.at(start, part, offset - AREA_MARGIN)
        np.maximum.at(end, part, offset + AREA_MARGIN)
        return segments.link[segment[source]], start, end

    def _too_close(self, stops: Stops) -> Intervals:
        zones = self.spacing.zones(stops if self.spacing.metres else Stops())
        return zones.link, zones.start, zones.end

    @cached_property
    def unforbidden(self) -> Stretches:
        """The track outside the forbidden areas."""
        return _outside(self._network, self._forbidden, self._unserved)

    @cached_property
    def served(self) -> Stretches | None:
        """The track on which a trip would call at a new stop, unless that is all of it."""
        return _outside(self._network, self._unserved) if len(self._unserved[0]) else None

    @cached_property
    def _unserved(self) -> Intervals:
        if service_of(self._network):
            return route_ways(self._network).unserved
        return np.zeros(0, int), np.zeros(0), np.zeros(0)

    @cached_property
    def buildable(self) -> Stretches:
        """That track, less what is too close to an existing stop."""
        return _outside(self._network, self._forbidden, self._unserved, self._near_existing)

    @cached_property
    def free(self) -> Stretches:
        """That track, less what is too close to a pinned stop: where a model may choose."""
        return self.free_beside(self.pinned)

    def free_beside(self, stops: Stops) -> Stretches:
        """The buildable track, less what is too close to `stops`."""
        banned = self._forbidden, self._unserved, self._near_existing, self._too_close(stops)
        return _outside(self._network, *banned)

    @cached_property
    def _near_existing(self) -> Intervals:
        return self._too_close(
            layout_of(self._network).existing if self.spacing.metres else Stops()
        )

    @property
    def restricts(self) -> bool:
        return bool(self._rules.forbidden or self._rules.min_spacing or len(self._unserved[0]))

    def clip(self, stretches: Stretches) -> Stretches:
        """What is free of `stretches`."""
        return clipped(stretches, self.free) if self.restricts else stretches

    def allows(self, places: Stops) -> Mask:
        return piece_at(self.free, places) >= 0 if self.restricts else np.ones(len(places), bool)

    def allowed(self, places: Stops) -> Stops:
        """The free ones of `places`, and the ends of the free track in place of the others."""
        if not self.restricts:
            return places
        return in_track_order(places[self.allows(places)], self.free.ends())


def _pinned_kerbs(network: Network, pins: Floats, on_track: Floats) -> tuple[Ints, Ints]:
    """The listed stops that are pinned, and for each pin a number of 0 or more if it is at one.

    A pin means the kerb that it is given at, or else all kerbs of the site that it falls on.
    """
    today, listed = layout_of(closure_of(network).before), layout_of(network).listed
    away = KDTree(today.listed.xy).query(pins)[0]
    site = np.where(away <= AT_KERB, -1, stops_at(on_track, today.stop_xy))
    at_kerb = np.flatnonzero(away <= AT_KERB)
    kerbs = KDTree(listed.xy).query_ball_point(pins[at_kerb], away[at_kerb] + SAME_PLACE)
    kept = np.union1d(np.flatnonzero(np.isin(listed.site, site)), [k for own in kerbs for k in own])
    return kept.astype(int), np.where(away <= AT_KERB, 0, site)


def room_of(problem: Problem) -> Room:
    return _room(problem.network, problem.rules)


_room = lru_cache(maxsize=8)(Room)


def clipped(stretches: Stretches, track: Stretches) -> Stretches:
    """The parts of `stretches` that lie on `track`, whose pieces are in track order."""
    which, piece = ranges(*_touching(track, stretches.link, stretches.start, stretches.end))
    start = np.maximum(stretches.start[which], track.start[piece])
    end = np.minimum(stretches.end[which], track.end[piece])
    return Stretches(stretches.owner[which], stretches.link[which], start, end)


def piece_at(track: Stretches, places: Stops) -> Ints:
    """The piece of `track` that holds each place, give or take rounding, or -1."""
    start, end = places.offset - SLACK / 2, places.offset + SLACK / 2
    first, beyond = _touching(track, places.link, start, end)
    return np.where(first < beyond, first, -1)


def _touching(track: Stretches, link: Ints, start: Floats, end: Floats) -> tuple[Ints, Ints]:
    """For each closed interval, the range of the pieces of `track` that it touches."""
    return (
        np.searchsorted(track_key(track.link, track.end), track_key(link, start)),
        np.searchsorted(track_key(track.link, track.start), track_key(link, end), "right"),
    )


def _outside(network: Network, *banned: Intervals) -> Stretches:
    """The track that lies in none of the open intervals. A single place may be left between two."""
    every = np.arange(len(network.links))
    past_the_end = (every, network.lengths, network.lengths + 1)
    link, start, end = map(np.concatenate, zip(*banned, past_the_end, strict=True))
    order = np.lexsort((start, link))
    pieces, at, reached = [], -1, 0.0
    for own, begins, ends in zip(*(v[order].tolist() for v in (link, start, end)), strict=True):
        if own != at:
            at, reached = own, 0.0
        if begins >= reached - SLACK / 4:
            place = max(begins, 0.0)
            pieces.append((own, min(reached, place), place))
        reached = max(reached, ends)
    table = np.reshape(pieces, (-1, 3))
    return Stretches(np.zeros(len(table), int), table[:, 0].astype(int), table[:, 1], table[:, 2])
