"""Finds the stops at which a trip turns round and goes back the way that it came."""

from functools import lru_cache
from itertools import compress

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, least_by, norms
from stoploc.inputs.service import Pattern, Service

STEP = 50.0  # m between the places at which a route is looked at
WIDEST = 250.0  # m between the way out and the way back, as on a pair of one-way streets
SLENDERNESS = 8  # the ride from one to the other is at least this many times that distance
OPPOSITE = -0.8  # the cosine of the angle between their directions is below this
SHORTEST = 150.0  # m for which they run side by side
ACROSS = 100.0  # m between the stop of arrival and the stop of departure at a turn


@lru_cache(maxsize=4)
def far_ends(service: Service) -> Mask:
    """Mark the stops at the far end of an out-and-back trip or branch, or of its turning loop.

    A ring has none, since its trips never go back.
    """
    found = np.zeros(len(service.stop_ids), dtype=bool)
    for pattern in compress(service.patterns, service.studied):
        xy = service.stop_xy[pattern.stops]
        for call in _turning_calls(pattern, xy):
            found[pattern.stops[_with_opposite_stop(call, xy)]] = True
    return found


def _turning_calls(pattern: Pattern, stop_xy: Floats) -> list[int]:
    """Return the calls at which a pattern turns back. `stop_xy` has the place of each call."""
    along = np.append(0, np.cumsum(norms(np.diff(pattern.line, axis=0))))
    if len(pattern.stops) < 3 or not along[-1]:
        return []
    at = np.linspace(0, along[-1], max(int(along[-1] / STEP), 100))
    xy = np.column_stack([np.interp(at, along, values) for values in pattern.line.T])
    out, back = _side_by_side(xy, at)
    runs = np.split(np.arange(len(out)), np.flatnonzero(np.diff(out) > 1) + 1)
    shortest = min(SHORTEST, along[-1] / 10)
    runs = [run for run in runs if len(run) and at[out[run[-1]]] - at[out[run[0]]] >= shortest]
    turns = [(out[run[-1]], back[run[-1]]) for run in runs]
    calls = []
    for run, (start, end) in zip(runs, turns, strict=True):
        if any(start < inner_start and inner_end <= end for inner_start, inner_end in turns):
            continue  # the way out goes on to a later turn
        in_turn = np.flatnonzero((at[start] <= pattern.at) & (pattern.at <= at[end]))
        nearest = int(np.abs(pattern.at - (at[start] + at[end]) / 2).argmin())
        if len(in_turn):
            calls.append(int(in_turn[norms(stop_xy[in_turn] - xy[start]).argmax()]))
        elif at[out[run[0]]] < pattern.at[nearest] < at[back[run[0]]]:
            calls.append(nearest)
    return calls


def _side_by_side(xy: Floats, at: Floats) -> tuple[Ints, Ints]:
    """Return the samples that a route passes again the other way, and those at which it does."""
    heading = np.gradient(xy, axis=0)
    heading /= norms(heading).clip(1e-9)[:, None]
    out, back = KDTree(xy).query_pairs(WIDEST, output_type="ndarray").T
    apart = norms(xy[out] - xy[back])
    facing = (heading[out] * heading[back]).sum(axis=1) < OPPOSITE
    facing &= SLENDERNESS * apart <= at[back] - at[out]
    out, back, apart = out[facing], back[facing], apart[facing]
    # Of several returns to one place, the first counts.
    nearest = least_by(out, apart + (at[back] - at[out]) / SLENDERNESS)
    return out[nearest], back[nearest]


def _with_opposite_stop(call: int, xy: Floats) -> list[int]:
    """Return the call at a turn, and the one before or after it if that is across the street."""
    if not 0 < call < len(xy) - 1:
        return [call]
    near, far = sorted((call - 1, call + 1), key=lambda other: np.hypot(*(xy[other] - xy[call])))
    across, onward = norms(xy[[near, far]] - xy[call])
    return [call, near] if across <= min(ACROSS, onward / 2) else [call]
