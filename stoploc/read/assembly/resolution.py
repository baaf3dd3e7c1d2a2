"""Keeps what a layer's demand points were made of, to make them again for another radius."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import shapely

from stoploc.base.arrays import Floats
from stoploc.geometry.linking import have_length
from stoploc.geometry.projection import to_degrees
from stoploc.read.assembly.gridding import cell_points
from stoploc.read.assembly.spreading import spread_areas
from stoploc.read.assembly.systems import choose_crs, lines_in, projected
from stoploc.read.common.cells import HELD, Window, margin_for
from stoploc.read.common.hints import Hints
from stoploc.read.common.layer import Layer, Resolution
from stoploc.read.files import Source, read_layer

MOST_LEVELS = 8
TRACK_STEP = 100.0  # m


def track_of(layers: Sequence[Layer]) -> Floats | None:
    """Places in degrees all along the located layers' lines, or with none, at their stops."""
    layers = [own for own in layers if own.lines] or [own for own in layers if len(own.xy)]
    if not layers:
        return None
    crs = choose_crs(layers[0], [])
    drawn = [line for layer in layers for line in lines_in(layer, crs)]
    lines = [shapely.LineString(line) for line in compress(drawn, have_length(drawn))]
    if lines:
        step = max(TRACK_STEP, shapely.length(lines).sum() / 1e6)
        xy = shapely.get_coordinates(shapely.segmentize(lines, step))
    else:
        xy = np.vstack([projected(layer, layer.vertices, crs) for layer in layers])
    square = xy // TRACK_STEP
    return to_degrees(xy[np.unique(square[:, 0] + 1j * square[:, 1], return_index=True)[1]], crs)


def window_to_read(track: Floats | None, reach: float) -> Window | None:
    return None if track is None else Window(track, max(HELD, margin_for(reach)))


def reach_of(hints: Hints) -> float:
    return hints.reach or 2 * hints.spread


def as_points(whole: Layer, hints: Hints, track: Floats | None) -> Layer:
    """The located demand layer with points for its polygons or cells, which its `grain` keeps."""
    if not (whole.areas or whole.cells):
        return whole
    grain = Resolution(whole, hints.spread, reach_of(hints), hints.keep_spread)
    return _with_grain(_level(grain, grain.step, grain.reach, track, None), grain)


def refitted(layer: Layer, network: Layer, source: Source | None) -> Layer:
    """The demand layer for a new network, if it is a window of a grid."""
    if not ((grain := grain_of(layer)) and grain.whole.cells):
        return layer
    track = track_of([network])
    grain = replace(grain, whole=_read_for(grain, track, grain.reach, source), levels={})
    return _with_grain(_level(grain, grain.step, grain.reach, track, None), grain)


def suited(
    layer: Layer,
    track: Floats | None,
    source: Source | None,
    radius: float | None = None,
    reach: float | None = None,
) -> Layer:
    """The demand layer for this track and radius: itself, unless these call for other points.

    Points are half the radius apart, give or take: the steps are the first one's doubles and
    halves. The window of a grid serves radii up to `reach`.
    """
    if not (grain := grain_of(layer)):
        return layer
    step = grain.step
    if radius and step and not grain.fixed:
        step *= 2.0 ** math.floor(math.log2(radius / 2 / step) + 1 / 3)
    if step == grain.step and not grain.whole.cells:
        return layer
    made = _level(grain, step, reach or radius or grain.reach, track, source)
    return layer if (_mark(made), made.notes) == (grain.mark, layer.notes) else made


def grain_of(layer: Layer) -> Resolution | None:
    """None once the points were edited, since new ones would undo that."""
    return layer.grain if layer.grain and layer.grain.mark == _mark(layer) else None


def _mark(layer: Layer) -> int:
    numbers = (np.ascontiguousarray(own, dtype=float) for own in (layer.xy, layer.weights))
    return zlib.crc32(
        b"".join([*map(np.ndarray.tobytes, numbers), "\0".join(layer.names).encode()])
    )


def _with_grain(layer: Layer, grain: Resolution) -> Layer:
    return replace(layer, grain=replace(grain, mark=_mark(layer)))


def _level(
    grain: Resolution, step: float, reach: float, track: Floats | None, source: Source | None
) -> Layer:
    if (cells := grain.whole.cells) and cells.window and track is None:  # the network was removed
        track = cells.window.track
    window = Window(track, margin_for(reach)) if cells and track is not None else None
    key = (step, window and (window.margin, zlib.crc32(window.track.tobytes())))
    if not (made := grain.levels.pop(key, None)):
        whole = _read_for(grain, track, reach, source)
        made = (
            cell_points(
                whole,
                step,
                window,
                finer=not grain.fixed,
                reach=grain.reach if grain.exact else 0.0,
            )
            if whole.cells
            else spread_areas(whole, step)
        )
    grain.levels[key] = made
    for old in list(grain.levels)[:-MOST_LEVELS]:
        grain.levels.pop(old, None)
    return made


def _read_for(
    grain: Resolution, track: Floats | None, reach: float, source: Source | None
) -> Layer:
    """What is kept, or else the file read again round this track."""
    cells = grain.whole.cells
    if not (cells and source) or track is None:
        return grain.whole
    if cells.window and cells.window.holds(Window(track, margin_for(reach))):
        return grain.whole
    return read_layer(source, "demand", window=lambda: window_to_read(track, reach))
