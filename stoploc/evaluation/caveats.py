"""What a plan's figures do not show, as notes: other losses, and where the data gives out."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from stoploc.base.arrays import Mask
from stoploc.base.phrases import amount, count, distance, listing, routes_named
from stoploc.evaluation.conflicts import named_existing, points_named
from stoploc.evaluation.evaluator import LOST_COVER, Evaluation, todays
from stoploc.evaluation.units import in_unit, stand_in_warning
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
    notes = (
        *(_uncounted_notes if problem.halt_loss else _beyond_data_notes)(problem),
        *_lost_notes(problem, figures),
        *_one_direction_notes(problem, figures),
        *_crowding_notes(problem, figures),
        *_obstacle_notes(problem, figures),
        *_gain_notes(problem, figures),
        *_cut_off_notes(problem),
        *_shut_off_notes(todays(problem)),
    )
    said = (stand_in_warning(problem.demand), *(in_unit(own, problem.demand) for own in notes))
    return tuple(filter(None, said))


def _beyond_data_notes(problem: Problem) -> tuple[str, ...]:
    closure = closure_of(problem.network)
    if not (closure.closed and len(problem.demand)):
        return ()
    gone, area = closure.gone, shapely.convex_hull(shapely.multipoints(problem.demand.xy))
    outside = ~shapely.dwithin(area, shapely.points(gone.xy), problem.radii.max())
    outside |= bool(service_of(problem.network)) and beyond_data(problem, gone.xy)
    stops, labels = np.flatnonzero(outside).tolist(), gone.labels
    names = [f"“{labels[stop] or f'stop {closure.closed[stop] + 1}'}”" for stop in stops]
    note = (
        f"The demand data does not reach {len(stops):,} of the stops that close "
        f"({listing(names, most=3)}), so nothing is known of who uses them. Give demand for the "
        "whole network, or pin them."
    )
    return (note,) * bool(stops)


def _uncounted_notes(problem: Problem) -> tuple[str, ...]:
    """The stops that close although not all their riders are known."""
    if not (riders := riders_of(problem)):
        return ()
    service, (pattern, stop, _) = riders.service, riders.service.calls
    unseen = riders.unknown & np.isin(stop, closure_of(problem.network).closed)
    names = [f"“{service.label(own)}”" for own in np.unique(stop[unseen]).tolist()]
    routes = {service.route_labels[service.patterns[own].route] for own in pattern[unseen].tolist()}
    note = (
        f"At {len(names):,} of the stops that close ({listing(names, most=3)}), nothing is known "
        f"of who uses r{routes_named(sorted(routes))[1:]}. Those riders are not in the figures. "
        "To keep a stop, pin it."
    )
    return (note,) * bool(names)


def rider_notes(problem: Problem) -> tuple[str, ...]:
    """What is guessed or missing among the riders."""
    if not (riders := riders_of(problem)):
        return ()
    if riders.estimated:
        return (
            f"With no counts, riders are estimated from {population_words(problem)}, and so is "
            "every figure of them. Transfers, jobs and schools are not seen. Decide on counts "
            "(--counts).",
        )
    service = riders.service

    def named(patterns: Mask) -> str:
        routes = (
            service.route_labels[service.patterns[own].route] for own in np.flatnonzero(patterns)
        )
        return routes_named(list(dict.fromkeys(routes)))

    bare = np.zeros(len(service.patterns), dtype=bool)
    for patterns in service.directions.values():
        bare[patterns] = not riders.known_patterns[patterns].any()
    uncounted = f"{named(bare)}: no counts in one direction or both, and no riders in any figure."
    mirrored = (
        f"{named(riders.mirrored)}: alightings are estimated where the counts have none, as the "
        "boardings of the opposite direction."
    )
    return (uncounted,) * bool(bare.any()) + (mirrored,) * bool(riders.mirrored.any())


def _lost_notes(problem: Problem, figures: Evaluation) -> tuple[str, ...]:
    """Names what loses cover besides the people."""
    demand, lost = problem.demand, figures.state == LOST_COVER
    sums = ((name, counts[lost].sum()) for name, counts in demand.groups.items())
    parts = [f"{name} ({amount(total)})" for name, total in sums if total]
    if len(empty := np.flatnonzero(lost & (demand.weights == 0))):
        names = points_named(problem, empty, 3)
        parts.append(f"{count(len(empty), 'place')} with no people counted ({names})")
    how = " by a route in one direction or both" * bool(figures.routes)
    who = "riders" if problem.halt_loss else "people"
    remedy = f"Only the {who} steer the plan. To keep a stop, pin it."
    return (f"Cover is lost{how} for {listing(parts, most=13)}. {remedy}",) * bool(parts)


def _one_direction_notes(problem: Problem, figures: Evaluation) -> tuple[str, ...]:
    """On a feed, the new stops that serve one direction only.

    Where stops close, the figures themselves go by direction.
    """
    stops = () if figures.closed_stops else figures.new_stops
    if not (single := sum(len(stop.stop_ids) == 1 for stop in stops)):
        return ()
    return (
        f"Of {count(len(stops), 'new stop')}, {single:,} would be served in one direction only. "
        "People count as covered by any stop in reach, so some may have none for the opposite "
        "direction.",
    )


def _crowding_notes(problem: Problem, figures: Evaluation) -> tuple[str, ...]:
    """The new stops that stand right beside another, with no minimum spacing to keep."""
    stops, listed = figures.new_stops, layout_of(problem.network).listed
    if not (stops and len(listed)):
        return ()
    if service := service_of(problem.network):
        least = SPACING_OF_MODE.get(main_mode(service), SPACING_OF_MODE["bus"]) / 3
    else:
        least = 0.0 if problem.rules.min_spacing else problem.radius / 4
    first = np.array([(stop.x, stop.y) for stop in stops])
    second = np.array([(stop.opposite_x, stop.opposite_y) for stop in stops], dtype=float)
    away = (
        KDTree(listed.xy).query([first, np.where(np.isnan(second), first, second)])[0].min(axis=0)
    )
    away = np.minimum(away, KDTree(first).query(first, k=[2])[0][:, 0])
    if not (beside := int((away < least).sum())):
        return ()
    return (
        f"Of {count(len(stops), 'new stop')}, {beside:,} would stand within {distance(least)} of "
        "another stop. Set a minimum spacing to prevent that.",
    )


def _gain_notes(problem: Problem, figures: Evaluation) -> tuple[str, ...]:
    """Why the people whom new stops cover may be fewer than it seems."""
    service, spread = service_of(problem.network), problem.demand.spread
    if not any(stop.newly_covered_weight for stop in figures.new_stops):
        return ()
    placed = not all(stop.pinned for stop in figures.new_stops)
    lumped = (
        f"The demand is lumped into points about {distance(spread)} apart, and stops are placed to "
        "just reach them, so the gain is too high. A smaller spread (--spread) is truer."
    )
    others = (
        "Only the chosen routes count. Those whom the new stops cover may have another route's "
        "stop near them today."
    )
    # A feed that was saved by an earlier release knows neither its marks nor other routes' stops.
    unknown = bool(service and service.marks is None and any(service.others))
    notes = {lumped: placed and spread > problem.radius / 8, others: unknown}
    return tuple(note for note, applies in notes.items() if applies)


def _obstacle_notes(problem: Problem, figures: Evaluation) -> tuple[str, ...]:
    """Names the stops that the planner has put where no model would build."""
    built = figures.new_stops
    stops = Stops([stop.link for stop in built], [stop.offset for stop in built])
    notes = []
    for kind in problem.avoid if len(stops) and layout_of(problem.network).obstacles else ():
        blocked = obstacle_intervals(problem.network, kind)
        on_it = np.flatnonzero(piece_at(outside(problem.network, blocked), stops) < 0)
        if names := [f"“{built[stop].name}”" for stop in on_it]:
            notes.append(f"{listing(names)} would stand {ON_OBSTACLE[kind]}.")
    return tuple(notes)


def _cut_off_notes(problem: Problem) -> tuple[str, ...]:
    """Names the points from which no street leads to the track."""
    if distance_of(problem).nodes is None:
        return ()
    points = np.flatnonzero(
        np.isinf(distance_of(problem).to_track[0]) & (problem.demand.weights > 0)
    )
    if not len(points):
        return ()
    people = amount(problem.demand.weights[points].sum())
    names = points_named(problem, points, 3)
    return (
        f"No street leads to the track from {names} ({people} people). They "
        "count as unreachable, and not in the mean or worst distance. Check the streets there.",
    )


def _shut_off_notes(today: Problem) -> tuple[str, ...]:
    measure = single_distance(today)
    stops = measure.shut_off.tolist() if isinstance(measure, Walking) else []
    labels = layout_of(today.network).listed.labels
    names = listing([named_existing(labels[stop], stop) for stop in stops], most=3)
    note = f"No street leads from any demand point to {names}, so nobody counts as served there."
    return (f"{note} Check the streets.",) * bool(stops)


def free_stop_notes(problem: Problem) -> tuple[str, ...]:
    free = int((problem.passengers.on_board(link_loads(problem)) == 0).sum())
    warning = (
        f"On {count(free, 'link')} with no load a stop delays nobody, so it is built for the least "
        "gain. Give the lines a load or a feed its counts, or set a default load."
    )
    return (warning,) if free else ()
