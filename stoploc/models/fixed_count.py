"""Fixed count (SL-TT-p): k stops, spaced from every halt, at the least running time."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stoploc.arrays import Floats, split_by
from stoploc.errors import InputError, NoPlanError
from stoploc.evaluation import link_times
from stoploc.models.solution import Options, Solution
from stoploc.optimize.budget import Budget
from stoploc.phrases import count, distance
from stoploc.problem import Problem
from stoploc.room import room_of
from stoploc.spacing import SLACK
from stoploc.stops import Stops
from stoploc.vehicle import Vehicle


@dataclass(frozen=True)
class _Hop:
    """The seconds that 0, 1, 2, ... stops add between two halts of a link, and their offsets."""

    link: int
    added: Floats
    offsets: Callable[[int], Floats]


def solve_fixed_count(problem: Problem, options: Options, budget: Budget) -> Solution:
    spacing, room = problem.rules.min_spacing, room_of(problem)
    if options.k is None or not spacing:
        raise InputError(
            "The fixed-count model needs the number of new stops (--k) and a minimum spacing "
            "(--min-spacing): without one, all stops would stand on one spot."
        )
    k = options.k - len(room.pinned)
    hops = _hops(problem, k)
    if (most := sum(len(hop.added) - 1 for hop in hops)) < k:
        raise NoPlanError(
            f"At {distance(spacing)} from each other and from every stop, junction and track end, "
            f"there is room for {count(most + len(room.pinned), 'new stop')} only. "
            "Ask for fewer, or shorten the minimum spacing."
        )
    total, shares = np.append(0, np.full(k, np.inf)), []
    for hop in hops:
        budget.report("sharing the stops among the links")
        merged, share = total.copy(), np.zeros(k + 1, dtype=np.min_scalar_type(k))
        for stops, seconds in enumerate(hop.added.tolist()[1:], start=1):
            better = stops + np.flatnonzero(total[:-stops] + seconds < merged[stops:] - 1e-9)
            merged[better], share[better] = total[better - stops] + seconds, stops
        total = merged
        shares.append(share)
    links, offsets, left = [], [], k
    for hop, share in zip(hops[::-1], shares[::-1], strict=True):
        links += [hop.link] * (stops := int(share[left]))
        offsets += hop.offsets(stops).tolist()
        left -= stops
    seconds = link_times(problem, room.pinned).sum() + total[k] + k * problem.vehicle.dwell
    return Solution(stops=Stops(links, offsets), bound=float(seconds), proved=True)


def _hops(problem: Problem, most: int) -> list[_Hop]:
    room, lengths, spacing = room_of(problem), problem.network.lengths, problem.rules.min_spacing
    pins, free = (split_by(own.link, len(lengths)) for own in (room.pinned, room.free))
    hops = []
    for link, length in enumerate(lengths.tolist()):
        for a, b in pairwise([0.0, *sorted(room.pinned.offset[pins[link]]), length]):
            start = np.maximum(room.free.start[free[link]], a + spacing)
            end = np.minimum(room.free.end[free[link]], b - spacing)
            start, end = start[start <= end + SLACK / 4], end[start <= end + SLACK / 4]
            whole = len(start) == 1 and end[0] - start[0] >= b - a - 2 * spacing - SLACK
            fit = min(int((b - a + SLACK / 4) // spacing) - 1, most)
            if len(start) and fit > 0:
                if whole:
                    hops.append(_bunched(link, a, b, fit, spacing, problem.vehicle))
                else:
                    hops.append(
                        _around_areas(link, a, b, fit, spacing, problem.vehicle, start, end)
                    )
    return hops


def _bunched(link: int, a: float, b: float, fit: int, spacing: float, vehicle: Vehicle) -> _Hop:
    """Lemma 7: all hops but one are as short as they may be."""
    stops = np.arange(fit + 1)
    seconds = stops * vehicle.hop_time(spacing) + vehicle.hop_time(b - a - stops * spacing)
    return _Hop(link, seconds - seconds[0], lambda stops: a + spacing * np.arange(1, stops + 1))


def _around_areas(
    link: int,
    a: float,
    b: float,
    fit: int,
    spacing: float,
    vehicle: Vehicle,
    start: Floats,
    end: Floats,
) -> _Hop:
    """The time is concave, so bunches begin at the ends of the free track `start` to `end`."""
    at = np.unique(np.append(start, end)[:, None] + spacing * np.arange(1 - fit, fit))
    at = at[((at[:, None] >= start - SLACK / 4) & (at[:, None] <= end + SLACK / 4)).any(axis=1)]
    gaps = at - at[:, None]
    between = np.where(gaps >= spacing - SLACK / 2, vehicle.hop_time(np.abs(gaps)), np.inf)
    so_far, seconds, last, previous = vehicle.hop_time(at - a), [vehicle.hop_time(b - a)], [0], []
    while len(seconds) <= fit and np.isfinite(so_far).any():
        whole = so_far + vehicle.hop_time(b - at)
        seconds.append(whole.min())
        last.append(int(whole.argmin()))
        previous.append((so_far[:, None] + between).argmin(axis=0))
        so_far = (so_far[:, None] + between).min(axis=0)

    def offsets(stops: int) -> Floats:
        chosen = [last[stops]]
        for step in previous[: max(stops - 1, 0)][::-1]:
            chosen.append(step[chosen[-1]])
        return at[chosen[:stops]]

    return _Hop(link, np.array(seconds) - seconds[0], offsets)
