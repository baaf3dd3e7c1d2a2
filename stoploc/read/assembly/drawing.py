"""What the user drew on the map, and the layers that it makes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, norms
from stoploc.geometry.linking import line_ends, without_repeats
from stoploc.geometry.projection import DEGREES, convert, working_crs
from stoploc.geometry.segments import Segments
from stoploc.read.assembly.systems import lines_in
from stoploc.read.common.layer import Layer, Role

SOURCE = "Your drawing"
_TITLES = {"line": "Line", "stop": "Stop", "demand": "Place", "street": "Street"}


@dataclass(frozen=True)
class Drawing:
    """A line, stop, demand point or street. `value` is a line's load or a point's weight.

    `reach` is how far, in metres, the hand may have missed a line at the zoom it was drawn at.
    """

    id: str
    kind: str
    degrees: tuple[tuple[float, float], ...]
    reach: float
    name: str
    value: float


def merge_drawings(
    known: Sequence[Drawing], features: Sequence[Any], weight: float
) -> tuple[Drawing, ...]:
    """Return the drawings for the GeoJSON `features` that are on the map.

    Those that were `known` keep their names and values. A new one gets the next free name, and a
    new demand point the `weight`.
    """
    by_id = {drawing.id: drawing for drawing in known}
    names = {drawing.name for drawing in known}
    merged = []
    for feature in features:
        key, kind, reach = (feature["properties"][name] for name in ("id", "kind", "reach"))
        places = np.reshape(feature["geometry"]["coordinates"], (-1, 2)).tolist()
        degrees = tuple((lon, lat) for lon, lat in places)
        if key in by_id:
            merged.append(replace(by_id[key], degrees=degrees, reach=reach))
            continue
        free = (f"{_TITLES[kind]} {number}" for number in range(1, len(names) + 2))
        name = next(name for name in free if name not in names)
        names.add(name)
        value = weight if kind == "demand" else math.nan
        merged.append(Drawing(key, kind, degrees, reach, name, value))
    return tuple(merged)


def drawn_layers(
    drawings: Sequence[Drawing], files: Mapping[Role, Layer]
) -> list[tuple[Role, Layer]]:
    """Return the layers that the drawings make, each with its role.

    The ends of lines and the stops snap to the track within their reach, whether that was drawn or
    comes from the `files`. The ends of streets snap to other streets too.
    """
    if not drawings:
        return []
    crs = working_crs(np.vstack([_wrapped(drawing) for drawing in drawings]), DEGREES)
    lines, stops, points, streets = (
        [drawing for drawing in drawings if drawing.kind == kind] for kind in _TITLES
    )
    track = lines_in(files["network"], crs) if "network" in files else []
    from_file = len(track)
    for drawing in lines:
        line = convert(_wrapped(drawing), DEGREES, crs)
        line[0] = _onto(track, line[0], drawing.reach)
        # A loop closes on itself, and a turning loop on its own stem.
        line[-1] = _onto([*track, line[:-2]], line[-1], drawing.reach)
        track.append(line)
    layers: list[tuple[Role, Layer]] = []
    if lines or stops:
        layer = Layer(
            source=SOURCE,
            crs=crs,
            lines=tuple(track[from_file:]),
            loads=np.array([drawing.value for drawing in lines]),
            xy=_snapped_stops(stops, track, crs),
            names=tuple(drawing.name for drawing in stops),
        )
        layers.append(("network", layer))
    if points:
        layer = Layer(
            source=SOURCE,
            crs=DEGREES,
            xy=np.vstack([_wrapped(drawing) for drawing in points]),
            names=tuple(drawing.name for drawing in points),
            weights=np.array([drawing.value for drawing in points]),
        )
        layers.append(("demand", layer))
    if streets:
        known = [*track, *(lines_in(files["streets"], crs) if "streets" in files else [])]
        for drawing in streets:
            line = convert(_wrapped(drawing), DEGREES, crs)
            line[[0, -1]] = [_onto(known, line[end], drawing.reach) for end in (0, -1)]
            known.append(line)
        drawn = tuple(known[-len(streets) :])
        layers.append(
            ("streets", Layer(source=SOURCE, crs=crs, lines=drawn, loads=np.zeros(len(drawn))))
        )
    return layers


def _wrapped(drawing: Drawing) -> Floats:
    """Return a drawing's degrees with longitudes within ±180, as the map repeats sideways."""
    return np.array([((lon + 180) % 360 - 180, lat) for lon, lat in drawing.degrees])


def _snapped_stops(stops: Sequence[Drawing], track: Sequence[Floats], crs: str) -> Floats:
    """Return the drawn stops in the system `crs`, each on the track if that is within its reach."""
    xy = convert(np.array([_wrapped(stop)[0] for stop in stops]).reshape(-1, 2), DEGREES, crs)
    return _snapped(track, xy, np.array([stop.reach for stop in stops]))


def _onto(lines: Sequence[Floats], xy: Floats, reach: float) -> Floats:
    """Return one point, moved onto the lines if they are within `reach` metres."""
    return _snapped(lines, xy[None], np.array([reach]))[0]


def _snapped(lines: Sequence[Floats], xy: Floats, reach: Floats) -> Floats:
    """Return each point moved onto the lines, if they are within its `reach` in metres.

    A point near the end of a line goes to that end, so that no stub is left.
    """
    low = (xy - reach[:, None]).min(0, initial=np.inf)
    high = (xy + reach[:, None]).max(0, initial=-np.inf)
    near = (line for line in lines if (line >= low).any(0).all() and (line <= high).any(0).all())
    usable = (without_repeats(line) for line in near if np.isfinite(line).all())
    lines = [line for line in usable if len(line) > 1]
    if not (lines and np.isfinite(xy).all()):
        return xy
    segments, ends = Segments(lines), line_ends(lines)
    to_end, end = KDTree(ends).query(xy)
    feet = segments.point(*segments.nearest(xy)[:2])
    on_line = np.where((norms(feet - xy) <= reach)[:, None], feet, xy)
    return np.where((to_end <= reach)[:, None], ends[end], on_line)
