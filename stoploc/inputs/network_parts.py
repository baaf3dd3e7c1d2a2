"""Checks and mends the lines, stops and loads that a network is made of, with a note for each."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stoploc.base.arrays import Floats, coordinates, each_as_coordinates, frozen
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note
from stoploc.base.phrases import count, listing
from stoploc.base.wording import Wording
from stoploc.geometry import linking
from stoploc.geometry.segments import Segments
from stoploc.inputs.other_stops import OtherStops


@note()
def lines_of_no_length_left_out(say: Wording, lines: int) -> str:
    return f"Left out {count(lines, 'line')} of no length."


@note(Severity.WARNING)
def lines_given_twice(say: Wording, lines: int) -> str:
    return (
        f"Found {count(lines, 'line')} lying exactly on another. "
        "Each counts as track of its own in the length and the running time, unless lines "
        f"are merged{say.flag('--merge-within')}."
    )


@note(Severity.WARNING)
def stops_beyond_snap_distance(
    say: Wording, stops: tuple[tuple[str, float], ...], snap_distance: float
) -> str:
    """`stops` has the name of each stop and its metres from the track, the nearest first."""
    labels = [f"{name} ({say.distance(metres)})" for name, metres in stops]
    return (
        f"Found {count(len(stops), 'stop')} more than {say.distance(snap_distance)} from the "
        f"track: {listing(labels)}. These are other stops: no vehicle of this network halts there. "
        "Raise the snap distance if one belongs on the track."
    )


@note()
def stops_moved_onto_track(say: Wording, stops: int, farthest: float) -> str:
    return f"Moved {count(stops, 'stop')} onto the track, by up to {say.distance(farthest)}."


@note()
def loads_averaged_on_links(say: Wording, links: int) -> str:
    return (
        f"Lines with different loads were joined into {count(links, 'link')}; "
        "such a link carries their mean load by length."
    )


def checked_lines(
    lines: Iterable[ArrayLike], loads: ArrayLike | None, notes: list[str]
) -> tuple[list[Floats], Floats]:
    """Return the lines that have a length, without repeated vertices, and the load of each."""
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
        notes.append(lines_of_no_length_left_out(len(cleaned) - len(keep)))
    kept = [cleaned[index] for index in keep]
    if twins := len(kept) - len({min(line.tobytes(), line[::-1].tobytes()) for line in kept}):
        notes.append(lines_given_twice(twins))
    return kept, values[keep]


class SnappedStops(NamedTuple):
    """The stops that were moved onto the track, and the `others` that are too far from it."""

    xy: Floats
    names: tuple[str, ...]
    others: OtherStops


def snapped_stops(
    segments: Segments,
    stops: ArrayLike,
    stop_names: Sequence[str] | None,
    snap_distance: float,
    notes: list[str],
) -> SnappedStops:
    """Move the stops within `snap_distance` metres of the track onto it, and set the rest apart."""
    xy = coordinates(stops, "stops")
    names = [""] * len(xy) if stop_names is None else list(map(str, stop_names))
    if len(names) != len(xy):
        raise InputError(f"Give one name for each of the {len(xy)} stops.")
    segment, offset, distance = segments.nearest(xy)
    near = distance <= snap_distance + 1e-6
    if not near.all():
        nearest_first = np.flatnonzero(~near)[np.argsort(distance[~near], kind="stable")]
        far = tuple((names[i] or f"stop {i + 1}", float(distance[i])) for i in nearest_first)
        notes.append(stops_beyond_snap_distance(far, snap_distance))
    moved = distance[near & (distance > linking.STOP_REACH)]
    if len(moved):
        notes.append(stops_moved_onto_track(len(moved), float(moved.max())))
    snapped = coordinates(segments.point(segment, offset)[near], "stops")
    others = OtherStops(xy, tuple(names))[np.flatnonzero(~near)]
    return SnappedStops(snapped, tuple(names[i] for i in np.flatnonzero(near)), others)


def link_loads_from(
    pieces: Sequence[Floats], loads: Floats, chains: list[list[int]], notes: list[str]
) -> Floats:
    """Return the load of each link, whose `chains` list the `pieces` that it was joined from.

    Where these differ, it is the mean by length of the `loads` that are known.
    """
    result = loads[[chain[0] for chain in chains]]
    mixed = 0
    for link, chain in enumerate(chains):
        if len(chain) > 1 and len(np.unique(loads[chain])) > 1:
            known = [piece for piece in chain if not np.isnan(loads[piece])]
            lengths = [linking.step_lengths(pieces[piece]).sum() for piece in known]
            result[link] = np.average(loads[known], weights=lengths)
            mixed += 1
    if mixed:
        notes.append(loads_averaged_on_links(mixed))
    return frozen(result, "loads")
