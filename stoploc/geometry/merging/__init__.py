"""Merges lines that run within some metres of each other into one track.

The lines are joined into passes (`passes`). The longest pass is laid first, and each later one adds
only the stretches that do not run beside earlier track (`abreast`, `laying`). At last, the pieces
are tied together wherever the drawn lines were connected (`tying`).
"""

from collections.abc import Sequence

import numpy as np
import shapely

from stoploc.base.arrays import Floats, Mask, least_by, matches, norms, sum_by
from stoploc.base.errors import check_number
from stoploc.geometry.linking import cut_at_stops, line_ends, without_repeats
from stoploc.geometry.merging.abreast import TrackBeside, beside, passing
from stoploc.geometry.merging.laying import SAME_ROAD, STEP, MergedTrack, box_of, runs
from stoploc.geometry.merging.passes import passes_of
from stoploc.geometry.merging.tying import tied
from stoploc.geometry.segments import Segments

MOST_METRES = 1000.0
LEAST_SHARED = 20.0  # m: a line that keeps level with other track for less only touches it


def merge_lines(
    lines: Sequence[Floats], loads: Floats, metres: float
) -> tuple[list[Floats], Floats]:
    """Merge lines within `metres` of each other. Return the pieces between junctions, and their
    loads.

    The longest line stays as drawn, and each other adds only what is new. Lines that merely cross
    stay apart. A piece carries the sum of the known loads that pass along it, or NaN if none is
    known.
    """
    check_number("distance within which lines merge (m)", metres, most=MOST_METRES)
    cleaned = [without_repeats(np.asarray(line, dtype=float)) for line in lines]
    keep = [index for index, line in enumerate(cleaned) if len(line) > 1]
    if not keep:
        return list(lines), loads
    drawn, loads = [cleaned[index] for index in keep], np.asarray(loads, dtype=float)[keep]
    passes, laid = passes_of(drawn, metres), MergedTrack(metres)
    shared = [stretch for xy in passes for stretch in _lay_what_is_new(laid, xy)]
    pieces = tied(laid, shared, [*drawn, *passes])
    if np.isnan(loads).all():
        return pieces, np.full(len(pieces), np.nan)
    track = Segments(pieces)
    nearest = track.nearest(line_ends([*drawn, *passes]))  # a load may change where a line ends
    changes = track.point(nearest.segment, nearest.offset)
    pieces = cut_at_stops(pieces, track, changes)[0]
    return pieces, _loads_on(Segments(pieces), Segments(drawn), loads, metres)


def _lay_what_is_new(laid: MergedTrack, xy: Floats) -> list[Floats]:
    """Lay the stretches of a pass that do not run on earlier track.

    Return the other stretches, each with one step more at either end.
    """
    near = laid.near(xy)
    parts = shapely.get_parts(shapely.clip_by_rect(near, *box_of(xy, 2 * laid.reach)))
    around = [without_repeats(shapely.get_coordinates(part)) for part in parts]
    if not (around := [line for line in around if len(line) > 1]):
        laid.lay([xy])
        return []
    xy = shapely.get_coordinates(shapely.segmentize(shapely.linestrings(xy), STEP))
    steps, track = Segments([xy]), Segments(around)
    found = beside(track, (steps.tail + steps.head) / 2, steps.direction, laid.reach)
    new = _new_steps(found, steps, laid.reach)
    bends = np.append(False, norms(np.diff(steps.direction, axis=0)) > 1e-7)
    new_lines = []
    for first, last in runs(new):
        inner = xy[first + 1 : last + 1]
        if first > 0 and last < len(new) - 1 and _only_strays(inner, track, laid.reach):
            new[first : last + 1] = False
            continue
        kept = bends[first + 1 : last + 1].copy()
        kept[:1] = kept[-1:] = True
        line = np.vstack([xy[first], inner[kept], xy[last + 1]])
        for end, step in ((0, first - 1), (-1, last + 1)):
            if 0 <= step < len(new):
                segment = found.segment[step, None]
                if segment[0] < 0:
                    segment = track.nearest(line[end, None]).segment
                foot = track.point(segment, track.foot(segment, line[end, None])[0])[0]
                line[end] = laid.junction(near, foot)
        new_lines.append(without_repeats(line))
    laid.lay(new_lines)
    return [xy[max(first - 1, 0) : last + 3] for first, last in runs(~new)]


def _only_strays(xy: Floats, track: Segments, reach: float) -> bool:
    """Tell whether a line at the edge of the reach just slips out of it for a moment."""
    if not 0 < len(xy) * STEP <= 8 * max(reach, SAME_ROAD):
        return False
    away = track.nearest(xy).distance
    return bool(0.8 * reach <= away.min() and away.max() <= 1.2 * reach)


def _new_steps(found: TrackBeside, steps: Segments, reach: float) -> Mask:
    """Mark the steps of a pass that need new track, given the track `found` beside them."""
    new, final = found.segment < 0, len(steps.length) - 1

    def drop_short_runs() -> None:
        for first, last in runs(new):
            inside, leaves = first > 0 and last < final, found.clear[first : last + 1].any()
            least = max(reach, SAME_ROAD) if inside else 0.0
            if not leaves:
                least += reach
            new[first : last + 1] = steps.end[last] - steps.start[first] > least

    drop_short_runs()
    # Where a line joins, leaves or crosses the track at an angle, it stays as it was drawn.
    for first, last in runs(~new):
        level = first + np.flatnonzero(found.level[first : last + 1])
        new[first : last + 1] = True
        if len(level):
            start, end = (level[0] if first else 0), (level[-1] if last < final else final)
            span = steps.end[level[-1]] - steps.start[level[0]]
            new[start : end + 1] = span < min(LEAST_SHARED, steps.end[-1] / 3)
    drop_short_runs()
    return new


def _loads_on(track: Segments, drawn: Segments, loads: Floats, reach: float) -> Floats:
    """Return the load on each piece of the merged track, from the `loads` of the `drawn` lines.

    It looks across the middle of each piece, and adds up the lines that have no nearer piece.
    """
    count = len(track.line_lengths)
    offset = 0.4999 * track.line_lengths  # just off the middle, where lines often have a vertex
    middle = track.at(np.arange(count), offset)
    xy, heading = track.point(middle, offset), track.direction[middle]
    piece, segment, left = passing(drawn, xy, heading, 2 * reach)
    section, rival, rival_left = passing(track, xy, heading, 4 * reach)
    order = np.argsort(section, kind="stable")
    line, other = matches(piece, section[order])
    best = least_by(line, np.abs(left[line] - rival_left[order][other]))
    counted = line[best][track.link[rival[order][other[best]]] == piece[line[best]]]
    piece, load = piece[counted], loads[drawn.link[segment[counted]]]
    known = ~np.isnan(load)
    total = np.where(
        np.bincount(piece[known], minlength=count), sum_by(piece[known], load[known], count), np.nan
    )
    ties = np.bincount(piece, minlength=count) == 0  # these run across the lines that they join
    total[ties] = loads[drawn.link[drawn.nearest(xy[ties]).segment]]
    return total
