"""A plan for those who decide on it: figures, gains, losses, who is affected, and assumptions."""

import math
import re

import numpy as np

from stoploc.base.arrays import Mask
from stoploc.base.phrases import amount, distance, duration, hours, listing, percent
from stoploc.evaluation.doubts import are_towns, walk_sentence
from stoploc.evaluation.evaluator import ALREADY_COVERED, UNREACHABLE
from stoploc.evaluation.words import (
    estimate_words,
    halts_sentence,
    measure_sentence,
    ride_words,
    siting_sentence,
)
from stoploc.inputs.network import closure_of
from stoploc.inputs.problem import Problem
from stoploc.models.common.sentences import new_stops
from stoploc.results.changes import new_gaps
from stoploc.results.comparison import Figure, compare, farther_sentence, groups
from stoploc.results.plan import Plan, model_of
from stoploc.results.rider_tables import plan_ledger
from stoploc.results.spots import NOTICED, Affected, losers, winners
from stoploc.track.distances import COVER_SLACK, to_other_stops

FELT = 2.0  # s a trip
OF_EVERYONE = ("Mean distance", "Worst distance")


def without_flags(note: str) -> str:
    """A reader of the report has no command line."""
    return re.sub(r" \(--[a-z][a-z0-9, -]*\)", "", note)


def radius_words(problem: Problem) -> str:
    return distance(problem.radius) if problem.demand.radii is None else "their radius"


def weighed(plan: Plan, weight: float) -> str:
    """'120 people', or so much of what stands in for them."""
    return f"{amount(weight)} {plan.problem.demand.unit}"


def track_words(plan: Plan) -> str:
    routes = len({own.route_id for own in plan.figures.routes})
    if plan.problem.build_on:
        return "the chosen track"
    return f"the route{'s' * (routes > 1)}" if routes else "the track"


def key_figures(plan: Plan) -> list[Figure]:
    """As `compare`, but with the distances of the people near the track, not of a whole city."""
    figures = [own for own in compare(plan) if own.label not in OF_EVERYONE]
    if not (people := people_near(plan)):
        return figures
    who = f"the {weighed(plan, people)} within {radius_words(plan.problem)} of {track_words(plan)}"
    who += (
        ", also where that runs with no stop"
        * bool(plan.figures.routes)
        * (near_distances(plan, False)[1] > 2 * plan.problem.radius)
    )
    today, then = near_distances(plan, False), near_distances(plan, True)
    mean, worst = f"The mean over {who}.", f"The longest among {who}."
    return [
        *figures,
        Figure("Mean way to a stop*", today[0], then[0], distance, -1, mean),
        Figure("Longest way to a stop*", today[1], then[1], distance, -1, worst),
    ]


def people_near(plan: Plan) -> float:
    return float(plan.problem.demand.weights[_near_the_track(plan)].sum())


def _near_the_track(plan: Plan) -> Mask:
    """Those who are covered only from elsewhere, such as by another line, are not among them."""
    problem, figures = plan.problem, plan.figures
    near = figures.state != UNREACHABLE
    if problem.build_on or np.isfinite(to_other_stops(problem)).any():
        in_reach = figures.distance_to_track <= problem.radii + COVER_SLACK
        near &= in_reach | (figures.state != ALREADY_COVERED)
    return near


def near_distances(plan: Plan, planned: bool) -> tuple[float, float]:
    """The mean and the longest way to a stop, of the people whom a stop could cover."""
    figures, people = plan.figures, plan.problem.demand.weights
    near = _near_the_track(plan) & (people > 0)
    metres = (figures.distance_after if planned else figures.distance_before)[near]
    if not len(metres):
        return math.inf, math.inf
    return float(np.average(metres, weights=people[near])), float(metres.max())


