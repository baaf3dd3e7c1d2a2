"""Fixed count (SL-TT-p): k stops, spaced from every halt, at the least running time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from stoploc.base.arrays import Floats, split_by
from stoploc.base.errors import InputError, NoPlanError
from stoploc.base.phrases import count, distance, duration
from stoploc.evaluation.evaluator import Evaluation, existing_dwell, link_times
from stoploc.evaluation.words import ride_words
from stoploc.inputs.network import layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.rules import Rules
from stoploc.inputs.stops import Stops, joined
from stoploc.inputs.vehicle import Vehicle
from stoploc.models.common.model import NEW_STOPS, Model
from stoploc.models.common.sentences import (
    new_stops,
)
from stoploc.models.common.solution import Solution
from stoploc.models.on_routes.fastest import fewest_hours
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.spacing import SLACK


@dataclass(frozen=True, kw_only=True)
class FixedCount(Model):
    name = "fixed-count"
    question = "Least delay from so many stops"
    literature = "Fixed count"
    reads = ("vehicle",)
    for_study = True

    k: int = NEW_STOPS.field(label="New stops", help="How many stops to place.")

    def solve(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        spacing, room = problem.rules.min_spacing, allowed_track_of(problem)
        if not spacing:
            raise InputError(
                "The fixed-count model needs a minimum spacing (--min-spacing): without one, all "
                "stops would stand on one spot."
            )
        if service_of(problem.network):
            return fewest_hours(problem, self.k, time_limit)
        fixed, bound = room.pinned, None
        while True:
            k = self.k - len(fixed)
            hops = _hops(problem, fixed, k)
            if (most := sum(len(hop.added) - 1 for hop in hops)) < k:
                raise NoPlanError(
                    f"At {distance(spacing)} from each other and from every stop, junction and "
                    f"track end, {'there is room' if bound is None else 'room was found'} for "
                    f"{count(most + len(fixed), 'new stop')} only. "
                    "Ask for fewer, or shorten the minimum spacing."
                )
            stops, added = _shared_out(hops, k, time_limit)
            seconds = float(link_times(problem, fixed).sum() + added + k * problem.vehicle.dwell)
            bound = seconds if bound is None else bound
            # Links are planned apart, yet stops on two can clash at a junction in mid-link.
            keep = room.spacing.thinned(stops)
            fixed = joined(fixed, stops[keep])
            if keep.all():
                own = fixed[np.arange(len(room.pinned), len(fixed))]
                return Solution(stops=own, bound=bound, proved=seconds <= bound + 1e-6)

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return figures.running_time

    def say(self, problem: Problem, value: float) -> str:
        return ride_words(problem, value)

    def besides(self, figures: Evaluation) -> float:
        return existing_dwell(figures)

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        apart, s = distance(problem.rules.min_spacing), "s" * (len(figures.new_stops) == 1)
        added = ride_words(problem, figures.added_time)
        return f"{new_stops(figures)}, {apart} or more apart, add{s} {added} to the ride."

    def remark(self, problem: Problem) -> str:
        vehicle, spacing = problem.vehicle, problem.rules.min_spacing
        if spacing >= vehicle.d_max:
            return (
                "At this spacing the vehicle reaches top speed on every hop, so a stop costs the "
                "same anywhere. This model does not look at people."
            )
        cheap = float(vehicle.hop_time(spacing) - spacing / vehicle.speed * 3.6)
        return (
            "The stops bunch because a vehicle that has just halted has little speed to lose: a "
            f"stop {distance(spacing)} on costs at most {duration(cheap)}, and one on open track "
            f"{duration(vehicle.stop_penalty)}, plus dwell. This model does not look at people."
        )

    def with_usual_rules(self, problem: Problem) -> Problem:
        spacing = problem.rules.min_spacing or problem.radius / 4
        return replace(problem, rules=replace(problem.rules, min_spacing=spacing))

    def without_choices(self, problem: Problem) -> Problem:
        return replace(problem, rules=Rules(min_spacing=problem.rules.min_spacing))


@dataclass(frozen=True)
class _Hop:
    """The seconds that 0, 1, 2, ... stops add between two halts of a link, and their offsets."""

    link: int
    added: Floats
    offsets: Callable[[int], Floats]


def _shared_out(hops: list[_Hop], k: int, time_limit: TimeLimit) -> tuple[Stops, float]:
    """The `k` stops that add the fewest seconds, and these seconds."""
    total, shares = np.append(0, np.full(k, np.inf)), []
    for hop in hops:
        time_limit.report("sharing the stops among the links")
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
    return Stops(links, offsets), float(total[k])


def _hops(problem: Problem, fixed: Stops, most: int) -> list[_Hop]:
    lengths, rings = problem.network.lengths, layout_of(problem.network).rings
    free = allowed_track_of(problem).free_beside(fixed)
    halts, pieces = (split_by(own.link, len(lengths)) for own in (fixed, free))
    hops = []
    for link, length in enumerate(lengths.tolist()):
        at = sorted(fixed.offset[halts[link]])
        start, end = free.start[pieces[link]], free.end[pieces[link]]
        if rings[link]:
            hops += _on_ring(problem, link, at, start, end, most)
        else:
            hops += [
                _between(problem, link, *ends, start, end, most)
                for ends in pairwise([0.0, *at, length])
            ]
    return [hop for hop in hops if len(hop.added) > 1]


def _between(
    problem: Problem, link: int, a: float, b: float, start: Floats, end: Floats, most: int
) -> _Hop:
    """Up to `most` stops between the halts `a` and `b`, on the free track `start` to `end`."""
    spacing, vehicle = problem.rules.min_spacing, problem.vehicle
    start, end = np.maximum(start, a + spacing), np.minimum(end, b - spacing)
    start, end = start[start <= end + SLACK / 4], end[start <= end + SLACK / 4]
    fit = max(min(int((b - a + SLACK / 4) // spacing) - 1, most), 0) * bool(len(start))
    if not fit or (len(start) == 1 and end[0] - start[0] >= b - a - 2 * spacing - SLACK):
        return _bunched(link, a, b, fit, spacing, vehicle)
    return _around_areas(link, a, b, fit, spacing, vehicle, start, end)


def _on_ring(
    problem: Problem, link: int, halts: list[float], start: Floats, end: Floats, most: int
) -> list[_Hop]:
    """A ring is laid out twice over, so that a hop may run past the start of its drawing."""
    length, firsts = float(problem.network.lengths[link]), np.append(start, end)
    start, end = np.append(start, start + length), np.append(end, end + length)

    def hop(a: float, b: float, most: int) -> _Hop:
        found = _between(problem, link, a, b, start, end, most)
        return replace(found, offsets=lambda stops: found.offsets(stops) % length)

    if halts:
        return [hop(a, b, most) for a, b in pairwise([*halts, halts[0] + length])]
    if not (len(firsts) and most):
        return []
    # The first stop adds no halt, and all can be turned until one is at an end of the free track.
    tried = [hop(first, first + length, most - 1) for first in firsts.tolist()]
    added = np.full((len(tried), 1 + max(len(own.added) for own in tried)), np.inf)
    for row, own in zip(added, tried, strict=True):
        row[: 1 + len(own.added)] = [0, *own.added]

    def offsets(stops: int) -> Floats:
        best = int(added[:, stops].argmin())
        return np.append(firsts[best], tried[best].offsets(max(stops - 1, 0)))[:stops]

    return [_Hop(link, added.min(axis=0), offsets)]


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
