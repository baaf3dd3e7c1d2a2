"""The lists on a report's first page: gains, losses, who is affected, and the assumptions."""

from collections.abc import Iterator
from typing import NamedTuple

from stoploc.base.notes import worded
from stoploc.base.phrases import amount, duration, hours, listing, percent
from stoploc.base.wording import Wording
from stoploc.evaluation.doubts import are_towns, walk_sentence
from stoploc.evaluation.ledger import Weights
from stoploc.evaluation.words import (
    ESTIMATED,
    estimate_words,
    halts_sentence,
    measure_sentence,
    ride_words,
    siting_sentence,
)
from stoploc.inputs.network import closure_of
from stoploc.models.common.sentences import new_stops
from stoploc.results.affected import farther_sentence, losing, nearer_by_new_stop, nearer_in_all
from stoploc.results.changes import ADD, gap_on_route, new_gaps
from stoploc.results.comparison import groups
from stoploc.results.figures.catalogue import radius_words, track_words
from stoploc.results.figures.columns import by_riders, on_routes, times_are_estimated
from stoploc.results.figures.measures import weight_out_of_reach
from stoploc.results.plan import Plan, model_of
from stoploc.results.rider_tables import plan_ledger
from stoploc.results.spots import around_spot, losers, spots_of

FELT = 2.0  # s: a smaller change of a trip is not worth a line
NAMED_PLACES = 2  # in the lines on who gains and loses most


class Effect(NamedTuple):
    """One line of the gains or of the losses."""

    is_gain: bool
    sentence: str


def gains_and_losses(plan: Plan, say: Wording) -> tuple[list[str], list[str]]:
    """Return the sentences on what the plan gains, and those on what it loses and costs."""
    effects = [
        *_effects_on_people(plan, say),
        *_effects_on_riders(plan),
        *_effects_on_vehicles(plan, say),
        *_overall_effects(plan, say),
    ]
    gains = [effect.sentence for effect in effects if effect.is_gain]
    return gains, [effect.sentence for effect in effects if not effect.is_gain]


def estimated_time_words(plan: Plan) -> str:
    """Return what follows a change in time: ' (estimated)' if it rests on estimated riders."""
    return ESTIMATED if times_are_estimated(plan) else ""


def _effects_on_people(plan: Plan, say: Wording) -> Iterator[Effect]:
    figures, radius = plan.figures, radius_words(say, plan.problem)
    if gained := figures.newly_covered_weight:
        walk = worded(walk_sentence(plan.problem, figures), say)
        sentence = f"{amount(gained)} more {say.people} have a stop within {radius}. {walk}"
        yield Effect(True, sentence.strip())
    if (nearer := nearer_in_all(plan)).weight:
        yield Effect(
            True,
            f"{say.weight(nearer.weight)} covered today get a stop {say.distance(nearer.metres)} "
            "nearer on average.",
        )
    if figures.lost_weight:
        whose = " on a route and direction that serves them today" if on_routes(plan) else ""
        lost = say.weight(figures.lost_weight)
        yield Effect(False, f"{lost} lose their stop within {radius}{whose}.")
    if walking_farther := losing(plan).weights.sum():
        yield Effect(False, f"{say.weight(walking_farther)} have a longer way to a stop.")


def _effects_on_riders(plan: Plan) -> Iterator[Effect]:
    figures, estimated = plan.figures, estimated_time_words(plan)
    if by_riders(plan):
        on_board, walking = figures.ride_hours_saved or 0, -(figures.walk_hours_added or 0)
        for saved, where in ((on_board, "on board"), (walking, "walking")):
            if abs(saved) > 1e-6:
                time = f"{hours(abs(saved))} a day {'less' if saved > 0 else 'more'}"
                yield Effect(saved > 0, f"Riders spend {time} {where}{estimated}.")
    for sign, word in ((1, "quicker"), (-1, "slower")):
        if changed := [route for route in figures.routes if sign * route.seconds_saved >= FELT]:
            most = max(changed, key=lambda route: abs(route.seconds_saved))
            routes = len({route.route_id for route in changed})
            by = f"the mean trip by up to {duration(abs(most.seconds_saved))}"
            where = f"on route {most.name}: {by}"
            if routes > 1:
                where = f"on {routes:,} routes: {by} on route {most.name}"
            yield Effect(sign > 0, f"Trips are {word} {where}{estimated}.")


def _effects_on_vehicles(plan: Plan, say: Wording) -> Iterator[Effect]:
    problem, added = plan.problem, plan.figures.added_time
    if abs(added) >= 0.5:
        time = f"{worded(ride_words(problem, abs(added)), say)} {'more' if added > 0 else 'less'}"
        track = "the chosen track" if problem.build_on else "the whole network"
        what = "The service needs" if on_routes(plan) else f"Running {track} once takes"
        yield Effect(added < 0, f"{what} {time}{estimated_time_words(plan)}.")


def _overall_effects(plan: Plan, say: Wording) -> Iterator[Effect]:
    if plan.figures.new_stops:
        yield Effect(False, f"{worded(new_stops(plan.figures), say)} must be built.")
    if gaps := new_gaps(plan):
        longest = worded(gap_on_route(*gaps[0]), say)
        yield Effect(False, f"The longest gap that a closure makes is {longest}.")
    if (weights := model_of(plan).weights) and plan.figures.closed_stops:
        yield Effect(plan.objective > 0, _net_benefit_sentence(plan, weights))


