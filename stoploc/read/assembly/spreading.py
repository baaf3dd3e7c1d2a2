"""Spreads the people of a large polygon evenly over a grid of points inside it."""

from dataclasses import replace

import numpy as np
import shapely

from stoploc.base.phrases import count, distance
from stoploc.geometry.projection import convert, working_crs
from stoploc.read.common import limits
from stoploc.read.common.layer import Layer
from stoploc.read.common.placing import degrees_of


def spread_areas(layer: Layer, step: float) -> Layer:
    """The located demand layer without its `areas`, for which its last points stand.

    An area counts as large if it is over two `step`s across.
    """
    if not (layer.areas and step):
        return replace(layer, areas=())
    own = str(layer.crs)
    crs = working_crs(degrees_of(layer, layer.xy), own)
    areas = shapely.transform(list(layer.areas), lambda xy: convert(xy, own, crs))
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
            places[first + area] = convert(inside, crs, own)
    sizes = np.array([len(xy) for xy in places])
    row = np.repeat(np.arange(len(sizes)), sizes)
    note = (
        f"{layer.source}: the people of {count(int((sizes > 1).sum()), 'large polygon')} were "
        f"spread over points {distance(step)} apart (--spread)."
    )
    return replace(
        layer,
        xy=np.vstack(places),
        names=tuple(layer.names[own] for own in row),
        weights=(layer.weights / sizes)[row],
        groups={name: (counts / sizes)[row] for name, counts in layer.groups.items()},
        radii=None if layer.radii is None else layer.radii[row],
        gauges=layer.gauges and tuple(layer.gauges[own] for own in row),
        areas=(),
        spread=step * bool((sizes > 1).any()),
        notes=layer.notes + (note,) * bool((sizes > 1).any()),
    )
