"""Measures the last step of a walk, from the nearest street to each place on the track.

The track is cut into cells that have the same nearest streets. The walk from either end of such a
street into the cell is approximated by *ramps*: distances that change linearly along the track.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, matches, ranges, track_key
from stoploc.geometry.segments import Segments
from stoploc.inputs.stops import Stops

STEP = 5.0  # m between the places whose nearest street is looked up
MOST_SAMPLES = 300_000  # on a longer network the step grows
TIE = 1e-3  # m: streets that are this nearly as near as the nearest count too
TIES_WITHIN = 150.0  # m
HALVINGS = 16  # of a step, to find where another street becomes the nearest
ERROR = 0.05  # m that a ramp may be off


@dataclass(frozen=True)
class Ramps:
    """The walks from street nodes to the track, sorted by cell.

    Cell c is the track from `places[c]` to the next place. From the street node `node[i]`, the walk
    is `first[i]` metres to the start of `cell[i]` and `last[i]` to its end, and changes evenly
    between.
    """

    places: Stops
    cell: Ints
    node: Ints
    first: Floats
    last: Floats


class _Cells(NamedTuple):
    """Pieces of track that have the same nearest streets all along.

    Cell i runs from `start[i]` to `end[i]` on `segment[i]`. `cell` and `street` list the pairs of a
    cell and one of its nearest streets.
    """

    segment: Ints
    start: Floats
    end: Floats
    cell: Ints
    street: Ints


def find_ramps(track: Segments, streets: Segments, ends: Ints) -> Ramps:
    """Return the ramps from the streets to all of the track.

    Each line of `streets` is straight, and runs between the two nodes in its row of `ends`.
    """

    def walks(segment: Ints, street: Ints, offset: Floats) -> Floats:
        """Return the metres to each place from either end of its street, as two columns."""
        along, away = streets.foot(street, track.point(segment, offset))
        return np.column_stack([along + away, streets.length[street] - along + away])

    segment, start, end, cell, street = _cells(track, streets)
    cuts, on, near = [(segment, start), (segment, end)], segment[cell], street
    low, high = start[cell], end[cell]
    while len(on):  # halve each cell until the walks change evenly along it
        first, last = walks(on, near, low), walks(on, near, high)
        errors = [
            walks(on, near, low + share * (high - low)) - first - share * (last - first)
            for share in (0.25, 0.5, 0.75)
        ]
        bent = np.abs(errors).max(axis=(0, 2)) > ERROR
        on, near, low, high = on[bent], near[bent], low[bent], high[bent]
        cuts.append((on, middle := (low + high) / 2))
        on, near = np.tile(on, 2), np.tile(near, 2)
        low, high = np.append(low, middle), np.append(middle, high)

    keys = np.unique(np.concatenate([track_key(track.link[cut], at) for cut, at in cuts]))
    link = track.link[segment[cell]]
    pair, part = ranges(*(np.searchsorted(keys, track_key(link, at[cell])) for at in (start, end)))
    order = np.argsort(part, kind="stable")
    pair, part = pair[order], part[order]
    first, last = (walks(segment[cell[pair]], street[pair], keys.imag[part + i]) for i in (0, 1))
    places = Stops(keys.real, keys.imag)
    return Ramps(places, part.repeat(2), ends[street[pair]].ravel(), first.ravel(), last.ravel())


def _cells(track: Segments, streets: Segments) -> _Cells:
    """Sample the track, and cut it wherever other streets become the nearest."""
    steps = np.ceil(track.length / max(STEP, track.length.sum() / MOST_SAMPLES)).astype(int)
    segment, step = ranges(np.zeros_like(steps), steps + 1)
    offset = track.start[segment] + track.length[segment] * step / steps[segment]
    offset = np.where(step == steps[segment], track.end[segment], offset)
    xy = track.point(segment, offset)
    nearest, _, least = streets.nearest(xy)
    sample, street = _with_ties(streets, xy, nearest, least)
    mark = np.zeros(len(xy), dtype=np.int64)  # equal for equal sets of streets
    tokens = np.random.default_rng(0).integers(2**56, size=len(streets.link))
    np.add.at(mark, sample, tokens[street])

    firsts = np.flatnonzero((step == 0) | (mark != np.roll(mark, 1)))
    turns = np.flatnonzero(step[firsts] > 0)
    after = firsts[turns]
    low, high = offset[after - 1], offset[after]
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        at = track.point(segment[after], middle)
        turned = streets.foot(nearest[after], at)[1] < streets.foot(nearest[after - 1], at)[1]
        low, high = np.where(turned, low, middle), np.where(turned, middle, high)
    start, end = track.start[segment[firsts]], track.end[segment[firsts]]
    start[turns] = end[turns - 1] = (low + high) / 2
    cell, pair = matches(firsts, sample)
    return _Cells(segment[firsts], start, end, cell, street[pair])


def _with_ties(streets: Segments, xy: Floats, nearest: Ints, least: Floats) -> tuple[Ints, Ints]:
    """Return the sorted pairs of a point and a street that is nearest to it, or as good as."""
    close, count = np.flatnonzero(least <= TIES_WITHIN), len(streets.link)
    keys = [np.arange(len(xy)) * count + nearest]
    for batch in np.array_split(close, 1 + len(close) // 20_000):
        point, street = streets.around(xy[batch], least[batch] + TIE)
        tied = streets.foot(street, xy[batch[point]])[1] <= least[batch[point]] + TIE
        keys.append(batch[point[tied]] * count + street[tied])
    return np.divmod(np.unique(np.concatenate(keys)), count)
