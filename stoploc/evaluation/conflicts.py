"""Sentences that name the stops and points with which the rules cannot all hold."""

import numpy as np
import shapely

from stoploc.base.arrays import Ints
from stoploc.base.errors import NoPlanError
from stoploc.base.phrases import distance, listing
from stoploc.evaluation.evaluator import Evaluation, evaluate, missed
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, joined
from stoploc.track.buildable import allowed_track_of, clipped
from stoploc.track.distances import COVER_SLACK, STRETCH_SLACK, distance_of, to_staying_stops


def check_pins(problem: Problem) -> None:
    """Refuse pinned stops that break the other rules."""
    pinned = allowed_track_of(problem).pinned
    if len(pinned) and (broken := broken_rules(problem, pinned, evaluate(problem, pinned))):
        raise NoPlanError(
            f"The pinned stops cannot all stay. {' '.join(broken)} "
            "Move or remove a pin, or relax the rule."
        )


def broken_rules(problem: Problem, stops: Stops, figures: Evaluation) -> list[str]:
    """A sentence for each rule that `stops`, measured as `figures`, do not keep."""
    network, rules, room = problem.network, problem.rules, allowed_track_of(problem)
    names = [f"“{stop.name}”" for stop in figures.new_stops]
    sentences = []
    x, y = network.locate(stops.link, stops.offset).T
    for number, area in enumerate(rules.forbidden, start=1):
        if inside := [names[stop] for stop in np.flatnonzero(shapely.contains_xy(area, x, y))]:
            verb = "lies" if len(inside) == 1 else "lie"
            sentences.append(f"{listing(inside)} {verb} in forbidden area {number}.")
    if rules.min_spacing:
        names += [existing_name(problem, stop) for stop in range(len(network.stop_xy))]
        clashes = zip(
            *room.spacing.clashes(joined(stops, layout_of(network).existing)), strict=True
        )
        pairs = sorted({(one, other) for one, other in clashes if one < min(other, len(stops))})
        if close := [f"{names[one]} to {names[other]}" for one, other in pairs]:
            sentences.append(
                f"It is less than the minimum spacing of {distance(rules.min_spacing)} "
                f"from {listing(close)}."
            )
    if figures.routes:
        bare = [f"“{stop.name}”" for stop in figures.new_stops if not stop.routes]
        sentences += [f"No route would call at {listing(bare)}."] * bool(bare)
    missing = np.setdiff1d(room.pin_of(room.pinned), room.pin_of(stops))
    if len(missing):
        lacking = [f"“{rules.pin_names[pin] or f'Pin {pin + 1}'}”" for pin in missing]
        sentences.append(f"The plan lacks the pinned {listing(lacking)}.")
    return sentences


def existing_name(problem: Problem, stop: int) -> str:
    return named_existing(problem.network.stop_names[stop], stop)


def named_existing(name: str, stop: int) -> str:
    return f"the existing stop “{name}”" if name else f"existing stop {stop + 1}"


def left_out_sentence(problem: Problem, stops: Stops, figures: Evaluation, proved: bool) -> str:
    """Why a plan that should cover everyone in reach does not. `proved`: no plan does."""
    room, points = allowed_track_of(problem), missed(problem, figures)
    stretches = distance_of(problem).stretches(points, problem.radii[points] + STRETCH_SLACK)
    unforbidden, free = (
        np.isin(np.arange(len(points)), clipped(stretches, track).owner)
        for track in (room.unforbidden, room.free)
    )
    spacing = f"the minimum spacing of {distance(problem.rules.min_spacing)}"
    parts = []
    if len(shut := points[~unforbidden]):
        parts.append(
            f"All track within reach of {points_named(problem, shut)} is in a forbidden area."
        )
    if len(crowded := points[unforbidden & ~free]):
        parts.append(
            f"A stop for {points_named(problem, crowded)} would be nearer than {spacing} to an "
            "existing or pinned stop."
        )
    if free.any():
        doubt = "No way was found" if not proved else "There is no way"
        rivals = _rivals(problem, stops, stretches.of(np.flatnonzero(free)).ends())
        parts.append(
            f"{doubt} to cover {points_named(problem, points[free])} as well as "
            f"{points_named(problem, rivals) if len(rivals) else 'the others'} at {spacing}."
        )
    return f"The rules leave people out. {' '.join(parts)} Relax a rule, or raise the radius."


def _rivals(problem: Problem, stops: Stops, wanted: Stops) -> Ints:
    """The points that depend on the stops which are too close to the `wanted` places."""
    one, other = allowed_track_of(problem).spacing.clashes(joined(stops, wanted))
    blocking = one[(one < len(stops)) & (other >= len(stops))]
    measure, reach = distance_of(problem), problem.radii + COVER_SLACK
    to_new, nearest = measure.to_nearest(stops)
    needs = (to_new <= reach) & (to_staying_stops(problem) > reach) & (problem.demand.weights > 0)
    return np.flatnonzero(needs & np.isin(nearest, blocking))


def points_named(problem: Problem, points: Ints, most: int = 5) -> str:
    largest = points[np.argsort(-problem.demand.weights[points], kind="stable")]
    return listing([f"“{problem.demand.label(point)}”" for point in largest.tolist()], most)
