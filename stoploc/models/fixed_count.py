"""Fixed count (SL-TT-p): k stops, spaced from every halt, at the least running time.

The model is that of section 3 of "The Stop Location Problem with Realistic Traveling Time". On one
hop, Lemma 7 gives the optimum. The k stops are shared among the hops by dynamic programming, as in
a knapsack problem. On a feed, `on_routes.fastest` places them along the routes instead.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from stoploc.base.arrays import Floats, split_by
from stoploc.base.errors import InputError, NoPlanError
from stoploc.base.notes import note, paragraph, phrase, worded
from stoploc.base.phrases import count, duration, plural
from stoploc.base.wording import Wording
from stoploc.evaluation.evaluator import Evaluation, seconds_beyond_the_model
from stoploc.evaluation.timing import link_times, timing_of
from stoploc.evaluation.words import ride_words
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.rules import Rules
from stoploc.inputs.stops import Stops, joined
from stoploc.inputs.vehicle import Vehicle
from stoploc.models.common.model import NEW_STOPS, Model
from stoploc.models.common.sentences import new_stops
from stoploc.models.common.solution import Solution
from stoploc.models.on_routes.fastest import fewest_hours
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.spacing import SLACK


@phrase
def fixed_count_needs_spacing(say: Wording) -> str:
    return (
        f"The fixed-count model needs a minimum spacing{say.flag('--min-spacing')}: without one, "
        "all stops would stand on one spot."
    )


@phrase
def track_holds_too_few_stops(say: Wording, spacing: float, most: int, proved: bool) -> str:
    return (
        f"At {say.distance(spacing)} from each other and from every stop, junction and track end, "
        f"{'there is room' if proved else 'room was found'} for {count(most, 'new stop')} only. "
        "Ask for fewer, or shorten the minimum spacing."
    )


@note()
def sharing_stops_among_links(say: Wording) -> str:
    return "sharing the stops among the links"


@phrase
def spaced_stops_add_time(say: Wording, stops: str, number: int, spacing: float, time: str) -> str:
    return (
        f"{stops}, {say.distance(spacing)} or more apart, {plural(number, 'adds', 'add')} "
        f"{worded(time, say)} to the ride."
    )


@note()
def stops_cost_the_same_anywhere(say: Wording) -> str:
    return (
        "At this spacing the vehicle reaches top speed on every hop, so a stop costs the "
        f"same anywhere. This model does not look at {say.people}."
    )


@note()
def why_stops_bunch(say: Wording, spacing: float, bunched: float, on_open_track: float) -> str:
    return (
        "The stops bunch because a vehicle that has just halted has little speed to lose: a "
        f"stop {say.distance(spacing)} on costs at most {duration(bunched)}, and one on open track "
        f"{duration(on_open_track)}, plus dwell. This model does not look at {say.people}."
    )


@dataclass(frozen=True, kw_only=True)
class FixedCount(Model):
    """Minimises the running time with exactly `k` new stops, whoever lives near them."""

    name = "fixed-count"
    question = "Least delay from so many stops"
    literature = "Fixed count"
    reads = ("vehicle",)
    for_study = True

    k: int = NEW_STOPS.field(label="New stops", help="How many stops to place.")

    def solve(self, problem: Problem, time_limit: TimeLimit) -> Solution:
        if not problem.rules.min_spacing:
            raise InputError(fixed_count_needs_spacing())
        method = fewest_hours if timing_of(problem).has_routes else _fastest_on_track
        return method(problem, self.k, time_limit)

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return figures.running_time

    def say(self, problem: Problem, value: float) -> str:
        return ride_words(problem, value)

    def besides(self, figures: Evaluation) -> float:
        return seconds_beyond_the_model(figures)

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        number, added = len(figures.new_stops), ride_words(problem, figures.added_time)
        spacing = problem.rules.min_spacing
        return paragraph(spaced_stops_add_time(new_stops(figures), number, spacing, added))

    def remark(self, problem: Problem) -> str:
        vehicle, spacing = problem.vehicle, problem.rules.min_spacing
        if spacing >= vehicle.d_max:
            return stops_cost_the_same_anywhere()
        bunched = float(vehicle.hop_time(spacing) - spacing / vehicle.speed * 3.6)
        return why_stops_bunch(spacing, bunched, vehicle.stop_penalty)

    def with_usual_rules(self, problem: Problem) -> Problem:
        spacing = problem.rules.min_spacing or problem.radius / 4
        return replace(problem, rules=replace(problem.rules, min_spacing=spacing))

    def without_choices(self, problem: Problem) -> Problem:
        return replace(problem, rules=Rules(min_spacing=problem.rules.min_spacing))


def _fastest_on_track(problem: Problem, stops: int, time_limit: TimeLimit) -> Solution:
    """Place so many stops on plain track, the pinned ones among them.

    Links are planned apart, yet stops on two can clash at a junction in mid-link. Those that do not
    are then fixed, and the rest planned again. The first round's time is the bound.
    """
    allowed = allowed_track_of(problem)
    fixed, bound = allowed.pinned, None
    while True:
        k = stops - len(fixed)
        hops = _hops(problem, fixed, k)
        if (most := sum(len(hop.added) - 1 for hop in hops)) < k:
            spacing, proved = problem.rules.min_spacing, bound is None
            raise NoPlanError(track_holds_too_few_stops(spacing, most + len(fixed), proved))
        placed, added = _shared_out(hops, k, time_limit)
        seconds = float(link_times(problem, fixed).sum() + added + k * problem.vehicle.dwell)
        bound = seconds if bound is None else bound
        keep = allowed.spacing.thinned(placed)
        fixed = joined(fixed, placed[keep])
        if keep.all():
            unpinned = fixed[np.arange(len(allowed.pinned), len(fixed))]
            return Solution(stops=unpinned, bound=bound, proved=seconds <= bound + 1e-6)


@dataclass(frozen=True)
class _Hop:
    """The track between two halts of a link, and what new stops on it cost at best.

    `added` has the seconds that 0, 1, 2, ... stops add, and `offsets` gives their places.
    """

    link: int
    added: Floats
    offsets: Callable[[int], Floats]


def _shared_out(hops: list[_Hop], k: int, time_limit: TimeLimit) -> tuple[Stops, float]:
    """Return the `k` stops that add the fewest seconds, and these seconds."""
    total, shares = np.append(0, np.full(k, np.inf)), []
    progress = sharing_stops_among_links()
    for hop in hops:
        time_limit.report(progress)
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
    """Return the hops between link ends and `fixed` stops that can take from 1 to `most` stops."""
    lengths, rings = problem.network.lengths, layout_of(problem.network).rings
    free = allowed_track_of(problem).free_beside(fixed)
    halts, pieces = split_by(fixed.link, len(lengths)), split_by(free.link, len(lengths))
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
    """Plan up to `most` stops between the offsets `a` and `b`, on free track `start` to `end`."""
    spacing, vehicle = problem.rules.min_spacing, problem.vehicle
    start, end = np.maximum(start, a + spacing), np.minimum(end, b - spacing)
    start, end = start[start <= end + SLACK / 4], end[start <= end + SLACK / 4]
    fit = max(min(int((b - a + SLACK / 4) // spacing) - 1, most), 0) if len(start) else 0
    if not fit or (len(start) == 1 and end[0] - start[0] >= b - a - 2 * spacing - SLACK):
        return _bunched(link, a, b, fit, spacing, vehicle)
    return _around_areas(link, a, b, fit, spacing, vehicle, start, end)


def _on_ring(
    problem: Problem, link: int, halts: list[float], start: Floats, end: Floats, most: int
) -> list[_Hop]:
    """Return the hops of a link that is a ring.

    It is laid out twice over, so that a hop may run past the start of its drawing.
    """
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
    added = np.full((len(tried), 1 + max(len(rest.added) for rest in tried)), np.inf)
    for row, rest in zip(added, tried, strict=True):
        row[: 1 + len(rest.added)] = [0, *rest.added]

    def offsets(stops: int) -> Floats:
        best = int(added[:, stops].argmin())
        return np.append(firsts[best], tried[best].offsets(max(stops - 1, 0)))[:stops]

    return [_Hop(link, added.min(axis=0), offsets)]


def _bunched(link: int, a: float, b: float, fit: int, spacing: float, vehicle: Vehicle) -> _Hop:
    """Plan up to `fit` stops on clear track. By Lemma 7, all gaps but one are the minimum."""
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
    """Plan up to `fit` stops where only the pieces `start` to `end` are free, as a shortest path.

    The running time is concave in a gap's length, so bunches of stops begin at the pieces' ends.
    """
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
