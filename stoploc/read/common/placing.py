"""Works out where on earth each layer lies, and refuses layers that cannot belong together."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Mask, frozen
from stoploc.base.errors import InputError
from stoploc.base.phrases import distance
from stoploc.geometry.projection import DEGREES, convert, crs_name, in_area_of_use, is_geographic
from stoploc.read.common.globe import in_space
from stoploc.read.common.layer import Layer

NEAR = 5_000.0  # m: one point this close to the track, and nothing is suspected
FAR = 200_000.0  # m: no point this close, and the files do not belong together
SWAP_REMEDY = "Put longitude (or x, the easting) first, or correct the column names."

_degrees: WeakKeyDictionary[Layer, Floats] = WeakKeyDictionary()  # several checks ask for them


def locate_layers(layers: Sequence[Layer], given: Sequence[str | None]) -> list[Layer]:
    """The layers, each with its coordinate system: the one it states, or else the `given` one."""
    stated = [replace(layer, crs=crs_name(layer.crs)) if layer.crs else layer for layer in layers]
    lenders = (
        own for own in stated if own.crs and own.crs[0] != "+" and not is_geographic(own.crs)
    )
    lender = next(lenders, None)
    located = [
        layer if layer.crs else _guess(layer, crs_name(crs) if crs else None, lender)
        for layer, crs in zip(stated, given, strict=True)
    ]
    for layer in located:
        _check_on_earth(layer)
    return located


def degrees_of(layer: Layer, xy: Floats | None = None) -> Floats:
    """Longitude and latitude of a located layer's vertices, or of `xy` in its system."""
    assert layer.crs is not None
    if xy is not None:
        return convert(xy, layer.crs, DEGREES)
    if layer not in _degrees:
        _degrees[layer] = frozen(convert(layer.vertices, layer.crs, DEGREES), "coordinates")
    return _degrees[layer]


def on_earth(degrees: Floats) -> Mask:
    return np.asarray((np.abs(degrees) <= (360, 90)).all(axis=1))


def _guess(layer: Layer, given: str | None, lender: Layer | None) -> Layer:
    xy = layer.vertices
    projected = given or (lender.crs if lender else None)
    if given and is_geographic(given) and (np.abs(xy) <= 360).all():
        return replace(layer, crs=given)
    if np.median(np.abs(xy), axis=0).max() <= 360:
        # Numbers this small are degrees, unless a projected system is named and they are not
        # where it is used: then they are metres near its origin.
        local = projected is None or any(
            in_area_of_use(v, projected, 10) for v in (xy, xy[:, ::-1])
        )
        if local or (layer.says_degrees and not given):
            note = f"{layer.source}: the coordinates were read as longitude and latitude."
            return replace(
                layer, crs=DEGREES, notes=layer.notes + (note,) * (not layer.says_degrees)
            )
    if given and not is_geographic(given):
        return replace(layer, crs=given)
    if lender:
        note = (
            f"{layer.source} states no coordinate system (CRS), "
            f"and was read in that of {lender.source}, {lender.crs}."
        )
        return replace(layer, crs=lender.crs, notes=(*layer.notes, note))
    x, y = xy[np.abs(xy).max(axis=1).argmax()]
    raise InputError(
        f"{layer.boundaries or layer.source} has coordinates such as {x:.10g}, {y:.10g}, which are "
        "metres rather than degrees, but does not say in which coordinate system (CRS). Give its "
        "EPSG code (--crs), such as EPSG:25832; your GIS shows it in the layer's properties."
    )


def _check_on_earth(layer: Layer) -> None:
    xy, degrees = layer.vertices, degrees_of(layer)
    off = ~on_earth(degrees)
    if not off.any():
        return
    x, y = xy[off][0]
    if on_earth(degrees_of(layer, xy[:, ::-1])).all() and layer.crs == DEGREES:
        raise InputError(
            f"{layer.source} has a latitude of {y:.10g}, which does not exist: latitude and "
            f"longitude seem to be swapped. {SWAP_REMEDY}"
        )
    raise InputError(
        f"{layer.source} has the coordinates {x:.10g}, {y:.10g}, which are nowhere on earth in "
        f"{layer.crs}. Correct them, or give the right coordinate system (--crs)."
    )


def _sample(layer: Layer) -> Floats:
    return layer.xy[:: 1 + len(layer.xy) // 2000]


def _away(layer: Layer, xy: Floats, track: Floats) -> Floats:
    degrees = degrees_of(layer, xy)
    if not np.isfinite(degrees).all():
        return np.array([np.inf])
    return KDTree(in_space(track)).query(in_space(degrees))[0]


def is_near(layer: Layer, track: Floats) -> bool:
    """Whether one of the layer's points is near one of these places in degrees."""
    return bool(_away(layer, _sample(layer), track).min() <= NEAR)


def check_near(layer: Layer, track: Floats) -> None:
    """Refuse points of which none is near `track`, a dense set of places in degrees."""
    sample = _sample(layer)
    gaps = _away(layer, sample, track)
    if gaps.min() <= NEAR:
        return
    nothing = (
        f"Nothing in {layer.source} is near the network: "
        f"the nearest point is {distance(gaps.min())} away."
    )
    swapped = np.median(_away(layer, sample[:, ::-1], track))
    if min(swapped, np.median(_away(layer, sample, track[:, ::-1]))) < min(FAR, gaps.min() / 5):
        raise InputError(
            f"{nothing} Latitude and longitude seem to be swapped, in this file or in the "
            f"network's. {SWAP_REMEDY}"
        )
    if gaps.min() > FAR:
        raise InputError(
            f"{nothing} Check that the files are of the same area, that latitude and longitude "
            "are not swapped, and that the coordinate system (--crs) is right."
        )
