"""Gives each stop of the trips a place that can be true, or takes it out of them."""

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.phrases import count, listing
from stoploc.read.common.hints import Log
from stoploc.read.formats.gtfs.globe import apart, in_space, is_place, steps
from stoploc.read.formats.gtfs.outliers import FAR, calls_astray, doubtful_hops
from stoploc.read.formats.gtfs.patterns import Pattern
from stoploc.read.formats.gtfs.stops import Stops

NEAR_FEED = 50_000.0  # m
NEAR_TRIP = 2000.0  # m

_SWAPPED = "by swapping latitude and longitude"
_STATION = "by taking the station's coordinates"


def place_stops(
    stops: Stops, patterns: list[Pattern], shapes: dict[str, Floats], log: Log
) -> tuple[list[Pattern], Mask]:
    """The patterns without the calls that have no true place, and the stops that are astray."""
    used = used_by(patterns, len(stops.ids))
    inherit = used & ~is_place(stops.degrees) & is_place(stops.parent_degrees)
    _move(stops, np.flatnonzero(inherit), stops.parent_degrees, _STATION, log)
    if (used & is_place(stops.degrees)).any():
        _swap_back(stops, used, log)
    at = in_space(stops.degrees)
    placed = is_place(stops.degrees)
    accused, odd, confirmed = _accused(_only(patterns, placed), at, shapes)
    astray = np.zeros(len(at), dtype=bool)
    for own in accused.values():
        astray[own] = True
    astray &= ~confirmed
    if labels := stops.labels(np.flatnonzero(odd & ~astray & ~confirmed)):
        log.note(
            f"kept {count(len(labels), 'stop')} very far from the rest of the route "
            f"({listing(labels)}). If that is wrong, correct the coordinates in stops.txt."
        )
    placed = _mend(stops, patterns, placed & ~astray, log)
    # A stop that other trips do reach is where it should be: the trip names the wrong one.
    wrong = {number: own[confirmed[own]] for number, own in accused.items()}
    if any(map(len, wrong.values())):
        rows = np.unique(np.concatenate(list(wrong.values())))
        log.skip(stops.labels(rows), "stop", "from those trips whose other stops are far from it")
    kept = _only(patterns, placed)
    for number, rows in wrong.items():
        kept[number] = kept[number].only(~np.isin(kept[number].stops, rows))
    return kept, astray & ~placed


def used_by(patterns: list[Pattern], stops: int) -> Mask:
    return np.bincount(_calls(patterns)[1], minlength=stops) > 0


def _calls(patterns: list[Pattern]) -> tuple[Ints, Ints]:
    """The pattern and the stop of each."""
    stops = [own.stops for own in patterns]
    pattern = np.arange(len(stops)).repeat(np.fromiter(map(len, stops), int))
    return pattern, np.concatenate([np.zeros(0, int), *stops])


def _lacking(patterns: list[Pattern], placed: Mask) -> list[int]:
    """Those with a stop that is not `placed`."""
    pattern, stop = _calls(patterns)
    return list(np.unique(pattern[~placed[stop]]))


def _only(patterns: list[Pattern], placed: Mask) -> list[Pattern]:
    kept = patterns.copy()
    for number in _lacking(patterns, placed):
        kept[number] = kept[number].only(placed[kept[number].stops])
    return kept


def _accused(
    patterns: list[Pattern], at: Floats, shapes: dict[str, Floats]
) -> tuple[dict[int, Ints], Mask, Mask]:
    """The stops astray in each pattern, those that may be, and those on a trip beyond doubt."""
    accused, (odd, confirmed) = {}, np.zeros((2, len(at)), dtype=bool)
    places = at[used_by(patterns, len(at))]
    places = places[np.lexsort(places.T)]
    places = places[np.diff(places, axis=0, prepend=np.nan).any(axis=1)]
    if len(places) < 3:
        return {}, odd, confirmed
    middle, (owner, stop) = np.median(places, axis=0), _calls(patterns)
    hops = np.append(steps(at[stop]) * (np.diff(owner) == 0), 0)
    beyond_doubt = np.bincount(owner, hops) > 0
    for number in np.unique(owner[hops > FAR[-1]]).tolist():
        pattern = patterns[number]
        if not doubtful_hops(pattern, own := at[pattern.stops]).any():
            continue
        beyond_doubt[number] = False
        shape = in_space(shapes[pattern.shape]) if pattern.shape in shapes else None
        astray, far = calls_astray(pattern, own, shape, middle)
        odd[pattern.stops[far]] = True
        if astray.any():
            accused[number] = pattern.stops[astray]
    confirmed[stop[beyond_doubt[owner]]] = True
    return accused, odd, confirmed


def _swap_back(stops: Stops, used: Mask, log: Log) -> None:
    """Stops a continent away that belong among the rest if swapped, even a whole route's."""
    at, swapped = in_space(stops.degrees), stops.degrees[:, ::-1]
    sound = used & is_place(stops.degrees)
    core = sound & (apart(at, np.median(at[sound], axis=0)) < FAR[0])
    rows = np.flatnonzero(used & ~core & is_place(swapped))
    if len(rows) and core.any():
        near = KDTree(at[core]).query(in_space(swapped[rows]))[0] < NEAR_FEED
        _move(stops, rows[near], swapped, _SWAPPED, log)


def _mend(stops: Stops, patterns: list[Pattern], placed: Mask, log: Log) -> Mask:
    """Undo a usual slip where that puts a stop beside those before and after it."""
    faulty = [patterns[own] for own in _lacking(patterns, placed)]
    if not (faulty := [own for own in faulty if placed[own.stops].any()]):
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


def _move(stops: Stops, rows: Ints, degrees: Floats, how: str, log: Log) -> None:
    if len(rows):
        stops.degrees[rows], labels = degrees[rows], stops.labels(rows)
        log.note(f"mended the place of {count(len(rows), 'stop')} {how} ({listing(labels)}).")
        log.skipped += [(label, f"Mended: stop placed {how}") for label in labels]
