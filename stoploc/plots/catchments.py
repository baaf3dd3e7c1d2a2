"""Layers of a scene that show what is within reach of stops, and where stops were tried."""

import numpy as np
import shapely

from stoploc.base.arrays import Floats, Mask
from stoploc.inputs.gauge import NAMED, Gauge
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops, joined
from stoploc.inputs.streets import Streets
from stoploc.plots.palette import BLUE, GREEN, INK, PURPLE, RED
from stoploc.plots.scene import Paths, Scene, on_map, paths_of
from stoploc.results.plan import Plan, model_of
from stoploc.track.distances import single_distance
from stoploc.track.distances.walking import Walking
from stoploc.track.one_way import opposite_stops

MOST_CANDIDATES = 30_000  # that are drawn


def add_catchments(
    scene: Scene, plan: Plan, existing: Mask | None = None, built: Mask | None = None
) -> None:
    """Add the area within reach of each stop, or on streets the streets within reach.

    The masks `existing` and `built` pick some of today's and of the new stops; by default all.
    """
    problem, network = plan.problem, plan.problem.network
    if not len(problem.demand):
        return
    listed, places = layout_of(network).listed, layout_of(network).listed_places
    existing = np.ones(len(listed), dtype=bool) if existing is None else existing
    new = plan.stops if built is None else plan.stops[built]
    paired, opposite = opposite_stops(problem, new)
    singles = new[np.delete(np.arange(len(new)), paired)]
    if isinstance(measure := single_distance(problem), Walking):
        near_new = measure.streets_within(problem.radius, new, joined(singles, opposite))
        near_existing = measure.streets_within(problem.radius, places[existing])
        for name, pieces, colour in (("existing", near_existing, BLUE), ("new", near_new, RED)):
            ends = on_map(pieces.reshape(-1, 2), network.crs)
            paths = Paths(ends, 2 * np.arange(1, len(pieces) + 1))
            scene.add(
                f"Streets in reach, {name}", "line", paths, color=colour, weight=3, opacity=0.5
            )
    else:
        _add_around(scene, problem, "Catchment, existing", listed.xy[existing], BLUE, lasting=True)
        single_xy = network.locate(singles.link, singles.offset)
        _add_around(scene, problem, "Catchment, new", single_xy, RED)
        _add_overlaps(scene, problem, new[paired], opposite)
    demand = problem.demand
    if not isinstance(problem.distance, Streets) and (demand.gauges or demand.radii is not None):
        _add_individual_reach(scene, problem)


def _add_individual_reach(scene: Scene, problem: Problem) -> None:
    """Outline the reach of each demand point that has a radius or a gauge of its own."""
    demand = problem.demand
    gauges = demand.gauges or [None] * len(demand)
    has_gauge = np.array([bool(gauge) for gauge in gauges])
    points = np.flatnonzero(has_gauge | (problem.radii != problem.radius)).tolist()
    radii = problem.radii[points]
    shapes = [_gauge_of(gauges[point] or problem.distance) for point in points]
    rings = [
        xy + (radius * np.array(shape.corners) if shape else np.zeros((1, 2)))
        for xy, radius, shape in zip(demand.xy[points], radii, shapes, strict=True)
    ]
    _add_areas(scene, "A point's own reach", paths_of(rings, problem.network.crs), radii, GREEN)


def _corners(problem: Problem) -> Floats | None:
    """Return a catchment's corners in metres from its stop, or None if it is a circle.

    Distance runs to the stop, so the shape is the gauge's mirror image.
    """
    gauge = _gauge_of(problem.distance)
    return None if gauge is None else -problem.radius * np.array(gauge.corners)


def _add_around(
    scene: Scene, problem: Problem, name: str, xy: Floats, colour: str, *, lasting: bool = False
) -> None:
    """Add a catchment round each stop. A circle's place lasts, but corners move with the radius."""
    corners = _corners(problem)
    outline = np.zeros((1, 2)) if corners is None else corners
    places = on_map((xy[:, None] + outline).reshape(-1, 2), problem.network.crs)
    paths = Paths(places, len(outline) * np.arange(1, len(xy) + 1))
    _add_areas(scene, name, paths, problem.radius, colour, lasting and corners is None)


def _add_overlaps(scene: Scene, problem: Problem, stops: Stops, opposite: Stops) -> None:
    """Add the area that each pair of stops serves, which is that within reach of both."""
    if (corners := _corners(problem)) is None:
        corners = shapely.get_coordinates(shapely.Point(0, 0).buffer(problem.radius))
    places = (problem.network.locate(side.link, side.offset) for side in (stops, opposite))
    both = shapely.intersection(*(shapely.polygons(xy[:, None] + corners) for xy in places))
    rings = [shapely.get_coordinates(area) for area in both[shapely.area(both) > 0]]
    paths = paths_of(rings, problem.network.crs)
    _add_areas(scene, "Catchment of both stops of a pair", paths, problem.radius, RED)


def _gauge_of(distance: object) -> Gauge | None:
    """Return the gauge of a distance, or None for one that has no corners."""
    return distance if isinstance(distance, Gauge) else NAMED.get(str(distance))


def _add_areas(
    scene: Scene, name: str, paths: Paths, size: Floats | float, colour: str, lasting: bool = False
) -> None:
    scene.add(
        name,
        "area",
        paths,
        size=size,
        lasting=lasting,
        color=colour,
        weight=1,
        opacity=0.45,
        fillColor=colour,
        fillOpacity=0.12,
    )


def add_candidates(scene: Scene, plan: Plan) -> None:
    """Add, beneath the stops, the places that the model chooses among and those it prunes."""
    problem = plan.problem
    places, pruned = model_of(plan).candidates(problem)
    layers = len(scene.layers)
    for name, stops, colour in (("Pruned", pruned, "#fff"), ("Candidates", places, PURPLE)):
        shown = stops[np.arange(0, len(stops), 1 + len(stops) // MOST_CANDIDATES)]
        at = on_map(problem.network.locate(shown.link, shown.offset), problem.network.crs)
        scene.add(
            f"{name} ({len(stops):,})",
            "dot",
            at,
            size=3.5,
            color=INK,
            weight=1,
            fillColor=colour,
            fillOpacity=1,
        )
    stops_first = next(
        (i for i, layer in enumerate(scene.layers) if layer["shape"] in ("square", "diamond")),
        layers,
    )
    scene.layers[stops_first:] = scene.layers[layers:] + scene.layers[stops_first:layers]
