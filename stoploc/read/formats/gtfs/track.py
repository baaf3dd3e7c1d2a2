"""Makes a feed's track by laying its hops one after another, each only where there is none yet.

A hop is sampled at marks about 10 m apart. The stretches whose marks are not near earlier track are
laid, and joined to that track at junctions. Hops that are too far apart to bear on each other are
laid in one batch, with the same result as one at a time.
"""

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, norms, ranges
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.linking import JOIN_DISTANCE, cuts_at, nodes_of, split, step_lengths
from stoploc.geometry.merging.laid import LaidTrack
from stoploc.geometry.merging.laying import SAME_ROAD, STEP
from stoploc.geometry.merging.nodes import Nodes, feet_on
from stoploc.geometry.segments import Segments
from stoploc.read.common.log import Log, reading_progress
from stoploc.read.formats.gtfs.batches import disjoint_batches
from stoploc.read.formats.gtfs.hops import Hops
from stoploc.read.formats.gtfs.links import needed
from stoploc.read.formats.gtfs.proximity import distances_from

LEAST_SHARED = 80.0  # m: a shorter stretch near other track is a crossing
LEAST_NEW = 30.0  # m: a shorter stretch away from it is an inexact shape
DETOUR = 1.2  # a straight hop is an express run over known track if that is no more times as long
SHAPE_LOST_DETOUR = 2.5  # the same for a hop that has merely lost its shape
MOST_STEPS = 2000  # from mark to mark on one hop
CELL_SIZE = 400.0  # m, of the index of the track


def track_of(places: Floats, hops: Hops, log: Log) -> tuple[list[Floats], Floats]:
    """Return the track, cut at its junctions, and the sites' `places` on it, all in metres.

    Each site moves onto the track that is near it when a hop first uses it. A straight hop is left
    out if earlier hops link its ends without much of a detour.
    """
    most = np.where(hops.shape_lost, SHAPE_LOST_DETOUR, DETOUR) * hops.length
    kept = needed(hops.ends, hops.length, np.where(hops.straight, most, -1))
    track = _TrackBuilder(places, hops.take(np.flatnonzero(kept)))
    return track.lines(log) if kept.any() else [], track.places


