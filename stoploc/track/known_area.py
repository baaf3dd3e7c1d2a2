"""Tells where the demand data ends, and how far apart its points lie."""

from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Mask
from stoploc.inputs.demand import Demand
from stoploc.inputs.problem import Problem

NEIGHBOURS = 4  # of a demand point, which tell how fine the data is there


@lru_cache(maxsize=4)
def _extent(demand: Demand) -> tuple[KDTree, Any]:
    """Return a search tree of the demand's distinct places, and their convex hull."""
    places = np.unique(demand.xy[:, 0] + 1j * demand.xy[:, 1])
    xy = np.column_stack([places.real, places.imag])
    shape = shapely.linestrings(xy) if len(xy) > 1 else shapely.points(xy[0])
    return KDTree(xy, balanced_tree=False), shapely.convex_hull(shape)


def beyond_data(problem: Problem, xy: Floats) -> Mask:
    """Mark the places of which the demand says nothing: beyond its outline, or in a wide hole."""
    if not len(problem.demand):
        return np.zeros(len(xy), dtype=bool)
    radius, (tree, outline) = problem.radii.max(), _extent(problem.demand)
    away, nearest = tree.query(xy)
    far = np.flatnonzero(away > radius)
    usual = tree.query(tree.data[nearest[far]], k=[1 + NEIGHBOURS])[0][:, 0]
    beyond = np.zeros(len(xy), dtype=bool)
    beyond[far] = ~shapely.dwithin(outline, shapely.points(xy[far]), radius)
    beyond[far] |= away[far] > radius + usual
    return beyond


def point_spacing(problem: Problem, xy: Floats) -> float:
    """Return the median metres between the demand points near `xy`, or 0 if that is unknown."""
    if not (len(problem.demand) and len(xy)) or (tree := _extent(problem.demand)[0]).n < 2:
        return 0.0
    return float(np.median(tree.query(tree.data[tree.query(xy)[1]], k=[2])[0]))
