"""The warnings that can overturn a plan of new stops. They stand beside its answer."""

from functools import lru_cache
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.notes import Note, Severity, note, worded
from stoploc.base.phrases import amount, count, is_code, listing, percent
from stoploc.base.wording import Wording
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
    """Return a doubt for each way in which the data cannot bear an answer on where to build."""
    if not len(problem.demand):
        return ()
    describes_an_area = len(problem.demand) > FEW_PLACES
    doubts = (
        _beyond_the_data(problem) if describes_an_area else None,
        _other_stops_ignored(problem, figures),
        _coarse_demand(problem, figures) if describes_an_area else None,
        _mostly_blocked(problem),
    )
    return tuple(filter(None, doubts))


@lru_cache(maxsize=8)
def _planned_part(network: Network, build_on: tuple[Any, ...]) -> tuple[Floats, Floats]:
    """Return the coordinates of evenly spread places on the track to build on, and of its stops."""
    track = track_to_build_on(network, build_on)
    reached = np.cumsum(track.end - track.start)
    along = (np.arange(SAMPLES) + 0.5) / SAMPLES * reached[-1]
    piece = np.searchsorted(reached, along)
    places = Stops(track.link[piece], track.end[piece] - (reached[piece] - along))
    stops = network.stop_xy[stops_on(network, build_on)]
    return network.locate(places.link, places.offset), stops


@note(Severity.DOUBT)
def track_beyond_demand_data(
    say: Wording, share: float, stops_beyond: int, stops: int, riders_estimated: bool
) -> str:
    track = f"About {share:.0%} of the track" if share < 0.995 else "Nearly all of the track"
    if stops_beyond:
        track += f", with {stops_beyond:,} of its {count(stops, 'stop')},"
    on_board = ", not even as riders whom new stops delay" if riders_estimated else ""
    return (
        f"{track} lies beyond the area of the demand data. The {say.people} there are in no "
        f"figure{on_board}."
    )


def _beyond_the_data(problem: Problem) -> Note | None:
    track, stops = _planned_part(closure_of(problem.network).before, problem.build_on)
    if (share := float(beyond_data(problem, track).mean())) <= BEYOND:
        return None
    riders = loading_riders(problem)
    return track_beyond_demand_data(
        share, int(beyond_data(problem, stops).sum()), len(stops), bool(riders and riders.estimated)
    )


@note(Severity.DOUBT)
def other_stops_are_ignored(say: Wording, served_today: float, gaining: float) -> str:
    return (
        f"The stops of other lines and routes are ignored{say.flag('--other-stops')}. "
        f"{amount(served_today)} of the {say.weight(gaining)} who gain a stop have one of those "
        "within the radius today."
    )


def _other_stops_ignored(problem: Problem, figures: Evaluation) -> Note | None:
    if problem.other_stops == "count" or figures.closed_stops:
        return None
    if not (figures.new_stops and layout_of(problem.network).other_stops):
        return None
    near = single_distance(problem).to_other_stops <= problem.radii + COVER_SLACK
    served = float(problem.demand.weights[near & (figures.state == NEWLY_COVERED)].sum())
    return other_stops_are_ignored(served, figures.newly_covered_weight) if served else None


