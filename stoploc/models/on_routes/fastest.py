"""Finds the new stops that cost a feed's routes the fewest vehicle-hours a day.

The formulation is a shortest path through the candidates on each hop of each pattern. The paths
share one 0/1 variable for each candidate, since all routes that pass a new stop serve it.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints, Mask, ranges, split_by, track_key
from stoploc.base.errors import NoPlanError
from stoploc.base.notes import phrase
from stoploc.base.phrases import count
from stoploc.base.wording import Wording
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order, joined
from stoploc.inputs.vehicle import KMH
from stoploc.models.common.solution import Solution
from stoploc.optimize.paths.shared_paths import SharedPaths, TripPath, cheapest_stops
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.calls import CLOSED, NEW, PlanCalls, calls_of
from stoploc.track.stretches import Stretches

TIE_BREAK = 1e-3  # s a day for each stop: among equally fast plans, the one with the fewest stops


@phrase
def routes_hold_too_few_stops(say: Wording, spacing: float, most: int) -> str:
    return (
        f"At {say.distance(spacing)} from each other and from every stop, allowed was found for "
        f"{count(most, 'new stop')} only. Ask for fewer, or shorten the minimum spacing."
    )


def fastest_calls(
    problem: Problem,
    by_load: bool,
    stretches: Stretches,
    places: Stops,
    time_limit: TimeLimit,
    start: Stops | None,
) -> Solution:
    """Choose the `places` that cover every point at the least vehicle time a day.

    With `by_load`, it is the riders' time on board that is made least. The bound is in seconds.
    Given a `start` that keeps the minimum spacing, the plan does so too.
    """
    covers = stretches.matrix(places, stretches.owners)
    shared = _shared_paths(problem, places, covers, apart=start is not None, by_load=by_load)
    keys = track_key(places.link, places.offset)
    known = None if start is None else np.isin(keys, track_key(start.link, start.offset))
    return _solved(problem, places, shared, known, time_limit, by_load)


def fewest_hours(problem: Problem, stops: int, time_limit: TimeLimit) -> Solution:
    """Place so many stops, the pinned ones among them, at the least vehicle time a day.

    The cheapest stops bunch at the ends of the free track, so only such places are tried.
    """
    allowed, spacing = allowed_track_of(problem), problem.rules.min_spacing
    free, k = allowed.free, stops - len(allowed.pinned)
    fits = np.minimum((free.end - free.start) // spacing + 1, k).astype(int)
    piece, step = ranges(np.zeros_like(fits), fits)
    offsets = np.append(free.start[piece] + step * spacing, free.end[piece] - step * spacing)
    places = in_track_order(Stops(np.tile(free.link[piece], 2), offsets))
    shared = _shared_paths(problem, places, csr_array((0, len(places))), apart=True)
    orders = np.argsort(shared.alone(), kind="stable"), np.arange(len(places))
    firsts = [order[allowed.spacing.thinned(places[order])][:k] for order in orders]
    if len(first := max(firsts, key=len)) < k:
        raise NoPlanError(routes_hold_too_few_stops(spacing, len(first) + len(allowed.pinned)))
    known = np.isin(np.arange(len(places)), first)
    found = _solved(problem, places, replace(shared, count=k or None), known, time_limit)
    return replace(found, candidates=len(places) or None)


def _shared_paths(
    problem: Problem, places: Stops, covers: csr_array, *, apart: bool, by_load: bool = False
) -> SharedPaths:
    """Return the choice among `places` as paths. With `apart`, it keeps the minimum spacing."""
    vehicle, paths = problem.vehicle, _paths(problem, places, by_load)
    price = np.full(len(places), TIE_BREAK)
    for path in paths:
        np.add.at(price, path.place, path.weight * (vehicle.dwell + vehicle.stop_penalty))

    def rebate(metres: Floats) -> Floats:
        """Return the seconds by which a hop too short for top speed undercuts a full stop."""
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
    """Solve the paths, and add to their bound the time that the trips take with no choice made."""
    fixed = calls_of(problem, allowed_track_of(problem).pinned)
    seconds = float(_hop_weights(fixed, by_load) @ fixed.hop_seconds(problem.vehicle, True))
    chosen, gap = cheapest_stops(shared, start, time_limit)
    ties = TIE_BREAK * max(shared.covers.shape[0] if gap else 0, chosen.sum())
    bound = seconds + max(shared.cost(chosen) - gap - ties, 0)
    return Solution(stops=places[chosen], bound=bound, proved=gap == 0)


def _hop_weights(calls: PlanCalls, by_load: bool) -> Floats:
    """Return how often the hop to each call counts: for each trip, or `by_load` each rider."""
    return calls.on_board if by_load else calls.trips[calls.pattern]


def _paths(problem: Problem, places: Stops, by_load: bool) -> list[TripPath]:
    """Return each hop between two fixed calls as a path through its places. Equal ones merge."""
    pinned = allowed_track_of(problem).pinned
    calls = calls_of(problem, joined(pinned, places))
    made = np.flatnonzero((calls.change != CLOSED) & (calls.direction >= 0))
    place: Ints = np.full(len(made), -1)
    new = calls.change[made] == NEW
    place[new] = calls.new_stop_of[calls.stop[made[new]] - len(calls.service.stop_ids)] - len(
        pinned
    )
    halts, free = made[place < 0], np.flatnonzero(place >= 0)
    hop, found = np.searchsorted(halts, made[free]) - 1, dict[tuple[bytes, bytes], TripPath]()
    weights = _hop_weights(calls, by_load)
    for first, on_hop in enumerate(split_by(hop, len(halts))):
        if len(on_hop):
            origin = calls.at[halts[first]]
            length = calls.at[halts[first + 1]] - origin
            at = np.maximum.accumulate(np.clip(calls.at[made[free[on_hop]]] - origin, 0, length))
            key = place[free[on_hop]].tobytes(), np.append(at, length).round(6).tobytes()
            weight = weights[halts[first + 1]] + (found[key].weight if key in found else 0)
            found[key] = TripPath(float(weight), float(length), place[free[on_hop]], at)
    return list(found.values())