class _TrackBuilder:
    """Lays the hops in their order. `places` has the sites, which it moves onto the track."""

    def __init__(self, places: Floats, hops: Hops) -> None:
        self.places, self._hops = places.copy(), hops
        self._anchored = np.zeros(len(places), dtype=bool)
        self._shared = np.zeros(len(hops), dtype=bool)  # hops that use earlier track
        self._laid, self._nodes = LaidTrack(SAME_ROAD, CELL_SIZE), Nodes(1.5 * SAME_ROAD)
        self._junctions: dict[int, list[Floats]] = {}  # by the hop that made them

    def lines(self, log: Log) -> list[Floats]:
        """Lay all hops, bridge the gaps that they leave, and return the pieces of track."""
        done = 0
        for batch in self._batches(np.arange(len(self._hops))):
            self._add(batch)
            if done // 500 < (done := done + len(batch)) // 500:
                log.listener.progress(reading_progress("Laying the track", done, len(self._hops)))
        if not (lines := self._laid.lines()).size:
            return []
        segments = Segments(lines)
        if self._shared.any():
            self._bridge_gaps(self._pieces(lines, segments, self.places))
        pieces = self._pieces(lines, segments, self.places[:0]).lines()
        if (bridges := self._laid.lines(from_rank=len(self._hops))).size:
            pieces += self._pieces(bridges, Segments(bridges), self.places[:0]).lines()
        return pieces

    def _pieces(self, lines: Bundle, segments: Segments, also: Floats) -> Bundle:
        """Return the lines, cut at the junctions and at the places `also`."""
        junctions = [xy for hop in sorted(self._junctions) for xy in self._junctions[hop]]
        return split(lines, *cuts_at(segments, np.vstack([np.reshape(junctions, (-1, 2)), also])))

    def _bridge_gaps(self, pieces: Bundle) -> None:
        """Bridge the gaps where a hop that was not laid leads from one piece to another."""
        node, shared = nodes_of(pieces.ends), np.flatnonzero(self._shared)
        at, lengths = node[KDTree(pieces.ends).query(self.places)[1]], self._hops.length[shared]
        gaps = needed(
            np.vstack([node.reshape(-1, 2), at[self._hops.ends[shared]]]),
            np.append(pieces.lengths, lengths),
            np.append(np.full(pieces.size, -1), 1.5 * lengths + 4 * SAME_ROAD),
        )
        for batch in self._batches(shared[gaps[pieces.size :]]):
            self._bridge(batch)

    def _bridge(self, hops: Ints) -> None:
        """Lay a short line wherever the nearest track to these hops jumps between two marks."""
        points = _marked(self._paths(hops))[1]
        (away, steps), most = distances_from(self._laid, points), 1.2 * step_lengths(points.xy)
        feet, far = points.xy - steps, away > SAME_ROAD  # good enough to tell where they may leap
        maybe = (step_lengths(feet) > most - 1e-3) | far[:-1] | far[1:]
        jumps = np.flatnonzero(maybe & (np.diff(points.line) == 0))
        ends = np.union1d(jumps, jumps + 1)
        feet[ends] = feet_on(self._laid.around(points)[points.line[ends]], points.xy[ends])
        jumps = jumps[step_lengths(feet)[jumps] > most[jumps]]
        bridges = Bundle(feet, points.line, points.size).spans(jumps, jumps + 2)
        ranks = len(self._hops) + hops[points.line[jumps]]
        for rank, end in zip(ranks[bridges.line].tolist(), bridges.xy, strict=True):
            self._junctions.setdefault(rank, []).append(end)
        self._laid.lay(bridges, ranks)

    def _batches(self, hops: Ints) -> list[Ints]:
        """Return the hops in batches, within which none bears on another.

        Each hop gets a box around all track and nodes that it may make or look at: its ends move
        onto the track, it looks for track from some marks back, and there for a node.
        """
        if not len(hops):
            return []
        paths = self._hops.bends.take(hops).between(*self.places[self._hops.ends[hops].T])
        step = (paths.lengths + 4 * SAME_ROAD) / MOST_STEPS
        margin = 3.5 * SAME_ROAD + 3 * step.clip(STEP) + 1
        return [
            hops[batch]
            for batch in disjoint_batches(paths.boxes + np.outer(margin, [-1, -1, 1, 1]))
        ]

    def _paths(self, hops: Ints) -> Bundle:
        """Return the lines of these hops, between the present places of their sites."""
        ends, bends = self.places[self._hops.ends[hops].T], self._hops.bends.take(hops)
        # Bends right beside a site would make the line zigzag to reach it.
        gaps = (norms(bends.xy - side.take(bends.line, axis=0)) for side in ends)
        return bends.only(np.minimum(*gaps) > SAME_ROAD / 2).between(*ends).without_repeats()

    def _add(self, hops: Ints) -> None:
        """Lay the stretches of a batch of hops that are not near earlier track."""
        self._anchor(self._hops.ends[hops].ravel())
        paths = self._paths(hops)
        marks, points = _marked(paths)
        away, real = distances_from(self._laid, points)[0], np.diff(paths.bounds) > 1
        self._shared[hops] = real & np.logical_or.reduceat(away <= SAME_ROAD, points.bounds[:-1])
        first, last = _stretches(points, marks, np.where(real[points.line], away, 0))
        path, every = points.line[first], np.arange(len(first))
        start, final = points.bounds[path], points.bounds[path + 1] - 1

        # A stretch that begins or ends within its hop joins the track near a mark some 30 m
        # farther out. Marks on a very long hop are sparse. `side` is 0 at a start, and 1 at an end.
        lead = np.rint(3 * STEP / marks[start + 1].clip(STEP)).astype(int).clip(1)
        towards = np.column_stack([np.maximum(first - lead, start), np.minimum(last + lead, final)])
        line, side = np.column_stack([first > start, last < final]).nonzero()
        joints = self._junctions_towards(hops, points, towards[line, side])
        bends = paths.spans(
            paths.search(path, marks[first], "right"), paths.search(path, marks[last])
        )
        lines = Bundle.joined(
            len(every),
            (joints[side == 0], line[side == 0]),
            (points.xy[first], every),
            (bends.xy, bends.line),
            (points.xy[last], every),
            (joints[side == 1], line[side == 1]),
        )
        self._laid.lay(lines.without_repeats(), hops[path])

    def _junctions_towards(self, hops: Ints, points: Bundle, towards: Ints) -> Floats:
        """Return where new track leaves the old for each of the points `towards`, in turn."""
        if not len(towards):
            return points.xy[:0]
        paths, path = np.unique(points.line[towards], return_inverse=True)
        track = self._laid.around(points.take(paths))[path]
        asked = zip(
            track, feet_on(track, points.xy[towards]), hops[paths[path]].tolist(), strict=True
        )
        return np.array(
            [
                self._nodes.junction_at(near, foot, self._junctions.setdefault(hop, []))
                for near, foot, hop in asked
            ]
        )

    def _anchor(self, sites: Ints) -> None:
        """Fix the sites that are used for the first time, on the track if that is near."""
        sites = np.unique(sites[~self._anchored[sites]])
        if not len(sites):
            return
        points = Bundle(self.places[sites], np.arange(len(sites)), len(sites))
        if len(moved := np.flatnonzero(distances_from(self._laid, points)[0] <= SAME_ROAD)):
            track = self._laid.around(points.take(moved))
            self.places[sites[moved]] = feet_on(track, points.xy[moved])
        self._anchored[sites] = True
        for x, y in self.places[sites].tolist():
            self._nodes.add(x, y)


