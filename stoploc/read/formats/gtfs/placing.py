"""Mends the coordinates of stops that cannot be right, or takes these stops out of their trips."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.notes import Severity, note
from stoploc.base.phrases import count
from stoploc.base.wording import Wording
from stoploc.read.common.file_notes import first_places, places_listed
from stoploc.read.common.log import Log
from stoploc.read.formats.gtfs.globe import apart, in_space, is_place, steps
from stoploc.read.formats.gtfs.outliers import FAR, doubtful_hops, outlying_calls
from stoploc.read.formats.gtfs.patterns import FeedPattern
from stoploc.read.formats.gtfs.stops import FeedStops

NEAR_FEED = 50_000.0  # m from another stop, within which a stop with swapped coordinates must land
NEAR_TRIP = 2000.0  # m for each hop that a mended stop may at least lie from its trip's others

_SWAPPED = "by swapping latitude and longitude"
_STATION = "by taking the station's coordinates"


@note(Severity.WARNING)
def far_stops_kept(say: Wording, total: int, first: tuple[str, ...]) -> str:
    return (
        f"kept {count(total, 'stop')} very far from the rest of the route "
        f"({places_listed(first, total)}). If that is wrong, correct the coordinates in stops.txt."
    )


@note(Severity.WARNING)
def stop_places_mended(say: Wording, how: str, total: int, first: tuple[str, ...]) -> str:
    return f"mended the place of {count(total, 'stop')} {how} ({places_listed(first, total)})."


class _Outliers(NamedTuple):
    """What the patterns say of the places of their stops."""

    by_pattern: dict[int, Ints]  # the stops that cannot be where they are, for each pattern
    suspect: Mask  # very far away, with nothing to speak for it
    confirmed: Mask  # on a pattern that is beyond doubt


def place_stops(
    stops: FeedStops, patterns: list[FeedPattern], shapes: dict[str, Floats], log: Log
) -> tuple[list[FeedPattern], Mask]:
    """Mend the stops' coordinates in place, where a usual slip explains what is wrong with them.

    Return the patterns without the calls that still have no true place, and a mask of the stops
    that were taken out for being far from the rest.
    """
    used = used_by(patterns, len(stops.ids))
    inherit = used & ~is_place(stops.degrees) & is_place(stops.parent_degrees)
    _move(stops, np.flatnonzero(inherit), stops.parent_degrees, _STATION, log)
    if (used & is_place(stops.degrees)).any():
        _swap_back(stops, used, log)
    at = in_space(stops.degrees)
    placed = is_place(stops.degrees)
    by_pattern, suspect, confirmed = _find_outliers(_only(patterns, placed), at, shapes)
    outlying = np.zeros(len(at), dtype=bool)
    for rows in by_pattern.values():
        outlying[rows] = True
    outlying &= ~confirmed
    if labels := stops.labels(np.flatnonzero(suspect & ~outlying & ~confirmed)):
        log.note(far_stops_kept(len(labels), first_places(labels)))
    placed = _mend(stops, patterns, placed & ~outlying, log)
    # A stop that other trips do reach is where it should be: the trip names the wrong one.
    wrong = {number: rows[confirmed[rows]] for number, rows in by_pattern.items()}
    if any(map(len, wrong.values())):
        rows = np.unique(np.concatenate(list(wrong.values())))
        log.skip(stops.labels(rows), "stop", "from those trips whose other stops are far from it")
    kept = _only(patterns, placed)
    for number, rows in wrong.items():
        kept[number] = kept[number].only(~np.isin(kept[number].stops, rows))
    return kept, outlying & ~placed


def used_by(patterns: list[FeedPattern], stops: int) -> Mask:
    """Mark those of so many `stops` that are in one of the patterns."""
    return np.bincount(_calls(patterns)[1], minlength=stops) > 0


def _calls(patterns: list[FeedPattern]) -> tuple[Ints, Ints]:
    """Return the pattern and the stop of each call, one pattern after another."""
    stops = [pattern.stops for pattern in patterns]
    pattern = np.arange(len(stops)).repeat(np.fromiter(map(len, stops), int))
    return pattern, np.concatenate([np.zeros(0, int), *stops])


def _lacking(patterns: list[FeedPattern], placed: Mask) -> list[int]:
    """Return the numbers of the patterns that have a stop which is not `placed`."""
    pattern, stop = _calls(patterns)
    return list(np.unique(pattern[~placed[stop]]))


def _only(patterns: list[FeedPattern], placed: Mask) -> list[FeedPattern]:
    """Return the patterns with just the stops that are `placed`."""
    kept = patterns.copy()
    for number in _lacking(patterns, placed):
        kept[number] = kept[number].only(placed[kept[number].stops])
    return kept


def _find_outliers(patterns: list[FeedPattern], at: Floats, shapes: dict[str, Floats]) -> _Outliers:
    """Judge the places `at` of the stops by each pattern that has a doubtful long hop."""
    by_pattern, (suspect, confirmed) = {}, np.zeros((2, len(at)), dtype=bool)
    places = at[used_by(patterns, len(at))]
    places = places[np.lexsort(places.T)]
    places = places[np.diff(places, axis=0, prepend=np.nan).any(axis=1)]
    if len(places) < 3:
        return _Outliers({}, suspect, confirmed)
    middle, (owner, stop) = np.median(places, axis=0), _calls(patterns)
    hops = np.append(steps(at[stop]) * (np.diff(owner) == 0), 0)
    beyond_doubt = np.bincount(owner, hops) > 0
    for number in np.unique(owner[hops > FAR[-1]]).tolist():
        pattern = patterns[number]
        if not doubtful_hops(pattern, points := at[pattern.stops]).any():
            continue
        beyond_doubt[number] = False
        shape = in_space(shapes[pattern.shape]) if pattern.shape in shapes else None
        outlying, far = outlying_calls(pattern, points, shape, middle)
        suspect[pattern.stops[far]] = True
        if outlying.any():
            by_pattern[number] = pattern.stops[outlying]
    confirmed[stop[beyond_doubt[owner]]] = True
    return _Outliers(by_pattern, suspect, confirmed)


def _swap_back(stops: FeedStops, used: Mask, log: Log) -> None:
    """Swap longitude and latitude of stops a continent away, if that puts them among the rest.

    This mends even a whole route's stops.
    """
    at, swapped = in_space(stops.degrees), stops.degrees[:, ::-1]
    sound = used & is_place(stops.degrees)
    core = sound & (apart(at, np.median(at[sound], axis=0)) < FAR[0])
    rows = np.flatnonzero(used & ~core & is_place(swapped))
    if len(rows) and core.any():
        near = KDTree(at[core]).query(in_space(swapped[rows]))[0] < NEAR_FEED
        _move(stops, rows[near], swapped, _SWAPPED, log)


def _mend(stops: FeedStops, patterns: list[FeedPattern], placed: Mask, log: Log) -> Mask:
    """Undo a usual slip where that puts a stop beside its neighbours. Mark all that are placed."""
    faulty = [patterns[number] for number in _lacking(patterns, placed)]
    if not (faulty := [pattern for pattern in faulty if placed[pattern.stops].any()]):
        return placed
    at, mended = in_space(stops.degrees), placed.copy()
    for how, degrees in (
        (_STATION, stops.parent_degrees),
        (_SWAPPED, stops.degrees[:, ::-1]),
        ("by changing the longitude's sign", stops.degrees * (-1, 1)),
        ("by changing the latitude's sign", stops.degrees * (1, -1)),
    ):
        there, fits = in_space(degrees), np.zeros(len(at), dtype=bool)
        for pattern in faulty:
            sound = np.flatnonzero(placed[pattern.stops])
            reach = max(NEAR_TRIP, 2 * steps(at[pattern.stops[sound]]).max(initial=0))
            for call in np.flatnonzero(~mended[pattern.stops]).tolist():
                stop, beside = pattern.stops[call], sound[np.abs(sound - call).argmin()]
                gap = apart(there[stop], at[pattern.stops[beside]])
                fits[stop] |= gap <= reach * abs(beside - call)
        _move(stops, np.flatnonzero(fits), degrees, how, log)
        mended |= fits
    return mended


def _move(stops: FeedStops, rows: Ints, degrees: Floats, how: str, log: Log) -> None:
    """Give these rows their places in `degrees`, and log `how` they were mended."""
    if len(rows):
        stops.degrees[rows], labels = degrees[rows], stops.labels(rows)
        log.note(stop_places_mended(how, len(labels), first_places(labels)))
        log.list_mended(labels, f"stop placed {how}")
