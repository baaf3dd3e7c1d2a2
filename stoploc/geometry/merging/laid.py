"""The spatial index of track that grows, for merging drawn lines and for laying a feed's hops.

A tree would have to be built anew after each line. This index is a grid of square cells, each of
which lists the parts of lines that pass in or near it, so new lines are simply added to the lists.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from stoploc.base.arrays import Floats, Ints, Mask, norms, ranges
from stoploc.geometry.bundles import Bundle

SEGMENTS_PER_PART = 6  # consecutive segments of a line that the grid lists as one part
SIMPLIFY_TOLERANCE = 0.01  # m by which a line may move when its needless vertices are dropped

_OUTWARDS = np.array([-1, -1, 1, 1])  # widens a box of west, south, east and north
_CORNERS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
_PART_NUMBER_BYTES = 8


class GrowingArray:
    """An array to which rows are appended in amortised constant time. `rows` has them all."""

    def __init__(self, dtype: type, *row_shape: int) -> None:
        self._buffer: Any = np.zeros((0, *row_shape), dtype)
        self.rows = self._buffer

    def __len__(self) -> int:
        return len(self.rows)

    def extend(self, rows: Any) -> None:
        """Append these rows."""
        start, end = len(self.rows), len(self.rows) + len(rows)
        if end > len(self._buffer):
            self._buffer = np.empty((2 * end, *self._buffer.shape[1:]), self._buffer.dtype)
            self._buffer[:start] = self.rows
        self._buffer[start:end] = rows
        self.rows = self._buffer[:end]


class NearbyParts(NamedTuple):
    """The parts of track near some paths, for each run of a path's points within one cell."""

    run_starts: Ints  # the first point of each run
    counts: Ints  # how many parts the cell of each run lists
    parts: Ints  # those parts, one run after another


