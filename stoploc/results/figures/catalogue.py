"""The figures of a whole plan. One that is added to `FIGURES` shows in every output.

On a feed, today is the timetable's, and the plan is that with the modelled change.
"""

from stoploc.base.notes import worded
from stoploc.base.phrases import capitalized, plural
from stoploc.base.wording import PEOPLE, Wording
from stoploc.evaluation.evaluator import connected_points, seconds_planned, seconds_today
from stoploc.evaluation.words import distance_opening, vehicle_words
from stoploc.inputs.problem import Problem
from stoploc.results.figures import measures
from stoploc.results.figures.columns import (
    always,
    by_riders,
    has_demand,
    on_routes,
    on_track,
    riders_are_estimated,
    times_are_estimated,
)
from stoploc.results.figures.figure import Better, Figure
from stoploc.results.figures.measures import (
    distances_near_track,
    distances_of_everyone,
    is_of_chosen_track,
    rider_hours_today,
    trips_a_day,
)
from stoploc.results.figures.quantities import (
    COUNT,
    HOURS,
    LENGTH,
    MINUTES,
    PLAIN_HOURS,
    VEHICLE_HOURS,
    WEIGHT,
)
from stoploc.results.plan import Plan, model_of


def radius_words(say: Wording, problem: Problem) -> str:
    """Return the radius, to follow 'within'. Demand points may each have their own."""
    return say.distance(problem.radius) if problem.demand.radii is None else "their radius"


def track_words(plan: Plan) -> str:
    """Return what the plan's stops lie on: 'the track', 'the routes' and the like."""
    if plan.problem.build_on:
        return "the chosen track"
    routes = len({route.route_id for route in plan.figures.routes})
    return f"the {plural(routes, 'route')}" if routes else "the track"


def _stops_label(say: Wording, plan: Plan) -> str:
    if is_of_chosen_track(plan):
        return "Stops on the chosen track"
    return "Stops on these routes" if measures.stops_skipped(plan) else "Stops"


def _stops_meaning(say: Wording, plan: Plan) -> str:
    counted = (
        "Every kerb or platform counts, also if it is served only on other days."
        if on_routes(plan)
        else "Existing and new stops."
    )
    if skipped := measures.stops_skipped(plan):
        return f"{counted} Other routes still serve the {skipped:,} that these routes skip."
    return counted


def _to_nearest_stop(say: Wording, plan: Plan) -> str:
    return f"{worded(distance_opening(plan.problem), say)} to the nearest stop"


def _all_people(say: Wording, plan: Plan) -> str:
    weights = plan.problem.demand.weights
    if weights[~connected_points(plan.problem)].any():
        return f"all {say.people} from whom a street leads to the track"
    return f"all {say.people}"


def _those_near_track(say: Wording, plan: Plan) -> str:
    near, radius = distances_near_track(plan), radius_words(say, plan.problem)
    who = f"the {say.weight(near.weight)} within {radius} of {track_words(plan)}"
    if on_routes(plan) and near.worst_today > 2 * plan.problem.radius:
        return f"{who}, also where that runs with no stop"
    return who


def _only_some_are_near(plan: Plan) -> bool:
    return 0 < distances_near_track(plan).weight < distances_of_everyone(plan).weight


def _near_distances_lead(plan: Plan) -> bool:
    """A whole city's distances would hide the change, unless the model makes them least."""
    is_objective = model_of(plan).objective_key in (MEAN_DISTANCE.key, WORST_DISTANCE.key)
    return not (by_riders(plan) or is_objective) and _only_some_are_near(plan)


def _all_distances_lead(plan: Plan) -> bool:
    return not (by_riders(plan) or _near_distances_lead(plan))


def _spacing_matters(plan: Plan) -> bool:
    """Spacing is given where stops close, and for the today that such a plan is set beside."""
    closes_or_is_today = bool(plan.figures.closed_stops) or measures.changes_nothing(plan)
    return closes_or_is_today and len(measures.gaps_of(plan, True)) > 0


