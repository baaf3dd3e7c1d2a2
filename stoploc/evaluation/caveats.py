"""Notes on what a plan's figures do not show: other losses, and where the data gives out.

Each check returns a tuple of notes, which is empty if there is nothing to say.
"""

import numpy as np
import shapely
from scipy.spatial import KDTree

from stoploc.base.arrays import Mask
from stoploc.base.notes import Note, Severity, counting, note
from stoploc.base.phrases import amount, capitalized, count, listing, plural, routes_named
from stoploc.base.wording import Wording
from stoploc.evaluation.conflicts import existing_stop_named, points_named, quoted_listing
from stoploc.evaluation.evaluator import LOST_COVER, Evaluation
from stoploc.evaluation.stand_in import stand_in_warning
from stoploc.evaluation.timing import timing_of, todays
from stoploc.evaluation.words import population_words
from stoploc.inputs.modes import SPACING_OF_MODE, main_mode
from stoploc.inputs.network import closure_of, layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.siting import ON_OBSTACLE
from stoploc.inputs.stops import Stops
from stoploc.track.buildable import piece_at
from stoploc.track.distances import distance_of, single_distance
from stoploc.track.distances.walking import Walking
from stoploc.track.intervals import outside
from stoploc.track.known_area import beyond_data
from stoploc.track.loads import link_loads
from stoploc.track.riders import riders_of
from stoploc.track.siting import obstacle_intervals


def plan_notes(problem: Problem, figures: Evaluation) -> tuple[str, ...]:
    """Return the caveats of a plan that was measured as `figures`, whoever made it."""
    unknown_users = _uncounted_notes if timing_of(problem).by_riders else _beyond_data_notes
    notes = (
        *unknown_users(problem),
        *_lost_notes(problem, figures),
        *_one_direction_notes(figures),
        *_crowding_notes(problem, figures),
        *_obstacle_notes(problem, figures),
        *_gain_notes(problem, figures),
        *_cut_off_notes(problem),
        *_shut_off_notes(todays(problem)),
    )
    counted = (counting(caveat, problem.demand.unit) for caveat in notes)
    return tuple(filter(None, (stand_in_warning(problem.demand), *counted)))


@note(Severity.WARNING)
def closures_beyond_demand_data(say: Wording, names: tuple[str, ...]) -> str:
    return (
        f"The demand data does not reach {len(names):,} of the stops that close "
        f"({quoted_listing(names, most=3)}), so nothing is known of who uses them. Give demand for "
        "the whole network, or pin them."
    )


def _beyond_data_notes(problem: Problem) -> tuple[Note, ...]:
    """Name the stops that close although they lie outside the area of the demand data."""
    closure = closure_of(problem.network)
    if not (closure.closed and len(problem.demand)):
        return ()
    closed, area = closure.gone, shapely.convex_hull(shapely.multipoints(problem.demand.xy))
    unknown = ~shapely.dwithin(area, shapely.points(closed.xy), problem.radii.max())
    if timing_of(problem).has_routes:
        unknown |= beyond_data(problem, closed.xy)
    labels = closed.labels
    names = tuple(
        labels[stop] or f"stop {closure.closed[stop] + 1}"
        for stop in np.flatnonzero(unknown).tolist()
    )
    return (closures_beyond_demand_data(names),) if names else ()


@note(Severity.WARNING)
def closures_without_counts(say: Wording, names: tuple[str, ...], routes: tuple[str, ...]) -> str:
    return (
        f"At {len(names):,} of the stops that close ({quoted_listing(names, most=3)}), nothing is "
        f"known of who uses {plural(len(routes), 'route')} {listing(routes)}. Those riders are not "
        "in the figures. To keep a stop, pin it."
    )


def _uncounted_notes(problem: Problem) -> tuple[Note, ...]:
    """Name the stops that close although not all their riders are known."""
    if not (riders := riders_of(problem)):
        return ()
    service, (call_pattern, call_stop, _) = riders.service, riders.service.calls
    unknown = riders.unknown & np.isin(call_stop, closure_of(problem.network).closed)
    names = tuple(service.label(stop) for stop in np.unique(call_stop[unknown]).tolist())
    routes = {
        service.route_labels[service.patterns[pattern].route]
        for pattern in call_pattern[unknown].tolist()
    }
    return (closures_without_counts(names, tuple(sorted(routes))),) if names else ()


@note(Severity.WARNING)
def riders_are_estimated(say: Wording, estimated_from: str) -> str:
    return (
        f"With no counts, riders are estimated from {estimated_from}, and so is every figure of "
        f"them. Transfers, jobs and schools are not seen. Decide on counts{say.flag('--counts')}."
    )


