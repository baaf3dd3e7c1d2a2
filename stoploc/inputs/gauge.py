"""Polyhedral gauges: distances whose circle is a polygon."""

import re
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike

from stoploc.base.arrays import Floats, coordinates
from stoploc.base.errors import InputError

MOST_CORNERS = 64


@dataclass(frozen=True, init=False)
class Gauge:
    """A way to measure distance in which the places 1 away from a point form a convex polygon.

    It need not be symmetric, and is measured from the demand point to the stop.

    Parameters
    ----------
    corners : array_like of shape (n, 2)
        The 3 to 64 corners (east, north) of a convex polygon round (0, 0), in any order. They have
        no unit: with a corner at (0, -0.5), a stop 500 m to the south counts as 1,000 m away.

    Attributes
    ----------
    corners : tuple of (float, float)
        The corners, anticlockwise.

    Raises
    ------
    InputError
        If the corners do not make such a polygon.

    Examples
    --------
    >>> from stoploc import Gauge
    >>> uphill_to_the_south = Gauge([(1, 0), (0, 1), (-1, 0), (0, -0.5)])
    >>> print(uphill_to_the_south)
    0 -0.5, 1 0, 0 1, -1 0
    """

    corners: tuple[tuple[float, float], ...]

    def __init__(self, corners: ArrayLike) -> None:
        points = shapely.MultiPoint(coordinates(corners, "gauge's corners"))
        hull = shapely.orient_polygons(points.convex_hull)
        inside = hull.geom_type == "Polygon" and hull.contains(shapely.Point(0, 0).buffer(1e-3))
        if not inside or len(points.geoms) > MOST_CORNERS or max(map(abs, hull.bounds)) > 1e3:
            raise InputError(
                f"A gauge needs 3 to {MOST_CORNERS} corners round (0, 0), each about 1 away, "
                "such as “1 0, 0 1, -1 0, 0 -0.5”."
            )
        if shapely.distance(points.geoms, hull.exterior).max() > 1e-9:
            raise InputError("A gauge's corners must make a convex polygon. Remove those inside.")
        vars(self)["corners"] = tuple(hull.exterior.coords)[:-1]

    @property
    def normals(self) -> Floats:
        """The outward normal of each side, scaled so that it measures distance.

        Returns
        -------
        ndarray of shape (n, 2)
            A row for each side. The distance along a vector is its largest dot product with a row.

        Examples
        --------
        >>> from stoploc import Gauge
        >>> manhattan = Gauge([(1, 0), (0, 1), (-1, 0), (0, -1)])
        >>> float((manhattan.normals @ (300, 400)).max())
        700.0
        """
        here = np.array(self.corners)
        following = np.roll(here, -1, axis=0)
        area = here[:, 0] * following[:, 1] - here[:, 1] * following[:, 0]
        return (following - here)[:, ::-1] * (1, -1) / area[:, None]

    def __str__(self) -> str:
        return ", ".join(f"{x:.15g} {y:.15g}" for x, y in self.corners)


NAMED: dict[str, Gauge | None] = {
    "euclidean": None,
    "manhattan": Gauge([(1, 0), (0, 1), (-1, 0), (0, -1)]),
    "chebyshev": Gauge([(1, 1), (-1, 1), (-1, -1), (1, -1)]),
}


def gauge_from(text: str) -> Gauge | str:
    """Parse the name of a distance, or a gauge's corners, as "1 0, 0 1, -1 -1" or as WKT."""
    if text.strip().lower() in NAMED:
        return text.strip().lower()
    numbers = re.findall(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", text)
    if not numbers or len(numbers) % 2:
        raise InputError(
            f"“{text[:60]}” is no distance. Use {', '.join(NAMED)}, or a gauge's corners such as "
            "“1 0, 0 1, -1 0, 0 -0.5”."
        )
    return Gauge(np.array(numbers, dtype=float).reshape(-1, 2))
