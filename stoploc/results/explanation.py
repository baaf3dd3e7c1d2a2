"""Why a stop is there: the plan measured with it and without it."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from stoploc.base.arrays import Ints, least_by
from stoploc.base.phrases import amount, count, distance, duration, hours, listing, with_id
from stoploc.evaluation.evaluator import LOST_COVER, Evaluation, evaluate
from stoploc.evaluation.words import estimate_words, ride_words
from stoploc.inputs.network import closure_of, layout_of, service_of, with_closed
from stoploc.results.changes import ADD, Change, changes_of
from stoploc.results.plan import Plan, model_of
from stoploc.results.rider_tables import firmness_words, plan_ledger
from stoploc.results.solving import solve
from stoploc.results.stop_status import WORDS, standings
from stoploc.track.calls import calls_of
from stoploc.track.distances import COVER_SLACK
from stoploc.track.riders import riders_of

REPLANNING = 3.0  # s


@dataclass(frozen=True)
class Explanation:
    """Each line is a topic and its answer. `dependent` points would lose cover without the stop."""

    lines: list[tuple[str, str]]
    dependent: Ints


def explain_new(plan: Plan, stop: int) -> Explanation:
    others = plan.stops[np.arange(len(plan.stops)) != stop]
    found, own = _explain(plan, evaluate(plan.problem, others)), plan.figures.new_stops[stop]
    back, on = own.offset - own.slide_from, own.slide_to - own.offset
    room = f"{distance(max(back, 0))} one way and {distance(max(on, 0))} the other"
    lines = [*found.lines, ("May slide", room if back + on >= 1 else "not at all")]
    if calls := [c for c in changes_of(plan) if c.action == ADD and c.stop == stop]:
        where = [("Routes", _directions(calls)), ("Between", " and ".join(own.between))]
        lines = [*where, *lines[:-1], ("Adds to a trip", _seconds(calls)), lines[-1]]
    return replace(found, lines=lines)


def explain_closed(plan: Plan, stop: int) -> Explanation | None:
    """`stop` counts among those that close. Only on a service is there more to say."""
    if not plan.figures.routes:
        return None
    lines, calls = _standing(plan, closure_of(plan.problem.network).closed[stop])
    if calls and plan_ledger(plan):
        lines.append(("Saves a trip", _seconds(calls)))
    elif calls:
        near = max(calls, key=lambda own: own.trips)
        label, metres = with_id(near.nearest_name, near.nearest_id), near.nearest_metres or 0
        lines.append(("Nearest stop on the route", f"{label}, {distance(metres)} away"))
        lines.append(("Saves a trip", _seconds(calls)))
    return Explanation(lines, np.zeros(0, dtype=int))


def _replanned(plan: Plan, stop: int) -> str:
    """What keeping one of today's stops costs, if its model may close others in its place."""
    if (model := model_of(plan)).by_hand:
        return ""
    network, rules = closure_of(plan.problem.network).before, plan.problem.rules
    x, y = layout_of(network).listed.xy[stop]
    rules = replace(rules, pinned=(*rules.pinned, (x, y)), pin_names=(*rules.pin_names, ""))
    options: dict[str, Any] = {**plan.options, "front": None, "firmness": None}
    today = replace(plan.problem, network=network, rules=rules)
    if (kept := solve(today, plan.model, time_limit=REPLANNING, **options)).status != "optimal":
        return ""
    others = len(set(kept.figures.closed_stop_ids) - set(plan.figures.closed_stop_ids))
    cost = hours(max(plan.objective - model.objective(kept.problem, kept.figures), 0))
    return f"{cost} if {count(others, 'other stop')} may close in its place" * bool(others)


def _standing(plan: Plan, stop: int) -> tuple[list[tuple[str, str]], list[Change]]:
    """What becomes of one of today's stops of a service, and its calls."""
    own, service = standings(plan)[stop], service_of(plan.problem.network)
    assert service is not None
    calls = [c for c in changes_of(plan) if c.action != ADD and c.stop == stop]
    lines = [
        (WORDS[own.kind], own.reason),
        ("Routes", _directions(calls)),
        ("Other routes", listing(service.outside_routes[stop], most=8)),
    ]
    return [line for line in (*lines, *account_lines(plan, stop)) if line[1]], calls


