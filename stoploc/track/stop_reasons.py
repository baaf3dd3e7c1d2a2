"""The words for every reason why a stop must stay or is protected.

A reason is a note without a final full stop, because it fills a cell of a table.
"""

from stoploc.base.notes import note, phrase, worded
from stoploc.base.phrases import listing, plural, routes_named
from stoploc.base.wording import Wording
from stoploc.inputs.protected import ACCESSIBLE, BUSY, TIMEPOINTS, TRANSFERS

_PROTECTED_KINDS = {
    TIMEPOINTS: "a time point",
    TRANSFERS: "a listed transfer stop",
    BUSY: "one of a route's busiest stops",
    ACCESSIBLE: "a wheelchair-accessible stop next to one that is not",
}


@note()
def trips_end_here(say: Wording) -> str:
    return "Trips begin or end here"


@note()
def trips_turn_here(say: Wording) -> str:
    return "Trips turn back here"


@note()
def stop_is_pinned(say: Wording) -> str:
    return "Pinned"


@note()
def pinned_by_planner(say: Wording) -> str:
    return "Pinned by you"


@note()
def no_trip_on_the_day(say: Wording) -> str:
    return "No trip calls here on this day"


@note()
def stop_outside_demand_data(say: Wording) -> str:
    return "Outside the area of the demand data"


@note()
def stop_has_no_count(say: Wording) -> str:
    return "It has no count"


@note()
def stop_has_no_count_for_route(say: Wording, route: str) -> str:
    return f"It has no count for route {route}"


@note()
def routes_meet_here(say: Wording) -> str:
    return "Routes meet or part here"


@note()
def other_routes_stop_here(say: Wording, routes: tuple[str, ...]) -> str:
    return f"{routes_named(sorted(routes))} {plural(len(routes), 'calls', 'call')} here too"


@note()
def stays_with_its_site(say: Wording, stop_id: str) -> str:
    return f"Stays with stop {stop_id} of the same site"


@phrase
def protection_grounds(say: Wording, kinds: tuple[str, ...], places: tuple[str, ...]) -> str:
    """Word the kinds of a protected stop, and the places to which it is a route's nearest."""
    named = listing([name for name in dict.fromkeys(places) if name], most=3)
    nearest = f"a route's nearest stop to {named or 'a protected place'}"
    return listing([_PROTECTED_KINDS.get(kind, nearest) for kind in kinds])


@note()
def protected_as(say: Wording, grounds: str) -> str:
    return f"Protected as {worded(grounds, say)}"


@note()
def protected_but_listed(say: Wording, grounds: str) -> str:
    return f"Protected as {worded(grounds, say)}, but on the list of closures"


@note()
def released_although(say: Wording, grounds: str) -> str:
    return f"Released, although it is {worded(grounds, say)}"


@phrase
def both_reasons(say: Wording, first: str, second: str) -> str:
    """Join two reasons for one stop with a full stop. An empty one is left out."""
    return ". ".join(worded(reason, say) for reason in (first, second) if reason)
