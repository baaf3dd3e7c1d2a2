"""Finds where the planner's rules cannot all hold, and names the stops and points concerned."""

from collections.abc import Sequence

import numpy as np
import shapely

from stoploc.base.arrays import Ints
from stoploc.base.errors import NoPlanError
from stoploc.base.notes import Note, Severity, note, paragraph, worded
from stoploc.base.phrases import listing, plural
from stoploc.base.wording import Wording
from stoploc.evaluation.evaluator import Evaluation, evaluate, missed
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, joined
from stoploc.track.buildable import allowed_track_of, clipped
from stoploc.track.distances import COVER_SLACK, STRETCH_SLACK, distance_of, to_staying_stops


def quoted_listing(names: Sequence[str], most: int = 5) -> str:
    """Return '“A”, “B” and “C”', or the first few names and how many more there are."""
    return listing([f"“{name}”" for name in names], most)


def points_named(problem: Problem, points: Ints, most: int = 5) -> str:
    """Return the quoted names of demand points as a listing, the heaviest first."""
    heaviest = points[np.argsort(-problem.demand.weights[points], kind="stable")]
    return quoted_listing([problem.demand.label(point) for point in heaviest.tolist()], most)


def existing_stop_named(name: str, stop: int) -> str:
    """Return 'the existing stop “A”', or its number from 1 if it has no name."""
    return f"the existing stop “{name}”" if name else f"existing stop {stop + 1}"


def check_pins(problem: Problem) -> None:
    """Raise `NoPlanError` if the pinned stops break the other rules."""
    pinned = allowed_track_of(problem).pinned
    if len(pinned) and (broken := broken_rules(problem, pinned, evaluate(problem, pinned))):
        remedy = "Move or remove a pin, or relax the rule."
        raise NoPlanError(paragraph("The pinned stops cannot all stay.", *broken, remedy))


@note(Severity.WARNING)
def stops_in_forbidden_area(say: Wording, names: tuple[str, ...], area: int) -> str:
    return f"{quoted_listing(names)} {plural(len(names), 'lies', 'lie')} in forbidden area {area}."


@note(Severity.WARNING)
def stops_break_min_spacing(
    say: Wording, spacing: float, pairs: tuple[tuple[str, str], ...]
) -> str:
    gaps = listing([f"{one} to {other}" for one, other in pairs])
    return f"It is less than the minimum spacing of {say.distance(spacing)} from {gaps}."


@note(Severity.WARNING)
def new_stops_have_no_route(say: Wording, names: tuple[str, ...]) -> str:
    return f"No route would call at {quoted_listing(names)}."


@note(Severity.WARNING)
def plan_lacks_pins(say: Wording, names: tuple[str, ...]) -> str:
    return f"The plan lacks the pinned {quoted_listing(names)}."


def broken_rules(problem: Problem, stops: Stops, figures: Evaluation) -> list[str]:
    """Return a note for each rule that `stops`, which were measured as `figures`, do not keep."""
    rules, allowed = problem.rules, allowed_track_of(problem)
    names = [stop.name for stop in figures.new_stops]
    notes: list[str] = []
    x, y = problem.network.locate(stops.link, stops.offset).T
    for number, area in enumerate(rules.forbidden, start=1):
        if inside := tuple(names[stop] for stop in np.flatnonzero(shapely.contains_xy(area, x, y))):
            notes.append(stops_in_forbidden_area(inside, number))
    if rules.min_spacing and (pairs := _too_close_pairs(problem, stops, names)):
        notes.append(stops_break_min_spacing(rules.min_spacing, pairs))
    unserved = tuple(stop.name for stop in figures.new_stops if not stop.routes)
    if figures.routes and unserved:
        notes.append(new_stops_have_no_route(unserved))
    if len(missing := np.setdiff1d(allowed.pin_of(allowed.pinned), allowed.pin_of(stops))):
        lacking = tuple(rules.pin_names[pin] or f"Pin {pin + 1}" for pin in missing)
        notes.append(plan_lacks_pins(lacking))
    return notes


def _too_close_pairs(
    problem: Problem, stops: Stops, names: list[str]
) -> tuple[tuple[str, str], ...]:
    """Name each new stop with each stop, new or existing, that is within the minimum spacing."""
    network = problem.network
    labels = [f"“{name}”" for name in names]
    labels += [existing_stop_named(name, stop) for stop, name in enumerate(network.stop_names)]
    clashes = allowed_track_of(problem).spacing.clashes(joined(stops, layout_of(network).existing))
    pairs = {(a, b) for a, b in zip(*clashes, strict=True) if a < min(b, len(stops))}
    return tuple((labels[one], labels[other]) for one, other in sorted(pairs))


@note(Severity.WARNING)
def rules_leave_people_out(say: Wording, reasons: tuple[str, ...]) -> str:
    why = " ".join(worded(reason, say) for reason in reasons)
    return f"The rules leave {say.people} out. {why} Relax a rule, or raise the radius."


@note()
def reach_is_forbidden(say: Wording, points: str) -> str:
    return f"All track within reach of {points} is in a forbidden area."


@note()
def reach_is_near_fixed_stop(say: Wording, points: str, spacing: float) -> str:
    return (
        f"A stop for {points} would be nearer than the minimum spacing of {say.distance(spacing)} "
        "to an existing or pinned stop."
    )


@note()
def points_compete_for_track(
    say: Wording, points: str, rivals: str, spacing: float, proved: bool
) -> str:
    return (
        f"{'There is no way' if proved else 'No way was found'} to cover {points} as well as "
        f"{rivals or 'the others'} at the minimum spacing of {say.distance(spacing)}."
    )


def left_out_sentence(problem: Problem, stops: Stops, figures: Evaluation, proved: bool) -> Note:
    """Explain why a plan that should cover everyone in reach does not.

    `proved` says that no plan which keeps the rules does.
    """
    allowed, points = allowed_track_of(problem), missed(problem, figures)
    stretches = distance_of(problem).stretches(points, problem.radii[points] + STRETCH_SLACK)
    unforbidden, free = (
        np.isin(np.arange(len(points)), clipped(stretches, track).owner)
        for track in (allowed.unforbidden, allowed.free)
    )
    spacing, reasons = problem.rules.min_spacing, []
    if len(forbidden := points[~unforbidden]):
        reasons.append(reach_is_forbidden(points_named(problem, forbidden)))
    if len(crowded := points[unforbidden & ~free]):
        reasons.append(reach_is_near_fixed_stop(points_named(problem, crowded), spacing))
    if free.any():
        rivals = _rivals(problem, stops, stretches.of(np.flatnonzero(free)).ends())
        names, rival_names = points_named(problem, points[free]), points_named(problem, rivals)
        reasons.append(points_compete_for_track(names, rival_names, spacing, bool(proved)))
    return rules_leave_people_out(tuple(reasons))


def _rivals(problem: Problem, stops: Stops, wanted: Stops) -> Ints:
    """Return the points that depend on those of `stops` which are too close to `wanted` places."""
    one, other = allowed_track_of(problem).spacing.clashes(joined(stops, wanted))
    blocking = one[(one < len(stops)) & (other >= len(stops))]
    reach = problem.radii + COVER_SLACK
    to_new, nearest = distance_of(problem).to_nearest(stops)
    needs = (to_new <= reach) & (to_staying_stops(problem) > reach) & (problem.demand.weights > 0)
    return np.flatnonzero(needs & np.isin(nearest, blocking))
