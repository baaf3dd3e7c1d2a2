"""What is within reach of a stop, and where stops were tried, as layers of a scene."""

from itertools import repeat

import numpy as np

from stoploc.arrays import Floats
from stoploc.candidates import median_places, open_points, to_fixed
from stoploc.distances import distance_of
from stoploc.distances.walking import Walking
from stoploc.gauge import NAMED, Gauge
from stoploc.models.saved_time import saved_time_candidates
from stoploc.network import existing_places
from stoploc.plan import Plan
from stoploc.plots.palette import BLUE, GREEN, INK, PURPLE, RED
from stoploc.plots.scene import Scene, on_map
from stoploc.stops import Stops
from stoploc.streets import Streets

MOST_CANDIDATES = 30_000  # that are drawn


def add_catchments(scene: Scene, plan: Plan) -> None:
    problem, network = plan.problem, plan.problem.network
    measure, new = distance_of(problem), network.locate(plan.stops.link, plan.stops.offset)
    for name, xy, colour in (("existing", network.stop_xy, BLUE), ("new", new, RED)):
        if isinstance(measure, Walking):
            stops = plan.stops if name == "new" else existing_places(network)
            ends = on_map(measure.streets_within(stops, problem.radius).reshape(-1, 2), network.crs)
            pieces = [(list(zip(ends[::2], ends[1::2], strict=True)), 0, "", "")] if ends else []
            scene.add(
                f"Streets in reach, {name}", "line", pieces, color=colour, weight=3, opacity=0.45
            )
        else:
            # Distance runs from the point to the stop, so a stop's catchment is the mirror image.
            shapes = zip(xy, repeat(-problem.radius), repeat(problem.distance))
            _add_shapes(scene, f"Catchment, {name}", list(shapes), network.crs, colour)
    demand, gauges = problem.demand, problem.demand.gauges or [None] * len(problem.demand)
    if not isinstance(problem.distance, Streets) and (demand.gauges or demand.radii is not None):
        own = [
            (xy, radius, gauge or problem.distance)
            for xy, radius, gauge in zip(demand.xy, problem.radii, gauges, strict=True)
            if gauge or radius != problem.radius
        ]
        _add_shapes(scene, "A point's own reach", own, network.crs, GREEN)


def _add_shapes(scene: Scene, name: str, shapes: list, crs: str | None, colour: str) -> None:
    """Each shape is a middle, a size, and a gauge or a distance's name."""
    gauges: list[Gauge | None] = [NAMED[g] if isinstance(g, str) else g for *_, g in shapes]
    rings: list[Floats] = [
        xy[None] if gauge is None else xy + size * np.array(gauge.corners)
        for (xy, size, _), gauge in zip(shapes, gauges, strict=True)
    ]
    places = iter(on_map(np.vstack([np.zeros((0, 2)), *rings]), crs))
    items = [
        ([next(places) for _ in ring], abs(float(s[1])), "", "")
        for ring, s in zip(rings, shapes, strict=True)
    ]
    style = {
        "color": colour,
        "weight": 1,
        "opacity": 0.45,
        "fillColor": colour,
        "fillOpacity": 0.06,
    }
    scene.add(name, "area", items, **style)


def add_candidates(scene: Scene, plan: Plan) -> None:
    """The finite set of places that the plan's model starts from, and what pruning leaves of it."""
    problem, pruned = plan.problem, Stops()
    if plan.model == "saved-time":
        places, left = saved_time_candidates(problem, plan.options["method"])
        places, pruned = places[left], places[~left]
    elif plan.model == "access":
        points = np.flatnonzero(problem.demand.weights > 0)
        reach = np.minimum(to_fixed(problem), distance_of(problem).longest)
        places = median_places(problem, points, reach[points])[0]
    elif plan.model in ("covering", "travel-time", "bicriteria"):
        places = open_points(problem)[1].ends()
    else:
        return
    layers = len(scene.layers)
    for name, stops, colour in (("Pruned", pruned, "#fff"), ("Candidates", places, PURPLE)):
        shown = stops[np.arange(0, len(stops), 1 + len(stops) // MOST_CANDIDATES)]
        at = on_map(problem.network.locate(shown.link, shown.offset), problem.network.crs)
        style = {
            "color": INK,
            "fillColor": colour,
            "fillOpacity": 1,
        }
        items = zip(at, repeat(3.5 if len(at) < 300 else 2), repeat(""), repeat(""))
        scene.add(
            f"{name} ({len(stops):,})", "dot", items, weight=1 if len(at) < 300 else 0.1, **style
        )
    stops_first = next(
        (i for i, layer in enumerate(scene.layers) if layer["shape"] in ("square", "diamond")),
        layers,
    )
    scene.layers[stops_first:] = scene.layers[layers:] + scene.layers[stops_first:layers]
