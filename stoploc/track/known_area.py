"""Where the demand data gives out."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Mask
from stoploc.inputs.problem import Problem

NEIGHBOURS = 4  # of a demand point, which tell how fine the data is there


def beyond_data(problem: Problem, xy: Floats) -> Mask:
    """The places of which the demand says nothing: beyond its outline, or in a wide hole in it."""
    if not len(points := problem.demand.xy):
        return np.zeros(len(xy), dtype=bool)
    radius, tree = problem.radii.max(), KDTree(np.unique(points, axis=0))
    outline = shapely.convex_hull(shapely.multipoints(points))
    away, nearest = tree.query(xy)
    usual = tree.query(tree.data[nearest], k=[1 + NEIGHBOURS])[0][:, 0]
    return ~shapely.dwithin(outline, shapely.points(xy), radius) | (away > radius + usual)
