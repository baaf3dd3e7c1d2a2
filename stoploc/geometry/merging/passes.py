"""Joins and cuts drawn lines into passes, which are the units in which track is merged.

A pass goes on as far as it can, and never comes back beside itself.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, norms
from stoploc.geometry.linking import (
    JOIN_DISTANCE,
    chains,
    line_ends,
    points_at,
    step_lengths,
    vertex_offsets,
    without_repeats,
)
from stoploc.geometry.merging.laying import STEP

AHEAD = 0.7  # the cosine of the sharpest turn with which a line goes on across a gap


def passes_of(lines: Sequence[Floats], reach: float) -> list[Floats]:
    """Return the passes, longest first. Gaps of up to `reach` metres straight ahead are closed."""
    passes = [part for stroke in _strokes(lines, reach) for part in _cut_at_turns(stroke, reach)]
    return sorted(passes, key=lambda xy: -round(step_lengths(xy).sum(), 3))


def headings_at_ends(lines: Sequence[Floats]) -> Floats:
    """Return the unit vector that points out of each end, in the order of `line_ends`."""
    out = line_ends(lines) - np.array([xy for line in lines for xy in (line[1], line[-2])])
    return out / norms(out)[:, None]


def _strokes(lines: Sequence[Floats], reach: float) -> list[Floats]:
    """Join the lines end to end. Where there is a choice, the straightest continuation is taken."""
    ends, out = line_ends(lines), headings_at_ends(lines)
    partner: dict[int, int] = {}
    for most in (1e-3, JOIN_DISTANCE, reach):
        free = np.setdiff1d(np.arange(len(ends)), list(partner))
        one, other = free[KDTree(ends[free]).query_pairs(most, output_type="ndarray").T]
        gap, straight = ends[other] - ends[one], -(out[one] * out[other]).sum(axis=1)
        apart = norms(gap)
        facing = np.minimum((gap * out[one]).sum(axis=1), -(gap * out[other]).sum(axis=1))
        fit = (straight > -AHEAD) & ((apart <= JOIN_DISTANCE) | (facing > AHEAD * apart))
        order = np.lexsort((-straight, apart // JOIN_DISTANCE))
        for a, b in np.column_stack([one, other])[order[fit[order]]].tolist():
            if a not in partner and b not in partner:
                partner[a], partner[b] = b, a
    return [without_repeats(np.vstack(parts)) for parts in chains(lines, partner)]


def _cut_at_turns(xy: Floats, reach: float) -> list[Floats]:
    """Cut a line at the far point of every loop that leads back to where it has been."""
    along, step = vertex_offsets(xy), max(STEP, reach)
    if len(xy) == 2:
        return [xy]
    marks, close = np.append(np.arange(0, along[-1], step), along[-1]), np.hypot(reach, step / 2)
    points = points_at(xy, along, marks)
    pairs = KDTree(points).query_pairs(close, output_type="ndarray")
    travelled, direct = (
        np.diff(marks[pairs])[:, 0],
        norms(points[pairs[:, 0]] - points[pairs[:, 1]]),
    )
    pairs = pairs[travelled > 2 * direct + step / 2]
    cuts = [0]
    for there, back in pairs[np.lexsort((-pairs[:, 0], pairs[:, 1]))].tolist():
        if marks[there] >= along[cuts[-1]]:
            first, last = np.searchsorted(along, marks[[there, back]])
            first = max(first, cuts[-1] + 1)
            chord = shapely.linestrings(points[[there, back]])
            if first < last:
                away = shapely.distance(chord, shapely.points(xy[first:last]))
                cuts.append(first + away.argmax())
    return [xy[first : last + 1] for first, last in zip(cuts, [*cuts[1:], len(xy)], strict=True)]
