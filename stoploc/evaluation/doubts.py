"""The warnings that can overturn a plan of new stops. They stand beside its answer."""

from functools import lru_cache
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.phrases import amount, count, distance, is_code, listing, percent
from stoploc.evaluation.evaluator import NEWLY_COVERED, Evaluation
from stoploc.inputs.network import Network, closure_of, layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.track.distances import COVER_SLACK, single_distance
from stoploc.track.known_area import beyond_data, point_spacing
from stoploc.track.loads import loading_riders
from stoploc.track.siting import obstacle_metres, stops_on, track_to_build_on

FEW_PLACES = 4  # so few demand points are just the places that the planner means to serve
TOWN_RADIUS = 1500.0  # m
SAMPLES = 400  # places along the track, which tell how much of it the demand data reaches
BEYOND = 0.2  # of the track: if more lies beyond the demand data, the plan says so
BLOCKED = 0.5  # of the track: if more is closed to building, the plan says so
OTHER_RADII = (0.9, 1.1)  # times the radius
FRAGILE = 0.5  # of a gain: if less holds at one of these, the plan says so
DISTANT = 0.5  # of a gain: if more comes from people beyond the radius, the plan says so


def data_doubts(problem: Problem, figures: Evaluation) -> tuple[str, ...]:
    """Where the data cannot bear an answer on where to build."""
    if not len(problem.demand):
        return ()
    describes_an_area = len(problem.demand) > FEW_PLACES
    doubts = (
        _beyond_the_data(problem) if describes_an_area else "",
        _other_stops_ignored(problem, figures),
        _coarse_demand(problem, figures) if describes_an_area else "",
        _mostly_blocked(problem),
    )
    return tuple(filter(None, doubts))


@lru_cache(maxsize=8)
def _planned_part(network: Network, build_on: tuple[Any, ...]) -> tuple[Floats, Floats]:
    """Evenly spread places on the track to build on, and the existing stops on it."""
    track = track_to_build_on(network, build_on)
    reached = np.cumsum(track.end - track.start)
    along = (np.arange(SAMPLES) + 0.5) / SAMPLES * reached[-1]
    piece = np.searchsorted(reached, along)
    places = Stops(track.link[piece], track.end[piece] - (reached[piece] - along))
    stops = network.stop_xy[stops_on(network, build_on)]
    return network.locate(places.link, places.offset), stops


def _beyond_the_data(problem: Problem) -> str:
    track, stops = _planned_part(closure_of(problem.network).before, problem.build_on)
    if (share := float(beyond_data(problem, track).mean())) <= BEYOND:
        return ""
    what = f"About {share:.0%} of the track" if share < 0.995 else "Nearly all of the track"
    if beyond := int(beyond_data(problem, stops).sum()):
        what += f", with {beyond:,} of its {count(len(stops), 'stop')},"
    riders = loading_riders(problem)
    on_board = ", not even as riders whom new stops delay" if riders and riders.estimated else ""
    return (
        f"{what} lies beyond the area of the demand data. The people there are in no "
        f"figure{on_board}."
    )


def _other_stops_ignored(problem: Problem, figures: Evaluation) -> str:
    if problem.other_stops == "count" or figures.closed_stops:
        return ""
    if not (figures.new_stops and layout_of(problem.network).other_stops):
        return ""
    near = single_distance(problem).to_other_stops <= problem.radii + COVER_SLACK
    if not (people := problem.demand.weights[near & (figures.state == NEWLY_COVERED)].sum()):
        return ""
    return (
        f"The stops of other lines and routes are ignored (--other-stops). {amount(people)} of the "
        f"{amount(figures.newly_covered_weight)} people who gain a stop have one of those within "
        "the radius today."
    )


def are_towns(problem: Problem) -> bool:
    """Whether the points are places with names, and the radius takes in the whole of a village."""
    names = problem.demand.names[:: 1 + len(problem.demand) // 100]
    named = sum(bool(name) and not is_code(name) for name in names)
    return problem.radius >= TOWN_RADIUS and 2 * named > len(names)


def _coarse_demand(problem: Problem, figures: Evaluation) -> str:
    xy = np.reshape([(stop.x, stop.y) for stop in figures.new_stops], (-1, 2))
    if are_towns(problem) or (apart := point_spacing(problem, xy)) <= problem.radius:
        return ""
    return (
        f"The demand points are too coarse for a radius of {distance(problem.radius)}: by the new "
        f"stops they lie about {distance(apart)} apart. Each point's people are covered all "
        "together or not at all, so the true gain may be far smaller. Finer data or polygons "
        "would tell."
    )


def _mostly_blocked(problem: Problem) -> str:
    if not (blocked := obstacle_metres(problem)):
        return ""
    track = track_to_build_on(closure_of(problem.network).before, problem.build_on)
    share = min(sum(blocked.values()) / track.metres, 1)
    if share <= BLOCKED:
        return ""
    return (
        f"About {share:.0%} of the track is closed to new stops, for its {listing(list(blocked))} "
        "(--avoid). The answer holds only for the rest."
    )


def fragile_gain(problem: Problem, figures: Evaluation) -> tuple[str, ...]:
    """A warning, if most of those who gain a stop do so only at just this radius."""
    if len(problem.demand) <= FEW_PLACES or figures.closed_stops:
        return ()
    if not (gain := figures.newly_covered_weight):
        return ()
    shares = [still_gaining(problem, figures, factor) / gain for factor in OTHER_RADII]
    if min(shares) >= FRAGILE:
        return ()
    return (
        f"The gain hangs on the radius. Of those who gain a stop, {shares[0]:.0%} still would if "
        f"it were 10% smaller, and {shares[1]:.0%} if it were 10% larger. "
        f"{walk_sentence(problem, figures)}".strip(),
    )


def still_gaining(problem: Problem, figures: Evaluation, factor: float) -> float:
    """Of those who gain a stop, the weight that does so too at `factor` times the radius."""
    reach = problem.radii * factor + COVER_SLACK
    still = (figures.distance_after <= reach) & (figures.distance_before > reach)
    return float(problem.demand.weights[still & (figures.state == NEWLY_COVERED)].sum())


def walk_sentence(problem: Problem, figures: Evaluation) -> str:
    """How far those who gain a stop are from one, today and with the plan, if they have any."""
    people = problem.demand.weights * (figures.state == NEWLY_COVERED)
    points = np.flatnonzero((people > 0) & np.isfinite(figures.distance_before))
    if not len(points):
        return ""
    today, planned = (
        distance(float(np.average(metres[points], weights=people[points])))
        for metres in (figures.distance_before, figures.distance_after)
    )
    return f"On average, their distance to a stop falls from {today} to {planned}."


def distant_gain(
    problem: Problem, figures: Evaluation, worth: Floats, gain: str
) -> tuple[str, ...]:
    """A warning, if most of a gain in distance goes to people who stay beyond the radius.

    A metre less is `worth` so much for each point, and `gain` names what that adds up to.
    """
    before, after = figures.distance_before, figures.distance_after
    points = np.flatnonzero(np.isfinite(before) & (after < before))
    gains = worth[points] * (before[points] - after[points])
    distant = after[points] > problem.radii[points] + COVER_SLACK
    if gains[distant].sum() <= DISTANT * gains.sum():
        return ()
    usual = float(np.average(after[points[distant]], weights=gains[distant]))
    return (
        f"{percent(round(gains[distant].sum() / gains.sum(), 2))} of {gain} comes from people who "
        f"would still be over {distance(problem.radius)} from any stop, and {distance(usual)} on "
        "average. Few of them may ride at all.",
    )
