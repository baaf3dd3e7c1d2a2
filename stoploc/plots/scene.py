"""What a map shows, as plain data that map.js paints.

A layer has a legend name, a shape, a Leaflet style, and items of (place, size, title, detail).
Places are (latitude, longitude). The size is in pixels, or in metres for an area,
which is a polygon, or a circle if it has only one place.
A `role` in the style says what a click on an item means.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from stoploc.arrays import Floats
from stoploc.projection import to_degrees

MOST_LABELS = 3000
MOST_VERTICES = 20_000  # beyond this, lines are drawn simplified
WORLD = [[-50.0, -150.0], [68.0, 165.0]]


@dataclass
class Scene:
    """The map zooms to `bounds` when `view` changes, and otherwise stays as the user left it."""

    layers: list[dict[str, Any]] = field(default_factory=list)
    labels: list[tuple[list[float], str, bool]] = field(default_factory=list)
    drawings: list[dict[str, Any]] = field(default_factory=list)
    bounds: list[list[float]] = field(default_factory=lambda: WORLD)
    view: str = "plan"
    tiles: bool = True
    credit: str = ""  # HTML: never a user's text
    hint: str = ""
    steering: str = ""  # what a click offers: see steer.js

    def add(self, name: str, shape: str, items: Iterable[Any], **style: Any) -> None:
        if listed := list(items):
            self.layers.append({"name": name, "shape": shape, "items": listed, "style": style})

    def name(self, places: Sequence[list[float]], names: Iterable[str], strong: bool) -> None:
        """Offer labels, after those offered before."""
        pairs = zip(places, names, strict=True)
        self.labels += [(at, name[:40], strong) for at, name in pairs if name][:MOST_LABELS]

    def underlay(self, name: str, lines: Sequence[Floats], crs: str | None, **style: Any) -> None:
        """Put lines beneath all that is there."""
        self.add(name, "line", [(lines_on_map(lines, crs), 0, "", "")], **style)
        self.layers.insert(0, self.layers.pop())


def on_map(xy: Floats, crs: str | None) -> list[list[float]]:
    degrees = to_degrees(xy, crs)[:, ::-1].round(6)
    if len(degrees) and np.abs(degrees[:, 1]).min() > 170:  # keep both sides of 180° together
        degrees[:, 1] %= 360
    return list(degrees.tolist())


def lines_on_map(lines: Sequence[Floats], crs: str | None) -> list[list[list[float]]]:
    if sum(map(len, lines)) > MOST_VERTICES:
        tolerance = float(np.ptp(np.vstack(lines), axis=0).max()) / 50_000
        simple = shapely.simplify([shapely.LineString(line) for line in lines], tolerance)
        lines = [shapely.get_coordinates(line) for line in simple]
    places, ends = on_map(np.vstack(lines), crs), np.cumsum([len(line) for line in lines])
    return [places[end - len(line) : end] for line, end in zip(lines, ends, strict=True)]


def bounds_of(places: Sequence[list[float]]) -> list[list[float]]:
    return [np.min(places, axis=0).tolist(), np.max(places, axis=0).tolist()]
