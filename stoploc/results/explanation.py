"""Explains one stop of a plan, by measuring the plan with it and without it."""

from dataclasses import dataclass, field, replace

import numpy as np

from stoploc.base.arrays import Ints
from stoploc.base.notes import counting, phrase, worded
from stoploc.base.phrases import amount, duration, listing, with_id
from stoploc.base.wording import Wording
from stoploc.evaluation.evaluator import LOST_COVER, Evaluation, evaluate
from stoploc.evaluation.words import ride_words
from stoploc.inputs.demand import Demand
from stoploc.inputs.network import closure_of, layout_of, service_of, with_closed
from stoploc.results.changes import ADD, Change, changes_of
from stoploc.results.plan import Plan
from stoploc.results.rider_explanation import rider_lines
from stoploc.results.rider_tables import plan_ledger
from stoploc.results.stop_status import OUTCOME_LABELS, stop_statuses
from stoploc.track.distances import COVER_SLACK

Line = tuple[str, str]  # a topic and its answer, either of which may be a note

NEARER = 1e-3  # m by which a stop must shorten a walk to count as the nearest
MOST_NAMED = 3  # demand points that a line names


@dataclass(frozen=True)
class Explanation:
    """What there is to say about one stop.

    Each of the `lines` is a topic and its answer. The demand points `dependent` would lose coverage
    without the stop.
    """

    lines: list[Line]
    dependent: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))

    def lines_for(self, say: Wording) -> list[Line]:
        """Return the lines in a reader's words and units."""
        return [(worded(topic, say), worded(answer, say)) for topic, answer in self.lines]


def explain_new(plan: Plan, stop: int) -> Explanation:
    """Explain a new stop, which is given by its number among the plan's new stops."""
    others = plan.stops[np.arange(len(plan.stops)) != stop]
    effect, new = (
        _effect_of_stop(plan, evaluate(plan.problem, others)),
        plan.figures.new_stops[stop],
    )
    lines = effect.lines
    if changes := [c for c in changes_of(plan) if c.action == ADD and c.stop == stop]:
        lines = [
            ("Routes", _directions(changes)),
            ("Between", " and ".join(new.between)),
            *lines,
            ("Adds to a trip", _range_of_seconds(changes)),
        ]
    slide = slide_range(new.offset - new.slide_from, new.slide_to - new.offset)
    return Explanation([*lines, ("May slide", slide)], effect.dependent)


def explain_closed(plan: Plan, stop: int) -> Explanation | None:
    """Explain a stop that closes, which is given by its number among those that close.

    Only on a service is there anything to say, so on plain track the result is None.
    """
    if not plan.figures.routes:
        return None
    stop_today = closure_of(plan.problem.network).closed[stop]
    lines, changes = _status_lines(plan, stop_today), _changes_at(plan, stop_today)
    if changes and not plan_ledger(plan):
        busiest = max(changes, key=lambda change: change.trips)
        label = with_id(busiest.nearest_name, busiest.nearest_id)
        lines.append(("Nearest stop on the route", stop_away(label, busiest.nearest_metres or 0)))
    if changes:
        lines.append(("Saves a trip", _range_of_seconds(changes)))
    return Explanation(lines)


def explain_existing(plan: Plan, stop: int) -> Explanation:
    """Explain one of today's stops that stays, given by its number among those that stay."""
    network, closure = plan.problem.network, closure_of(plan.problem.network)
    today = np.arange(len(layout_of(closure.before).listed))
    stop_today = int(np.delete(today, closure.closed)[stop])
    service = service_of(network)
    lines = _status_lines(plan, stop_today) if service else []
    if service and (service.termini[stop_today] or plan_ledger(plan)):
        return Explanation(lines)
    rest = with_closed(closure.before, [*closure.closed, stop_today])
    new_stops = rest.snap(network.locate(plan.stops.link, plan.stops.offset))
    effect = _effect_of_stop(plan, evaluate(replace(plan.problem, network=rest), new_stops))
    return Explanation(lines + effect.lines, effect.dependent)


def _changes_at(plan: Plan, stop: int) -> list[Change]:
    """Return the plan's rows for one of today's stops: one for each route and direction."""
    return [change for change in changes_of(plan) if change.action != ADD and change.stop == stop]


def _status_lines(plan: Plan, stop: int) -> list[Line]:
    """Say what becomes of one of today's stops of a service, and which routes serve it."""
    status, service = stop_statuses(plan)[stop], service_of(plan.problem.network)
    assert service is not None
    lines = [
        (OUTCOME_LABELS[status.kind], status.reason),
        ("Routes", _directions(_changes_at(plan, stop))),
        ("Other routes", listing(service.outside_routes[stop], most=8)),
        *rider_lines(plan, stop),
    ]
    return [(topic, answer) for topic, answer in lines if answer]


def _directions(changes: list[Change]) -> str:
    return listing([f"{change.route} towards {change.towards}" for change in changes], most=4)


def _range_of_seconds(changes: list[Change]) -> str:
    """Word the least and the most by which these changes alter a trip, as in '20 s to 25 s'."""
    seconds = [abs(change.seconds) for change in changes]
    return " to ".join(dict.fromkeys([duration(min(seconds)), duration(max(seconds))]))


def _effect_of_stop(plan: Plan, without: Evaluation) -> Explanation:
    """Say whom a stop serves and how much time it costs, from the plan's figures `without` it."""
    demand, reach = plan.problem.demand, plan.problem.radii + COVER_SLACK
    with_stop, without_stop = plan.figures.distance_after, without.distance_after
    inhabited, covered = demand.weights > 0, with_stop <= reach
    nearest = with_stop + NEARER < without_stop
    lost = covered & (without_stop > reach)
    lost |= (without.state == LOST_COVER) & (plan.figures.state != LOST_COVER)  # in one direction
    dependent = np.flatnonzero(lost & inhabited & (nearest | bool(without.routes)))

    lines: list[Line] = []
    if len(demand):
        users = _who(demand, np.flatnonzero(inhabited & nearest & covered))
        if (beyond := inhabited & nearest & ~covered).any():
            users = with_more_beyond_radius(users, float(demand.weights[beyond].sum()))
        lines = [
            ("Nearest stop for", users),
            ("Would lose cover without it", _who(demand, dependent)),
        ]
    seconds = max(plan.figures.added_time - without.added_time, 0)
    return Explanation([*lines, ("Adds to the ride", ride_words(plan.problem, seconds))], dependent)


def _who(demand: Demand, points: Ints) -> str:
    """Word the weight of these demand points, and name the heaviest of them."""
    heaviest_first = points[np.argsort(-demand.weights[points], kind="stable")].tolist()
    names = tuple(demand.label(point) for point in heaviest_first)
    return counting(people_in_places(float(demand.weights[points].sum()), names), demand.unit)


@phrase
def people_in_places(say: Wording, weight: float, places: tuple[str, ...]) -> str:
    return f"{say.weight(weight)} in {listing(places, most=MOST_NAMED)}" if places else "nobody"


@phrase
def with_more_beyond_radius(say: Wording, within: str, weight_beyond: float) -> str:
    return f"{worded(within, say)} ({amount(weight_beyond)} more live beyond the radius)"


@phrase
def slide_range(say: Wording, metres_back: float, metres_on: float) -> str:
    if metres_back + metres_on < 1:
        return "not at all"
    back, on = say.distance(max(metres_back, 0)), say.distance(max(metres_on, 0))
    return f"{back} one way and {on} the other"


@phrase
def stop_away(say: Wording, stop: str, metres: float) -> str:
    return f"{stop}, {say.distance(metres)} away"
