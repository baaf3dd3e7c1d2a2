"""Bicriteria (BSL): the most weight covered for each number of new stops."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.base.errors import InputError, NoPlanError
from stoploc.base.phrases import amount, count
from stoploc.base.setting import Choice, Number, steps
from stoploc.evaluation.evaluator import UNREACHABLE, Evaluation, evaluate
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.models.common.model import NEW_STOPS, Resuming
from stoploc.models.common.solution import FrontPoint, Solution, none_found
from stoploc.models.common.spaced import place_sets, spaced_cover, too_close
from stoploc.optimize.covers.greedy import nearest_columns
from stoploc.optimize.covers.max_cover import ROUNDING, covered_weight, simplify
from stoploc.optimize.fronts.whole import Front, one_end, whole_front
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.candidates import open_points, spaced_places
from stoploc.track.sliding import settle
from stoploc.track.stretches import Stretches


@dataclass(frozen=True, kw_only=True)
class Bicriteria(Resuming):
    """With neither `k` nor `share`, it gives the whole front."""

    name = "bicriteria"
    question = "Most people for a few stops"
    literature = "Bicriteria"
    maximize = True
    counts_coverage = True
    choosers = (
        Choice(
            "I fix the",
            "The most people for so many stops, or the reverse.",
            {"k": "Number of stops", "share": "Share of people"},
            called="goal",
            key="goal",
            first="k",
        ),
    )

    k: int | None = NEW_STOPS.field(None, when=("goal", "k"))
    share: float | None = Number(
        "People to cover",
        "Of all people, those who are covered today among them.",
        steps(1, (100, 1)),
        unit="%",
        least=0,
        called="share (0.9 for 90%)",
        first=0.8,
        when=("goal", "share"),
    ).field(None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.k is not None and self.share is not None:
            raise InputError("Give either a number of stops (k) or a share, not both.")

    @property
    def saves_stops(self) -> bool:
        return self.share is not None

    def solve_from(self, problem: Problem, time_limit: TimeLimit, start: Stops) -> Solution:
        fixed = evaluate(problem, allowed_track_of(problem).pinned)
        task = _Task(problem, *open_points(problem), fixed.covered_weight, self.share == 1)
        if self.k is None and self.share is None:
            return _whole_front(task, time_limit)
        k, target, total = self.k and self.k - task.pins, None, fixed.total_weight
        if self.share is not None:
            in_reach = problem.demand.weights[fixed.state != UNREACHABLE].sum() / total
            _check_share(self.share, in_reach, "is within the radius of the track")
            _check_share(self.share, (task.covered + task.weights.sum()) / total, _RULED_OUT)
            wanted = self.share * total * (1 - 2 * ROUNDING)
            wanted = np.inf if task.everyone else wanted - task.covered
            target = min(wanted, task.weights.sum() * (1 - ROUNDING))
        end = _free_end(
            task, k, target, start, time_limit.part(0.4 if problem.rules.min_spacing else 1)
        )
        if too_close(problem, end.stops):
            end = _spaced_end(task, k, target, end, time_limit)
            _check_share(
                self.share or 0, (task.covered + end.weight) / total, _TOO_CLOSE, time_limit
            )
        fewest = count(task.pins + end.fewest, "stop")
        doubt = f"It is not proved that fewer stops cannot do; it takes at least {fewest}."
        return Solution(
            stops=end.stops,
            bound=task.covered + end.bound,
            proved=end.weight >= end.bound * (1 - ROUNDING) and end.fewest >= len(end.stops),
            candidates=end.candidates,
            notes=(doubt,) if end.fewest < len(end.stops) else (),
        )

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        answer = super().answer(problem, figures)
        if self.k is None or len(figures.new_stops) >= self.k:
            return answer
        if figures.new_stops:
            return f"{answer} No further stop was found to add any."
        return f"{answer} No place was found where a new one would reach anybody else."

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return figures.covered_weight

    def say(self, problem: Problem, value: float) -> str:
        return f"{amount(value)} people"

    def candidates(self, problem: Problem) -> tuple[Stops, Stops]:
        return open_points(problem)[1].ends(), Stops()


@dataclass(frozen=True)
class _Task:
    """The `points` that are left to cover once existing and pinned stops have `covered` theirs."""

    problem: Problem
    points: Ints
    stretches: Stretches
    covered: float
    everyone: bool = False  # must be covered, so that no weight may be too faint to see

    @property
    def weights(self) -> Floats:
        weights = self.problem.demand.weights[self.points]
        return np.maximum(weights, 10 * ROUNDING * weights.sum() * self.everyone)

    @property
    def pins(self) -> int:
        return len(allowed_track_of(self.problem).pinned)

    def settled(self, stops: Stops, time_limit: TimeLimit) -> Stops:
        return settle(self.problem, stops, self.points, self.stretches, time_limit)


@dataclass(frozen=True)
class _FrontStops:
    """The settled plan of any point of a front, made when it is asked for."""

    task: _Task
    places: Stops
    front: Front

    def __call__(self, k: int, time_limit: TimeLimit | None = None) -> Stops:
        stops = self.places[self.front.columns(k - self.task.pins)]
        return self.task.settled(stops, time_limit or TimeLimit())


@dataclass(frozen=True)
class _End:
    """`stops` cover `weight`. No so many cover more than `bound`, and no fewer than `fewest` do."""

    stops: Stops
    weight: float
    bound: float
    fewest: int
    candidates: int | None = None


_RULED_OUT = "is in reach of track that the forbidden areas and the minimum spacing leave free"
_TOO_CLOSE = "was found to be in reach of stops that keep the minimum spacing"


def _check_share(share: float, most: float, why: str, search: TimeLimit | None = None) -> None:
    if share > most * (1 + 3 * ROUNDING):
        short = (
            f"No plan covers {share * 100:g}% of the demand: only {np.floor(most * 1000) / 10:g}% "
            f"{why}. Ask for less, or raise the radius."
        )
        raise none_found(short, search) if search else NoPlanError(short)


def _free_end(
    task: _Task, k: int | None, target: float | None, start: Stops, time_limit: TimeLimit
) -> _End:
    """The best plan if the new stops may be as close to each other as they like."""
    places, search = task.stretches.overlaps(), time_limit.part(0.95)
    covers = partial(task.stretches.matrix, owners=len(task.points))
    matrix, weights, kept = simplify(covers(places), task.weights, search.part(0.5))
    near = nearest_columns(covers(places[kept]), covers(start)) if len(start) else None
    chosen, bound, fewest = one_end(matrix, weights, k, target, search, near)
    stops = task.settled(places[kept[chosen]], time_limit)
    return _End(stops, covered_weight(matrix, weights, chosen), bound, fewest)


def _spaced_end(
    task: _Task, k: int | None, target: float | None, free: _End, time_limit: TimeLimit
) -> _End:
    def rank(end: _End) -> tuple[float, ...]:
        enough = target is not None and end.weight >= target
        return (enough, -len(end.stops) * enough, end.weight, -len(end.stops))

    ends: list[_End] = []
    for places, exact in place_sets(task.problem, task.stretches):
        cover = spaced_cover(task.problem, task.stretches, task.weights, places)
        chosen, bound, fewest = cover.one_end(k, target, time_limit.part(0.9 if ends else 0.4))
        ends.append(
            _End(
                places[chosen], cover.weight(chosen), bound, fewest, None if exact else len(places)
            )
        )
        if rank(ends[-1]) >= rank(free) and len(chosen) == len(free.stops):
            ends = [replace(ends[-1], bound=free.bound, fewest=free.fewest, candidates=None)]
            break
    end = max(reversed(ends), key=rank)
    if k is not None:
        end = replace(end, bound=min(end.bound, free.bound))
    return replace(end, stops=task.settled(end.stops, time_limit))


def _whole_front(task: _Task, time_limit: TimeLimit) -> Solution:
    candidates, places, search = None, task.stretches.overlaps(), time_limit.part(0.95)
    if task.problem.rules.min_spacing and len(places):
        places, exact = spaced_places(task.problem, task.stretches)
        front = spaced_cover(task.problem, task.stretches, task.weights, places).front(search)
        candidates = None if exact else len(places)
    else:
        matrix = task.stretches.matrix(places, len(task.points))
        matrix, weights, kept = simplify(matrix, task.weights, search.part(0.5))
        front, places = whole_front(matrix, weights, search), places[kept]
    bounds = np.where(front.bounds <= front.values * (1 + ROUNDING), front.values, front.bounds)
    pairs = zip(
        (task.covered + front.values).tolist(), (task.covered + bounds).tolist(), strict=True
    )
    listed = tuple(FrontPoint(k, *pair) for k, pair in enumerate(pairs, start=task.pins))
    plans = _FrontStops(task, places, front)
    return Solution(
        stops=plans(listed[-1].new_stops, time_limit),
        bound=listed[-1].bound,
        proved=all(point.proved for point in listed),
        candidates=candidates,
        front=listed,
        front_stops=plans,
    )