def _marked(paths: Bundle) -> tuple[Floats, Bundle]:
    """Return the offsets and the places of even marks from each path's start to its end."""
    lengths = paths.lengths
    steps = 1 + np.minimum((lengths / STEP).astype(int), MOST_STEPS)
    path, mark = ranges(np.zeros_like(steps), steps + 1)
    marks = mark * (lengths / steps)[path]
    marks[(steps + 1).cumsum() - 1] = lengths
    return marks, paths.at(path, marks)


def _stretches(points: Bundle, marks: Floats, away: Floats) -> tuple[Ints, Ints]:
    """Return the first and last point of each stretch to lay, by how far they are from track."""
    opens, closes = np.zeros((2, len(marks)), dtype=bool)
    opens[points.bounds[:-1]] = closes[points.bounds[1:] - 1] = True

    def runs(mask: Mask) -> tuple[Ints, Ints]:
        goes_on = np.concatenate([[False], mask[:-1] & mask[1:] & ~opens[1:], [False]])
        return np.flatnonzero(mask & ~goes_on[:-1]), np.flatnonzero(mask & ~goes_on[1:])

    # Short runs away from the track are not laid, but a hop's ends must be on the track.
    first, last = runs(new := away > SAME_ROAD)
    short = ~opens[first] & ~closes[last] & (marks[last] - marks[first] < LEAST_NEW)
    new[ranges(first[short], last[short] + 1)[1]] = False
    new |= (opens | closes) & (away > JOIN_DISTANCE)
    # Short runs near the track merely cross it, and so are laid.
    first, last = runs(~new)
    least = np.where(opens[first] | closes[last], 2 * SAME_ROAD, LEAST_SHARED)
    short = ~(opens[first] & closes[last]) & (marks[last] - marks[first] < least)
    new[ranges(first[short], last[short] + 1)[1]] = True
    return runs(new)
