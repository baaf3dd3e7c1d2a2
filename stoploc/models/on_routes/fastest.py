"""The new stops that cost the fewest vehicle-hours a day, over the patterns' real hops."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints, Mask, ranges, split_by, track_key
from stoploc.base.errors import NoPlanError
from stoploc.base.phrases import count, distance
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order, joined
from stoploc.inputs.vehicle import KMH
from stoploc.models.common.solution import Solution
from stoploc.optimize.paths.shared_paths import Path, SharedPaths, cheapest_stops
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.calls import CLOSED, NEW, Calls, calls_of
from stoploc.track.stretches import Stretches

TIE_BREAK = 1e-3  # s a day for each stop: among equally fast plans, the one with the fewest stops


def fastest_calls(
    problem: Problem,
    by_load: bool,
    stretches: Stretches,
    places: Stops,
    time_limit: TimeLimit,
    start: Stops | None,
) -> Solution:
    """The `places` that put a stop in a stretch of every owner, at the least vehicle-hours,
    or `by_load` the least hours on board.

    Given a `start` that keeps the minimum spacing, the plan does so too.
    """
    covers = stretches.matrix(places, stretches.owners)
    shared = _shared(problem, places, covers, apart=start is not None, by_load=by_load)
    keys = track_key(places.link, places.offset)
    known = None if start is None else np.isin(keys, track_key(start.link, start.offset))
    return _solved(problem, places, shared, known, time_limit, by_load)


def fewest_hours(problem: Problem, stops: int, time_limit: TimeLimit) -> Solution:
    """So many stops, the pinned ones among them. They bunch at the ends of the free track."""
    room, spacing = allowed_track_of(problem), problem.rules.min_spacing
    free, k = room.free, stops - len(room.pinned)
    fits = np.minimum((free.end - free.start) // spacing + 1, k).astype(int)
    piece, step = ranges(np.zeros_like(fits), fits)
    offsets = np.append(free.start[piece] + step * spacing, free.end[piece] - step * spacing)
    places = in_track_order(Stops(np.tile(free.link[piece], 2), offsets))
    shared = _shared(problem, places, csr_array((0, len(places))), apart=True)
    orders = np.argsort(shared.alone(), kind="stable"), np.arange(len(places))
    firsts = [order[room.spacing.thinned(places[order])][:k] for order in orders]
    if len(first := max(firsts, key=len)) < k:
        raise NoPlanError(
            f"At {distance(spacing)} from each other and from every stop, room was found for "
            f"{count(len(first) + len(room.pinned), 'new stop')} only. "
            "Ask for fewer, or shorten the minimum spacing."
        )
    known = np.isin(np.arange(len(places)), first)
    found = _solved(problem, places, replace(shared, count=k or None), known, time_limit)
    return replace(found, candidates=len(places) or None)


def _shared(
    problem: Problem, places: Stops, covers: csr_array, *, apart: bool, by_load: bool = False
) -> SharedPaths:
    vehicle, paths = problem.vehicle, _paths(problem, places, by_load)
    price = np.full(len(places), TIE_BREAK)
    for path in paths:
        np.add.at(price, path.place, path.weight * (vehicle.dwell + vehicle.stop_penalty))

    def rebate(metres: Floats) -> Floats:
        return metres / (vehicle.speed * KMH) + vehicle.stop_penalty - vehicle.hop_time(metres)

    cliques = (
        allowed_track_of(problem).spacing.cliques(places) if apart else csr_array((0, len(places)))
    )
    return SharedPaths(paths, rebate, vehicle.d_max, price, covers, cliques)


def _solved(
    problem: Problem,
    places: Stops,
    shared: SharedPaths,
    start: Mask | None,
    time_limit: TimeLimit,
    by_load: bool = False,
) -> Solution:
    fixed = calls_of(problem, allowed_track_of(problem).pinned)
    seconds = float(_weights(fixed, by_load) @ fixed.hop_seconds(problem.vehicle, True))
    chosen, gap = cheapest_stops(shared, start, time_limit)
    ties = TIE_BREAK * max(shared.covers.shape[0] * bool(gap), chosen.sum())
    bound = seconds + max(shared.cost(chosen) - gap - ties, 0)
    return Solution(stops=places[chosen], bound=bound, proved=gap == 0)


def _weights(calls: Calls, by_load: bool) -> Floats:
    """Of the hop to each call."""
    return calls.on_board if by_load else calls.trips[calls.pattern]


def _paths(problem: Problem, places: Stops, by_load: bool) -> list[Path]:
    """The hops between the calls that are fixed, with the places on them. Equal ones are one."""
    pinned = allowed_track_of(problem).pinned
    calls = calls_of(problem, joined(pinned, places))
    made = np.flatnonzero((calls.change != CLOSED) & (calls.direction >= 0))
    place: Ints = np.full(len(made), -1)
    new = calls.change[made] == NEW
    place[new] = calls.kerb_of[calls.stop[made[new]] - len(calls.service.stop_ids)] - len(pinned)
    halts, free = made[place < 0], np.flatnonzero(place >= 0)
    hop, found = np.searchsorted(halts, made[free]) - 1, dict[tuple[bytes, bytes], Path]()
    weights = _weights(calls, by_load)
    for first, own in enumerate(split_by(hop, len(halts))):
        if len(own):
            origin = calls.at[halts[first]]
            length = calls.at[halts[first + 1]] - origin
            at = np.maximum.accumulate(np.clip(calls.at[made[free[own]]] - origin, 0, length))
            key = place[free[own]].tobytes(), np.append(at, length).round(6).tobytes()
            weight = weights[halts[first + 1]] + (key in found and found[key].weight)
            found[key] = Path(float(weight), float(length), place[free[own]], at)
    return list(found.values())