def _has_rider_hours(plan: Plan) -> bool:
    return plan.figures.walk_hours_added is not None


def _is_weighed_by_riders(plan: Plan) -> bool:
    return by_riders(plan) and _has_rider_hours(plan)


def _running_time_meaning(say: Wording, plan: Plan) -> str:
    if is_of_chosen_track(plan):
        return "To run the chosen track once, with dwell time at every stop."
    return "To run every link once, halting at its ends, with dwell time at every stop."


def _timetable_and_change(say: Wording, plan: Plan) -> str:
    if by_riders(plan):
        return "less the halts that are saved"
    vehicle = plan.problem.vehicle
    return f"with the change for {vehicle_words(say, vehicle.speed, vehicle.dwell)}"


def _objective_label(say: Wording, plan: Plan) -> str:
    model = model_of(plan)
    unit = say.people if model.curve_unit == PEOPLE else model.curve_unit
    return f"{model.curve_label} ({unit})" if unit else model.curve_label


STOPS = Figure(
    key="stops",
    label=_stops_label,
    meaning=_stops_meaning,
    quantity=COUNT,
    today=measures.stops_today,
    planned=measures.stops_planned,
    leads=always,
)
NEW_STOPS = Figure(
    key="new_stops",
    label="New stops",
    meaning="The places where a stop is built. One place counts once, for all directions.",
    quantity=COUNT,
    planned=lambda plan: len(plan.stops),
    charted=always,
)
STOPS_CLOSING = Figure(
    key="stops_closing",
    label="Stops that close",
    meaning="Today's stops that are no longer served at all.",
    quantity=COUNT,
    planned=measures.stops_closing,
    charted=lambda plan: bool(plan.figures.closed_stops) or not has_demand(plan),
)
STOPS_SKIPPED = Figure(
    key="stops_skipped",
    label="Stops skipped",
    meaning="Today's stops that these routes give up, and other routes still serve.",
    quantity=COUNT,
    planned=measures.stops_skipped,
    applies=lambda plan: measures.stops_skipped(plan) > 0,
)
MEAN_SPACING = Figure(
    key="mean_spacing",
    label="Mean stop spacing",
    meaning="Between neighbouring stops. Each pair counts once, however many trips run between.",
    quantity=LENGTH,
    today=lambda plan: measures.mean_spacing(plan, False),
    planned=lambda plan: measures.mean_spacing(plan, True),
    applies=_spacing_matters,
)
COVERED = Figure(
    key="covered_weight",
    label=lambda say, plan: f"{capitalized(say.people)} covered",
    meaning=lambda say, plan: (
        f"Within the radius of any stop, of {say.weight(plan.figures.total_weight)} in all."
    ),
    quantity=WEIGHT,
    today=lambda plan: plan.problem.demand.weights[measures.covered_today(plan)].sum(),
    planned=lambda plan: plan.figures.covered_weight,
    better=Better.MORE,
    applies=has_demand,
    leads=always,
    charted=always,
)
NEWLY_COVERED = Figure(
    key="newly_covered_weight",
    label=lambda say, plan: f"{capitalized(say.people)} newly covered",
    meaning="Those who have no stop within the radius today, and have one with the plan.",
    quantity=WEIGHT,
    planned=lambda plan: plan.figures.newly_covered_weight,
    better=Better.MORE,
    applies=lambda plan: has_demand(plan) and len(plan.stops) > 0,
)
LOSING_COVER = Figure(
    key="lost_weight",
    label=lambda say, plan: f"{capitalized(say.people)} who lose cover",
    meaning=lambda say, plan: (
        "Those whom some route and direction covers today, and no longer does."
        if on_routes(plan)
        else "Those who have a stop within the radius today, and none with the plan."
    ),
    quantity=WEIGHT,
    planned=lambda plan: plan.figures.lost_weight,
    better=Better.LESS,
    applies=lambda plan: has_demand(plan) and bool(plan.figures.closed_stops),
)
OUT_OF_REACH = Figure(
    key="unreachable_weight",
    label=lambda say, plan: f"{capitalized(say.people)} out of reach",
    meaning=lambda say, plan: f"With no stop, and too far from {track_words(plan)} for a new one.",
    quantity=WEIGHT,
    planned=measures.weight_out_of_reach,
    applies=lambda plan: measures.weight_out_of_reach(plan) > 0,
)
MEAN_DISTANCE = Figure(
    key="mean_distance",
    label="Mean distance",
    meaning=lambda say, plan: (
        f"{_to_nearest_stop(say, plan)}, averaged over {_all_people(say, plan)}."
    ),
    quantity=LENGTH,
    today=lambda plan: distances_of_everyone(plan).mean_today,
    planned=lambda plan: plan.figures.mean_distance,
    better=Better.LESS,
    applies=has_demand,
    leads=_all_distances_lead,
    charted=_all_distances_lead,
)
WORST_DISTANCE = Figure(
    key="worst_distance",
    label="Worst distance",
    meaning=lambda say, plan: (
        f"{_to_nearest_stop(say, plan)}, for those who are farthest from one."
    ),
    quantity=LENGTH,
    today=lambda plan: distances_of_everyone(plan).worst_today,
    planned=lambda plan: plan.figures.worst_distance,
    better=Better.LESS,
    applies=has_demand,
    leads=_all_distances_lead,
    charted=lambda plan: model_of(plan).objective_key == "worst_distance",
)
MEAN_DISTANCE_NEARBY = Figure(
    key="mean_distance_nearby",
    label="Mean distance nearby",
    meaning=lambda say, plan: (
        f"{_to_nearest_stop(say, plan)}, averaged over {_those_near_track(say, plan)}."
    ),
    footnote=lambda say, plan: f"“Nearby” counts {_those_near_track(say, plan)}.",
    quantity=LENGTH,
    today=lambda plan: distances_near_track(plan).mean_today,
    planned=lambda plan: distances_near_track(plan).mean_planned,
    better=Better.LESS,
    applies=_only_some_are_near,
    leads=_near_distances_lead,
    charted=_near_distances_lead,
)
WORST_DISTANCE_NEARBY = Figure(
    key="worst_distance_nearby",
    label="Worst distance nearby",
    meaning=lambda say, plan: (
        f"{_to_nearest_stop(say, plan)}, the longest among {_those_near_track(say, plan)}."
    ),
    footnote=MEAN_DISTANCE_NEARBY.footnote,
    quantity=LENGTH,
    today=lambda plan: distances_near_track(plan).worst_today,
    planned=lambda plan: distances_near_track(plan).worst_planned,
    better=Better.LESS,
    applies=_only_some_are_near,
    leads=_near_distances_lead,
)
RUNNING_TIME = Figure(
    key="running_time",
    label=lambda say, plan: "Running time there" if is_of_chosen_track(plan) else "Running time",
    meaning=_running_time_meaning,
    quantity=MINUTES,
    today=lambda plan: seconds_today(plan.figures),
    planned=lambda plan: seconds_planned(plan.figures),
    better=Better.LESS,
    applies=on_track,
    leads=always,
    charted=always,
    small_change=True,
)
MEAN_TRIP = Figure(
    key="mean_trip",
    label="Mean trip",
    meaning=lambda say, plan: (
        "Over all the day's trips, short ones too: the timetable's, "
        f"{_timetable_and_change(say, plan)}."
    ),
    quantity=MINUTES,
    today=lambda plan: seconds_today(plan.figures) / trips_a_day(plan),
    planned=lambda plan: seconds_planned(plan.figures) / trips_a_day(plan),
    better=Better.LESS,
    applies=on_routes,
    leads=by_riders,
    charted=always,
    estimated=times_are_estimated,
    small_change=True,
)
RIDERS_AT_STOPS = Figure(
    key="rider_hours_at_stops",
    label="Riders held at stops",
    meaning="The hours a day that those on board lose by halts for others.",
    quantity=HOURS,
    today=lambda plan: rider_hours_today(plan).at_stops,
    planned=lambda plan: rider_hours_today(plan).at_stops - (plan.figures.ride_hours_saved or 0),
    better=Better.LESS,
    applies=_is_weighed_by_riders,
    leads=always,
    estimated=riders_are_estimated,
)
RIDERS_WALKING = Figure(
    key="rider_hours_walking",
    label="Riders walking",
    meaning="The hours a day on the way to and from stops, along the route only.",
    quantity=HOURS,
    today=lambda plan: rider_hours_today(plan).walking,
    planned=lambda plan: rider_hours_today(plan).walking + (plan.figures.walk_hours_added or 0),
    better=Better.LESS,
    applies=_is_weighed_by_riders,
    leads=always,
    estimated=riders_are_estimated,
)
VEHICLE_HOURS_A_DAY = Figure(
    key="vehicle_hours",
    label="Vehicle-hours a day",
    meaning=lambda say, plan: (
        f"The timetable's, {_timetable_and_change(say, plan)}. Layovers are not counted."
    ),
    quantity=VEHICLE_HOURS,
    today=lambda plan: seconds_today(plan.figures) / 3600,
    planned=lambda plan: seconds_planned(plan.figures) / 3600,
    better=Better.LESS,
    applies=on_routes,
    leads=always,
    charted=always,
    estimated=times_are_estimated,
    small_change=True,
)
RIDE_HOURS_SAVED = Figure(
    key="ride_hours_saved",
    label="Hours saved on board",
    meaning="The hours a day that riders save, because their vehicle halts less often.",
    quantity=PLAIN_HOURS,
    planned=lambda plan: plan.figures.ride_hours_saved or 0,
    better=Better.MORE,
    applies=_has_rider_hours,
    estimated=riders_are_estimated,
)
WALK_HOURS_ADDED = Figure(
    key="walk_hours_added",
    label="Hours of walking added",
    meaning="The hours a day that riders walk more, along the route.",
    quantity=PLAIN_HOURS,
    planned=lambda plan: plan.figures.walk_hours_added or 0,
    better=Better.LESS,
    applies=_has_rider_hours,
    estimated=riders_are_estimated,
)
OBJECTIVE = Figure(
    key="objective",
    label=_objective_label,
    meaning=lambda say, plan: f"What the question “{model_of(plan).question}” is judged by.",
    quantity=WEIGHT,
    planned=lambda plan: plan.objective,
    better=Better.MORE,
    applies=lambda plan: bool(model_of(plan).curve_label) and not model_of(plan).objective_key,
    estimated=times_are_estimated,
)

FIGURES: list[Figure] = [
    STOPS,
    NEW_STOPS,
    STOPS_CLOSING,
    STOPS_SKIPPED,
    MEAN_SPACING,
    COVERED,
    NEWLY_COVERED,
    LOSING_COVER,
    OUT_OF_REACH,
    MEAN_DISTANCE,
    WORST_DISTANCE,
    MEAN_DISTANCE_NEARBY,
    WORST_DISTANCE_NEARBY,
    RUNNING_TIME,
    MEAN_TRIP,
    RIDERS_AT_STOPS,
    RIDERS_WALKING,
    VEHICLE_HOURS_A_DAY,
    RIDE_HOURS_SAVED,
    WALK_HOURS_ADDED,
    OBJECTIVE,
]

# Who is "nearby" depends on the radius, so plans of different radii are charted by these instead.
ACROSS_RADII = {MEAN_DISTANCE_NEARBY.key: MEAN_DISTANCE.key}