def gains_and_losses(plan: Plan) -> tuple[list[str], list[str]]:
    problem, figures, people = plan.problem, plan.figures, plan.problem.demand.weights
    gains: list[str] = []
    losses: list[str] = []
    radius, guessed = radius_words(problem), estimate_words(problem) * bool(problem.halt_loss)
    if newly := figures.newly_covered_weight:
        gained = f"{amount(newly)} more {problem.demand.unit} have a stop within {radius}."
        gains.append(f"{gained} {walk_sentence(problem, figures)}".strip())
    old = np.flatnonzero(figures.state == ALREADY_COVERED)
    less = figures.distance_before[old] - figures.distance_after[old]
    if (nearer := people[old] * (less > NOTICED)).any():
        by = distance(np.average(less, weights=nearer))
        gains.append(
            f"{weighed(plan, nearer.sum())} covered today get a stop {by} nearer on average."
        )
    if figures.lost_weight:
        whose = " on a route and direction that serves them today" * bool(figures.routes)
        losses.append(
            f"{weighed(plan, figures.lost_weight)} lose their stop within {radius}{whose}."
        )
    if farther := sum(own.people for own in losers(plan)):
        losses.append(f"{weighed(plan, farther)} have a longer way to a stop.")
    if problem.halt_loss:
        ride, walk = figures.ride_hours_saved or 0, figures.walk_hours_added or 0
        for won, where in ((ride, "on board"), (-walk, "walking")):
            if abs(won) > 1e-6:
                time = f"{hours(abs(won))} a day {'less' if won > 0 else 'more'}"
                (gains if won > 0 else losses).append(f"Riders spend {time} {where}{guessed}.")
    for sign, side, word in ((1, gains, "quicker"), (-1, losses, "slower")):
        if changed := [own for own in figures.routes if sign * own.seconds_saved >= FELT]:
            most = max(changed, key=lambda own: sign * own.seconds_saved)
            routes, by = len({own.route_id for own in changed}), duration(abs(most.seconds_saved))
            where = f"on {routes:,} routes" if routes > 1 else f"on route {most.name}"
            which = f" on route {most.name}" * (routes > 1)
            side.append(f"Trips are {word} {where}: the mean trip by up to {by}{which}{guessed}.")
    if abs(added := figures.added_time) >= 0.5:
        time = f"{ride_words(problem, abs(added))} {'more' if added > 0 else 'less'}"
        track = "the chosen track" if problem.build_on else "the whole network"
        what = "The service needs" if figures.routes else f"Running {track} once takes"
        (losses if added > 0 else gains).append(f"{what} {time}{guessed}.")
    if figures.new_stops:
        losses.append(f"{new_stops(figures)} must be built.")
    if made := new_gaps(plan):
        losses.append(f"The longest gap that a closure makes is {made[0][1]}.")
    if (weights := model_of(plan).weights) and figures.closed_stops:
        net, how = (
            plan.objective,
            f"walking counted {weights.walk:g} times and vehicles {weights.vehicle:g} times",
        )
        (gains if net > 0 else losses).append(
            f"All in all, with {how}, {hours(abs(net))} a day are "
            f"{'won' if net > 0 else 'lost'}{guessed}."
        )
    return gains, losses


def affected_lines(plan: Plan) -> list[str]:
    figures, lines = plan.figures, []
    if (ledger := plan_ledger(plan)) and figures.closed_stops and (total := ledger.boardings.sum()):
        moved = ledger.boardings[list(closure_of(plan.problem.network).closed)].sum()
        lines.append(
            f"{amount(moved)} boardings a day{estimate_words(plan.problem)} move to another stop: "
            f"{percent(moved / total)} of all."
        )
    if not figures.total_weight:
        return [*lines, "No population was given, so it is not known who lives near the changes."]
    if gaining := winners(plan):
        lines.append(f"Gaining most: {_foremost(plan, gaining)}.")
    if figures.closed_stops:
        lines.append(farther_sentence(plan))
    if losing := losers(plan):
        lines.append(f"Losing most: {_foremost(plan, losing)}.")
    changed = [
        f"{name} {amount(today)} → {amount(then)}"
        for name, _, today, then in groups(plan)
        if amount(today) != amount(then)
    ]
    return lines + [f"Also counted, within reach of a stop: {listing(changed, 3)}."] * bool(changed)


def _foremost(plan: Plan, places: list[Affected]) -> str:
    """By those whose cover changes, if anybody's does."""
    some = [own for own in places if own.cover] or places
    return listing([f"{own.place} ({weighed(plan, own.cover or own.people)})" for own in some[:2]])


def assumptions(plan: Plan) -> list[str]:
    problem, figures, weights = plan.problem, plan.figures, model_of(plan).weights
    lines = [measure_sentence(problem)]
    if figures.total_weight:
        lines[0] += (
            f" A place is covered if its nearest stop is within {radius_words(problem)}. "
            f"The data has {weighed(plan, figures.total_weight)}"
        )
        beyond = problem.demand.weights[figures.unreachable].sum()
        far = (
            f", {amount(beyond)} of them with no stop and too far from {track_words(plan)} for one"
        )
        lines[0] += far * bool(beyond) + "."
        if are_towns(problem):
            lines[0] += " All people of a town count as living at its one point."
    if not model_of(plan).closes and (siting := siting_sentence(problem, plan.stops)):
        lines.append(siting)
    vehicle = problem.vehicle
    runs = f"Vehicles run at up to {vehicle.speed:g} km/h and stand {vehicle.dwell:g} s at a stop."
    lines.append(" ".join(filter(None, [runs * (not weights), halts_sentence(problem)])))
    if weights:
        lines.append(
            f"A minute's walk counts as {weights.walk:g} on board, and a vehicle-hour as "
            f"{weights.vehicle:g} riders' hours. Other weights give another answer."
        )
    timetables = "timetables, " * (not figures.routes)
    lines[-1] += f" Traffic, {timetables}transfers, slopes and building costs are not counted."
    return lines
