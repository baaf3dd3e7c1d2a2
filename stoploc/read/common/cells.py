"""Counts on a grid, as far as they were read round a network."""

import math
from dataclasses import dataclass, replace

import numpy as np
from pyproj import Geod
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, sum_by
from stoploc.geometry.projection import DEGREES, convert
from stoploc.read.common.globe import in_space

MARGIN = 5_000.0  # m round the network that count, or a multiple of it
HELD = 15_000.0  # m round the network that are read, so that the radius may grow


@dataclass(frozen=True, eq=False)
class Window:
    """All within `margin` metres of `track`, a dense set of places in degrees."""

    track: Floats
    margin: float

    def away(self, degrees: Floats) -> Floats:
        """The metres to the track, infinite outside the window."""
        away, known = np.full(len(degrees), np.inf), np.isfinite(degrees).all(axis=1)
        tree = KDTree(in_space(self.track), balanced_tree=False)
        away[known] = tree.query(in_space(degrees[known]), distance_upper_bound=self.margin)[0]
        return away

    def holds(self, other: "Window") -> bool:
        return bool(self.away(other.track).max() + other.margin <= self.margin + 1)


def margin_for(radius: float) -> float:
    """Twice the radius or more, in few steps, so that totals seldom change with it."""
    return min(max(1, math.ceil(2 * radius / MARGIN)) * MARGIN, max(HELD, radius))


@dataclass(frozen=True, eq=False, kw_only=True)
class Cells:
    """The `weights` of the cells that have any, and where each is centred `at`: column and row.

    The two rows of `transform` make x and y in `crs` of a column, a row and 1. Cells that are
    `even` have their weight all over them. With no `window`, all of the file was read.
    """

    crs: str
    transform: Floats
    at: Floats
    weights: Floats
    even: bool = True
    window: Window | None = None

    def degrees(self, at: Floats) -> Floats:
        xy = at @ self.transform[:, :2].T + self.transform[:, 2]
        degrees = np.array(convert(xy, self.crs, DEGREES))
        turned = np.isfinite(degrees[:, 0]) & (np.abs(degrees[:, 0]) > 180)
        degrees[turned, 0] = (degrees[turned, 0] + 180) % 360 - 180
        return degrees

    def sides(self, at: Floats) -> Floats:
        """The width and height in metres of the cells at these places."""
        here, earth = self.degrees(at).T, Geod(ellps="WGS84")
        ends = (self.degrees(at + step).T for step in np.eye(2) / 100)
        return 100 * np.column_stack([earth.inv(*here, *end)[2] for end in ends])

    def usual_sides(self) -> Floats:
        return np.asarray(np.nanmedian(self.sides(self.at[:: 1 + len(self.at) // 200]), axis=0))

    def within(self, window: Window | None) -> "Cells":
        degrees = self.degrees(self.at)
        inside = np.isfinite(window.away(degrees) if window else degrees.sum(axis=1))
        return replace(self, at=self.at[inside], weights=self.weights[inside], window=window)


def merged(at: Floats, weights: Floats, blocks: Floats) -> tuple[Floats, Floats]:
    """One point for those whose rows of `blocks` are the same, at their centre of weight."""
    if not len(at):
        return at, weights
    whole = (blocks - blocks.min(axis=0)).astype(np.int64)
    keys = np.ravel_multi_index(tuple(whole.T), whole.max(axis=0) + 1)
    block = np.unique(keys, return_inverse=True)[1]
    sums = sum_by(block, weights, 0)
    return np.column_stack([np.bincount(block, own * weights) / sums for own in at.T]), sums
