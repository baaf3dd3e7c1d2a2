"""The map of one route of a service, alone, with its directions of travel."""

from functools import lru_cache

import numpy as np
import shapely

from stoploc.base.arrays import Mask
from stoploc.base.wording import DASHBOARD, Wording
from stoploc.inputs.demand import Demand
from stoploc.inputs.network import closure_of, service_of
from stoploc.inputs.service import Service
from stoploc.plots import scenes
from stoploc.plots.catchments import add_catchments
from stoploc.plots.scene import Scene, lines_on_map
from stoploc.plots.strip import DIRECTION_COLOURS
from stoploc.plots.surroundings import add_other_stops
from stoploc.results.changes import ADD, changes_of
from stoploc.results.plan import Plan

AROUND = 1.1  # radii: the demand points so close to the route are shown


def route_scene(plan: Plan, route_id: str, say: Wording = DASHBOARD) -> Scene:
    """Return the map of one route: its directions, its stops under the plan, and people nearby."""
    problem, closure = plan.problem, closure_of(plan.problem.network)
    service, crs = service_of(problem.network), problem.network.crs
    assert service is not None
    route = [listed.id for listed in service.routes].index(route_id)
    today, new = np.zeros(len(service.stop_ids), dtype=bool), np.zeros(len(plan.stops), dtype=bool)
    for change in changes_of(plan):
        if change.route_id == route_id:
            (new if change.action == ADD else today)[change.stop] = True
    scene = Scene(focus=route_id)
    add_catchments(scene, plan, np.delete(today, closure.closed), new)
    for layer in scene.layers:  # the catchments' outlines would drown the arrows
        if layer["shape"] == "area":
            layer["style"]["weight"] = 0
    scenes.add_forbidden(scene, plan)
    scenes.add_states(
        scene, plan, _points_near_route(service, route, problem.demand, problem.radius)
    )
    add_other_stops(scene, problem)
    for (other_route, direction), patterns in service.directions.items():
        if other_route == route:
            paths = lines_on_map([service.patterns[number].line for number in patterns], crs)
            towards = service.towards(route, direction)
            scene.add(
                f"Towards {towards[:30]}",
                "line",
                paths,
                title=f"{service.routes[route].name} towards {towards}",
                lasting=True,
                color=DIRECTION_COLOURS[direction % 2],
                weight=2.5,
                arrows=True,
            )
            scene.cover(paths.places)
    scenes.add_stop_statuses(scene, plan, today)
    scenes.add_new(scene, plan, new, say)
    return scene


@lru_cache(maxsize=4)
def _points_near_route(service: Service, route: int, demand: Demand, radius: float) -> Mask:
    """Mark the demand points that lie within about a radius of the route."""
    lines = [
        shapely.linestrings(pattern.line) for pattern in service.patterns if pattern.route == route
    ]
    course = shapely.multilinestrings(lines)
    shapely.prepare(course)
    return np.asarray(shapely.dwithin(course, shapely.points(demand.xy), AROUND * radius))