def _net_benefit_sentence(plan: Plan, weights: Weights) -> str:
    """Give the net benefit with its weighted terms, so that a reader can add them up."""
    figures, net = plan.figures, plan.objective
    on_board = hours(figures.ride_hours_saved or 0)
    vehicles = hours(weights.vehicle * (figures.vehicle_hours_saved or 0))
    walking = hours(weights.walk * (figures.walk_hours_added or 0))
    each = f", and {hours(weights.min_benefit)} for each closure" if weights.min_benefit else ""
    return (
        f"All in all, {hours(abs(net))} a day are {'won' if net > 0 else 'lost'}"
        f"{estimated_time_words(plan)}: {on_board} on board and {vehicles} for vehicles (counted "
        f"{weights.vehicle:g} times), less {walking} of walking (counted {weights.walk:g} "
        f"times){each}."
    )


def affected_lines(plan: Plan, say: Wording) -> list[str]:
    """Return the sentences on which riders, places and groups the plan affects most."""
    figures, lines = plan.figures, []
    if (ledger := plan_ledger(plan)) and figures.closed_stops and (total := ledger.boardings.sum()):
        moved = ledger.boardings[list(closure_of(plan.problem.network).closed)].sum()
        lines.append(
            f"{amount(moved)} boardings a day{estimate_words(plan.problem)} move to another stop: "
            f"{percent(moved / total)} of all."
        )
    if not figures.total_weight:
        return [*lines, "No population was given, so it is not known who lives near the changes."]
    if gaining_most := _gaining_most(plan):
        lines.append(f"Gaining most: {_with_weights(gaining_most, say)}.")
    if figures.closed_stops:
        lines.append(worded(farther_sentence(plan), say))
    if losing_most := _losing_most(plan, say):
        lines.append(f"Losing most: {listing(losing_most)}.")
    changed = [
        f"{group.name} {amount(group.today)} → {amount(group.planned)}"
        for group in groups(plan)
        if amount(group.today) != amount(group.planned)
    ]
    if changed:
        lines.append(f"Also counted, within reach of a stop: {listing(changed, 3)}.")
    return lines


def _gaining_most(plan: Plan) -> dict[str, float]:
    """Return the people of each new stop, as its close-up counts them.

    These are the ones whom it newly covers, or, if no stop covers any, those to whom it is nearer.
    """
    weights = [stop.newly_covered_weight for stop in plan.figures.new_stops]
    if not any(weights):
        weights = [nearer.weight for nearer in nearer_by_new_stop(plan)]
    return {
        around_spot(spot.number, spot.landmark): weights[spot.stops[0]]
        for spot in spots_of(plan)
        if spot.action == ADD and weights[spot.stops[0]]
    }


def _losing_most(plan: Plan, say: Wording) -> list[str]:
    """Name the places where most lose coverage, or, if nobody does, where most walking is added."""
    places = losers(plan)
    if losing_cover := [place for place in places if place.people_changing_cover]:
        return [
            f"{worded(place.place, say)} ({say.weight(place.people_changing_cover)})"
            for place in losing_cover[:NAMED_PLACES]
        ]
    places.sort(key=lambda place: place.people * (place.today - place.planned))
    return [
        f"{worded(place.place, say)} ({say.weight(place.people)}, "
        f"{say.distance(place.planned - place.today)} farther)"
        for place in places[:NAMED_PLACES]
    ]


def _with_weights(places: dict[str, float], say: Wording) -> str:
    largest = sorted(places, key=lambda place: -places[place])[:NAMED_PLACES]
    return listing([f"{worded(place, say)} ({say.weight(places[place])})" for place in largest])


def assumptions(plan: Plan, say: Wording) -> list[str]:
    """Return the paragraphs on how the plan is measured, and on what is not counted."""
    problem, model, vehicle = plan.problem, model_of(plan), plan.problem.vehicle
    lines = [worded(measure_sentence(problem), say) + _demand_assumptions(plan, say)]
    if not model.closes and (siting := siting_sentence(problem, plan.stops)):
        lines.append(worded(siting, say))
    halts = worded(halts_sentence(problem) or "", say)
    if weights := model.weights:
        lines.append(halts)
        lines.append(
            f"A minute's walk counts as {weights.walk:g} on board, and a vehicle-hour as "
            f"{weights.vehicle:g} riders' hours. Other weights give another answer."
        )
    elif on_routes(plan):
        lines.append(halts)
    else:
        speed = say.speed(vehicle.speed)
        runs = f"Vehicles run at up to {speed} and stand {vehicle.dwell:g} s at a stop."
        lines.append(f"{runs} {halts}".strip())
    timetables = "" if on_routes(plan) else "timetables, "
    lines[-1] += f" Traffic, {timetables}transfers, slopes and building costs are not counted."
    return lines


def _demand_assumptions(plan: Plan, say: Wording) -> str:
    """Return the sentences on the demand, each with a space before it."""
    problem, figures = plan.problem, plan.figures
    if not figures.total_weight:
        return ""
    text = (
        f" A place is covered if its nearest stop is within {radius_words(say, problem)}. "
        f"The data has {say.weight(figures.total_weight)}"
    )
    if beyond := weight_out_of_reach(plan):
        text += (
            f", {amount(beyond)} of them with no stop and too far from {track_words(plan)} for one"
        )
    text += "."
    if are_towns(problem):
        text += f" All {say.people} of a town count as living at its one point."
    return text
