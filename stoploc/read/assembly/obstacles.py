"""Finds the stretches of track on bridges, in tunnels, on motorways and in road junctions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, cut_like, sum_by
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.following import Followed, Pieces, followed
from stoploc.geometry.segments import Segments
from stoploc.inputs.siting import OBSTACLE_KINDS
from stoploc.read.assembly.systems import lines_in, projected
from stoploc.read.assembly.way_map import WayMap
from stoploc.read.common.layer import Layer
from stoploc.read.common.ways import OBSTRUCTING, TaggedWays, Trait
from stoploc.read.tables.way_traits import tells_of_obstacles, ways_of

FEED_REACH = 20.0  # m from a feed's track to the way that it follows
PLAIN_REACH = 12.0  # m for other track, which may follow no mapped way at all
IN_STREET = 6.0  # m: tram rails that fit a road this well lie in it
UNMATCHED_GAP = 50.0  # m: so much track that follows no way, between two like obstacles, joins them
SHORTEST_GAP = 15.0  # m between two like obstacles: no vehicle could stand in less
SHORTEST_BRUSH = 20.0  # m: track that follows a small part of a way for less only brushes past it

_RAIL_MODES = {"rail", "metro", "tram"}
_TRAIT_OF_KIND = {"bridges": Trait.BRIDGE, "tunnels": Trait.TUNNEL, "motorways": Trait.MOTORWAY}


@dataclass(frozen=True, eq=False)
class _FollowedWays:
    """The mapped way that each piece of track follows, from which its obstacles are read.

    `segment` is the segment of the `ways` for each of the `pieces`, or -1 if it follows none.
    """

    pieces: Pieces
    ways: WayMap
    segment: Ints
    in_junction: Mask

    def of_kind(self, kind: str) -> Mask:
        """Return a mask of the pieces on this kind of obstacle, such as "bridges"."""
        if kind == "junctions":
            return self._without_gaps(self.in_junction)
        on_such_a_way = self.ways.traits_of(self.segment) & _TRAIT_OF_KIND[kind] != 0
        return self._without_brushes(self._without_gaps(on_such_a_way))

    def _without_gaps(self, chosen: Mask) -> Mask:
        """Add the pieces in short gaps between the `chosen` ones.

        Track may cut a corner, or seem for a moment to follow the street under its viaduct.
        """
        chosen = self.pieces.bridged(chosen, self.segment < 0, UNMATCHED_GAP)
        return self.pieces.bridged(chosen, ~chosen, SHORTEST_GAP)

    def _without_brushes(self, chosen: Mask) -> Mask:
        """Drop the short runs of `chosen` pieces that follow only a small part of a way.

        Track that passes under a curved ramp may seem to follow it for a moment.
        """
        pieces, ways = self.pieces, self.ways.segments
        first, last = pieces.runs(chosen)
        way_lengths = ways.line_lengths[ways.link[self.segment[first]]]
        short = pieces.end[last] - pieces.start[first] < np.minimum(SHORTEST_BRUSH, way_lengths / 2)
        # A run that reaches an end of its line may go on along the next line.
        inside = np.append(False, pieces.goes_on)[first] & np.append(pieces.goes_on, False)[last]
        return chosen & ~pieces.within(first[short & inside], last[short & inside])


def find_obstacles(
    track_lines: Sequence[Floats], track: Sequence[Layer], streets: Sequence[Layer], crs: str
) -> dict[str, list[Floats]]:
    """Return the parts of `track_lines` on each kind of obstacle. A kind with none is left out.

    `track_lines` are the network's lines in the system `crs`, and `track` the located layers that
    they were made of. Obstacles are told by the columns of these, and by the ways of the `streets`
    that the track runs along. One stretch can be of several kinds.
    """
    track = [layer for layer in track if layer.lines]
    track_map, street_map = _map_of_track(track, crs), _map_of_streets(streets, crs)
    if not (track_map or street_map):
        return {}
    lines = Bundle.of(track_lines)
    segments = Segments(lines)
    pieces = Pieces.of(segments, _segments_to_look_at(segments, track_map, street_map))
    if not len(pieces.segment):
        return {}
    sources = []
    if track_map:
        sources.append(_by_columns(pieces, track_map))
    if street_map:
        sources.append(_by_streets(pieces, street_map, track))
    found = {
        kind: np.any([source.of_kind(kind) for source in sources], axis=0)
        for kind in OBSTACLE_KINDS
    }
    return {kind: pieces.polylines(chosen, lines) for kind, chosen in found.items() if chosen.any()}


def _map_of_track(track: Sequence[Layer], crs: str) -> WayMap | None:
    """Return the track's own lines as ways, or None if their columns tell of no obstacle."""
    if not any(tells_of_obstacles(layer.lines, layer.line_columns) for layer in track):
        return None
    return WayMap([ways_of(lines_in(layer, crs), layer.line_columns) for layer in track])


