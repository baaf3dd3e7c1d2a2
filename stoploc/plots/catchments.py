"""What is within reach of a stop, and where stops were tried, as layers of a scene."""

import numpy as np

from stoploc.base.arrays import Floats, Mask
from stoploc.inputs.gauge import NAMED, Gauge
from stoploc.inputs.network import layout_of
from stoploc.inputs.streets import Streets
from stoploc.plots.palette import BLUE, GREEN, INK, PURPLE, RED
from stoploc.plots.scene import Paths, Scene, on_map, paths_of
from stoploc.results.plan import Plan, model_of
from stoploc.track.distances import distance_of
from stoploc.track.distances.walking import Walking

MOST_CANDIDATES = 30_000  # that are drawn


def add_catchments(
    scene: Scene, plan: Plan, existing: Mask | None = None, built: Mask | None = None
) -> None:
    """Of all stops, or of those that the masks pick of the `existing` and the `built`."""
    problem, network = plan.problem, plan.problem.network
    if not len(problem.demand):
        return
    measure, new = distance_of(problem), network.locate(plan.stops.link, plan.stops.offset)
    for name, every, picked, colour in (
        ("existing", layout_of(network).listed.xy, existing, BLUE),
        ("new", new, built, RED),
    ):
        which = np.ones(len(every), dtype=bool) if picked is None else picked
        xy = every[which]
        if isinstance(measure, Walking):
            stops = (plan.stops if name == "new" else layout_of(network).listed_places)[which]
            pieces = measure.streets_within(stops, problem.radius)
            paths = Paths(
                on_map(pieces.reshape(-1, 2), network.crs), 2 * np.arange(1, len(pieces) + 1)
            )
            scene.add(
                f"Streets in reach, {name}", "line", paths, color=colour, weight=3, opacity=0.5
            )
        else:
            # Distance runs from the point to the stop, so a stop's catchment is the mirror image.
            gauge = _resolved(problem.distance)
            corners = (
                np.zeros((1, 2)) if gauge is None else -problem.radius * np.array(gauge.corners)
            )
            places = on_map((xy[:, None] + corners).reshape(-1, 2), network.crs)
            paths = Paths(places, len(corners) * np.arange(1, len(xy) + 1))
            _add_areas(
                scene,
                f"Catchment, {name}",
                paths,
                problem.radius,
                colour,
                gauge is None and name == "existing",
            )
    demand, gauges = problem.demand, problem.demand.gauges or [None] * len(problem.demand)
    if not isinstance(problem.distance, Streets) and (demand.gauges or demand.radii is not None):
        own = [p for p, gauge in enumerate(gauges) if gauge] if demand.gauges else []
        own = np.union1d(own, np.flatnonzero(problem.radii != problem.radius)).astype(int).tolist()
        radii, shapes = problem.radii[own], [_resolved(gauges[p] or problem.distance) for p in own]
        rings = [
            xy + (radius * np.array(shape.corners) if shape else np.zeros((1, 2)))
            for xy, radius, shape in zip(demand.xy[own], radii, shapes, strict=True)
        ]
        _add_areas(scene, "A point's own reach", paths_of(rings, network.crs), radii, GREEN)


def _resolved(distance: object) -> Gauge | None:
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
    """The finite set of places that the plan's model starts from, and what pruning leaves of it."""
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
