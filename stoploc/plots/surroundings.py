"""What lies round a plan, as layers of a scene: other stops, obstacles, and the chosen track."""

from functools import lru_cache
from typing import Any
from zlib import crc32

import numpy as np

from stoploc.inputs.network import Network, closure_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.siting import ON_OBSTACLE
from stoploc.plots.palette import BLUE, GREY, ORANGE, PURPLE, RED, YELLOW
from stoploc.plots.scene import Paths, Scene, lines_on_map, on_map, paths_of
from stoploc.results.plan import Plan
from stoploc.track.intervals import lines_of
from stoploc.track.other_stops import other_stops_nearby
from stoploc.track.siting import obstacles_in_the_way, track_to_build_on

OBSTACLE_COLOURS = {"bridges": ORANGE, "tunnels": GREY, "motorways": BLUE, "junctions": PURPLE}
OBSTACLE_TITLES = {
    "bridges": "Bridge",
    "tunnels": "Tunnel",
    "motorways": "Motorway",
    "junctions": "Junction",
}


def add_other_stops(scene: Scene, problem: Problem) -> None:
    """Add the stops of other lines and routes that are near the track, if they count."""
    stops = other_stops_nearby(problem)
    places = on_map(stops.xy, problem.network.crs)
    scene.add(
        "Other stop",
        "square",
        places,
        size=3,
        title="Other stop",
        titles=stops.names,
        details=["Of another line or route. People near it have a stop today."],
        color=BLUE,
        weight=1.5,
        fillColor="#fff",
        fillOpacity=1,
    )


def add_obstacles(scene: Scene, problem: Problem) -> None:
    """Add the bridges, tunnels, motorways and junctions on which no stop is built."""
    for kind, paths in _obstacle_paths(_today(problem), problem.build_on, problem.avoid).items():
        scene.add(
            f"No stop: {kind}",
            "line",
            paths,
            title=OBSTACLE_TITLES[kind],
            details=[f"No stop is built {ON_OBSTACLE[kind]}, unless you pin one there."],
            lasting=True,
            color=OBSTACLE_COLOURS[kind],
            weight=7,
            opacity=0.6,
        )


@lru_cache(maxsize=4)
def _obstacle_paths(
    network: Network, build_on: tuple[Any, ...], avoid: tuple[str, ...]
) -> dict[str, Paths]:
    found = obstacles_in_the_way(network, build_on, avoid).items()
    return {kind: lines_on_map(lines_of(network, track), network.crs) for kind, track in found}


def add_chosen_track(scene: Scene, problem: Problem) -> None:
    """Mark the track to build on beneath all else, and send the map there when it changes."""
    if not problem.build_on:
        return
    network = _today(problem)
    paths = lines_on_map(
        lines_of(network, track_to_build_on(network, problem.build_on)), network.crs
    )
    scene.underlay("Track to build on", paths, color=YELLOW, weight=12, opacity=0.8)
    scene.fit_to(paths.places)
    scene.zoomed_to = f"{crc32(np.round(scene.bounds, 5).tobytes()):x}"


def add_opposite_stops(scene: Scene, plan: Plan, shown: Any = True) -> None:
    """Add the second stop of each pair that is `shown`, and a line that ties it to the first."""
    picked = zip(plan.figures.new_stops, np.broadcast_to(shown, len(plan.stops)), strict=True)
    pairs = [stop for stop, show in picked if show and stop.opposite_x is not None]
    ties = [np.array([(stop.x, stop.y), (stop.opposite_x, stop.opposite_y)]) for stop in pairs]
    name, paths = "Opposite stop", paths_of(ties, plan.problem.network.crs)
    scene.add(name, "line", paths, color=RED, weight=1.5, dashes=[3, 3])
    scene.add(
        name,
        "diamond",
        paths.places[1::2],
        size=5.5,
        title=name,
        titles=[stop.opposite_name or "" for stop in pairs],
        details=["The stop of this pair for the opposite direction. It moves with the other."],
        color=RED,
        weight=2.5,
        fillColor="#fff",
        fillOpacity=1,
    )


def _today(problem: Problem) -> Network:
    """Return the network before any stop was closed."""
    return closure_of(problem.network).before
