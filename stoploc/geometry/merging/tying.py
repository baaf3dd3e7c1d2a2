"""Ties merged track together wherever the lines that it stands for led from piece to piece."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from stoploc.base.arrays import Floats, Ints, least_by
from stoploc.geometry.linking import STOP_REACH, line_ends, nodes_of, step_lengths, without_repeats
from stoploc.geometry.merging.abreast import beside
from stoploc.geometry.merging.laying import SAME_ROAD, STEP, MergedTrack, box_of
from stoploc.geometry.merging.passes import headings_at_ends
from stoploc.geometry.segments import Places, Segments
from stoploc.geometry.shortest_paths import GrowingGraph

LONGEST_DETOUR = 8  # times the reach: places with no shorter path between them need a tie


def tied(laid: MergedTrack, shared: Sequence[Floats], drawn: Sequence[Floats]) -> list[Floats]:
    """Return the finished pieces of track, with a short tie wherever a connection is missing.

    `shared` are the stretches of the lines `drawn` that were not laid, as they run on other track.
    """
    pieces = laid.pieces()
    track, node = Segments(pieces), nodes_of(line_ends(pieces))
    # Each place that is looked at becomes a node of the graph, and `count` is the latest one.
    graph, count = GrowingGraph(), len(node)
    nodes_on: list[list[tuple[int, float]]] = []  # each piece's nodes, with their offsets
    for (start, end), length in zip(node.reshape(-1, 2).tolist(), track.line_lengths, strict=True):
        graph.connect(start, end, length)
        nodes_on.append([(start, 0.0), (end, length)])
    for (one, here), (other, there) in _places_to_connect(
        track, pieces, node, shared, drawn, laid.reach
    ):
        for pair in np.flatnonzero(track.link[one] != track.link[other]):
            segment = np.array([one[pair], other[pair]])
            offset = np.array([here[pair], there[pair]])
            for piece, at in zip(track.link[segment], offset, strict=True):
                count += 1
                for earlier_node, earlier_at in nodes_on[piece]:
                    graph.connect(count, earlier_node, abs(at - earlier_at))
                nodes_on[piece].append((count, at))
            if not graph.within(count - 1, count, LONGEST_DETOUR * max(laid.reach, SAME_ROAD)):
                graph.connect(count - 1, count, 0.0)
                both = [pieces[piece] for piece in track.link[segment]]
                _tie(laid, both, track.point(segment, offset))
    return _without_spurs(_meeting_exactly(laid.pieces()), laid.reach)


def _places_to_connect(
    track: Segments,
    pieces: Sequence[Floats],
    node: Ints,
    shared: Sequence[Floats],
    drawn: Sequence[Floats],
    reach: float,
) -> Iterator[tuple[Places, Places]]:
    """Yield pairs of places on the track between which one must be able to travel."""
    # A loose end, and the nearest other piece.
    ends = line_ends(pieces)
    loose = np.flatnonzero(np.bincount(node)[node] == 1)
    end, segment, offset, away = track.feet_within(ends[loose], reach)
    fit = np.flatnonzero(track.link[segment] != loose[end] // 2)
    best = fit[least_by(end[fit], away[fit])]
    piece, side = np.divmod(loose[end[best]], 2)
    at = side * track.line_lengths[piece]
    yield (track.at(piece, at), at), (segment[best], offset[best])

    # The ends of lines that met, and the steps of a line that runs on other track.
    ends = line_ends(drawn)
    points = [(ends, headings_at_ends(drawn), nodes_of(ends))]
    if shared:
        steps = Segments(shared)
        points.append(((steps.tail + steps.head) / 2, steps.direction, steps.link))
    for xy, heading, group in points:
        found = beside(track, xy, heading, reach)
        order = np.argsort(group, kind="stable")
        order = order[found.segment[order] >= 0]
        same = group[order[:-1]] == group[order[1:]]
        one, other = order[:-1][same], order[1:][same]
        yield (found.segment[one], found.offset[one]), (found.segment[other], found.offset[other])


def _tie(laid: MergedTrack, pieces: Sequence[Floats], places: Floats) -> None:
    """Join two pieces where they come closest around these places on them."""
    box = box_of(places, 2 * laid.reach + STEP)
    parts = [shapely.clip_by_rect(shapely.linestrings(piece), *box) for piece in pieces]
    ends = shapely.get_coordinates(shapely.shortest_line(*parts))
    if step_lengths(places)[0] <= step_lengths(ends)[0] + 1e-3:
        ends = places
    laid.junctions += list(ends)
    laid.lay([without_repeats(ends)])


def _meeting_exactly(pieces: Sequence[Floats]) -> list[Floats]:
    """Move ends that nearly meet onto one point, as no cut is made right beside an end."""
    ends = line_ends(pieces)
    node = nodes_of(ends, 2 * STOP_REACH)
    ends = ends[np.unique(node, return_index=True)[1][node]]
    moved = [
        without_repeats(np.vstack([start, piece[1:-1], end]))
        for piece, (start, end) in zip(pieces, ends.reshape(-1, 2, 2), strict=True)
    ]
    return [piece for piece in moved if len(piece) > 1] or list(pieces)


def _without_spurs(pieces: list[Floats], reach: float) -> list[Floats]:
    """Leave out the dead ends at which a line merely overshoots a junction."""
    node = nodes_of(line_ends(pieces))
    degree = np.bincount(node)[node].reshape(-1, 2)
    short = Segments(pieces).line_lengths <= min(reach, SAME_ROAD)
    spur = short & (degree.min(axis=1) == 1) & (degree.max(axis=1) > 2)
    return [pieces[piece] for piece in np.flatnonzero(~spur)] or pieces
