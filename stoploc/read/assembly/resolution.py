"""Turns a demand layer's polygons or grid cells into points, as far apart as suits the radius.

The layer keeps what its points were made of, as a `Resolution`, so that they can be made again
when the radius or the network changes.
"""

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
from stoploc.read.common.cells import READ_MARGIN, Window, margin_for
from stoploc.read.common.file_hints import Hints
from stoploc.read.common.layer import Layer, Resolution
from stoploc.read.files import SourceFile, read_layer

MOST_LEVELS = 8  # sets of points that are cached for one layer
TRACK_STEP = 100.0  # m between the points that stand for the track


def track_of(layers: Sequence[Layer]) -> Floats | None:
    """Return points in degrees, about `TRACK_STEP` metres apart, along the located layers' lines.

    Layers with no lines give their stops instead. If there are none either, the result is None.
    """
    layers = [layer for layer in layers if layer.lines] or [
        layer for layer in layers if len(layer.xy)
    ]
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
    """Return the part of a grid to read for radii up to `reach` metres, or None for all of it."""
    return None if track is None else Window(track, max(READ_MARGIN, margin_for(reach)))


def reach_of(hints: Hints) -> float:
    """Return the largest radius, in metres, for which a grid is read."""
    return hints.reach or 2 * hints.spread


def as_points(whole: Layer, hints: Hints, track: Floats | None) -> Layer:
    """Return a located demand layer with points for its polygons or cells, which it remembers."""
    if not (whole.areas or whole.cells):
        return whole
    resolution = Resolution(whole, hints.spread, reach_of(hints), hints.keep_spread)
    return _with_resolution(
        _points_at_step(resolution, resolution.step, resolution.reach, track, None), resolution
    )


def refitted_to_network(layer: Layer, network: Layer, source: SourceFile | None) -> Layer:
    """Return the demand layer for a new network. Only a window of a grid changes with it."""
    if not ((resolution := resolution_of(layer)) and resolution.whole.cells):
        return layer
    track = track_of([network])
    resolution = replace(
        resolution, whole=_read_for(resolution, track, resolution.reach, source), levels={}
    )
    return _with_resolution(
        _points_at_step(resolution, resolution.step, resolution.reach, track, None), resolution
    )


def suited_to_radius(
    layer: Layer,
    track: Floats | None,
    source: SourceFile | None,
    radius: float | None = None,
    reach: float | None = None,
) -> Layer:
    """Return the demand layer with points that suit this track and radius: itself, if it has them.

    Points are half the radius apart, give or take: the steps are the first one's doubles and
    halves. The window of a grid serves radii up to `reach`.
    """
    if not (resolution := resolution_of(layer)):
        return layer
    step = resolution.step
    if radius and step and not resolution.fixed:
        step *= 2.0 ** math.floor(math.log2(radius / 2 / step) + 1 / 3)
    if step == resolution.step and not resolution.whole.cells:
        return layer
    made = _points_at_step(resolution, step, reach or radius or resolution.reach, track, source)
    return layer if (_checksum(made), made.notes) == (resolution.mark, layer.notes) else made


def resolution_of(layer: Layer) -> Resolution | None:
    """Return what the layer's points were made of, if anything.

    It is None once the points were edited, since making them again would undo the edits.
    """
    return layer.grain if layer.grain and layer.grain.mark == _checksum(layer) else None


def _checksum(layer: Layer) -> int:
    """Return a checksum of the points, by which an edit to them is noticed."""
    numbers = (np.ascontiguousarray(array, dtype=float) for array in (layer.xy, layer.weights))
    return zlib.crc32(
        b"".join([*map(np.ndarray.tobytes, numbers), "\0".join(layer.names).encode()])
    )


def _with_resolution(layer: Layer, resolution: Resolution) -> Layer:
    """Return the layer together with what its points, as they stand, were made of."""
    return replace(layer, grain=replace(resolution, mark=_checksum(layer)))


def _points_at_step(
    resolution: Resolution,
    step: float,
    reach: float,
    track: Floats | None,
    source: SourceFile | None,
) -> Layer:
    """Return the layer of points `step` metres apart, from the cache of the latest ones or anew."""
    if (
        (cells := resolution.whole.cells) and cells.window and track is None
    ):  # the network was removed
        track = cells.window.track
    window = Window(track, margin_for(reach)) if cells and track is not None else None
    key = (step, window and (window.margin, zlib.crc32(window.track.tobytes())))
    if not (made := resolution.levels.pop(key, None)):
        whole = _read_for(resolution, track, reach, source)
        made = (
            cell_points(
                whole,
                step,
                window,
                finer=not resolution.fixed,
                reach=resolution.reach if resolution.exact else 0.0,
            )
            if whole.cells
            else spread_areas(whole, step)
        )
    resolution.levels[key] = made
    for old in list(resolution.levels)[:-MOST_LEVELS]:
        resolution.levels.pop(old, None)
    return made


def _read_for(
    resolution: Resolution, track: Floats | None, reach: float, source: SourceFile | None
) -> Layer:
    """Return the cells that are kept, or if they do not reach round this track, read them again."""
    cells = resolution.whole.cells
    if not (cells and source) or track is None:
        return resolution.whole
    if cells.window and cells.window.holds(Window(track, margin_for(reach))):
        return resolution.whole
    return read_layer(source, "demand", window=lambda: window_to_read(track, reach))
