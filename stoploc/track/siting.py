"""Finds the track that is no site for a new stop: obstacles, and all but the track to build on."""

from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from stoploc.base.arrays import Ints
from stoploc.base.errors import InputError
from stoploc.base.notes import phrase
from stoploc.base.wording import Wording
from stoploc.inputs.network import Network, closure_of, layout_of
from stoploc.inputs.problem import Problem
from stoploc.track.intervals import (
    NO_INTERVALS,
    Intervals,
    all_but,
    along_lines,
    covered_by,
    lines_of,
    outside,
    together,
    within_areas,
)
from stoploc.track.stretches import Stretches

AT_TRACK = 30.0  # m: a station may have been moved onto the next track
SHORTEST = 0.1  # m: a shorter piece of an obstacle is a trace of rounding


@lru_cache(maxsize=32)
def obstacle_intervals(network: Network, kind: str) -> Intervals:
    """Return the track that lies on one kind of obstacle, such as bridges."""
    return along_lines(network, layout_of(network).obstacles.get(kind, ()))


def on_obstacles(network: Network, kinds: tuple[str, ...]) -> Intervals:
    """Return the track on those of bridges, tunnels, motorways and junctions that `kinds` names."""
    known = layout_of(network).obstacles
    return together(*(obstacle_intervals(network, kind) for kind in kinds if kind in known))


@lru_cache(maxsize=8)
def _chosen(network: Network, build_on: tuple[Any, ...]) -> Intervals:
    """Return the track along the lines and within the areas of `build_on`. There must be some."""
    parts = shapely.get_parts(list(build_on))
    is_area = shapely.get_dimensions(parts) == 2
    lines = [shapely.get_coordinates(line) for line in parts[~is_area]]
    chosen = together(within_areas(network, list(parts[is_area])), along_lines(network, lines))
    if not len(chosen.link):
        raise InputError(no_track_to_build_on())
    return chosen


@phrase
def no_track_to_build_on(say: Wording) -> str:
    return (
        f"No track lies along the lines or within the areas to build on{say.flag('--build-on')}. "
        "Choose them again, on this network."
    )


def beyond_build_on(network: Network, build_on: tuple[Any, ...]) -> Intervals:
    """Return the track that the planner did not choose to build on; none if there is no choice."""
    return all_but(network, _chosen(network, build_on)) if build_on else NO_INTERVALS


@lru_cache(maxsize=8)
def track_to_build_on(network: Network, build_on: tuple[Any, ...]) -> Stretches:
    """Return the track that the planner chose to build on, or else all of it."""
    return covered_by(network, _chosen(network, build_on)) if build_on else outside(network)


@lru_cache(maxsize=8)
def stops_on(network: Network, build_on: tuple[Any, ...]) -> Ints:
    """Return the numbers of the existing stops on the track to build on, or at its ends."""
    if not build_on:
        return np.arange(len(network.stop_xy))
    track = shapely.MultiLineString(lines_of(network, track_to_build_on(network, build_on)))
    shapely.prepare(track)
    return np.flatnonzero(shapely.dwithin(track, shapely.points(network.stop_xy), AT_TRACK))


@lru_cache(maxsize=8)
def obstacles_in_the_way(
    network: Network, build_on: tuple[Any, ...], avoid: tuple[str, ...]
) -> dict[str, Stretches]:
    """Return the obstacles to `avoid` on the track to build on, by their kind.

    Track that is of two kinds counts for the first.
    """
    found, taken = {}, beyond_build_on(network, build_on)
    for kind in (kind for kind in avoid if kind in layout_of(network).obstacles):
        blocked = obstacle_intervals(network, kind)
        pieces = outside(network, all_but(network, blocked), taken)
        if len(pieces := pieces[pieces.end - pieces.start > SHORTEST]):
            found[kind] = pieces
        taken = together(taken, blocked)
    return found


def obstacle_metres(problem: Problem) -> dict[str, float]:
    """Return the metres of the track to build on that each kind of obstacle takes away."""
    today = closure_of(problem.network).before
    pieces = obstacles_in_the_way(today, problem.build_on, problem.avoid).items()
    return {kind: track.metres for kind, track in pieces}
