"""Checks and mends the lines, stops and loads that a network is made of, with a note for each."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from stoploc.base.arrays import Floats, coordinates, each_as_coordinates, frozen
from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
from stoploc.geometry import linking
from stoploc.geometry.segments import Segments
from stoploc.inputs.other_stops import OtherStops


def checked_lines(
    lines: Iterable[ArrayLike], loads: ArrayLike | None, notes: list[str]
) -> tuple[list[Floats], Floats]:
    cleaned = linking.each_without_repeats(each_as_coordinates(lines, "lines"))
    values = frozen(np.full(len(cleaned), np.nan) if loads is None else loads, "loads")
    if values.shape != (len(cleaned),):
        raise InputError(f"Give one load for each of the {len(cleaned)} lines.")
    for line in np.flatnonzero((values < 0) | np.isinf(values)):
        raise InputError(
            f"The load of line {line + 1} is {values[line]:g}. "
            "A load counts passengers: make it 0 or more."
        )
    keep = [index for index, line in enumerate(cleaned) if len(line) > 1]
    if not keep:
        raise InputError("The network has no lines. Give at least one with two different points.")
    if len(keep) < len(cleaned):
        notes.append(f"Left out {count(len(cleaned) - len(keep), 'line')} of no length.")
    kept = [cleaned[index] for index in keep]
    if twins := len(kept) - len({min(line.tobytes(), line[::-1].tobytes()) for line in kept}):
        notes.append(
            f"Found {count(twins, 'line')} lying exactly on another. "
            "Each counts as track of its own in the length and the running time, unless lines "
            "are merged (--merge-within)."
        )
    return kept, values[keep]


def snapped_stops(
    segments: Segments,
    stops: ArrayLike,
    stop_names: Sequence[str] | None,
    snap_distance: float,
    notes: list[str],
) -> tuple[Floats, tuple[str, ...], OtherStops]:
    """The stops near the track, moved onto it; their names; and the stops that are too far."""
    xy = coordinates(stops, "stops")
    names = [""] * len(xy) if stop_names is None else list(map(str, stop_names))
    if len(names) != len(xy):
        raise InputError(f"Give one name for each of the {len(xy)} stops.")
    segment, offset, distance = segments.nearest(xy)
    near = distance <= snap_distance + 1e-6
    if not near.all():
        nearest_first = np.flatnonzero(~near)[np.argsort(distance[~near], kind="stable")]
        far = [f"{names[i] or f'stop {i + 1}'} ({distance[i]:,.0f} m)" for i in nearest_first]
        notes.append(
            f"Found {count(len(far), 'stop')} more than {snap_distance:,.0f} m from the track: "
            f"{listing(far)}. These are other stops: no vehicle of this network halts there. Raise "
            "the snap distance if one belongs on the track."
        )
    moved = distance[near & (distance > linking.STOP_REACH)]
    if len(moved):
        notes.append(
            f"Moved {count(len(moved), 'stop')} onto the track, by up to {moved.max():,.0f} m."
        )
    snapped = coordinates(segments.point(segment, offset)[near], "stops")
    others = OtherStops(xy, tuple(names))[np.flatnonzero(~near)]
    return snapped, tuple(names[i] for i in np.flatnonzero(near)), others


def link_loads_from(
    pieces: Sequence[Floats], loads: Floats, chains: list[list[int]], notes: list[str]
) -> Floats:
    result = loads[[chain[0] for chain in chains]]
    mixed = 0
    for link, chain in enumerate(chains):
        if len(chain) > 1 and len(np.unique(loads[chain])) > 1:
            known = [piece for piece in chain if not np.isnan(loads[piece])]
            lengths = [linking.step_lengths(pieces[piece]).sum() for piece in known]
            result[link] = np.average(loads[known], weights=lengths)
            mixed += 1
    if mixed:
        notes.append(
            f"Lines with different loads were joined into {count(mixed, 'link')}; "
            "such a link carries their mean load by length."
        )
    return frozen(result, "loads")
