"""A planner's own list of closures: measured as a model's would be, and set beside the best."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stoploc.base.errors import InputError
from stoploc.base.phrases import amount, count, distance, listing, percent
from stoploc.evaluation.words import estimate_words
from stoploc.inputs.network import closure_of, service_of, with_closed
from stoploc.inputs.problem import Problem
from stoploc.inputs.service import Service
from stoploc.models.balance import Balance
from stoploc.models.common.sentences import skipped_stops
from stoploc.models.on_routes.protecting import protection_notes
from stoploc.results.by_hand import listed_plan, own_list, plan_by_hand
from stoploc.results.changes import new_gaps
from stoploc.results.plan import Plan, model_of
from stoploc.results.protection import plan_protection
from stoploc.results.rider_tables import closures
from stoploc.results.tables import Rows
from stoploc.track.buildable import allowed_track_of
from stoploc.track.far_ends import far_ends
from stoploc.track.protection import Protection
from stoploc.track.riders import riders_of

BEST = Balance  # the model that a list is held against


def service_to_close(problem: Problem) -> Service:
    if not (service := service_of(problem.network)):
        raise InputError(
            "A list of closures names a feed's stops. Give a GTFS feed as the network."
        )
    return service


def check_listed(stops: Sequence[int], missing: Sequence[str], source: str) -> None:
    if missing and not stops:
        raise InputError(
            f"The chosen routes call at no stop of {source} ({listing(missing)}). Check that it "
            "has this feed's stop ids."
        )


def plan_of_list(
    problem: Problem,
    stops: Iterable[int],
    missing: Sequence[str],
    options: Mapping[str, Any] | None,
    protect: str | None = None,
) -> Plan:
    """Today with these stops closed, but for those that cannot. The `missing` ones get a note.

    Given the `options` of a model that weighs riders, and riders, it is measured as that does.
    It may close stops of the kinds that these options or `protect` name, and then says so.
    """
    today = replace(problem, network=closure_of(problem.network).before)
    service, model = service_of(today.network), own_list({"protect": protect, **(options or {})})
    listed, notes = sorted(set(stops)), []
    if missing:
        lack = "chosen routes lack" if service else "network lacks"
        names = listing([f"“{name}”" for name in missing])
        notes.append(f"The {lack} {count(len(missing), 'stop')} of the list ({names}).")
    if service:
        listed = _closable(service, listed, notes)
        notes += _protected_notes(service, listed, model.protection(today))
        notes += protection_notes(today, model.protect)
    problem = replace(problem, network=with_closed(today.network, listed))
    pinned = allowed_track_of(problem).pinned
    if options is not None and riders_of(problem):
        plan = listed_plan(problem, pinned, model)
    else:
        plan = plan_by_hand(problem, pinned)
    return replace(plan, notes=(*notes, *plan.notes))


def _closable(service: Service, listed: list[int], notes: list[str]) -> list[int]:
    """Without the termini, and the stops of routes that were not studied."""
    studied = service.called_by(np.flatnonzero(service.studied).tolist())
    for staying, why in (
        (service.termini, "Trips begin or end at"),
        (far_ends(service), "Trips turn back at"),
        (service.shared & ~studied, "Only routes that do not run on this day serve"),
    ):
        if names := [f"“{service.label(stop)}”" for stop in listed if staying[stop]]:
            notes.append(f"{why} {listing(names, most=3)}, so the plan does not close these.")
        listed = [stop for stop in listed if not staying[stop]]
    return listed


def _protected_notes(service: Service, listed: list[int], protection: Protection) -> list[str]:
    stops = [
        f"“{service.label(stop)}” ({protection.stops[stop].words})"
        for stop in listed
        if stop in protection.stops
    ]
    if not stops:
        return []
    verb = "closes or skips" if service.shared[listed].any() else "closes"
    return [f"Your list {verb} {count(len(stops), 'protected stop')}: {listing(stops, most=3)}."]


def beside_best(own: Plan, best: Plan) -> Plan:
    """The list's plan with the bound of `best`, and notes on how they differ, if riders decide."""
    if not model_of(own).weights:
        return own
    notes = (versus_sentence(own, best), *beyond_limits(own, best))
    return replace(own, bound=max(best.bound, own.objective), notes=notes + own.notes)


def versus_sentence(own: Plan, best: Plan) -> str:
    mine, its = (set(plan.figures.closed_stop_ids) for plan in (own, best))
    skipped = len(skipped_stops(best.problem.network))
    does = f"closes {count(len(its) - skipped, 'stop')}"
    if skipped:
        does += f", skips {skipped:,} more,"
    name = "The best plan" if best.status == "optimal" else "The best plan found"
    if (most := best.options["k"]) is not None:
        name += f" with at most {count(most, 'closure')}"
    share = own.objective / best.objective if best.objective > 0 else 0
    part = f", or {percent(share)} of that" * (0 < share <= 1)
    return (
        f"{name} {does} and is worth "
        f"{model_of(best).say(best.problem, best.objective)}. Your list is worth "
        f"{amount(own.objective)}{part}, and {len(mine & its):,} of its "
        f"{closures(own, len(mine))} are in that plan."
    )


def versus_rows(own: Plan, best: Plan) -> Rows:
    guessed = estimate_words(own.problem)
    both = len(set(own.figures.closed_stop_ids) & set(best.figures.closed_stop_ids))
    skipped = {plan: len(skipped_stops(plan.problem.network)) for plan in (own, best)}
    return [
        {
            "Plan": name,
            f"Net hours a day{guessed}": round(plan.objective, 1),
            "Stops that close": len(plan.figures.closed_stops) - skipped[plan],
            **({"Stops skipped": skipped[plan]} if any(skipped.values()) else {}),
            "In this plan only": len(plan.figures.closed_stops) - both,
            f"Hours saved on board{guessed}": round(plan.figures.ride_hours_saved or 0, 1),
            f"Hours of walking added{guessed}": round(plan.figures.walk_hours_added or 0, 1),
            f"Vehicle-hours saved{guessed}": round(plan.figures.vehicle_hours_saved or 0, 1),
        }
        for name, plan in (("My list", own), ("Best plan" + " found" * bool(best.gap), best))
    ]


def beyond_limits(own: Plan, best: Plan) -> list[str]:
    """Where the list does what `best` was not allowed to. Protected stops have their own note."""
    closure, most = closure_of(own.problem.network), best.options["max_spacing"]
    fixed = model_of(best).fixed(replace(own.problem, network=closure.before))
    stops = zip(closure.closed, closure.gone.labels, strict=True)
    protected = plan_protection(best).stops
    held = [
        f"“{label}” ({fixed[stop]})"
        for stop, label in stops
        if fixed[stop] and stop not in protected
    ]
    gaps = [words for metres, words in new_gaps(own) if metres > most + 1e-3]
    closes = f"Your list closes {count(len(held), 'stop')} that the best plan must keep"
    makes = f"Your list makes {count(len(gaps), 'gap')} over the best plan's {distance(most)}"
    said = ((closes, held), (makes, gaps))
    return [f"{words}: {listing(items, most=2)}." for words, items in said if items]
