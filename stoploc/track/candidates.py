"""Makes candidates: the finite sets of places on the track from which the models choose.

A stop may stand anywhere on the track. For most models, a finite dominating set of places is known
to hold an optimum. Where none is known, or it is too large, a grid stands in for it.
"""

from collections.abc import Callable

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, least_by, ranges, sum_by, track_key
from stoploc.inputs.network import Network, layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, in_track_order, joined
from stoploc.optimize.facilities.problem import FacilityProblem
from stoploc.optimize.matrices import undominated_rows
from stoploc.optimize.time_limit import FEW_ENTRIES, TimeLimit
from stoploc.track.buildable import allowed_track_of, clipped
from stoploc.track.distances import (
    COVER_SLACK,
    STRETCH_SLACK,
    distance_of,
    single_distance,
    to_staying_stops,
)
from stoploc.track.one_way import pairs_of
from stoploc.track.siting import track_to_build_on
from stoploc.track.spacing import ON_LINK
from stoploc.track.stretches import Stretches

MOST_SPACED = 6000  # places that a minimum spacing may add
FINEST_GRID = 10.0  # m
GRID_PLACES = 2000  # on a small network
USUAL_GRID = 250.0  # m: on a large one, unless that makes too many pairs
MOST_GRID_PAIRS = 4_000_000  # of a point and a place near enough to serve it


def to_fixed(problem: Problem) -> Floats:
    """Return the metres from every point to its nearest existing, other or pinned stop."""
    to_existing, pinned = to_staying_stops(problem), allowed_track_of(problem).pinned
    if not len(pinned):
        return to_existing
    return np.minimum(to_existing, distance_of(problem).to_nearest(pinned)[0])


def busiest(problem: Problem, stops: Stops, most: int) -> Stops:
    """Return at most so many of `stops`: those that are the nearest stop of most people."""
    if len(stops) <= most:
        return stops
    away, nearest = distance_of(problem).to_nearest(stops)
    served = away < to_fixed(problem)
    users = sum_by(nearest[served], problem.demand.weights[served], len(stops))
    return stops[np.sort(np.argsort(-users, kind="stable")[:most])]


def in_reach(problem: Problem, points: Ints) -> Mask:
    """Mark the points that a new stop could cover, if it were not for the planner's rules."""
    distance, radii = distance_of(problem), problem.radii[points] + STRETCH_SLACK
    reached = distance.in_reach(points, radii)
    if reached.any() and (sites := allowed_track_of(problem).sites) is not None:
        owners = clipped(distance.stretches(points[reached], radii[reached]), sites).owner
        reached[reached] = np.isin(np.arange(reached.sum()), owners)
    return reached


def open_points(problem: Problem) -> tuple[Ints, Stretches]:
    """Return the uncovered points that an allowed stop can cover, and their stretches.

    The stretches' owners are positions among these points.
    """
    uncovered = to_fixed(problem) > problem.radii + COVER_SLACK
    points = np.flatnonzero(uncovered & (problem.demand.weights > 0))
    points = points[distance_of(problem).in_reach(points, problem.radii[points] + COVER_SLACK)]
    stretches = distance_of(problem).stretches(points, problem.radii[points] + STRETCH_SLACK)
    stretches = allowed_track_of(problem).clip(stretches)
    reachable = np.unique(stretches.owner)
    return points[reachable], stretches.of(reachable)


def essential(stretches: Stretches, time_limit: TimeLimit) -> Stretches:
    """Drop each point whose stretches hold all those of another: it is covered along with it."""
    if 2 * len(stretches) > time_limit.entries:
        return stretches
    ends = stretches.ends()
    # Places between the ends show the gaps between one point's stretches on a bent link.
    same = np.flatnonzero(ends.link[1:] == ends.link[:-1])
    between = Stops(ends.link[same], (ends.offset[same] + ends.offset[same + 1]) / 2)
    several = (np.diff(stretches.owner) == 0) & (np.diff(stretches.link) == 0)
    probes = in_track_order(ends, between[np.isin(between.link, stretches.link[1:][several])])
    matrix = stretches.matrix(probes, stretches.owners)
    return stretches.of(np.flatnonzero(undominated_rows(matrix, time_limit)))


def spaced_places(problem: Problem, stretches: Stretches) -> tuple[Stops, bool]:
    """Return candidates for a minimum spacing, and whether they are sure to hold an optimum.

    They are the stretches' ends, and the places in stretches that are whole minimum spacings from
    them: pushed to one side, a stop meets the end of a stretch or the spacing to another stop. That
    argument fails where stops crowd round a junction.
    """
    network, spacing = problem.network, allowed_track_of(problem).spacing
    link, offset, _ = layout_of(network).bare_ends
    halfway = np.abs(offset - np.minimum(spacing.metres / 2, network.lengths[link]))
    gates = layout_of(network).gates
    around = gates.offset[gates.inner, None] + np.array([-0.5, 0, 0.5]) * spacing.metres
    junctions = Stops(
        np.append(link, gates.link[gates.inner].repeat(3)), np.append(halfway, around)
    )
    places = newest = in_track_order(stretches.ends(), junctions[stretches.holds(junctions)])
    most = len(places) + MOST_SPACED
    visits = np.unique(track_key(stretches.link, stretches.owner.astype(float))).real.astype(int)
    on_link = np.bincount(visits, minlength=len(network.links))  # no more stops than points
    for step in range(1, stretches.owners):
        zones = spacing.zones(newest)
        more = Stops(np.tile(zones.link, 2), np.append(zones.start, zones.end))
        crosses = np.tile(zones.leaves != ON_LINK, 2)
        more = more[np.where(crosses, step == 1, on_link[more.link] > step)]
        more = more[stretches.holds(more)]
        keys, first = np.unique(track_key(more.link, more.offset.round(7)), return_index=True)
        newest = more[first[~np.isin(keys, track_key(places.link, places.offset.round(7)))]]
        if len(places) + len(newest) > most:
            return places, False
        if not len(newest):
            break
        places = in_track_order(places, newest)
    return places, not spacing.cliques(places, on_link=False).shape[0]


