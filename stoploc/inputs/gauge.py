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
    """The distance by which each of the `corners` (east, north) is 1 from (0, 0).

    It need not be symmetric, and is measured from the demand point to the stop. The corners must
    make a convex polygon round (0, 0).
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
        """A row for each side. The distance of a vector is its largest product with one."""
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
    """A distance's name, or the gauge with corners written as "1 0, 0 1, -1 -1" or as WKT."""
    if text.strip().lower() in NAMED:
        return text.strip().lower()
    numbers = re.findall(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", text)
    if not numbers or len(numbers) % 2:
        raise InputError(
            f"“{text[:60]}” is no distance. Use {', '.join(NAMED)}, or a gauge's corners such as "
            "“1 0, 0 1, -1 0, 0 -0.5”."
        )
    return Gauge(np.array(numbers, dtype=float).reshape(-1, 2))
