"""The built-up streets of an OpenStreetMap extract, as a stand-in for the people along them."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, norms
from stoploc.base.errors import InputError
from stoploc.geometry.projection import DEGREES, convert, working_crs
from stoploc.inputs.demand import STREET_METRES
from stoploc.read.common.cells import Cells, merged
from stoploc.read.common.gdal import read_gis
from stoploc.read.common.hints import Log
from stoploc.read.common.layer import Layer, layer_of
from stoploc.read.formats.institutions import PLACE_FILTERS, places_among

CELL = 50.0  # m
IN_TOWN = 100.0  # m from a residential street

_LIVED_IN = ("residential", "living_street", "pedestrian")
_THROUGH = ("unclassified", "tertiary", "secondary", "primary")  # which cross open country too


def read_built_up(data: bytes, suffix: str, log: Log) -> Layer:
    only = {"lines": f"highway IN {_LIVED_IN + _THROUGH}", **PLACE_FILTERS}
    layers = read_gis({f"extract{suffix}": data}, log.source, only=only)
    ways = [
        (shape, kind in _LIVED_IN)
        for layer in layers
        if layer.name == "lines"
        for shape, kind, tags in zip(
            layer.shapes, layer.columns["highway"], layer.columns["other_tags"], strict=True
        )
        if shape and shape.length and '"tunnel"=>"yes"' not in str(tags)
    ]
    if not any(lived_in for _, lived_in in ways):
        raise InputError(
            f"{log.source} has no residential streets to stand in for people. Use an extract with "
            "highway ways, or a file of the population."
        )
    shapes, lived_in = (np.array(own) for own in zip(*ways, strict=True))
    window = log.window()
    crs = working_crs(window.track if window else shapely.get_coordinates(shapes), DEGREES)
    if window:  # of a whole country, most ways are far off
        starts = shapely.get_coordinates(shapely.get_point(shapes, 0))
        near = np.isfinite(replace(window, margin=window.margin + 5000).away(starts))
        shapes, lived_in = shapes[near], lived_in[near]
    xy, metres, way = _pieces(shapes, crs)
    built = lived_in[way]
    built |= np.isfinite(KDTree(xy[built]).query(xy, distance_upper_bound=IN_TOWN)[0])
    at, weights = merged(xy[built] / CELL, metres[built], xy[built] // CELL)
    cells = Cells(crs=crs, transform=CELL * np.eye(2, 3), at=at, weights=weights, even=False)
    log.crs = DEGREES
    log.note(
        "its built-up streets stand in for people: residential and pedestrian streets, and main "
        f"roads within {IN_TOWN:g} m of one. Weights are {STREET_METRES}, not people."
    )
    return layer_of(
        log, cells=cells.within(window), unit=STREET_METRES, places=places_among(layers)
    )


def _pieces(shapes: np.ndarray, crs: str) -> tuple[Floats, Floats, np.ndarray]:
    """The middle, length and way of each short piece."""
    flat = shapely.transform(shapes, lambda xy: convert(xy, DEGREES, crs))
    flat[~(shapely.length(flat) < 100_000)] = None  # a node is astray
    xy, way = shapely.get_coordinates(shapely.segmentize(flat, CELL / 2), return_index=True)
    metres = norms(np.diff(xy, axis=0))
    real = (way[1:] == way[:-1]) & (metres > 0)
    return (xy[1:] + xy[:-1])[real] / 2, metres[real], way[1:][real]
