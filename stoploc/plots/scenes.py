"""Fills scenes with networks, demand and plans."""

from collections.abc import Sequence
from itertools import repeat
from typing import Any

import numpy as np
import shapely

from stoploc import evaluation
from stoploc.arrays import Floats, Ints
from stoploc.demand import Demand
from stoploc.network import Network, closure_of
from stoploc.phrases import amount, distance
from stoploc.plan import Plan
from stoploc.plots.catchments import add_catchments
from stoploc.plots.palette import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY
from stoploc.plots.scene import MOST_LABELS, Scene, bounds_of, lines_on_map, on_map
from stoploc.room import room_of

STATES = {
    evaluation.UNREACHABLE: ("Unreachable", GREY, 0.0),
    evaluation.ALREADY_COVERED: ("Already covered", SKY, 0.75),
    evaluation.NOT_COVERED: ("Not covered", ORANGE, 0.9),
    evaluation.LOST_COVER: ("Loses cover", PURPLE, 0.9),
    evaluation.NEWLY_COVERED: ("Newly covered", GREEN, 0.75),
}


def add_track(scene: Scene, network: Network) -> None:
    items = [
        (line, 0, network.link_name(link), f"Link {link}, {distance(network.lengths[link])}")
        for link, line in enumerate(lines_on_map(network.links, network.crs))
    ]
    scene.add("Track", "line", items, color=INK, weight=2.5 if len(items) < 500 else 1.2)
    scene.bounds = bounds_of([at for line, *_ in items for at in line])


def add_existing(
    scene: Scene, xy: Floats, names: Sequence[str], crs: str | None, kept: Sequence[int] = ()
) -> None:
    """Existing stops, of which those numbered in `kept` are pinned."""
    places = on_map(xy, crs)
    titles = (name or "Stop" for name in names)
    items = list(zip(places, repeat(marker_size(len(xy))), titles, repeat("Existing stop")))
    style = {"color": INK, "weight": 2 if len(xy) < 500 else 1, "fillOpacity": 1}
    others = (item for stop, item in enumerate(items) if stop not in kept)
    scene.add("Existing stop", "square", others, fillColor="#fff", role="existing", **style)
    scene.add(
        "Always kept", "square", (items[s] for s in kept), fillColor=INK, role="kept", **style
    )
    scene.name(places, names, strong=True)


def add_demand(scene: Scene, demand: Demand, crs: str | None) -> None:
    """Demand points that have no state yet."""
    details = [f"{amount(weight)} people" for weight in demand.weights]
    items = demand_items(demand, crs, np.arange(len(demand)), details)
    scene.add("Demand", "dot", items, color=BLUE, weight=1, fillColor=SKY, fillOpacity=0.6)
    scene.hint = "Dot size: people"


def name_demand(scene: Scene, demand: Demand, crs: str | None) -> None:
    """Label the largest points, and widen the view to those that are not far from the track."""
    largest = np.argsort(-demand.weights, kind="stable")[:MOST_LABELS]
    places = on_map(demand.xy[largest], crs)
    scene.name(places, (demand.names[point] for point in largest), strong=False)
    widen(scene, places)


def widen(scene: Scene, places: list[list[float]]) -> None:
    low, high = np.array(scene.bounds)
    near = np.abs(places - (low + high) / 2) <= (high - low) / 2 + (high - low).max() / 4
    scene.bounds = bounds_of([*scene.bounds, *np.array(places)[near.all(axis=1)].tolist()])


def plan_scene(plan: Plan) -> Scene:
    network, demand, figures = plan.problem.network, plan.problem.demand, plan.figures
    crs = network.crs
    new = on_map(network.locate(plan.stops.link, plan.stops.offset), crs)
    scene = Scene(hint="Dot size: people")
    add_catchments(scene, plan)
    polygons = shapely.get_parts(list(plan.problem.rules.forbidden))
    rings = [[on_map(np.array(r.coords), crs) for r in shapely.get_rings(p)] for p in polygons]
    areas = ((area, 0, "Forbidden area", "No new stop may stand here.") for area in rings)
    style = {"color": PURPLE, "weight": 2, "fillColor": PURPLE, "dashArray": "5 4"}
    scene.add("Forbidden", "polygon", areas, fillOpacity=0.15, role="area", **style)
    add_track(scene, network)
    for state, (name, colour, opacity) in STATES.items():
        points = np.flatnonzero(figures.state == state)
        items = demand_items(demand, crs, points, [_detail(plan, point) for point in points])
        outline = {"color": INK if state == evaluation.NOT_COVERED else colour}
        weight = 1.3 if len(demand) < 3000 else 0.5
        scene.add(
            name, "dot", items, weight=weight, fillColor=colour, fillOpacity=opacity, **outline
        )
    closed = on_map(closure_of(network).xy, crs)
    names = (name or "Stop" for name in figures.closed_stops)
    crosses = zip(closed, repeat(marker_size(len(closed))), names, repeat("This stop closes."))
    scene.add(
        "Closes",
        "cross",
        crosses,
        color=INK if len(new) else RED,
        weight=2.5,
        fill=False,
        role="closed",
    )
    kept = room_of(plan.problem).kept.tolist()
    add_existing(scene, network.stop_xy, network.stop_names, crs, kept)
    size = marker_size(len(new)) + 1
    for name, role, edge in (("New stop", "new", "#fff"), ("Pinned", "pinned", INK)):
        stops = [
            (
                at,
                size,
                stop.name,
                f"{name}, newly covers {amount(stop.newly_covered_weight)} people",
            )
            for at, stop in zip(new, figures.new_stops, strict=True)
            if stop.pinned == (role == "pinned")
        ]
        style = {"color": edge, "fillColor": RED, "fillOpacity": 1, "role": role}
        weight = 2.5 if role == "pinned" else 1.5 if len(new) < 500 else 0.5
        scene.add(name, "diamond", stops, weight=weight, **style)
    scene.name(new, (stop.name for stop in figures.new_stops), strong=True)
    name_demand(scene, demand, crs)
    return scene


def marker_size(count: int) -> float:
    return 4.5 if count < 500 else 2


def demand_items(demand: Demand, crs: str | None, points: Ints, details: list[str]) -> list[Any]:
    """Dots whose area grows with the weight, the largest beneath."""
    smallest, growth = (3, 11) if len(demand) < 150 else (2, 6) if len(demand) < 3000 else (1, 6)
    sizes = smallest + growth * np.sqrt(demand.weights[points] / demand.weights.max())
    titles = map(demand.label, points.tolist())
    items = zip(
        on_map(demand.xy[points], crs), sizes.round(1).tolist(), titles, details, strict=True
    )
    return sorted(items, key=lambda item: -item[1])


def _detail(plan: Plan, point: np.integer[Any]) -> str:
    figures = plan.figures
    before, after = figures.distance_before[point], figures.distance_after[point]
    detail = f"{amount(plan.problem.demand.weights[point])} people"
    if np.isfinite(after):
        detail += f", {distance(after)} to a stop"
    if after != before and np.isfinite(before):
        detail += f" (today {distance(before)})"
    if figures.state[point] == evaluation.UNREACHABLE:
        away = figures.distance_to_track[point]
        detail += f", {distance(away) if away < np.inf else 'no street leads'} to the track"
    return detail
