"""Measures for many points at once how far each is from the track laid so far."""

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.merging.laid import LaidTrack
from stoploc.optimize.loops.loop import Loop

SECONDS_PER_ITEM = 4e-6  # that the interpreted loop takes for each point and each part of track


def distances_from(track: LaidTrack, paths: Bundle) -> tuple[Floats, Floats]:
    """Return each point's distance from the track in metres, and the vector from there to it.

    Both are exact within the track's reach. Elsewhere, the distance is merely more than that.
    """
    nearby = track.parts_near(paths)
    _measure_distances.compiles(SECONDS_PER_ITEM * (len(nearby.parts) + len(paths.xy)))
    squares, vectors = np.full(len(paths.xy), np.inf), np.zeros(paths.xy.shape)
    _measure_distances(
        len(nearby.run_starts),
        paths.xy.ravel(),
        np.append(nearby.run_starts, len(paths.xy)),
        np.append(0, nearby.counts.cumsum()),
        nearby.parts,
        track.part_bounds.rows,
        track.part_boxes.rows.ravel(),
        track.segment_tails.rows.ravel(),
        track.segment_vectors.rows.ravel(),
        track.segment_inverse_squares.rows,
        squares,
        vectors.ravel(),
    )
    return np.sqrt(squares), vectors


@Loop
def _measure_distances(
    runs: int,  # of points that lie in one cell of the index
    xy: Floats,
    point_bounds: Ints,  # where each run begins among the points
    list_bounds: Ints,  # and among the parts that are `listed`
    listed: Ints,
    part_bounds: Ints,  # this and the next four are the arrays of `LaidTrack`, flattened
    part_boxes: Floats,
    tails: Floats,
    segment_vectors: Floats,
    inverse_squares: Floats,
    squares: Floats,  # result: each point's squared distance from the parts whose boxes hold it
    vectors: Floats,  # result: from the nearest place on these parts to the point
) -> int:
    """Measure each point against the parts of track that its cell lists."""

    def measure(point: int, part: int) -> None:
        for segment in range(part_bounds[part], part_bounds[part + 1]):
            x, y = xy[2 * point] - tails[2 * segment], xy[2 * point + 1] - tails[2 * segment + 1]
            to_east, to_north = segment_vectors[2 * segment], segment_vectors[2 * segment + 1]
            share = min(max((x * to_east + y * to_north) * inverse_squares[segment], 0.0), 1.0)
            x, y = x - share * to_east, y - share * to_north
            if x * x + y * y < squares[point]:
                squares[point], vectors[2 * point], vectors[2 * point + 1] = x * x + y * y, x, y

    for run in range(0, runs):
        west, south, east, north = 1e300, 1e300, -1e300, -1e300
        for point in range(point_bounds[run], point_bounds[run + 1]):
            west, east = min(west, xy[2 * point]), max(east, xy[2 * point])
            south, north = min(south, xy[2 * point + 1]), max(north, xy[2 * point + 1])
        for entry in range(list_bounds[run], list_bounds[run + 1]):
            box = 4 * listed[entry]
            left, low = part_boxes[box], part_boxes[box + 1]
            right, high = part_boxes[box + 2], part_boxes[box + 3]
            if left <= east and west <= right and low <= north and south <= high:
                for point in range(point_bounds[run], point_bounds[run + 1]):
                    x, y = xy[2 * point], xy[2 * point + 1]
                    if left <= x and x <= right and low <= y and y <= high:
                        measure(point, listed[entry])
    return 0