def account_lines(plan: Plan, stop: int) -> list[tuple[str, str]]:
    """Where riders decide: those of one of today's stops, and what its closing does to them."""
    ledger, weights, riders = plan_ledger(plan), model_of(plan).weights, riders_of(plan.problem)
    if not (ledger and weights and riders and riders.known_stops[stop]):
        return []
    on, off, through = (
        amount(round(own[stop], 1)) for own in (ledger.boardings, ledger.alightings, ledger.through)
    )
    lines = [
        (
            f"Riders a day{estimate_words(plan.problem)}",
            f"{on} board, {off} alight, {through} ride through",
        )
    ]
    if riders.service.termini[stop] or not (sides := _sides(plan).get(stop)):
        return lines
    closes, net = stop in closure_of(plan.problem.network).closed, ledger.net(weights)[stop]
    farther = f"to {sides}: {distance(max(ledger.farther[stop], 0))} farther on average"
    pair = " and the rest of its site" * bool(ledger.stops[stop] > 1)
    worth = f"{hours(abs(net))} a day"
    if replanned := closes and _replanned(plan, stop):
        worth += f", or {replanned}"
    verb = "cost" if (net >= 0) == closes else "gain"
    return [
        *lines,
        ("Its riders walk" if closes else "Without it they would walk", farther),
        (
            f"{'Keeping' if closes else 'Closing'} it{pair} would {verb}",
            worth,
        ),
        ("Firmness", firmness_words(plan, riders.service.stop_ids[stop])),
    ]


@lru_cache(maxsize=4)
def _sides(plan: Plan) -> dict[int, str]:
    """For each stop, the calls before and after it that the plan makes, on its busiest pattern."""
    calls, known = calls_of(plan.problem, plan.stops), len(standings(plan))
    sides, at = calls.riding.neighbours(calls.made(True)), calls.at

    def named(call: int, other: int) -> str:
        name = (
            calls.service.label(stop) if (stop := int(calls.stop[other])) < known else "a new stop"
        )
        return f"{name} ({distance(abs(at[other] - at[call]))} {'on' if other > call else 'back'})"

    busiest = least_by(calls.stop, -calls.trips[calls.pattern]).tolist()
    return {int(calls.stop[c]): " or ".join(named(c, own[c]) for own in sides) for c in busiest}


def _directions(calls: list[Change]) -> str:
    return listing([f"{own.route} towards {own.towards}" for own in calls], most=4)


def _seconds(calls: list[Change]) -> str:
    seconds = [abs(own.seconds) for own in calls]
    return " to ".join(dict.fromkeys([duration(min(seconds)), duration(max(seconds))]))


def explain_existing(plan: Plan, stop: int) -> Explanation:
    network, closure = plan.problem.network, closure_of(plan.problem.network)
    today = np.delete(np.arange(len(layout_of(closure.before).listed)), closure.closed)[stop]
    service = service_of(network)
    lines = _standing(plan, int(today))[0] if service else []
    if service and (service.termini[today] or plan_ledger(plan)):
        return Explanation(lines, np.zeros(0, dtype=int))
    rest = with_closed(closure.before, [*closure.closed, today])
    stops = rest.snap(network.locate(plan.stops.link, plan.stops.offset))
    found = _explain(plan, evaluate(replace(plan.problem, network=rest), stops))
    return replace(found, lines=lines + found.lines)


def _explain(plan: Plan, without: Evaluation) -> Explanation:
    demand, reach = plan.problem.demand, plan.problem.radii + COVER_SLACK
    now, then = plan.figures.distance_after, without.distance_after
    served = np.flatnonzero((demand.weights > 0) & (now + 1e-3 < then))
    lost = (now <= reach) & (then > reach)
    lost |= (without.state == LOST_COVER) & (plan.figures.state != LOST_COVER)  # in one direction
    dependent = np.flatnonzero(
        lost & (demand.weights > 0) & ((now + 1e-3 < then) | bool(without.routes))
    )

    def who(points: Ints) -> str:
        largest = points[np.argsort(-demand.weights[points], kind="stable")].tolist()
        names = listing([demand.label(point) for point in largest], most=3)
        return (
            f"{amount(demand.weights[points].sum())} {demand.unit} in {names}"
            if largest
            else "nobody"
        )

    seconds = plan.figures.added_time - without.added_time
    near = (now <= reach)[served]
    beyond = f" ({amount(demand.weights[served[~near]].sum())} more live beyond the radius)"
    lines = [
        ("Nearest stop for", who(served[near]) + beyond * (not near.all())),
        ("Would lose cover without it", who(dependent)),
    ]
    ride = "Adds to the ride", ride_words(plan.problem, max(seconds, 0))
    return Explanation([*lines * bool(len(demand)), ride], dependent)
