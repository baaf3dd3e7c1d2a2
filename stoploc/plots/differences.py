"""A map of what differs between two plans."""

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats
from stoploc.geometry.projection import convert
from stoploc.plots import scenes
from stoploc.plots.palette import BLUE, GREY, INK, RED
from stoploc.plots.scene import Scene, on_map
from stoploc.results.plan import Plan
from stoploc.track.distances import COVER_SLACK

SAME_STOP = 25.0  # m


def difference_scene(first: Plan, second: Plan) -> Scene:
    """Stops and cover that only the first plan (A) or the second (B) has."""
    network, demand = first.problem.network, first.problem.demand
    scene = Scene(hint="Dot size: people")
    scenes.add_track(scene, network)
    if np.array_equal(demand.xy, second.problem.demand.xy):
        a, b = (p.figures.distance_after for p in (first, second))
        in_a, in_b = (d <= p.problem.radii + COVER_SLACK for d, p in ((a, first), (b, second)))
        dots = scenes.Dots(scene, demand, network.crs)
        for name, which, colour, opacity in (
            ("Covered in neither", ~in_a & ~in_b, GREY, 0.0),
            ("Covered in both", in_a & in_b, GREY, 0.3),
            ("Covered in A only", in_a & ~in_b, BLUE, 0.6),
            ("Covered in B only", in_b & ~in_a, RED, 0.6),
        ):
            details = [(". A: {}", "distance", a, True), (". B: {}", "distance", b, True)]
            dots.add(
                name,
                which,
                details,
                color=colour,
                weight=1,
                fillColor=colour,
                fillOpacity=opacity,
            )
    (xy_a, names_a), (xy_b, names_b) = (
        _all_stops(plan, str(network.crs)) for plan in (first, second)
    )
    shared_a, shared_b = (
        KDTree(o).query(xy)[0] <= SAME_STOP for xy, o in ((xy_a, xy_b), (xy_b, xy_a))
    )
    for name, shape, xy, names, fill in (
        ("Stop in both", "square", xy_a[shared_a], names_a[shared_a], "#fff"),
        ("Stop in A only", "triangle", xy_a[~shared_a], names_a[~shared_a], BLUE),
        ("Stop in B only", "diamond", xy_b[~shared_b], names_b[~shared_b], RED),
    ):
        places, differs = on_map(xy, network.crs), fill != "#fff"
        outline = "#fff" if differs else INK
        scene.add(
            name,
            shape,
            places,
            size=scenes.MARKER + differs,
            title="Stop",
            titles=names.tolist(),
            details=[name],
            color=outline,
            weight=1.5,
            fillColor=fill,
            fillOpacity=1,
        )
        scene.name(places, names, strong=differs)
    scenes.name_demand(scene, demand, network.crs, named=False)
    return scene


def _all_stops(plan: Plan, crs: str) -> tuple[Floats, np.ndarray]:
    network = plan.problem.network
    xy = np.vstack([network.stop_xy, network.locate(plan.stops.link, plan.stops.offset)])
    names = [*network.stop_names, *(stop.name for stop in plan.figures.new_stops)]
    placed = convert(xy, str(network.crs), crs)
    there = np.isfinite(placed.sum(axis=1))
    return placed[there], np.array([name or "Stop" for name in names], dtype=object)[there]