@note(Severity.WARNING)
def routes_have_no_counts(say: Wording, routes: tuple[str, ...]) -> str:
    return (
        f"{routes_named(routes)}: no counts in one direction or both. The riders of such a "
        "direction are in no figure."
    )


@note(Severity.WARNING)
def alightings_are_mirrored(say: Wording, routes: tuple[str, ...]) -> str:
    return (
        f"{routes_named(routes)}: alightings are estimated where the counts have none, as the "
        "boardings of the opposite direction."
    )


def rider_notes(problem: Problem) -> tuple[str, ...]:
    """Return notes on what is estimated or missing among the riders."""
    if not (riders := riders_of(problem)):
        return ()
    if riders.estimated:
        return (riders_are_estimated(population_words(problem)),)
    service = riders.service

    def routes_of(patterns: Mask) -> tuple[str, ...]:
        routes = (service.patterns[pattern].route for pattern in np.flatnonzero(patterns))
        return tuple(dict.fromkeys(service.route_labels[route] for route in routes))

    uncounted = np.zeros(len(service.patterns), dtype=bool)
    for patterns in service.directions.values():
        uncounted[patterns] = not riders.known_patterns[patterns].any()
    notes = []
    if uncounted.any():
        notes.append(routes_have_no_counts(routes_of(uncounted)))
    if riders.mirrored.any():
        notes.append(alightings_are_mirrored(routes_of(riders.mirrored)))
    return tuple(notes)


@note(Severity.WARNING)
def others_lose_cover(
    say: Wording,
    groups: tuple[tuple[str, float], ...],
    empty_places: int,
    place_names: str,
    by_route: bool,
    by_riders: bool,
) -> str:
    losers = [f"{name} ({amount(total)})" for name, total in groups]
    if empty_places:
        places = count(empty_places, "place")
        losers.append(f"{places} with no {say.people} counted ({place_names})")
    how = " by a route in one direction or both" if by_route else ""
    return (
        f"Cover is lost{how} for {listing(losers, most=13)}. "
        f"Only the {'riders' if by_riders else say.people} steer the plan. To keep a stop, pin it."
    )


def _lost_notes(problem: Problem, figures: Evaluation) -> tuple[Note, ...]:
    """Name the groups, and the places of weight 0, that lose coverage. No model weighs these."""
    demand, lost, timing = problem.demand, figures.state == LOST_COVER, timing_of(problem)
    totals = ((name, float(counts[lost].sum())) for name, counts in demand.groups.items())
    groups = tuple((name, total) for name, total in totals if total)
    empty = np.flatnonzero(lost & (demand.weights == 0))
    if not (groups or len(empty)):
        return ()
    names = points_named(problem, empty, 3)
    return (others_lose_cover(groups, len(empty), names, timing.has_routes, timing.by_riders),)


@note(Severity.WARNING)
def served_in_one_direction(say: Wording, new_stops: int, one_direction: int) -> str:
    return (
        f"Of {count(new_stops, 'new stop')}, {one_direction:,} would be served in one direction "
        f"only. {capitalized(say.people)} count as covered by any stop in reach, so some may have "
        "none for the opposite direction."
    )


def _one_direction_notes(figures: Evaluation) -> tuple[Note, ...]:
    """On a feed, count the new stops that serve one direction only.

    Where stops close, the figures themselves go by direction, and no note is needed.
    """
    stops = () if figures.closed_stops else figures.new_stops
    one_direction = sum(len(stop.stop_ids) == 1 for stop in stops)
    return (served_in_one_direction(len(stops), one_direction),) if one_direction else ()


@note(Severity.WARNING)
def new_stops_crowd(say: Wording, new_stops: int, crowded: int, metres: float) -> str:
    return (
        f"Of {count(new_stops, 'new stop')}, {crowded:,} would stand within {say.distance(metres)} "
        "of another stop. Set a minimum spacing to prevent that."
    )


def _crowding_notes(problem: Problem, figures: Evaluation) -> tuple[Note, ...]:
    """Count the new stops that stand right beside another stop, new or existing."""
    stops, existing = figures.new_stops, layout_of(problem.network).listed
    if not (stops and len(existing)):
        return ()
    if service := service_of(problem.network):
        too_near = SPACING_OF_MODE.get(main_mode(service), SPACING_OF_MODE["bus"]) / 3
    else:
        too_near = 0.0 if problem.rules.min_spacing else problem.radius / 4
    xy = np.array([(stop.x, stop.y) for stop in stops])
    opposite = np.array([(stop.opposite_x, stop.opposite_y) for stop in stops], dtype=float)
    both_directions = [xy, np.where(np.isnan(opposite), xy, opposite)]
    to_existing = KDTree(existing.xy).query(both_directions)[0].min(axis=0)
    to_new = KDTree(xy).query(xy, k=[2])[0][:, 0]
    crowded = int((np.minimum(to_existing, to_new) < too_near).sum())
    return (new_stops_crowd(len(stops), crowded, too_near),) if crowded else ()


