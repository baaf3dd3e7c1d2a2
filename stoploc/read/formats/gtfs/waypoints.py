"""Places that trips only pass shape the track, but do not cut it."""

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats
from stoploc.geometry.linking import line_ends


def joined_at(lines: list[Floats], waypoints: Floats) -> list[Floats]:
    """The lines, with any two made one that end at a waypoint where no third does."""
    if not lines or not len(waypoints):
        return lines
    partner: dict[int, int] = {}  # line n has the ends 2n and 2n + 1
    for ends in KDTree(line_ends(lines)).query_ball_point(waypoints, 0.01):
        if len(ends) == 2:
            partner[ends[0]], partner[ends[1]] = ends[1], ends[0]
    joined, done = [], set()
    # Chains are followed from a free end. What is left then are rings.
    for end in sorted(range(2 * len(lines)), key=lambda end: end in partner):
        parts: list[Floats] = []
        while end >= 0 and end // 2 not in done:
            done.add(end // 2)
            parts.append(lines[end // 2][:: -1 if end % 2 else 1][bool(parts) :])
            end = partner.get(end ^ 1, -1)
        if parts:
            joined.append(np.vstack(parts))
    return joined
