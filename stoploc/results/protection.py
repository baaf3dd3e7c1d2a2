"""The stops that a plan was not allowed to close because they are protected, and why."""

from collections import Counter

from stoploc.base.phrases import count, listing
from stoploc.inputs.network import closure_of, service_of
from stoploc.inputs.protected import ACCESSIBLE, BUSY, NEAR, TIMEPOINTS, TRANSFERS
from stoploc.models.on_routes.options import PROTECT
from stoploc.models.on_routes.protecting import Protecting
from stoploc.results.plan import Plan, model_of
from stoploc.results.tables import Rows
from stoploc.track.protection import NO_PROTECTION, Protection

_NOUNS = {
    TIMEPOINTS: "time point",
    TRANSFERS: "transfer stop",
    BUSY: "busy stop",
    ACCESSIBLE: "accessible stop",
    NEAR: "stop",
}


def plan_protection(plan: Plan) -> Protection:
    """Nothing is protected in a plan of a model that only adds stops."""
    model = model_of(plan)
    return model.protection(plan.problem) if isinstance(model, Protecting) else NO_PROTECTION


def protected_kinds(plan: Plan) -> dict[str, list[str]]:
    """For each protected stop's id, its kinds. The nearest stop to a protected place is "near"."""
    if not (service := service_of(plan.problem.network)):
        return {}
    stops = plan_protection(plan).stops
    return {service.stop_ids[stop]: list(grounds.kinds) for stop, grounds in stops.items()}


def protected_rows(plan: Plan) -> Rows:
    """The protected stops by name, and after them those that the planner has released."""
    if not (service := service_of(plan.problem.network)):
        return []
    protection, closed = plan_protection(plan), set(closure_of(plan.problem.network).closed)
    why = {stop: grounds.reason for stop, grounds in protection.stops.items()}
    for stop in why.keys() & closed:
        why[stop] += ", but on the list of closures"
    why |= {stop: grounds.release for stop, grounds in protection.released.items()}
    routes: dict[int, dict[str, None]] = {stop: {} for stop in why}
    for pattern in service.patterns:
        for stop in routes.keys() & pattern.stops.tolist():
            routes[stop][service.route_labels[pattern.route]] = None
    return [
        {
            "Stop": service.stop_names[stop],
            "Stop id": service.stop_ids[stop],
            "Routes": ", ".join(routes[stop]),
            "Why": why[stop],
        }
        for stop in sorted(why, key=lambda s: (s in protection.released, service.label(s)))
    ]


def protection_sentence(plan: Plan) -> str:
    """How many stops are protected, and as what. Empty where there is nothing to say."""
    service, model = service_of(plan.problem.network), model_of(plan)
    if not (service and isinstance(model, Protecting)):
        return ""
    protection, sentences = model.protection(plan.problem), []
    kinds = Counter(kind for grounds in protection.stops.values() for kind in grounds.kinds)
    if protected := len(protection.stops):
        parts = listing([_of_kind(plan, kind, kinds[kind]) for kind in _NOUNS if kinds[kind]])
        verb = "is" if protected == 1 else "are"
        sentences.append(
            f"{protected:,} of {count(len(service.stop_ids), 'stop')} {verb} protected: {parts}."
        )
    if kinds.total() > protected:
        sentences.append("A stop can be of several kinds.")
    if released := len(protection.released):
        verb = "was" if released == 1 else "were"
        sentences.append(f"{count(released, 'stop')} {verb} released from protection.")
    if BUSY in PROTECT.chosen(model.protect) and not service.counts:
        sentences.append("Without counts, it is not known which stops are busy.")
    return " ".join(["No stop is protected.", *sentences] if sentences and not kinds else sentences)


def _of_kind(plan: Plan, kind: str, number: int) -> str:
    words = count(number, _NOUNS[kind])
    if kind != NEAR:
        return words
    places = count(plan_protection(plan).places_served, "protected place")
    return f"{words} nearest to {places}"