@note(Severity.WARNING)
def lumped_demand_inflates_gain(say: Wording, spread: float) -> str:
    return (
        f"The demand is lumped into points about {say.distance(spread)} apart, and stops are "
        "placed to just reach them, so the gain is too high. A smaller spread"
        f"{say.flag('--spread')} is truer."
    )


@note(Severity.WARNING)
def only_chosen_routes_count(say: Wording) -> str:
    return (
        "Only the chosen routes count. Those whom the new stops cover may have another route's "
        "stop near them today."
    )


def _gain_notes(problem: Problem, figures: Evaluation) -> tuple[Note, ...]:
    """Say why the people whom new stops cover may be fewer than it seems."""
    service, spread = service_of(problem.network), problem.demand.spread
    if not any(stop.newly_covered_weight for stop in figures.new_stops):
        return ()
    notes = []
    if spread > problem.radius / 8 and not all(stop.pinned for stop in figures.new_stops):
        notes.append(lumped_demand_inflates_gain(spread))
    # A feed that was saved by an earlier release knows neither its marks nor other routes' stops.
    if service and service.marks is None and any(service.others):
        notes.append(only_chosen_routes_count())
    return tuple(notes)


@note(Severity.WARNING)
def stops_on_an_obstacle(say: Wording, names: tuple[str, ...], obstacle: str) -> str:
    return f"{quoted_listing(names)} would stand {ON_OBSTACLE[obstacle]}."


def _obstacle_notes(problem: Problem, figures: Evaluation) -> tuple[Note, ...]:
    """Name the stops that the planner has put where no model would build."""
    built = figures.new_stops
    if not (built and layout_of(problem.network).obstacles):
        return ()
    stops = Stops([stop.link for stop in built], [stop.offset for stop in built])
    notes = []
    for kind in problem.avoid:
        clear_track = outside(problem.network, obstacle_intervals(problem.network, kind))
        blocked = np.flatnonzero(piece_at(clear_track, stops) < 0)
        if names := tuple(built[stop].name for stop in blocked):
            notes.append(stops_on_an_obstacle(names, kind))
    return tuple(notes)


@note(Severity.WARNING)
def no_street_to_the_track(say: Wording, names: str, weight: float) -> str:
    return (
        f"No street leads to the track from {names} ({say.weight(weight)}). They "
        "count as unreachable, and not in the mean or worst distance. Check the streets there."
    )


def _cut_off_notes(problem: Problem) -> tuple[Note, ...]:
    """Name the demand points from which no street leads to the track."""
    distances, weights = distance_of(problem), problem.demand.weights
    if distances.nodes is None:
        return ()
    points = np.flatnonzero(np.isinf(distances.to_track[0]) & (weights > 0))
    if not len(points):
        return ()
    return (no_street_to_the_track(points_named(problem, points, 3), float(weights[points].sum())),)


@note(Severity.WARNING)
def no_street_to_stops(say: Wording, stops: tuple[str, ...]) -> str:
    return (
        f"No street leads from any demand point to {listing(stops, most=3)}, so {say.nobody} "
        "counts as served there. Check the streets."
    )


def _shut_off_notes(today: Problem) -> tuple[Note, ...]:
    """Name the existing stops to which no street leads from any demand point."""
    distances = single_distance(today)
    if not (isinstance(distances, Walking) and len(distances.shut_off)):
        return ()
    labels = layout_of(today.network).listed.labels
    names = tuple(existing_stop_named(labels[stop], stop) for stop in distances.shut_off.tolist())
    return (no_street_to_stops(names),)


@note(Severity.WARNING)
def links_have_no_load(say: Wording, links: int) -> str:
    return (
        f"On {count(links, 'link')} with no load a stop delays {say.nobody}, so it is built for "
        "the least gain. Give the lines a load or a feed its counts, or set a default load."
    )


def free_stop_notes(problem: Problem) -> tuple[str, ...]:
    """Warn of links with nobody on board, where a new stop seems to cost nothing."""
    links = int((problem.passengers.on_board(link_loads(problem)) == 0).sum())
    return (links_have_no_load(links),) if links else ()
