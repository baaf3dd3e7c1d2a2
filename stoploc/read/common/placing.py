"""Works out where on earth each layer lies, and refuses layers that cannot belong together."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Mask, frozen
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note, phrase
from stoploc.base.wording import Wording
from stoploc.geometry.projection import DEGREES, convert, crs_name, in_area_of_use, is_geographic
from stoploc.read.common.file_notes import about_file
from stoploc.read.common.globe import geocentric
from stoploc.read.common.layer import Layer

NEAR = 5_000.0  # m: one point this close to the track, and nothing is suspected
FAR = 200_000.0  # m: no point this close, and the files do not belong together
_SWAP_REMEDY = "Put longitude (or x, the easting) first, or correct the column names."

_degrees: WeakKeyDictionary[Layer, Floats] = WeakKeyDictionary()  # several checks ask for them


@note()
def read_as_degrees(say: Wording) -> str:
    return "the coordinates were read as longitude and latitude."


@note(Severity.WARNING)
def crs_borrowed(say: Wording, source: str, lender: str, crs: str) -> str:
    return f"{source} states no coordinate system (CRS), and was read in that of {lender}, {crs}."


@phrase
def metres_without_crs(say: Wording, source: str, x: float, y: float) -> str:
    return (
        f"{source} has coordinates such as {x:.10g}, {y:.10g}, which are metres rather than "
        f"degrees, but does not say in which coordinate system (CRS). {ask_for_epsg_code(say)}"
    )


@phrase
def nowhere_on_earth(say: Wording, source: str, x: float, y: float, crs: str) -> str:
    return (
        f"{source} has the coordinates {x:.10g}, {y:.10g}, which are nowhere on earth in {crs}. "
        f"Correct them, or give the right coordinate system{say.flag('--crs')}."
    )


@phrase
def nothing_near_network(say: Wording, source: str, metres: float, seems_swapped: bool) -> str:
    if seems_swapped:
        advice = (
            "Latitude and longitude seem to be swapped, in this file or in the network's. "
            f"{_SWAP_REMEDY}"
        )
    else:
        advice = (
            "Check that the files are of the same area, that latitude and longitude are not "
            f"swapped, and that the coordinate system{say.flag('--crs')} is right."
        )
    return (
        f"Nothing in {source} is near the network: the nearest point is {say.distance(metres)} "
        f"away. {advice}"
    )


def ask_for_epsg_code(say: Wording) -> str:
    """Return the sentence that tells the user how to name a file's coordinate system."""
    return (
        f"Give its EPSG code{say.flag('--crs')}, such as EPSG:25832; your GIS shows it in the "
        "layer's properties."
    )


def locate_layers(layers: Sequence[Layer], given: Sequence[str | None]) -> list[Layer]:
    """Return the layers, each with its coordinate system.

    That is the one it states, or else the one `given` for it. Failing both, it is longitude and
    latitude if the numbers are small, or the projected system that another of the layers states.
    """
    stated = [replace(layer, crs=crs_name(layer.crs)) if layer.crs else layer for layer in layers]
    lender = next(filter(_states_projected_crs, stated), None)
    located = [
        layer if layer.crs else _with_guessed_crs(layer, crs_name(crs) if crs else None, lender)
        for layer, crs in zip(stated, given, strict=True)
    ]
    for layer in located:
        _check_on_earth(layer)
    return located


def degrees_of(layer: Layer, xy: Floats | None = None) -> Floats:
    """Return longitude and latitude of a located layer's vertices, or of `xy` in its system."""
    assert layer.crs is not None
    if xy is not None:
        return convert(xy, layer.crs, DEGREES)
    if layer not in _degrees:
        _degrees[layer] = frozen(convert(layer.vertices, layer.crs, DEGREES), "coordinates")
    return _degrees[layer]


def on_earth(degrees: Floats) -> Mask:
    """Tell which rows of longitude and latitude exist. A longitude may be up to 360."""
    return np.asarray((np.abs(degrees) <= (360, 90)).all(axis=1))


def _states_projected_crs(layer: Layer) -> bool:
    """Tell whether a layer states a projected system other than one defined by a PROJ string."""
    return bool(layer.crs and not layer.crs.startswith("+") and not is_geographic(layer.crs))


def _with_guessed_crs(layer: Layer, given: str | None, lender: Layer | None) -> Layer:
    """Give a system to a layer that states none. `lender` is another that states one."""
    xy = layer.vertices
    if given and is_geographic(given) and (np.abs(xy) <= 360).all():
        return replace(layer, crs=given)
    if np.median(np.abs(xy), axis=0).max() <= 360:
        # Numbers this small are degrees, unless a projected system is named and they are not
        # where it is used: then they are metres near its origin.
        named_crs = given or (lender.crs if lender else None)
        fit_as_degrees = named_crs is None or any(
            in_area_of_use(either_order, named_crs, 10) for either_order in (xy, xy[:, ::-1])
        )
        if layer.says_degrees and (fit_as_degrees or not given):
            return replace(layer, crs=DEGREES)
        if fit_as_degrees:
            remark = about_file(layer.source, read_as_degrees())
            return replace(layer, crs=DEGREES).with_notes(remark)
    if given and not is_geographic(given):
        return replace(layer, crs=given)
    if lender:
        warning = crs_borrowed(layer.source, lender.source, str(lender.crs))
        return replace(layer, crs=lender.crs).with_notes(warning)
    x, y = xy[np.abs(xy).max(axis=1).argmax()]
    raise InputError(metres_without_crs(layer.boundaries or layer.source, x, y))


def _check_on_earth(layer: Layer) -> None:
    xy, impossible = layer.vertices, ~on_earth(degrees_of(layer))
    if not impossible.any():
        return
    x, y = xy[impossible][0]
    if on_earth(degrees_of(layer, xy[:, ::-1])).all() and layer.crs == DEGREES:
        raise InputError(
            f"{layer.source} has a latitude of {y:.10g}, which does not exist: latitude and "
            f"longitude seem to be swapped. {_SWAP_REMEDY}"
        )
    raise InputError(nowhere_on_earth(layer.source, x, y, str(layer.crs)))


def _sample(layer: Layer) -> Floats:
    """Return at most 2,000 of a layer's points, evenly picked."""
    return layer.xy[:: 1 + len(layer.xy) // 2000]


def _metres_to(track: Floats, layer: Layer, xy: Floats) -> Floats:
    """Return the distances from `xy`, in the layer's system, to the nearest of the `track` points.

    If any of them is nowhere on earth, the result is a single infinity.
    """
    degrees = degrees_of(layer, xy)
    if not np.isfinite(degrees).all():
        return np.array([np.inf])
    return KDTree(geocentric(track)).query(geocentric(degrees))[0]


def is_near(layer: Layer, track: Floats) -> bool:
    """Tell whether any of the layer's points is near `track`, a dense set of points in degrees."""
    return bool(_metres_to(track, layer, _sample(layer)).min() <= NEAR)


def check_near(layer: Layer, track: Floats) -> None:
    """Refuse points that are all far from `track`, or would be much nearer with x and y swapped.

    `track` is a dense set of points in degrees.
    """
    sample = _sample(layer)
    nearest = float(_metres_to(track, layer, sample).min())
    if nearest <= NEAR:
        return
    if_swapped = min(
        np.median(_metres_to(track, layer, sample[:, ::-1])),
        np.median(_metres_to(track[:, ::-1], layer, sample)),
    )
    seems_swapped = bool(if_swapped < min(FAR, nearest / 5))
    if seems_swapped or nearest > FAR:
        raise InputError(nothing_near_network(layer.source, nearest, seems_swapped))
