"""A map of what differs between two plans."""

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats
from stoploc.evaluation.timing import timing_of
from stoploc.geometry.projection import convert
from stoploc.inputs.network import closure_of, layout_of
from stoploc.plots import scenes
from stoploc.plots.palette import BLUE, GREY, INK, RED
from stoploc.plots.scene import Scene, on_map
from stoploc.results.plan import Plan
from stoploc.track.distances import COVER_SLACK

SAME_STOP = 25.0  # m


def difference_scene(first: Plan, second: Plan) -> Scene:
    """Return a map of the stops and coverage that only the first plan (A) or the second (B) has."""
    network, demand = first.problem.network, first.problem.demand
    scene = Scene(hint=scenes.dot_hint(demand))
    scenes.add_track(scene, network)
    if np.array_equal(demand.xy, second.problem.demand.xy):
        walk_a, walk_b = first.figures.distance_after, second.figures.distance_after
        in_a = walk_a <= first.problem.radii + COVER_SLACK
        in_b = walk_b <= second.problem.radii + COVER_SLACK
        dots = scenes.Dots(scene, demand, network.crs)
        details = [
            scenes.PointValues(". A: {}", "distance", walk_a, lasting=True),
            scenes.PointValues(". B: {}", "distance", walk_b, lasting=True),
        ]
        for name, which, colour, opacity in (
            ("Covered in neither", ~in_a & ~in_b, GREY, 0.0),
            ("Covered in both", in_a & in_b, GREY, 0.3),
            ("Covered in A only", in_a & ~in_b, BLUE, 0.6),
            ("Covered in B only", in_b & ~in_a, RED, 0.6),
        ):
            dots.add(name, which, details, **scenes.filled(colour, 1, colour, opacity))
    xy_a, names_a = _all_stops(first, str(network.crs))
    xy_b, names_b = _all_stops(second, str(network.crs))
    shared_a = KDTree(xy_b).query(xy_a)[0] <= SAME_STOP
    shared_b = KDTree(xy_a).query(xy_b)[0] <= SAME_STOP
    if timing_of(first.problem).has_routes and timing_of(second.problem).has_routes:
        # The stop across the street is as near, but does not stand in for one that closes.
        for shared, names, other in ((shared_a, names_a, second), (shared_b, names_b, first)):
            shared &= ~np.isin(names, closure_of(other.problem.network).gone.labels)
    for name, shape, xy, names, fill in (
        ("Stop in both", "square", xy_a[shared_a], names_a[shared_a], "#fff"),
        ("Stop in A only", "triangle", xy_a[~shared_a], names_a[~shared_a], BLUE),
        ("Stop in B only", "diamond", xy_b[~shared_b], names_b[~shared_b], RED),
    ):
        places, differs = on_map(xy, network.crs), fill != "#fff"
        style = scenes.filled("#fff" if differs else INK, 1.5, fill)
        size = scenes.MARKER + differs
        scenes.add_stops(scene, name, shape, places, names.tolist(), name, size=size, **style)
        scene.name(places, names, strong=differs)
    scenes.name_demand(scene, demand, network.crs, named=False)
    return scene


def _all_stops(plan: Plan, crs: str) -> tuple[Floats, np.ndarray]:
    """Return the places in `crs` and the names of a plan's stops, both kept and new."""
    network = plan.problem.network
    xy = np.vstack(
        [layout_of(network).listed.xy, network.locate(plan.stops.link, plan.stops.offset)]
    )
    names = [*layout_of(network).listed.labels, *(stop.name for stop in plan.figures.new_stops)]
    placed = convert(xy, str(network.crs), crs)
    there = np.isfinite(placed.sum(axis=1))
    return placed[there], np.array([name or "Stop" for name in names], dtype=object)[there]