def evenly_spaced(network: Network, per_link: int, loads: Floats) -> Stops:
    """Return the saved-travel-time paper's candidates: some on each link, and ends with no stop.

    Where links meet, the end of the one with the least load stands for them all.
    """
    link, step = ranges(*(np.full(len(network.links), limit) for limit in (1, per_link + 1)))
    end_link, end_offset, node = layout_of(network).bare_ends
    ends = Stops(end_link, end_offset)[least_by(node, loads[end_link])]
    return in_track_order(Stops(link, network.lengths[link] * step / (per_link + 1)), ends)


def grid(network: Network, spacing: float, links: Ints | None = None) -> Stops:
    """Return places at most `spacing` metres apart on these links or on all, with their ends."""
    links = np.arange(len(network.links)) if links is None else links
    steps = np.ceil(network.lengths[links] / spacing).astype(int)
    which, step = ranges(np.zeros_like(steps), steps + 1)
    return Stops(links[which], network.lengths[links[which]] * (step / steps[which]))


def fine_grid(problem: Problem) -> Stops:
    """Return places all over the track to build on. The shorter that is, the closer they lie."""
    network, links = problem.network, None
    metres = network.lengths.sum()
    if problem.build_on:
        track = track_to_build_on(network, problem.build_on)
        links, metres = np.unique(track.link), track.metres
    return grid(network, float(np.clip(metres / GRID_PLACES, FINEST_GRID, USUAL_GRID)), links)


def to_nearest_site(problem: Problem) -> Floats:
    """Return about the least radius, in metres, at which a new stop could cover each point."""
    metres, feet = distance_of(problem).to_track
    sites = allowed_track_of(problem).sites
    if sites is None:
        return metres.copy()
    metres, moved = metres.copy(), np.flatnonzero(~sites.holds(feet))
    places = joined(sites.ends(), (every := fine_grid(problem))[sites.holds(every)])
    if not len(places):
        return np.full(len(metres), np.inf)
    to_place, place = single_distance(problem).to_nearest(places)
    metres[moved] = to_place[moved]
    link, offset = feet.link.copy(), feet.offset.copy()
    found = moved[np.isfinite(to_place[moved])]
    link[found], offset[found] = places.link[place[found]], places.offset[place[found]]
    # Farther off, the other stop of a pair makes little difference, and costs much to measure.
    near = np.flatnonzero(metres <= 2 * problem.radii) if pairs_of(problem) else moved[:0]
    segment = layout_of(problem.network).segments.at(link[near], offset[near])
    metres[near] = distance_of(problem).between(near, segment, offset[near])
    return metres


def median_places(
    problem: Problem, points: Ints, reach: Floats, time_limit: TimeLimit, at_least: int = 0
) -> tuple[Stops, bool]:
    """Return candidates for a sum of distances, and whether they are sure to hold an optimum.

    Each point's distance counts up to its `reach`. Where no finite set is exact, the candidates are
    a grid and the place nearest to each point. On a large problem they are thinned out, to as many
    pairs of point and place as memory and time allow, but not below `at_least` places.
    """
    distance = distance_of(problem)
    places = distance.dominating(points, reach)
    exact = places is not None and not problem.rules.min_spacing
    if places is None or not exact:
        places = in_track_order(fine_grid(problem), places or distance.to_track[1][points])
    places = allowed_track_of(problem).allowed(places)
    every = 1 + len(points) * len(places) // MOST_GRID_PAIRS  # a sample tells how many there are
    pairs = every * len(distance.pairs(points[::every], reach[::every], places)[0])
    most = min(MOST_GRID_PAIRS, 2 * FEW_ENTRIES + time_limit.entries / 2)
    if pairs <= most * (2 if exact else 1):
        return places, exact
    count = min(len(places), max(int(len(places) * most / pairs), at_least))
    return places[np.linspace(0, len(places) - 1, count).astype(int)], False


def facility_problem_of(
    problem: Problem,
    places: Stops,
    points: Ints,
    reach: Floats,
    gain_of: Callable[[Ints, Floats], Floats],
    cost: Floats,
    limit: int | None = None,
) -> FacilityProblem:
    """Return the choice among `places` as a facility location problem.

    Each of `points` gains from the places within its `reach`. `gain_of` says how much, given
    positions in `points` and the metres to the places. Each place has a `cost`, at most `limit` may
    be chosen, and they must keep the minimum spacing.
    """
    distance = distance_of(problem)
    segment = layout_of(problem.network).segments.at(places.link, places.offset)
    point, site = distance.pairs(points, reach, places)
    metres = distance.between(points[point], segment[site], places.offset[site])
    gain = gain_of(point, metres)
    useful = (reach[point] - metres > COVER_SLACK) & (gain > 0)
    spacing = allowed_track_of(problem).spacing
    cliques = spacing.cliques(places) if spacing.metres else None
    return FacilityProblem(
        point[useful], site[useful], gain[useful], len(points), cost, limit, cliques
    )
