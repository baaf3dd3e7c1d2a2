"""What all models that close stops share: they leave the protected ones open."""

from abc import abstractmethod
from dataclasses import dataclass, replace

from stoploc.base.phrases import count, distance, listing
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
    closes = True
    needs_existing = True
    needs_demand = False

    protect: str = PROTECT.field(PROTECT.joined(KINDS))

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["protect"] = PROTECT.joined(self.protect)

    def protection(self, problem: Problem) -> Protection:
        return protection_of(problem, PROTECT.chosen(self.protect))

    @abstractmethod
    def holds(self, today: Problem) -> list[Hold | None]:
        """On a service, why each of today's stops may not close, if it may not."""

    def fixed(self, today: Problem) -> list[str]:
        return reasons_of(self.holds(today))

    def fixed_in(self, planned: Problem) -> list[str]:
        """As `fixed`, for a plan. One from an older file may close a stop that now must stay."""
        closure = closure_of(planned.network)
        reasons = self.fixed(replace(planned, network=closure.before))
        for stop in closure.closed:
            reasons[stop] = ""
        return reasons

    def without_choices(self, problem: Problem) -> Problem:
        """A released stop stays so, since it costs nothing."""
        return replace(problem, rules=Rules(released=problem.rules.released))


def protection_notes(today: Problem, protect: str) -> tuple[str, ...]:
    """Where the stops are not protected or released as the planner asked."""
    service, rules, notes = service_of(today.network), today.rules, []
    kinds = PROTECT.chosen(protect)
    unmarked = [KINDS[kind].lower() for kind in kinds if kind in FEED_KINDS]
    if service and service.marks is None and unmarked:
        notes.append(
            f"This data was saved by an earlier version, without the feed's {listing(unmarked)}, "
            "so these are not protected. Load the feed again to protect them."
        )
    known = set(service.stop_ids if service else ())
    if unknown := [f"“{id_}”" for id_ in rules.released if id_ not in known]:
        notes.append(
            f"No stop of these routes has the id {listing(unknown)}, so it was not released."
            if len(unknown) == 1
            else f"No stops of these routes have the ids {listing(unknown)}, so these were not "
            "released."
        )
    reached = (
        protection_of(today, kinds).places_served
        if service
        else len(nearest_to_places(rules, today.network.stop_xy, today.radius))
    )
    if rules.protected_places and not reached:
        notes.append(
            f"No stop is within {distance(today.radius)} of the "
            f"{count(len(rules.protected_places), 'protected place')}, so none is kept for that."
        )
    return tuple(notes)
