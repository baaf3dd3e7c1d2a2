"""Who gains a nearer stop by a plan, who walks farther, and whom no stop can reach."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, sum_by
from stoploc.base.notes import counting, phrase
from stoploc.base.phrases import amount, capitalized
from stoploc.base.wording import Wording
from stoploc.evaluation.evaluator import (
    ALREADY_COVERED,
    LOST_COVER,
    NEWLY_COVERED,
    catchments_of,
    worst_walks,
)
from stoploc.results.plan import Plan

NOTICED = 0.5  # m: a smaller change of the distance to a stop counts as none


@dataclass(frozen=True)
class AffectedPoints:
    """Some demand `points`, with their weights and their metres to a stop `before` and `after`.

    `cover_changes` marks those that gain or lose coverage.
    """

    points: Ints
    weights: Floats
    before: Floats
    after: Floats
    cover_changes: Mask


class LongerWalk(NamedTuple):
    """A demand point whose nearest stop is farther with the plan. Distances are in metres."""

    name: str
    weight: float
    today: float
    planned: float
    loses_cover: bool


class UnreachablePoint(NamedTuple):
    """A demand point, and the whole metres of radius that would reach it, if any would."""

    name: str
    weight: float
    radius_needed: int | None


class NearerPeople(NamedTuple):
    """The `weight` of people covered today who get a nearer stop, and the mean `metres` of that."""

    weight: float
    metres: float


def gaining(plan: Plan) -> AffectedPoints:
    """Return the points that are newly covered, or are covered today and get a nearer stop."""
    figures = plan.figures
    before, after = figures.distance_before, figures.distance_after
    newly_covered = figures.state == NEWLY_COVERED
    nearer = (figures.state == ALREADY_COVERED) & (after + NOTICED < before)
    which = (newly_covered | nearer) & (plan.problem.demand.weights > 0)
    return _affected(plan, which, before, after, newly_covered)


def losing(plan: Plan) -> AffectedPoints:
    """Return the points that are covered today and walk farther.

    Among them are places without people, such as a school, if they lose coverage.
    """
    before, after = worst_walks(plan.figures)
    lost = plan.figures.state == LOST_COVER
    longer = (plan.figures.state == ALREADY_COVERED) & (after > before + NOTICED)
    return _affected(plan, lost | (longer & (plan.problem.demand.weights > 0)), before, after, lost)


def _affected(
    plan: Plan, which: Mask, before: Floats, after: Floats, cover_changes: Mask
) -> AffectedPoints:
    points = np.flatnonzero(which)
    weights = plan.problem.demand.weights[points]
    return AffectedPoints(points, weights, before[points], after[points], cover_changes[points])


@lru_cache(maxsize=4)
def nearer_by_new_stop(plan: Plan) -> list[NearerPeople]:
    """Return, for each new stop, the people covered today for whom it becomes the nearest."""
    gain, stops = gaining(plan), len(plan.stops)
    covered = ~gain.cover_changes
    stop = catchments_of(plan.figures).nearest[gain.points[covered]]
    weights = gain.weights[covered]
    people = sum_by(stop, weights, stops)
    metres = sum_by(stop, weights * (gain.before[covered] - gain.after[covered]), stops)
    return list(map(NearerPeople, people.tolist(), (metres / people.clip(1e-9)).tolist()))


def nearer_in_all(plan: Plan) -> NearerPeople:
    """Return the people covered today who get a nearer stop."""
    by_stop = nearer_by_new_stop(plan)
    weight = sum(nearer.weight for nearer in by_stop)
    metres = sum(nearer.weight * nearer.metres for nearer in by_stop)
    return NearerPeople(weight, metres / weight if weight else 0.0)


def farther(plan: Plan) -> list[LongerWalk]:
    """Return those who are covered today and walk farther, the largest increase first."""
    loss, demand = losing(plan), plan.problem.demand
    return [
        LongerWalk(
            demand.label(int(loss.points[row])),
            float(loss.weights[row]),
            float(loss.before[row]),
            float(loss.after[row]),
            bool(loss.cover_changes[row]),
        )
        for row in np.argsort(loss.before - loss.after, kind="stable").tolist()
    ]


def farther_sentence(plan: Plan) -> str:
    """Say how many people walk farther, and by how much."""
    return counting(_who_walks_farther(plan), plan.problem.demand.unit)


@phrase
def _who_walks_farther(say: Wording, plan: Plan) -> str:
    if not plan.figures.total_weight:
        return "With no demand, it is not known who walks farther."
    loss = losing(plan)
    if not loss.weights.any():
        return f"{capitalized(say.nobody)} who is covered today walks farther."
    more = loss.after - loss.before
    has_way = np.isfinite(more) & (loss.weights > 0)
    verb = "walk farther" if say.counts_people else "are farther from a stop"
    sentence = f"{say.weight(loss.weights.sum())} {verb}"
    if has_way.any():
        mean, most = np.average(more[has_way], weights=loss.weights[has_way]), more[has_way].max()
        sentence += f": by {say.distance(mean)} on average, and {say.distance(most)} at most"
    if plan.figures.routes:
        sentence += ", to the route and direction that is hit hardest for them"
    is_covered_today = np.isin(plan.figures.state, (ALREADY_COVERED, LOST_COVER))
    covered = plan.problem.demand.weights[is_covered_today].sum()
    sentence += f". They are of the {amount(covered)} covered today."
    if stranded := loss.weights[~has_way].sum():
        sentence += f" No street leads to any stop for {amount(stranded)} of them."
    return sentence


def unreachable(plan: Plan) -> list[UnreachablePoint]:
    """Return the demand points that no new stop can cover, the nearest first."""
    demand, needed = plan.problem.demand, plan.figures.distance_to_track
    points = plan.figures.unreachable[np.argsort(needed[plan.figures.unreachable], kind="stable")]
    return [
        UnreachablePoint(
            demand.label(point),
            float(demand.weights[point]),
            math.ceil(metres) if math.isfinite(metres) else None,
        )
        for point, metres in zip(points.tolist(), needed[points].tolist(), strict=True)
    ]
