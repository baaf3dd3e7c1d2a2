"""Explains one stop of a plan that weighs riders: who uses it, and what closing it does to them."""

from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from stoploc.base.arrays import least_by
from stoploc.base.notes import phrase
from stoploc.base.phrases import amount, count, hours
from stoploc.base.wording import Wording
from stoploc.evaluation.words import estimate_words
from stoploc.inputs.network import closure_of, layout_of
from stoploc.results.firmness import firmness_words
from stoploc.results.plan import Plan, model_of
from stoploc.results.rider_tables import plan_ledger
from stoploc.results.solving import solve
from stoploc.track.calls import calls_of
from stoploc.track.riders import riders_of

REPLANNING = 3.0  # s in which the plan may be solved again with one more stop kept


class NearbyStop(NamedTuple):
    """The next stop before or after another along a route, and the `metres` between the two."""

    label: str
    metres: float
    is_ahead: bool


def rider_lines(plan: Plan, stop: int) -> list[tuple[str, str]]:
    """Return topics and answers on the riders of one of today's stops, and on closing it.

    There are none unless the plan's model weighs riders, and those of this stop are known.
    """
    ledger, weights, riders = plan_ledger(plan), model_of(plan).weights, riders_of(plan.problem)
    if not (ledger and weights and riders and riders.known_stops[stop]):
        return []
    on, off, through = (
        amount(round(by_stop[stop], 1))
        for by_stop in (ledger.boardings, ledger.alightings, ledger.through)
    )
    usage = (
        f"Riders a day{estimate_words(plan.problem)}",
        f"{on} board, {off} alight, {through} ride through",
    )
    if riders.service.termini[stop] or not (nearby := _nearby_stops(plan).get(stop)):
        return [usage]
    closes, net_hours = stop in closure_of(plan.problem.network).closed, ledger.net(weights)[stop]
    walk = walk_to_nearby_stops(nearby, float(max(ledger.farther[stop], 0)))
    subject = "it and the rest of its site" if ledger.stops[stop] > 1 else "it"
    verb = "cost" if (net_hours >= 0) == closes else "gain"
    worth = f"{hours(abs(net_hours))} a day"
    if closes and (replanned := _cost_if_replanned(plan, stop)):
        worth += f", or {replanned}"
    return [
        usage,
        ("Its riders walk" if closes else "Without it they would walk", walk),
        (f"{'Keeping' if closes else 'Closing'} {subject} would {verb}", worth),
        ("Firmness", firmness_words(plan, riders.service.stop_ids[stop])),
    ]


@phrase
def walk_to_nearby_stops(say: Wording, stops: tuple[NearbyStop, ...], farther: float) -> str:
    sides = " or ".join(
        f"{stop.label} ({say.distance(stop.metres)} {'on' if stop.is_ahead else 'back'})"
        for stop in stops
    )
    return f"to {sides}: {say.distance(farther)} farther on average"


def _cost_if_replanned(plan: Plan, stop: int) -> str:
    """Word what keeping a closed stop costs if the model may close others in its place.

    Returns "" if it would close no others, or if that is not proved in time.
    """
    if (model := model_of(plan)).by_hand:
        return ""
    network, rules = closure_of(plan.problem.network).before, plan.problem.rules
    x, y = layout_of(network).listed.xy[stop]
    rules = replace(rules, pinned=(*rules.pinned, (x, y)), pin_names=(*rules.pin_names, ""))
    options: dict[str, Any] = {**plan.options, "front": None, "firmness": None}
    today = replace(plan.problem, network=network, rules=rules)
    kept = solve(today, plan.model, time_limit=REPLANNING, **options)
    if kept.status != "optimal":
        return ""
    others = len(set(kept.figures.closed_stop_ids) - set(plan.figures.closed_stop_ids))
    if not others:
        return ""
    cost = hours(max(plan.objective - model.objective(kept.problem, kept.figures), 0))
    return f"{cost} if {count(others, 'other stop')} may close in its place"


@lru_cache(maxsize=4)
def _nearby_stops(plan: Plan) -> dict[int, tuple[NearbyStop, ...]]:
    """Map each stop to the plan's stops before and after it, on its busiest pattern."""
    calls = calls_of(plan.problem, plan.stops)
    service, (before, after) = calls.service, calls.riding.neighbours(calls.made(True))

    def nearby(call: int, other: int) -> NearbyStop:
        stop = int(calls.stop[other])
        label = service.label(stop) if stop < len(service.stop_ids) else "a new stop"
        return NearbyStop(label, float(abs(calls.at[other] - calls.at[call])), bool(other > call))

    return {
        int(calls.stop[call]): (nearby(call, before[call]), nearby(call, after[call]))
        for call in least_by(calls.stop, -calls.trips[calls.pattern]).tolist()
    }
