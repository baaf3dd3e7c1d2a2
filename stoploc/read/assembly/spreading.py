"""Spreads the people of a large polygon evenly over a grid of points inside it."""

from dataclasses import replace

import numpy as np
import shapely

from stoploc.base.notes import note
from stoploc.base.phrases import count
from stoploc.base.wording import Wording
from stoploc.geometry.projection import convert, working_crs
from stoploc.read.common import limits
from stoploc.read.common.file_notes import about_file
from stoploc.read.common.layer import Layer
from stoploc.read.common.placing import degrees_of


@note()
def polygons_spread(say: Wording, polygons: int, apart: float) -> str:
    return (
        f"the people of {count(polygons, 'large polygon')} were spread over points "
        f"{say.distance(apart)} apart{say.flag('--spread')}."
    )


def spread_areas(layer: Layer, step: float) -> Layer:
    """Return a located demand layer with a grid of points, `step` metres apart, in each large area.

    The layer's last points stand for its `areas`, one for each. An area is large if it is over two
    steps across, and its point's weight is then shared evenly. The step grows if there would be too
    many points. The result has no `areas`.
    """
    if not (layer.areas and step):
        return replace(layer, areas=())
    file_crs = str(layer.crs)
    crs = working_crs(degrees_of(layer, layer.xy), file_crs)
    areas = shapely.transform(list(layer.areas), lambda xy: convert(xy, file_crs, crs))
    west, south, east, north = np.nan_to_num(shapely.bounds(areas), posinf=0, neginf=0).T
    step = max(step, float(np.sqrt(((east - west) * (north - south)).sum() / (limits.ROWS / 3))))
    first = len(layer.xy) - len(areas)
    places = [xy[None] for xy in layer.xy]
    large = np.flatnonzero(np.hypot(east - west, north - south) > 2 * step)
    for area in large:
        spans = ((west[area], east[area]), (south[area], north[area]))
        steps = [int(np.ceil((high - low) / step)) for low, high in spans]
        axes = [np.linspace(*span, 2 * n + 1)[1::2] for span, n in zip(spans, steps, strict=True)]
        grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        shapely.prepare(areas[area])
        if len(inside := grid[shapely.contains_xy(areas[area], *grid.T)]):
            places[first + area] = convert(inside, crs, file_crs)
    sizes = np.array([len(xy) for xy in places])
    row = np.repeat(np.arange(len(sizes)), sizes)
    polygons = int((sizes > 1).sum())
    notes = [about_file(layer.source, polygons_spread(polygons, step))] if polygons else []
    return replace(
        layer,
        xy=np.vstack(places),
        names=tuple(layer.names[point] for point in row),
        weights=(layer.weights / sizes)[row],
        groups={name: (counts / sizes)[row] for name, counts in layer.groups.items()},
        radii=None if layer.radii is None else layer.radii[row],
        gauges=layer.gauges and tuple(layer.gauges[point] for point in row),
        areas=(),
        spread=step if polygons else 0.0,
        notes=(*layer.notes, *notes),
    )
