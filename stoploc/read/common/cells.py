"""Counts in the cells of a grid, and the window round a network within which they are read."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from pyproj import Geod
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, sum_by
from stoploc.geometry.projection import DEGREES, convert
from stoploc.read.common.globe import geocentric

MARGIN = 5_000.0  # m round the network within which people count, or a multiple of it
READ_MARGIN = 15_000.0  # m round the network that are read, so that the radius may grow


@dataclass(frozen=True, eq=False)
class Window:
    """The area within `margin` metres of `track`, which is a dense set of points in degrees."""

    track: Floats
    margin: float

    def metres_to_track(self, degrees: Floats) -> Floats:
        """Return each point's distance to the track in metres, or infinity outside the window."""
        metres, known = np.full(len(degrees), np.inf), np.isfinite(degrees).all(axis=1)
        tree = KDTree(geocentric(self.track), balanced_tree=False)
        metres[known] = tree.query(geocentric(degrees[known]), distance_upper_bound=self.margin)[0]
        return metres

    def holds(self, other: Window) -> bool:
        """Tell whether the other window lies within this one, to a metre."""
        return bool(self.metres_to_track(other.track).max() + other.margin <= self.margin + 1)


def margin_for(radius: float) -> float:
    """Return the margin in metres within which people count, for a radius in metres.

    It is twice the radius or more, as far as that was read. It grows in a few large steps, so that
    totals seldom change with the radius.
    """
    return min(max(1, math.ceil(2 * radius / MARGIN)) * MARGIN, max(READ_MARGIN, radius))


@dataclass(frozen=True, eq=False, kw_only=True)
class GridCells:
    """The cells of a grid that have any weight."""

    crs: str
    transform: Floats  # its two rows make x and y in `crs` of a column, a row and 1
    at: Floats  # the column and row, with fractions, at which each cell is centred
    weights: Floats
    even: bool = True  # whether a cell's weight lies evenly all over it
    window: Window | None = None  # None if all of the file was read

    def degrees(self, at: Floats) -> Floats:
        """Return the longitude and latitude of places that are given as a column and a row."""
        steps, origin = self.transform[:, :-1], self.transform[:, -1]
        xy = at @ steps.T + origin
        degrees = np.array(convert(xy, self.crs, DEGREES))
        wrapped = np.isfinite(degrees[:, 0]) & (np.abs(degrees[:, 0]) > 180)
        degrees[wrapped, 0] = (degrees[wrapped, 0] + 180) % 360 - 180
        return degrees

    def sides(self, at: Floats) -> Floats:
        """Return the width and height in metres of the cells at these columns and rows."""
        here, earth = self.degrees(at).T, Geod(ellps="WGS84")
        ends = (self.degrees(at + step).T for step in np.eye(2) / 100)
        return 100 * np.column_stack([earth.inv(*here, *end)[2] for end in ends])

    def usual_sides(self) -> Floats:
        """Return the median width and height of the cells in metres."""
        return np.asarray(np.nanmedian(self.sides(self.at[:: 1 + len(self.at) // 200]), axis=0))

    def within(self, window: Window | None) -> GridCells:
        """Return the cells in the window, or with no window, all those that lie on earth."""
        degrees = self.degrees(self.at)
        inside = np.isfinite(window.metres_to_track(degrees) if window else degrees.sum(axis=1))
        return replace(self, at=self.at[inside], weights=self.weights[inside], window=window)


def merge_blocks(at: Floats, weights: Floats, blocks: Floats) -> tuple[Floats, Floats]:
    """Merge the points whose rows of `blocks` are the same into one, at their centre of weight.

    Returns the places and the weights of the merged points.
    """
    if not len(at):
        return at, weights
    indices = (blocks - blocks.min(axis=0)).astype(np.int64)
    keys = np.ravel_multi_index(tuple(indices.T), indices.max(axis=0) + 1)
    block = np.unique(keys, return_inverse=True)[1]
    sums = sum_by(block, weights, 0)
    return np.column_stack([np.bincount(block, axis * weights) / sums for axis in at.T]), sums
