"""A planner's own list of closures: measured as a model's would be, and set beside the best."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note, worded
from stoploc.base.phrases import amount, count, listing, percent
from stoploc.base.wording import TERMINAL, Wording
from stoploc.evaluation.conflicts import quoted_listing
from stoploc.inputs.network import closure_of, service_of, with_closed
from stoploc.inputs.problem import Problem
from stoploc.inputs.service import Service
from stoploc.models.balance import Balance
from stoploc.models.on_routes.protecting import protection_notes
from stoploc.results.by_hand import listed_plan, own_list, plan_by_hand
from stoploc.results.changes import gap_on_route, new_gaps
from stoploc.results.figures import catalogue
from stoploc.results.figures.columns import Column, Rows
from stoploc.results.figures.measures import stops_closing, stops_skipped
from stoploc.results.figures.quantities import COUNT
from stoploc.results.firmness import closures
from stoploc.results.plan import Plan, model_of
from stoploc.results.protection import plan_protection
from stoploc.results.scenario_table import scenario_rows
from stoploc.track.buildable import allowed_track_of
from stoploc.track.far_ends import far_ends
from stoploc.track.protection import Protection
from stoploc.track.riders import riders_of

BEST = Balance  # the model that a list is held against
VERSUS_FIGURES = (
    catalogue.OBJECTIVE,
    catalogue.STOPS_CLOSING,
    catalogue.STOPS_SKIPPED,
    catalogue.RIDE_HOURS_SAVED,
    catalogue.WALK_HOURS_ADDED,
    catalogue.VEHICLE_HOURS_A_DAY,
)
# A stop's label, and the reason why it is protected or must stay.
StopsWithReasons = tuple[tuple[str, str], ...]


@note(Severity.WARNING)
def listed_stops_missing(say: Wording, names: tuple[str, ...], on_routes: bool) -> str:
    lack = "chosen routes lack" if on_routes else "network lacks"
    return f"The {lack} {count(len(names), 'stop')} of the list ({quoted_listing(names)})."


@note(Severity.WARNING)
def listed_termini_stay(say: Wording, labels: tuple[str, ...]) -> str:
    named = quoted_listing(labels, most=3)
    return f"Trips begin or end at {named}, so the plan does not close these."


@note(Severity.WARNING)
def listed_turning_points_stay(say: Wording, labels: tuple[str, ...]) -> str:
    named = quoted_listing(labels, most=3)
    return f"Trips turn back at {named}, so the plan does not close these."


@note(Severity.WARNING)
def listed_stops_of_other_days_stay(say: Wording, labels: tuple[str, ...]) -> str:
    named = quoted_listing(labels, most=3)
    return (
        f"Only routes that do not run on this day serve {named}, so the plan does not close these."
    )


@note(Severity.WARNING)
def list_closes_protected_stops(say: Wording, stops: StopsWithReasons, skips: bool) -> str:
    verb = "closes or skips" if skips else "closes"
    named = _with_reasons(say, stops, most=3)
    return f"Your list {verb} {count(len(stops), 'protected stop')}: {named}."


@note(Severity.WARNING)
def list_closes_fixed_stops(say: Wording, stops: StopsWithReasons) -> str:
    named = _with_reasons(say, stops, most=2)
    return f"Your list closes {count(len(stops), 'stop')} that the best plan must keep: {named}."


@note(Severity.WARNING)
def list_makes_long_gaps(say: Wording, gaps: tuple[str, ...], max_spacing: float) -> str:
    named = listing([worded(gap, say) for gap in gaps], most=2)
    limit = say.distance(max_spacing)
    return f"Your list makes {count(len(gaps), 'gap')} over the best plan's {limit}: {named}."


@note()
def list_against_best(
    say: Wording,
    *,
    best_is_proved: bool,
    most_closures: int | None,
    best_closes: int,
    best_skips: int,
    best_hours: float,
    list_hours: float,
    list_closures: str,
    in_both: int,
) -> str:
    best = "The best plan" if best_is_proved else "The best plan found"
    if most_closures is not None:
        best += f" with at most {count(most_closures, 'closure')}"
    skips = f", skips {best_skips:,} more," if best_skips else ""
    share = list_hours / best_hours if best_hours > 0 else 0
    part = f", or {percent(share)} of that" if 0 < share <= 1 else ""
    return (
        f"{best} closes {count(best_closes, 'stop')}{skips} and is worth {amount(best_hours)} net "
        f"hours a day. Your list is worth {amount(list_hours)}{part}, and {in_both:,} of its "
        f"{list_closures} are in that plan."
    )


def service_to_close(problem: Problem) -> Service:
    """Return the problem's service, or refuse a list of stop ids if it has none."""
    if not (service := service_of(problem.network)):
        raise InputError(
            "A list of closures names a feed's stops. Give a GTFS feed as the network."
        )
    return service


