"""Lists and counts the stops that a plan was not allowed to close because they are protected."""

from collections import Counter
from typing import NamedTuple

from stoploc.base.notes import note, paragraph
from stoploc.base.phrases import count, listing, plural
from stoploc.base.wording import TERMINAL, Wording
from stoploc.inputs.network import closure_of, service_of
from stoploc.inputs.protected import ACCESSIBLE, BUSY, NEAR, TIMEPOINTS, TRANSFERS
from stoploc.models.on_routes.options import PROTECT
from stoploc.models.on_routes.protecting import Protecting
from stoploc.results.figures.columns import Column, Rows, rows_of
from stoploc.results.plan import Plan, model_of
from stoploc.track.protection import NO_PROTECTION, Protection
from stoploc.track.stop_reasons import protected_but_listed

_NOUNS = {
    TIMEPOINTS: "time point",
    TRANSFERS: "transfer stop",
    BUSY: "busy stop",
    ACCESSIBLE: "accessible stop",
    NEAR: "stop",
}


def plan_protection(plan: Plan) -> Protection:
    """Return the plan's protected and released stops. A model that only adds stops has none."""
    model = model_of(plan)
    return model.protection(plan.problem) if isinstance(model, Protecting) else NO_PROTECTION


def protected_kinds(plan: Plan) -> dict[str, list[str]]:
    """Map each protected stop's id to its kinds, among which "near" is for a protected place."""
    if not (service := service_of(plan.problem.network)):
        return {}
    stops = plan_protection(plan).stops
    return {service.stop_ids[stop]: list(grounds.kinds) for stop, grounds in stops.items()}


class ProtectedStop(NamedTuple):
    """A stop that is protected or released, the `routes` that serve it, and `why`, as a note."""

    name: str
    stop_id: str
    routes: tuple[str, ...]
    why: str


PROTECTED_COLUMNS: list[Column[ProtectedStop]] = [
    Column("Stop", lambda plan, stop: stop.name),
    Column("Stop id", lambda plan, stop: stop.stop_id),
    Column("Routes", lambda plan, stop: ", ".join(stop.routes)),
    Column("Why", lambda plan, stop: stop.why),
]


def protected_rows(plan: Plan, say: Wording = TERMINAL) -> Rows:
    """Return a row for each of the `protected_stops`."""
    return rows_of(plan, PROTECTED_COLUMNS, protected_stops(plan), say)


def protected_stops(plan: Plan) -> list[ProtectedStop]:
    """Return the protected stops by name, followed by those that were released."""
    if not (service := service_of(plan.problem.network)):
        return []
    protection, closed = plan_protection(plan), set(closure_of(plan.problem.network).closed)
    why = {
        stop: protected_but_listed(grounds.words) if stop in closed else grounds.reason
        for stop, grounds in protection.stops.items()
    }
    why |= {stop: grounds.release for stop, grounds in protection.released.items()}
    routes: dict[int, dict[str, None]] = {stop: {} for stop in why}
    for pattern in service.patterns:
        for stop in routes.keys() & pattern.stops.tolist():
            routes[stop][service.route_labels[pattern.route]] = None
    return [
        ProtectedStop(
            service.stop_names[stop], service.stop_ids[stop], tuple(routes[stop]), why[stop]
        )
        for stop in sorted(why, key=lambda stop: (stop in protection.released, service.label(stop)))
    ]


def protection_sentence(plan: Plan) -> str:
    """Say how many stops are protected, and as what. Return "" where there is nothing to say."""
    service, model = service_of(plan.problem.network), model_of(plan)
    if not (service and isinstance(model, Protecting)):
        return ""
    protection = model.protection(plan.problem)
    kinds = Counter(kind for grounds in protection.stops.values() for kind in grounds.kinds)
    remarks = []
    if kinds.total() > len(protection.stops):
        remarks.append(protected_kinds_overlap())
    if protection.released:
        remarks.append(stops_released(len(protection.released)))
    if BUSY in PROTECT.chosen(model.protect) and not service.counts:
        remarks.append(busy_stops_unknown())
    if not protection.stops:
        return paragraph(no_stop_protected(), *remarks) if remarks else ""
    by_kind = tuple((kind, kinds[kind]) for kind in _NOUNS if kinds[kind])
    protected, stops = len(protection.stops), len(service.stop_ids)
    return paragraph(stops_protected(protected, stops, by_kind, protection.places_served), *remarks)


@note()
def stops_protected(
    say: Wording, protected: int, stops: int, by_kind: tuple[tuple[str, int], ...], places: int
) -> str:
    parts = {kind: count(number, _NOUNS[kind]) for kind, number in by_kind}
    if NEAR in parts:
        parts[NEAR] += f" nearest to {count(places, 'protected place')}"
    verb = plural(protected, "is", "are")
    return (
        f"{protected:,} of {count(stops, 'stop')} {verb} protected: {listing([*parts.values()])}."
    )


@note()
def no_stop_protected(say: Wording) -> str:
    return "No stop is protected."


@note()
def protected_kinds_overlap(say: Wording) -> str:
    return "A stop can be of several kinds."


@note()
def stops_released(say: Wording, stops: int) -> str:
    return f"{count(stops, 'stop')} {plural(stops, 'was', 'were')} released from protection."


@note()
def busy_stops_unknown(say: Wording) -> str:
    return "Without counts, it is not known which stops are busy."
