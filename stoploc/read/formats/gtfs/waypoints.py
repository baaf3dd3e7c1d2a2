"""Joins the track at waypoints: stops that trips only pass, which shape it but do not cut it."""

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats
from stoploc.geometry.linking import chains, line_ends


def joined_at(lines: list[Floats], waypoints: Floats) -> list[Floats]:
    """Return the lines, with any two joined that end at a waypoint where no third one does."""
    if not lines or not len(waypoints):
        return lines
    partner: dict[int, int] = {}  # line n has the ends 2n and 2n + 1
    for ends in KDTree(line_ends(lines)).query_ball_point(waypoints, 0.01):
        if len(ends) == 2:
            partner[ends[0]], partner[ends[1]] = ends[1], ends[0]
    return [
        np.concatenate([first, *(line[1:] for line in rest)]) if rest else first
        for first, *rest in chains(lines, partner)
    ]