def _map_of_streets(streets: Sequence[Layer], crs: str) -> WayMap | None:
    """Return the ways of the street layers, or None if these do not classify their lines."""
    ways = [
        TaggedWays(
            tuple(cut_like(projected(layer, np.vstack(lines), crs), lines)), layer.ways.traits
        )
        for layer in streets
        if layer.ways and (lines := layer.ways.lines)
    ]
    return WayMap(ways) if ways else None


def _segments_to_look_at(
    track: Segments, track_map: WayMap | None, street_map: WayMap | None
) -> Ints:
    """Return the track's segments near a street, or near a line that is marked as an obstacle."""
    near = np.zeros(len(track.link), dtype=bool)
    for ways, traits in ((track_map, OBSTRUCTING), (street_map, Trait.ROAD | Trait.RAIL)):
        if ways:
            low, high = (corner[ways.having(traits)] for corner in ways.segments.boxes(FEED_REACH))
            near[track.in_boxes(low, high)[1]] = True
    return np.flatnonzero(near)


def _by_columns(pieces: Pieces, lines: WayMap) -> _FollowedWays:
    """Match each piece to the file's line that it was made of, whose traits it then has."""
    places = followed(pieces, lines.segments, np.ones(len(lines.traits), dtype=bool), FEED_REACH)
    return _FollowedWays(pieces, lines, places.segment, lines.in_junction(places))


def _by_streets(pieces: Pieces, ways: WayMap, track: Sequence[Layer]) -> _FollowedWays:
    """Match each line of the track to either roads or rails, whichever fit it better."""
    is_feed = any(layer.service or layer.railway for layer in track)
    reach, surfaces = FEED_REACH if is_feed else PLAIN_REACH, _surfaces_of(track)
    road, rail = (
        followed(pieces, ways.segments, ways.having(surface & surfaces), reach)
        for surface in (Trait.ROAD, Trait.RAIL)
    )
    on_rails = _misfit_of_lines(pieces, rail, reach) < _misfit_of_lines(pieces, road, reach)
    segment = np.where(on_rails, rail.segment, road.segment)
    traits = ways.traits_of(segment)
    is_street_tram = traits & (Trait.TRAM | Trait.BRIDGE | Trait.TUNNEL) == Trait.TRAM
    on_road = ~on_rails | (is_street_tram & (road.misfit <= IN_STREET))
    return _FollowedWays(pieces, ways, segment, on_road & ways.in_junction(road))


def _surfaces_of(track: Sequence[Layer]) -> int:
    """Return the traits of the ways that the track may follow: roads, rails or both."""
    surfaces = 0
    for layer in track:
        modes = {route.mode for route in layer.service.routes} if layer.service else set()
        classes = ways_of(layer.lines, layer.line_columns).traits & (Trait.RAIL | Trait.TRAM)
        if layer.railway or (classes == Trait.RAIL).all():
            surfaces |= Trait.RAIL
        elif "bus" in modes and not modes & _RAIL_MODES:
            surfaces |= Trait.ROAD
        else:
            surfaces |= Trait.ROAD | Trait.RAIL
    return surfaces


def _misfit_of_lines(pieces: Pieces, places: Followed, reach: float) -> Floats:
    """Return, for each piece, how badly its whole line fits the ways."""
    misfit = np.minimum(places.misfit, 2 * reach) * (pieces.end - pieces.start)
    return sum_by(pieces.line, misfit, 0)[pieces.line]
