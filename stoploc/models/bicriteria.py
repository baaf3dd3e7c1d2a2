"""Bicriteria (BSL): the most weight covered for each number of new stops.

The model is that of "Locating stops along bus or railway lines: a bicriteria problem". Each point
of its Pareto front is a maximal covering problem on the candidates of the covering model. The
front need not be concave, so every number of stops is solved for, and no weighted sum is used.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.base.errors import InputError, NoPlanError
from stoploc.base.notes import Severity, note, paragraph
from stoploc.base.phrases import count
from stoploc.base.setting import Choice, Number, steps
from stoploc.base.wording import Wording
from stoploc.evaluation.evaluator import UNREACHABLE, Evaluation, evaluate
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.models.common.model import NEW_STOPS, Resuming
from stoploc.models.common.sentences import objective_in_people
from stoploc.models.common.solution import FrontPoint, Solution, none_found
from stoploc.models.common.spaced import place_sets, spaced_cover, too_close
from stoploc.optimize.covers.greedy import nearest_columns
from stoploc.optimize.covers.max_cover import ROUNDING, covered_weight, simplify
from stoploc.optimize.fronts.whole import Front, one_end, whole_front
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.candidates import open_points, spaced_places
from stoploc.track.sliding import slide_keeping_cover
from stoploc.track.stretches import Stretches


@note(Severity.WARNING)
def fewest_stops_not_proved(say: Wording, fewest: int) -> str:
    return (
        f"It is not proved that fewer stops cannot do; it takes at least {count(fewest, 'stop')}."
    )


@dataclass(frozen=True, kw_only=True)
class Bicriteria(Resuming):
    """Maximises the people covered by `k` stops, or finds the fewest stops that cover a `share`.

    With neither, it gives the whole front.
    """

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

    @property
    def bound_settles(self) -> bool:
        return self.k is not None

    def solve_from(self, problem: Problem, time_limit: TimeLimit, start: Stops) -> Solution:
        fixed = evaluate(problem, allowed_track_of(problem).pinned)
        uncovered = _Uncovered(
            problem, *open_points(problem), fixed.covered_weight, self.share == 1
        )
        if self.k is None and self.share is None:
            return _whole_front(uncovered, time_limit)
        k, target, total = self.k and self.k - uncovered.pins, None, fixed.total_weight
        if self.share is not None:
            in_reach = problem.demand.weights[fixed.state != UNREACHABLE].sum() / total
            _check_share(self.share, in_reach, "is within the radius of the track")
            _check_share(
                self.share, (uncovered.covered + uncovered.weights.sum()) / total, _RULED_OUT
            )
            wanted = self.share * total * (1 - 2 * ROUNDING)
            wanted = np.inf if uncovered.everyone else wanted - uncovered.covered
            target = min(wanted, uncovered.weights.sum() * (1 - ROUNDING))
        plan = _best_unspaced(
            uncovered, k, target, start, time_limit.part(0.4 if problem.rules.min_spacing else 1)
        )
        if too_close(problem, plan.stops):
            plan = _best_spaced(uncovered, k, target, plan, time_limit)
            _check_share(
                self.share or 0, (uncovered.covered + plan.weight) / total, _TOO_CLOSE, time_limit
            )
        fewer_may_do = plan.fewest < len(plan.stops)
        return Solution(
            stops=plan.stops,
            bound=uncovered.covered + plan.bound,
            proved=plan.weight >= plan.bound * (1 - ROUNDING) and not fewer_may_do,
            candidates=plan.candidates,
            notes=(fewest_stops_not_proved(uncovered.pins + plan.fewest),) if fewer_may_do else (),
        )

    def answer(self, problem: Problem, figures: Evaluation) -> str:
        answer = super().answer(problem, figures)
        if self.k is None or len(figures.new_stops) >= self.k:
            return answer
        if figures.new_stops:
            return paragraph(answer, "No further stop was found to add any.")
        return paragraph(answer, "No place was found where a new one would reach anybody else.")

    def objective(self, problem: Problem, figures: Evaluation) -> float:
        return figures.covered_weight

    def say(self, problem: Problem, value: float) -> str:
        return objective_in_people(value)

    def candidates(self, problem: Problem) -> tuple[Stops, Stops]:
        return open_points(problem)[1].ends(), Stops()


@dataclass(frozen=True)
class _Uncovered:
    """The `points` that are left to cover, and the `stretches` of track from which each can be.

    `covered` is the weight that the existing and pinned stops cover already.
    """

    problem: Problem
    points: Ints
    stretches: Stretches
    covered: float
    everyone: bool = False  # must be covered, so that no weight may be too faint to see

    @property
    def weights(self) -> Floats:
        """The points' weights, raised above the solver's tolerance if everyone must be covered."""
        weights = self.problem.demand.weights[self.points]
        return np.maximum(weights, 10 * ROUNDING * weights.sum()) if self.everyone else weights

    @property
    def pins(self) -> int:
        """The number of pinned stops."""
        return len(allowed_track_of(self.problem).pinned)

    def settled(self, stops: Stops, time_limit: TimeLimit) -> Stops:
        """Slide the stops towards their users, keeping covered whom they cover."""
        return slide_keeping_cover(self.problem, stops, self.points, self.stretches, time_limit)


@dataclass(frozen=True)
class _FrontStops:
    """Gives the stops of any point of a front. They are settled only when they are asked for."""

    uncovered: _Uncovered
    places: Stops
    front: Front

    def __call__(self, k: int, time_limit: TimeLimit | None = None) -> Stops:
        stops = self.places[self.front.columns(k - self.uncovered.pins)]
        return self.uncovered.settled(stops, time_limit or TimeLimit())


@dataclass(frozen=True)
class _FrontPlan:
    """One point of the front: `stops` that newly cover `weight`.

    No plan with this many stops covers more than `bound`, and it takes at least `fewest` stops to
    cover as much. `candidates` is set if that is known only among so many places.
    """

    stops: Stops
    weight: float
    bound: float
    fewest: int
    candidates: int | None = None


_RULED_OUT = "is in reach of track that the forbidden areas and the minimum spacing leave free"
_TOO_CLOSE = "was found to be in reach of stops that keep the minimum spacing"


def _check_share(share: float, most: float, why: str, search: TimeLimit | None = None) -> None:
    """Raise `NoPlanError` if the `share` asked for is above the `most` that can be covered."""
    if share > most * (1 + 3 * ROUNDING):
        short = (
            f"No plan covers {share * 100:g}% of the demand: only {np.floor(most * 1000) / 10:g}% "
            f"{why}. Ask for less, or raise the radius."
        )
        raise none_found(short, search) if search else NoPlanError(short)


def _best_unspaced(
    uncovered: _Uncovered, k: int | None, target: float | None, start: Stops, time_limit: TimeLimit
) -> _FrontPlan:
    """Return the best plan of `k` stops, or for the `target` weight, however close they are."""
    places, search = uncovered.stretches.overlaps(), time_limit.part(0.95)
    covers = partial(uncovered.stretches.matrix, owners=len(uncovered.points))
    matrix, weights, kept = simplify(covers(places), uncovered.weights, search.part(0.5))
    near = nearest_columns(covers(places[kept]), covers(start)) if len(start) else None
    chosen, bound, fewest = one_end(matrix, weights, k, target, search, near)
    stops = uncovered.settled(places[kept[chosen]], time_limit)
    return _FrontPlan(stops, covered_weight(matrix, weights, chosen), bound, fewest)


def _best_spaced(
    uncovered: _Uncovered,
    k: int | None,
    target: float | None,
    unspaced: _FrontPlan,
    time_limit: TimeLimit,
) -> _FrontPlan:
    """Return the best plan that keeps the minimum spacing. `unspaced` is the best that need not."""

    def rank(plan: _FrontPlan) -> tuple[float, ...]:
        enough = target is not None and plan.weight >= target
        return (enough, -len(plan.stops) if enough else 0, plan.weight, -len(plan.stops))

    plans: list[_FrontPlan] = []
    for places, exact in place_sets(uncovered.problem, uncovered.stretches):
        cover = spaced_cover(uncovered.problem, uncovered.stretches, uncovered.weights, places)
        chosen, bound, fewest = cover.one_end(k, target, time_limit.part(0.9 if plans else 0.4))
        plans.append(
            _FrontPlan(
                places[chosen], cover.weight(chosen), bound, fewest, None if exact else len(places)
            )
        )
        if rank(plans[-1]) >= rank(unspaced) and len(chosen) == len(unspaced.stops):
            plans = [
                replace(plans[-1], bound=unspaced.bound, fewest=unspaced.fewest, candidates=None)
            ]
            break
    plan = max(reversed(plans), key=rank)
    if k is not None:
        plan = replace(plan, bound=min(plan.bound, unspaced.bound))
    return replace(plan, stops=uncovered.settled(plan.stops, time_limit))


def _whole_front(uncovered: _Uncovered, time_limit: TimeLimit) -> Solution:
    """Return the front for every number of stops, with the stops of its last point."""
    candidates, places, search = None, uncovered.stretches.overlaps(), time_limit.part(0.95)
    if uncovered.problem.rules.min_spacing and len(places):
        places, exact = spaced_places(uncovered.problem, uncovered.stretches)
        front = spaced_cover(
            uncovered.problem, uncovered.stretches, uncovered.weights, places
        ).front(search)
        candidates = None if exact else len(places)
    else:
        matrix = uncovered.stretches.matrix(places, len(uncovered.points))
        matrix, weights, kept = simplify(matrix, uncovered.weights, search.part(0.5))
        front, places = whole_front(matrix, weights, search), places[kept]
    bounds = np.where(front.bounds <= front.values * (1 + ROUNDING), front.values, front.bounds)
    pairs = zip(
        (uncovered.covered + front.values).tolist(),
        (uncovered.covered + bounds).tolist(),
        strict=True,
    )
    listed = tuple(FrontPoint(k, *pair) for k, pair in enumerate(pairs, start=uncovered.pins))
    front_stops = _FrontStops(uncovered, places, front)
    return Solution(
        stops=front_stops(listed[-1].new_stops, time_limit),
        bound=listed[-1].bound,
        proved=all(point.proved for point in listed),
        candidates=candidates,
        front=listed,
        front_stops=front_stops,
    )
