"""What the user drew on the map, and the layers that it makes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stoploc.arrays import Floats, norms
from stoploc.io.layer import Layer, Role
from stoploc.io.loading import lines_in
from stoploc.linking import line_ends, without_repeats
from stoploc.projection import DEGREES, convert, working_crs
from stoploc.segments import Segments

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
    """The map's present `features`, with the names and values of those that were known."""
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
    """Layers for the drawings, with line ends and stops snapped to the track within their reach."""
    if not drawings:
        return []
    crs = working_crs(np.vstack([_wrapped(drawing) for drawing in drawings]), DEGREES)
    lines, stops, points, streets = ([d for d in drawings if d.kind == kind] for kind in _TITLES)
    track = lines_in(files["network"], crs) if "network" in files else []
    given = len(track)
    for drawing in lines:
        line = convert(_wrapped(drawing), DEGREES, crs)
        ends = line_ends(track).reshape(-1, 2)
        line[0] = _snap_to(ends, line[0], drawing.reach)
        ends = np.vstack([ends, line[:1]]) if len(line) > 3 else ends  # a loop closes on itself
        line[-1] = _snap_to(ends, line[-1], drawing.reach)
        track.append(line)
    layers: list[tuple[Role, Layer]] = []
    if lines or stops:
        layer = Layer(
            source=SOURCE,
            crs=crs,
            lines=tuple(track[given:]),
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
            tips = [replace(drawing, degrees=(drawing.degrees[end],)) for end in (0, -1)]
            line[[0, -1]] = _snapped_stops(tips, known, crs)
            known.append(line)
        drawn = tuple(known[-len(streets) :])
        layers.append(
            ("streets", Layer(source=SOURCE, crs=crs, lines=drawn, loads=np.zeros(len(drawn))))
        )
    return layers


def _wrapped(drawing: Drawing) -> Floats:
    """The map repeats the world sideways, and its longitudes run on."""
    return np.array([((lon + 180) % 360 - 180, lat) for lon, lat in drawing.degrees])


def _snap_to(targets: Floats, xy: Floats, reach: float) -> Floats:
    gaps = norms(targets - xy)
    return targets[gaps.argmin()] if (gaps <= reach).any() else xy


def _snapped_stops(stops: Sequence[Drawing], track: Sequence[Floats], crs: str) -> Floats:
    xy = convert(np.array([_wrapped(stop)[0] for stop in stops]).reshape(-1, 2), DEGREES, crs)
    usable = (without_repeats(line) for line in track if np.isfinite(line).all())
    lines = [line for line in usable if len(line) > 1]
    if lines and stops:
        segments, ends = Segments(lines), line_ends(lines)
        feet = segments.point(*segments.nearest(xy)[:2])
        for index, stop in enumerate(stops):
            # A stop near the end of a line means its end, not a stub of track beyond the stop.
            at_end = _snap_to(ends, xy[index], stop.reach)
            moved = (at_end != xy[index]).any()
            xy[index] = at_end if moved else _snap_to(feet[index : index + 1], at_end, stop.reach)
    return xy