def check_listed(stops: Sequence[int], missing: Sequence[str], source: str) -> None:
    """Refuse a list of which no stop was found, since it is probably another feed's."""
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
    """Return today with these stops closed, but for those that cannot. The `missing` get a note.

    Given the `options` of a model that weighs riders, and riders, it is measured as that does.
    It may close stops of the kinds that these options or `protect` name, and then says so.
    """
    today = replace(problem, network=closure_of(problem.network).before)
    service, model = service_of(today.network), own_list({"protect": protect, **(options or {})})
    listed = sorted(set(stops))
    notes: list[str] = [listed_stops_missing(tuple(missing), bool(service))] if missing else []
    if service:
        listed, refusals = _closable(service, listed)
        notes += refusals
        notes += _protected_notes(service, listed, model.protection(today))
        notes += protection_notes(today, model.protect)
    problem = replace(problem, network=with_closed(today.network, listed))
    pinned = allowed_track_of(problem).pinned
    if options is not None and riders_of(problem):
        plan = listed_plan(problem, pinned, model)
    else:
        plan = plan_by_hand(problem, pinned)
    return replace(plan, notes=(*notes, *plan.notes))


def beside_best(listed: Plan, best: Plan) -> Plan:
    """Give the list's plan the bound of `best`, and notes on how they differ, if riders decide."""
    if not model_of(listed).weights:
        return listed
    versus = list_against_best(
        best_is_proved=best.status == "optimal",
        most_closures=best.options["k"],
        best_closes=stops_closing(best),
        best_skips=stops_skipped(best),
        best_hours=best.objective,
        list_hours=listed.objective,
        list_closures=closures(listed, len(listed.figures.closed_stops)),
        in_both=_closed_by_both(listed, best),
    )
    notes = (versus, *_beyond_limits(listed, best), *listed.notes)
    return replace(listed, bound=max(best.bound, listed.objective), notes=notes)


def versus_rows(listed: Plan, best: Plan, say: Wording = TERMINAL) -> Rows:
    """Return a row for the planner's list, and one for the best plan."""
    in_both = _closed_by_both(listed, best)
    alone = Column[str](
        "In this plan only", lambda plan, name: len(plan.figures.closed_stops) - in_both, COUNT
    )
    plans = {"My list": listed, "Best plan found" if best.gap else "Best plan": best}
    return scenario_rows(plans, say, [alone], VERSUS_FIGURES)


def _closed_by_both(one: Plan, other: Plan) -> int:
    return len(set(one.figures.closed_stop_ids) & set(other.figures.closed_stop_ids))


def _closable(service: Service, listed: list[int]) -> tuple[list[int], list[str]]:
    """Take the stops that can never close off the list. Return the rest, and notes that say why."""
    studied = service.called_by(np.flatnonzero(service.studied).tolist())
    notes: list[str] = []
    for must_stay, refusal in (
        (service.termini, listed_termini_stay),
        (far_ends(service), listed_turning_points_stay),
        (service.shared & ~studied, listed_stops_of_other_days_stay),
    ):
        if labels := tuple(service.label(stop) for stop in listed if must_stay[stop]):
            notes.append(refusal(labels))
        listed = [stop for stop in listed if not must_stay[stop]]
    return listed, notes


def _protected_notes(service: Service, listed: list[int], protection: Protection) -> list[str]:
    stops = tuple(
        (service.label(stop), protection.stops[stop].words)
        for stop in listed
        if stop in protection.stops
    )
    return [list_closes_protected_stops(stops, bool(service.shared[listed].any()))] if stops else []


def _beyond_limits(listed: Plan, best: Plan) -> Iterator[str]:
    """Tell where the list does what `best` may not. Protected stops have a note of their own."""
    closure, max_spacing = closure_of(listed.problem.network), best.options["max_spacing"]
    why_fixed = model_of(best).fixed(replace(listed.problem, network=closure.before))
    protected = plan_protection(best).stops
    fixed = tuple(
        (label, why_fixed[stop])
        for stop, label in zip(closure.closed, closure.gone.labels, strict=True)
        if why_fixed[stop] and stop not in protected
    )
    if fixed:
        yield list_closes_fixed_stops(fixed)
    gaps = tuple(gap_on_route(*gap) for gap in new_gaps(listed) if gap.metres > max_spacing + 1e-3)
    if gaps:
        yield list_makes_long_gaps(gaps, max_spacing)


def _with_reasons(say: Wording, stops: StopsWithReasons, most: int) -> str:
    return listing([f"“{label}” ({worded(reason, say)})" for label, reason in stops], most)
