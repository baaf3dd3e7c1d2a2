"""The values behind those figures that the evaluator does not give directly."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Mask
from stoploc.evaluation.evaluator import (
    connected_points,
    mean_distance,
    stops_built,
    worst_distance,
)
from stoploc.evaluation.timing import timing_of, todays
from stoploc.inputs.network import closure_of, layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.models.common.sentences import skipped_stops
from stoploc.results.figures.columns import on_track
from stoploc.results.plan import Plan
from stoploc.track.buildable import clipped
from stoploc.track.calls import calls_of
from stoploc.track.distances import COVER_SLACK, single_distance
from stoploc.track.siting import stops_on, track_to_build_on
from stoploc.track.stop_graph import spacings


class Distances(NamedTuple):
    """The `weight` of some demand, and its mean and longest metres to a stop, today and planned."""

    weight: float
    mean_today: float
    mean_planned: float
    worst_today: float
    worst_planned: float


class RiderHours(NamedTuple):
    """The hours that a day's riders spend on board at stops, and walking along the route."""

    at_stops: float
    walking: float


def is_of_chosen_track(plan: Plan) -> bool:
    """Tell whether stops and running time are those of the track to build on alone."""
    return on_track(plan) and bool(plan.problem.build_on)


def changes_nothing(plan: Plan) -> bool:
    """Tell whether a plan is today's network as it is."""
    return not (len(plan.stops) or plan.figures.closed_stops)


def stops_today(plan: Plan) -> int:
    """Count today's stops: on a feed each `stop_id`, and on chosen track only those on it."""
    network = closure_of(plan.problem.network).before
    if is_of_chosen_track(plan):
        return len(stops_on(network, plan.problem.build_on))
    return len(layout_of(network).listed)


def stops_planned(plan: Plan) -> int:
    """Count the stops with the plan, as `stops_today` does."""
    return stops_today(plan) + stops_built(plan.figures) - len(plan.figures.closed_stops)


def stops_skipped(plan: Plan) -> int:
    """Count the stops that the chosen routes give up, and other routes still serve."""
    return len(skipped_stops(plan.problem.network))


def stops_closing(plan: Plan) -> int:
    """Count the stops that no route serves any more."""
    return len(plan.figures.closed_stops) - stops_skipped(plan)


def trips_a_day(plan: Plan) -> int:
    """Count the trips of all routes on the day of the service."""
    return sum(route.trips for route in plan.figures.routes)


def covered_today(plan: Plan) -> Mask:
    """Tell which demand points have a stop within the radius today."""
    return plan.figures.distance_before <= plan.problem.radii + COVER_SLACK


@lru_cache(maxsize=16)
def distances_of_everyone(plan: Plan) -> Distances:
    """Return the distances of all people from whom a way leads to the track."""
    return _distances(plan, connected_points(plan.problem))


@lru_cache(maxsize=16)
def distances_near_track(plan: Plan) -> Distances:
    """Return the distances of the people within the radius of the track, or of the chosen track."""
    return _distances(plan, _near_track(todays(plan.problem)))


@lru_cache(maxsize=16)
def rider_hours_today(plan: Plan) -> RiderHours:
    """Return the hours that riders lose today, on a feed whose riders are known."""
    problem, today = plan.problem, calls_of(plan.problem, plan.stops).burdens[0]
    return RiderHours(
        at_stops=float(today.held.sum()) * timing_of(problem).halt_loss / 3600,
        walking=float(today.walking.sum()) / (problem.passengers.access_speed * 1000),
    )


@lru_cache(maxsize=8)
def gaps_of(plan: Plan, planned: bool) -> Floats:
    """Return the metres between neighbouring stops, with the plan if `planned` and else today.

    On a feed, neighbours are any two stops that a trip of the day serves one after the other.
    """
    calls = timing_of(plan.problem).calls(plan.stops)
    if calls is None:
        if planned:
            return spacings(plan.problem.network, plan.stops)
        return spacings(todays(plan.problem).network, Stops())
    start, end = (ends[calls.direction[ends] >= 0] for ends in calls.hops(planned))
    pairs, pair = np.unique(calls.stop[[start, end]], axis=1, return_inverse=True)
    gaps = np.zeros(pairs.shape[1])
    np.maximum.at(gaps, pair.ravel(), calls.at[end] - calls.at[start])
    return gaps


def mean_spacing(plan: Plan, planned: bool) -> float:
    """Return the mean of `gaps_of` in metres. It is infinite if no two stops are neighbours."""
    gaps = gaps_of(plan, planned)
    return float(gaps.mean()) if len(gaps) else np.inf


def weight_out_of_reach(plan: Plan) -> float:
    """Return the demand that has no stop within the radius, and that no new stop could cover."""
    return float(plan.problem.demand.weights[plan.figures.unreachable].sum())


def share_of_all(plan: Plan, weight: float) -> float:
    """Return a weight as a share of the plan's whole demand."""
    return weight / plan.figures.total_weight


def _distances(plan: Plan, points: Mask) -> Distances:
    weights = plan.problem.demand.weights[points]
    before, after = plan.figures.distance_before[points], plan.figures.distance_after[points]
    return Distances(
        weight=float(weights.sum()),
        mean_today=mean_distance(before, weights),
        mean_planned=mean_distance(after, weights),
        worst_today=worst_distance(before),
        worst_planned=worst_distance(after),
    )


def _near_track(today: Problem) -> Mask:
    """Tell who is near. It does not depend on the plan, so that all plans share one today."""
    distance, radii = single_distance(today), today.radii + COVER_SLACK
    points = np.flatnonzero(today.demand.weights > 0)
    points = points[distance.in_reach(points, radii[points])]
    if today.build_on:
        chosen = track_to_build_on(today.network, today.build_on)
        points = points[clipped(distance.stretches(points, radii[points]), chosen).owner]
    near = np.zeros(len(radii), bool)
    near[points] = True
    return near
