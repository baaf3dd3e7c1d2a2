"""What all models that close stops share: they leave the protected ones open."""

from abc import abstractmethod
from dataclasses import dataclass, replace

from stoploc.base.notes import Severity, note
from stoploc.base.phrases import count, listing
from stoploc.base.wording import Wording
from stoploc.evaluation.conflicts import quoted_listing
from stoploc.inputs.network import closure_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.protected import FEED_KINDS, KINDS
from stoploc.inputs.rules import Rules
from stoploc.models.common.model import Model
from stoploc.models.on_routes.options import PROTECT
from stoploc.track.fixed_stops import Hold, reasons_of
from stoploc.track.protection import Protection, nearest_to_places, protection_of


@dataclass(frozen=True, kw_only=True)
class Protecting(Model):
    """A model that closes stops, but none of the kinds that `protect` names."""

    closes = True
    needs_existing = True
    needs_demand = False

    protect: str = PROTECT.field(PROTECT.joined(KINDS))

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["protect"] = PROTECT.joined(self.protect)

    def protection(self, problem: Problem) -> Protection:
        """Return which of a feed's stops are protected, and on what grounds."""
        return protection_of(problem, PROTECT.chosen(self.protect))

    @abstractmethod
    def holds(self, today: Problem) -> list[Hold | None]:
        """On a feed, return why each of today's stops may not close, or None if it may."""

    def fixed(self, today: Problem) -> list[str]:
        return reasons_of(self.holds(today))

    def fixed_in(self, planned: Problem) -> list[str]:
        """Return what `fixed` does, for the problem of a plan in which stops have closed.

        A plan from an older file may close a stop that this release would hold. That has no reason.
        """
        closure = closure_of(planned.network)
        reasons = self.fixed(replace(planned, network=closure.before))
        for stop in closure.closed:
            reasons[stop] = ""
        return reasons

    def without_choices(self, problem: Problem) -> Problem:
        """Drop the planner's rules but for the stops released, since that costs nothing."""
        return replace(problem, rules=Rules(released=problem.rules.released))


@note(Severity.WARNING)
def saved_data_lacks_marks(say: Wording, kinds: tuple[str, ...]) -> str:
    marks = listing([KINDS[kind].lower() for kind in kinds])
    return (
        f"This data was saved by an earlier version, without the feed's {marks}, "
        "so these are not protected. Load the feed again to protect them."
    )


@note(Severity.WARNING)
def released_ids_are_unknown(say: Wording, ids: tuple[str, ...]) -> str:
    listed = quoted_listing(ids)
    if len(ids) == 1:
        return f"No stop of these routes has the id {listed}, so it was not released."
    return f"No stops of these routes have the ids {listed}, so these were not released."


@note(Severity.WARNING)
def protected_places_have_no_stop(say: Wording, places: int, radius: float) -> str:
    return (
        f"No stop is within {say.distance(radius)} of the {count(places, 'protected place')}, so "
        "none is kept for that."
    )


def protection_notes(today: Problem, protect: str) -> tuple[str, ...]:
    """Return a warning wherever stops could not be protected or released as the planner asked."""
    service, rules, notes = service_of(today.network), today.rules, []
    kinds = PROTECT.chosen(protect)
    from_the_feed = tuple(kind for kind in kinds if kind in FEED_KINDS)
    if service and service.marks is None and from_the_feed:
        notes.append(saved_data_lacks_marks(from_the_feed))
    known = set(service.stop_ids if service else ())
    if unknown := tuple(stop_id for stop_id in rules.released if stop_id not in known):
        notes.append(released_ids_are_unknown(unknown))
    places_served = (
        protection_of(today, kinds).places_served
        if service
        else len(nearest_to_places(rules, today.network.stop_xy, today.radius))
    )
    if rules.protected_places and not places_served:
        notes.append(protected_places_have_no_stop(len(rules.protected_places), today.radius))
    return tuple(notes)
