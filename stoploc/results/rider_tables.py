"""A plan that is weighed by its riders, as rows: by route, by closure, and how firm each is."""

from functools import lru_cache
from itertools import groupby

from stoploc.base.phrases import amount, count, listing, percent
from stoploc.evaluation.ledger import Ledger
from stoploc.evaluation.routes import route_names
from stoploc.evaluation.words import estimate_words
from stoploc.inputs.network import closure_of, service_of
from stoploc.models.common.sentences import skipped_stops
from stoploc.results.changes import CLOSE, SKIP, changes_of
from stoploc.results.plan import Plan, model_of
from stoploc.results.tables import Rows

FIRM, FAIRLY_FIRM, OPEN = "firm", "fairly firm", "close call"
MOST = 0.8  # of the gain


@lru_cache(maxsize=4)
def plan_ledger(plan: Plan) -> Ledger | None:
    return model_of(plan).ledger(plan.problem, plan.stops)


def closures(plan: Plan, number: int) -> str:
    """'46 closures', or '46 closed or skipped stops' where the plan skips some."""
    skips = skipped_stops(plan.problem.network)
    return count(number, "closed or skipped stop" if skips else "closure")


def firmness_of(plan: Plan, stop_id: str) -> str:
    """In a word. Empty if it was not tested."""
    if plan.firmness is None or (trials := plan.firmness.get(stop_id)) is None:
        return ""
    return OPEN if len(trials) > 1 else FAIRLY_FIRM if trials else FIRM


def firmness_words(plan: Plan, stop_id: str) -> str:
    if not (word := firmness_of(plan, stop_id)):
        return ""
    trials, every = (plan.firmness or {})[stop_id], model_of(plan).trials
    stays = f". The best plan keeps it if {'; or '.join(trials)}" * bool(trials)
    return f"{word.capitalize()}: it closes in {every - len(trials)} of {every} trials{stays}"


def firmness_sentence(plan: Plan) -> str:
    if not plan.firmness:
        return ""
    words, trials = [firmness_of(plan, id_) for id_ in plan.firmness], model_of(plan).trials
    return (
        f"Solved {trials} times more, with the halt loss and the weights a third higher or lower: "
        f"of {closures(plan, len(words))}, {words.count(FIRM):,} hold every time (firm), "
        f"{words.count(FAIRLY_FIRM):,} in all trials but one (fairly firm), and "
        f"{words.count(OPEN):,} less often (close calls)."
    )


def gains_sentence(plan: Plan) -> str:
    """How few closures bring most of the gain, and how far the front is proved."""
    if len(points := plan.gains) < 2:
        return ""
    whole = points[-1].hours_saved
    half, most = (next(p for p in points if p.hours_saved >= s * whole) for s in (0.5, MOST))
    gaps = [(own.bound - own.hours_saved) / own.bound for own in points if not own.proved]
    proof = "Every point is proved."
    if gaps:
        proof = f"{len(points) - len(gaps):,} of {len(points):,} points are proved, and the others "
        proof += f"may be up to {percent(max(*gaps, 0.001))} too low."
    return (
        f"Of {closures(plan, points[-1].closed_stops)}, the best {half.closed_stops:,} bring "
        f"half of the {amount(whole)} net hours a day{estimate_words(plan.problem)}, and the best "
        f"{most.closed_stops:,} bring {MOST:.0%}. {proof}"
    )


def gain_rows(plan: Plan) -> Rows:
    """The routes, by their net hours a day. Those at one stop share its least gain."""
    if not (weights := model_of(plan).weights):
        return []
    closing: dict[int, set[str]] = {}
    for change in changes_of(plan):
        if change.action in (CLOSE, SKIP):
            closing.setdefault(change.stop, set()).add(change.route_id)
    skipped = set(skipped_stops(plan.problem.network))
    rows, guessed, names = [], estimate_words(plan.problem), route_names(plan.figures.routes)
    for id_, found in groupby(plan.figures.routes, lambda own: own.route_id):
        ways, stops = list(found), {stop for stop, routes in closing.items() if id_ in routes}
        shares = [1 / len(closing[stop]) for stop in sorted(stops)]
        ride = sum(own.ride_hours_saved or 0 for own in ways)
        walk = sum(own.walk_hours_added or 0 for own in ways)
        vehicle = sum(own.trips * own.seconds_saved for own in ways) / 3600
        net = weights.net(walk, ride, vehicle, float(sum(shares)))
        row = {
            "Route": names[id_],
            f"Net hours a day{guessed}": round(net, 2) + 0.0,
            "Stops that close": len(stops - skipped),
            **({"Stops skipped": len(stops & skipped)} if skipped else {}),
            f"Boardings{guessed}": round(sum(own.boardings or 0 for own in ways)),
            f"Minutes saved a trip{guessed}": round(
                vehicle * 60 / sum(own.trips for own in ways), 1
            )
            + 0.0,
            f"Hours saved on board{guessed}": round(ride, 2) + 0.0,
            f"Hours of walking added{guessed}": round(walk, 2) + 0.0,
            f"Vehicle-hours saved{guessed}": round(vehicle, 2) + 0.0,
        }
        rows.append((net, row))
    return [row for _, row in sorted(rows, key=lambda own: -own[0])]


def account_rows(plan: Plan) -> Rows:
    """Each stop that closes: the firmest first, and then by what keeping it would cost."""
    ledger, weights, service = (
        plan_ledger(plan),
        model_of(plan).weights,
        service_of(plan.problem.network),
    )
    if not (ledger and weights and service):
        return []
    routes = {own.stop: own.routes for own in changes_of(plan) if own.action in (CLOSE, SKIP)}
    net, guessed = ledger.net(weights), estimate_words(plan.problem)
    skipped = set(skipped_stops(plan.problem.network))

    def rank(stop: int) -> tuple[int, float]:
        return len((plan.firmness or {}).get(service.stop_ids[stop], ())), -net[stop]

    return [
        {
            "Stop id": service.stop_ids[stop],
            "Stop": service.stop_names[stop],
            "Routes": listing(routes.get(stop, ())),
            **({"Change": "Skipped" if stop in skipped else "Closes"} if skipped else {}),
            **account_cells(plan, stop, guessed),
        }
        for stop in sorted(closure_of(plan.problem.network).closed, key=rank)
    ]


def account_cells(plan: Plan, stop: int, guessed: str = "") -> dict[str, float | str]:
    """Of one of today's stops, on all the chosen routes."""
    ledger, weights, service = (
        plan_ledger(plan),
        model_of(plan).weights,
        service_of(plan.problem.network),
    )
    assert ledger and weights and service
    firm = {"Firmness": firmness_of(plan, service.stop_ids[stop])} if plan.firmness else {}
    net = weights.net(
        ledger.walk[stop], ledger.ride[stop], ledger.vehicle[stop], ledger.stops[stop]
    )
    return {
        **firm,
        f"Boardings{guessed}": round(float(ledger.boardings[stop]), 1),
        f"Alightings{guessed}": round(float(ledger.alightings[stop]), 1),
        f"Ride through{guessed}": round(ledger.through[stop]),
        "Their walk grows (m)": round(ledger.farther[stop]),
        f"Closing gains (net min a day){guessed}": round(60 * float(net), 1) + 0.0,
    }