def are_towns(problem: Problem) -> bool:
    """Tell whether the points are places with names, and the radius takes in a whole village."""
    names = problem.demand.names[:: 1 + len(problem.demand) // 100]
    named = sum(bool(name) and not is_code(name) for name in names)
    return problem.radius >= TOWN_RADIUS and 2 * named > len(names)


@note(Severity.DOUBT)
def demand_too_coarse_for_building(say: Wording, radius: float, apart: float) -> str:
    return (
        f"The demand points are too coarse for a radius of {say.distance(radius)}: by the new "
        f"stops they lie about {say.distance(apart)} apart. Each point's {say.people} are covered "
        "all together or not at all, so the true gain may be far smaller. Finer data or polygons "
        "would tell."
    )


def _coarse_demand(problem: Problem, figures: Evaluation) -> Note | None:
    xy = np.reshape([(stop.x, stop.y) for stop in figures.new_stops], (-1, 2))
    if are_towns(problem) or (apart := point_spacing(problem, xy)) <= problem.radius:
        return None
    return demand_too_coarse_for_building(problem.radius, apart)


@note(Severity.DOUBT)
def track_mostly_blocked(say: Wording, share: float, obstacles: tuple[str, ...]) -> str:
    return (
        f"About {share:.0%} of the track is closed to new stops, for its {listing(obstacles)}"
        f"{say.flag('--avoid')}. The answer holds only for the rest."
    )


def _mostly_blocked(problem: Problem) -> Note | None:
    if not (blocked := obstacle_metres(problem)):
        return None
    track = track_to_build_on(closure_of(problem.network).before, problem.build_on)
    share = min(sum(blocked.values()) / track.metres, 1)
    return track_mostly_blocked(share, tuple(blocked)) if share > BLOCKED else None


@note(Severity.DOUBT)
def gain_hangs_on_radius(say: Wording, if_smaller: float, if_larger: float, walks: str) -> str:
    shares = (
        f"The gain hangs on the radius. Of those who gain a stop, {if_smaller:.0%} still would if "
        f"it were 10% smaller, and {if_larger:.0%} if it were 10% larger."
    )
    return f"{shares} {worded(walks, say)}" if walks else shares


def fragile_gain(problem: Problem, figures: Evaluation) -> tuple[str, ...]:
    """Return a doubt if most of those who gain a stop do so only at just this radius."""
    if len(problem.demand) <= FEW_PLACES or figures.closed_stops:
        return ()
    if not (gain := figures.newly_covered_weight):
        return ()
    smaller, larger = (still_gaining(problem, figures, factor) / gain for factor in OTHER_RADII)
    if min(smaller, larger) >= FRAGILE:
        return ()
    return (gain_hangs_on_radius(smaller, larger, walk_sentence(problem, figures)),)


def still_gaining(problem: Problem, figures: Evaluation, factor: float) -> float:
    """Return the weight of those who gain a stop, and also would at `factor` times the radius."""
    reach = problem.radii * factor + COVER_SLACK
    still = (figures.distance_after <= reach) & (figures.distance_before > reach)
    return float(problem.demand.weights[still & (figures.state == NEWLY_COVERED)].sum())


@note()
def distance_of_gainers_falls(say: Wording, today: float, planned: float) -> str:
    return (
        f"On average, their distance to a stop falls from {say.distance(today)} to "
        f"{say.distance(planned)}."
    )


def walk_sentence(problem: Problem, figures: Evaluation) -> str:
    """Return how far those who gain a stop are from one, today and with the plan.

    It is empty if none of them has any stop today.
    """
    people = problem.demand.weights * (figures.state == NEWLY_COVERED)
    points = np.flatnonzero((people > 0) & np.isfinite(figures.distance_before))
    if not len(points):
        return ""
    today, planned = (
        float(np.average(metres[points], weights=people[points]))
        for metres in (figures.distance_before, figures.distance_after)
    )
    return distance_of_gainers_falls(today, planned)


@note(Severity.DOUBT)
def gain_goes_to_the_distant(
    say: Wording, share: float, gain: str, radius: float, mean_distance: float
) -> str:
    return (
        f"{percent(round(share, 2))} of {gain} comes from {say.people} who would still be over "
        f"{say.distance(radius)} from any stop, and {say.distance(mean_distance)} on average. "
        "Few of them may ride at all."
    )


def distant_gain(
    problem: Problem, figures: Evaluation, worth: Floats, gain: str
) -> tuple[str, ...]:
    """Return a doubt if most of a gain in distance goes to people who stay beyond the radius.

    `worth` is what a metre less is worth for each point, and `gain` names what that adds up to,
    as in 'the time saved'.
    """
    before, after = figures.distance_before, figures.distance_after
    points = np.flatnonzero(np.isfinite(before) & (after < before))
    gains = worth[points] * (before[points] - after[points])
    distant = after[points] > problem.radii[points] + COVER_SLACK
    if gains[distant].sum() <= DISTANT * gains.sum():
        return ()
    mean_distance = float(np.average(after[points[distant]], weights=gains[distant]))
    share = float(gains[distant].sum() / gains.sum())
    return (gain_goes_to_the_distant(share, gain, problem.radius, mean_distance),)