class LaidTrack:
    """The lines of track laid so far, indexed to find those within `reach` metres of a path.

    A cell is `cell_size` metres wide and lists all track within 3/8 of that, which must be more
    than the reach. Each line is laid with a rank, which is its turn had all lines been laid one at
    a time. Lines are ordered by rank, and among equals as they were laid, so that no result depends
    on how many of them were laid in one call.
    """

    def __init__(self, reach: float, cell_size: float) -> None:
        self.reach, self.cell_size = reach, cell_size
        self._line_shapes = GrowingArray(object)
        self._line_ranks = GrowingArray(int)
        self._line_boxes = GrowingArray(float, 4)
        self._part_lines = GrowingArray(np.int64)
        # Part i has the segments from `part_bounds[i]` up to `part_bounds[i + 1]`.
        self.part_bounds = GrowingArray(np.int64)
        self.part_bounds.extend([0])
        self.part_boxes = GrowingArray(np.float64, 4)  # widened by the reach
        self.segment_tails = GrowingArray(np.float64, 2)
        self.segment_vectors = GrowingArray(np.float64, 2)  # from tail to head
        self.segment_inverse_squares = GrowingArray(np.float64)  # 1 / length ** 2
        self._cells: dict[int, bytes] = {}  # the packed numbers of the parts in each cell

    def lines(self, from_rank: int = 0) -> Bundle:
        """Return the lines of this rank or a later one, in order."""
        ranks = self._line_ranks.rows
        order = np.argsort(ranks, kind="stable")
        shapes = self._line_shapes.rows[order[ranks[order] >= from_rank]]
        xy, line = shapely.get_coordinates(shapes, return_index=True)
        return Bundle(xy, line, len(shapes))

    def lay(self, lines: Bundle, ranks: Ints) -> None:
        """Add lines to the track, each with its rank. Lines of a single vertex are skipped."""
        real = np.diff(lines.bounds) > 1
        if not real.any():
            return
        kept = real[lines.line]
        shapes = shapely.linestrings(lines.xy[kept], indices=(real.cumsum() - 1)[lines.line[kept]])
        shapes = shapely.simplify(shapes, SIMPLIFY_TOLERANCE)
        xy, line = shapely.get_coordinates(shapes, return_index=True)
        self._add_parts(Bundle(xy, line, len(shapes)))
        self._line_shapes.extend(shapes)
        self._line_ranks.extend(ranks[real])
        self._line_boxes.extend(lines.boxes[real])

    def parts_near(self, paths: Bundle) -> NearbyParts:
        """Return all parts within reach of the paths' points, and some that are farther away."""
        cells = self._cells_at(paths.xy)
        starts = _changes(paths.line, cells)
        listed = [self._cells.get(cell, b"") for cell in cells[starts].tolist()]
        counts = np.fromiter(map(len, listed), np.int64) // _PART_NUMBER_BYTES
        return NearbyParts(starts, counts, np.frombuffer(b"".join(listed), np.int64))

    def around(self, paths: Bundle) -> Any:
        """Return one Shapely shape for each path, of the lines near its points, or None for none.

        The shape has every line within reach of one of the points, and perhaps some others.
        """
        starts, counts, parts = self.parts_near(paths)
        path, line = paths.line[starts].repeat(counts), self._part_lines.rows[parts]
        path_boxes = paths.boxes + self.reach * _OUTWARDS
        near = _boxes_meet(self._line_boxes.rows.take(line, axis=0), path_boxes.take(path, axis=0))
        shapes = np.full(paths.size, None)
        if near.any():
            path, line = _unique_pairs(path[near], line[near])
            line = line[np.lexsort((self._line_ranks.rows[line], path))]
            shapely.multilinestrings(self._line_shapes.rows[line], indices=path, out=shapes)
        return shapes

    def _add_parts(self, lines: Bundle) -> None:
        """Cut new lines into parts, keep their segments, and list each part in the grid."""
        vertex = np.flatnonzero(lines.line[1:] == lines.line[:-1])  # at each segment's tail
        opens_part = (vertex - lines.bounds[lines.line[vertex]]) % SEGMENTS_PER_PART == 0
        first, part = np.flatnonzero(opens_part), len(self._part_lines) + opens_part.cumsum() - 1
        tails, heads = lines.xy.take(vertex, axis=0), lines.xy.take(vertex + 1, axis=0)
        vectors = heads - tails
        lengths = norms(vectors)
        corners = [side.reduceat(side(tails, heads), first) for side in (np.minimum, np.maximum)]
        self._part_lines.extend(len(self._line_shapes) + lines.line[vertex[first]])
        self.part_bounds.extend(len(self.segment_tails) + np.append(first[1:], len(vertex)))
        self.part_boxes.extend(np.hstack(corners) + self.reach * _OUTWARDS)
        self.segment_tails.extend(tails)
        self.segment_vectors.extend(vectors)
        self.segment_inverse_squares.extend(1 / np.maximum(lengths**2, 1e-300))

        # Every place on a segment is within an eighth of a cell of one of these samples.
        counts = 1 + (lengths * 4 / self.cell_size).astype(int)
        segment, nth = ranges(np.zeros_like(counts), counts)
        share = ((nth + 0.5) / counts[segment])[:, None]
        samples = tails.take(segment, axis=0) + vectors.take(segment, axis=0) * share
        self._list_in_cells(samples, part[segment])

    def _list_in_cells(self, samples: Floats, parts: Ints) -> None:
        """List the part of each sample in the four cells within half a cell of that sample."""
        cells = self._cells_at(samples + self.cell_size / 2 * _CORNERS[:, None]).ravel()
        cells, parts = _unique_pairs(cells, np.tile(parts, 4))
        starts, packed = _changes(cells, cells), parts.astype(np.int64).tobytes()
        spans = pairwise([*(_PART_NUMBER_BYTES * starts).tolist(), len(packed)])
        for cell, (start, end) in zip(cells[starts].tolist(), spans, strict=True):
            self._cells[cell] = self._cells.get(cell, b"") + packed[start:end]

    def _cells_at(self, xy: Floats) -> Ints:
        """Return the number of the cell that holds each point."""
        cells = np.floor(xy / self.cell_size).astype(np.int64)
        return np.asarray(cells[..., 0] * 2**24 + cells[..., 1])


def _changes(one: Ints, other: Ints) -> Ints:
    """Return index 0, and each index at which either array differs from its entry before."""
    return np.flatnonzero(np.append(True, (one[1:] != one[:-1]) | (other[1:] != other[:-1])))


def _unique_pairs(one: Ints, other: Ints) -> tuple[Ints, Ints]:
    """Return the different pairs of `one[i]` and `other[i]`, sorted."""
    changes = _changes(one, other)
    order = changes[np.lexsort((other[changes], one[changes]))]
    order = order[_changes(one[order], other[order])]
    return one[order], other[order]


def _boxes_meet(boxes: Floats, others: Floats) -> Mask:
    """Tell for each row whether the two boxes meet."""
    west, south, east, north = boxes.T
    other_west, other_south, other_east, other_north = others.T
    across = (west <= other_east) & (other_west <= east)
    return np.asarray(across & (south <= other_north) & (other_south <= north))
