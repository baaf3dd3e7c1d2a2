"""A map of what differs between two plans."""

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats
from stoploc.geometry.projection import convert
from stoploc.inputs.network import closure_of, layout_of
from stoploc.plots import scenes
from stoploc.plots.palette import BLUE, GREY, INK, RED
from stoploc.plots.scene import Scene, on_map
from stoploc.results.plan import Plan
from stoploc.track.distances import COVER_SLACK

SAME_STOP = 25.0  # m


def difference_scene(first: Plan, second: Plan) -> Scene:
    """Stops and cover that only the first plan (A) or the second (B) has."""
    network, demand = first.problem.network, first.problem.demand
    scene = Scene(hint=f"Dot size: {demand.unit}" * bool(len(demand)))
    scenes.add_track(scene, network)
    if np.array_equal(demand.xy, second.problem.demand.xy):
        a, b = (p.figures.distance_after for p in (first, second))
        in_a, in_b = (d <= p.problem.radii + COVER_SLACK for d, p in ((a, first), (b, second)))
        dots = scenes.Dots(scene, demand, network.crs)
        details = [(". A: {}", "distance", a, True), (". B: {}", "distance", b, True)]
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
    if first.figures.routes and second.figures.routes:  # the kerb opposite is another stop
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
    network = plan.problem.network
    xy = np.vstack(
        [layout_of(network).listed.xy, network.locate(plan.stops.link, plan.stops.offset)]
    )
    names = [*layout_of(network).listed.labels, *(stop.name for stop in plan.figures.new_stops)]
    placed = convert(xy, str(network.crs), crs)
    there = np.isfinite(placed.sum(axis=1))
    return placed[there], np.array([name or "Stop" for name in names], dtype=object)[there]
