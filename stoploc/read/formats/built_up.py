"""Reads the built-up streets of an OpenStreetMap extract as a stand-in for the people along them.

The result is a grid of cells, each weighted by the metres of built-up street in it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, norms
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note
from stoploc.base.wording import Wording
from stoploc.geometry.projection import DEGREES, convert, working_crs
from stoploc.inputs.demand import STREET_METRES
from stoploc.read.common.cells import GridCells, merge_blocks
from stoploc.read.common.gdal import read_extract
from stoploc.read.common.layer import Layer, layer_of
from stoploc.read.common.log import Log
from stoploc.read.formats.institutions import INSTITUTION_FILTERS, institutions_among

CELL = 50.0  # m: the side of a cell
IN_TOWN = 100.0  # m from a residential street, within which a main road counts as built up

_RESIDENTIAL = ("residential", "living_street", "pedestrian")
_MAIN_ROADS = ("unclassified", "tertiary", "secondary", "primary")  # which cross open country too


@note(Severity.WARNING)
def streets_stand_in_for_people(say: Wording, metres: float) -> str:
    return (
        "its built-up streets stand in for people: residential and pedestrian streets, and main "
        f"roads within {say.distance(metres)} of one. Weights are {STREET_METRES}, not people."
    )


class _StreetPieces(NamedTuple):
    """Streets cut into pieces of at most half a cell."""

    middles: Floats
    metres: Floats
    street: Ints  # the number of the street that each is a piece of


def read_built_up(data: bytes, log: Log) -> Layer:
    """Read an extract as demand, within the log's window if it gives one."""
    only = {"lines": f"highway IN {_RESIDENTIAL + _MAIN_ROADS}", **INSTITUTION_FILTERS}
    layers = read_extract(data, log.source, only)
    streets = [
        (shape, kind in _RESIDENTIAL)
        for layer in layers
        if layer.name == "lines"
        for shape, kind, tags in zip(
            layer.shapes, layer.columns["highway"], layer.columns["other_tags"], strict=True
        )
        if shape and shape.length and '"tunnel"=>"yes"' not in str(tags)
    ]
    if not any(is_residential for _, is_residential in streets):
        raise InputError(
            f"{log.source} has no residential streets to stand in for people. Use an extract with "
            "highway ways, or a file of the population."
        )
    shapes, residential = map(np.array, zip(*streets, strict=True))
    window = log.window()
    crs = working_crs(window.track if window else shapely.get_coordinates(shapes), DEGREES)
    if window:  # of a whole country, most streets are far off
        starts = shapely.get_coordinates(shapely.get_point(shapes, 0))
        near = np.isfinite(replace(window, margin=window.margin + 5000).metres_to_track(starts))
        shapes, residential = shapes[near], residential[near]
    xy, metres, street = _cut_into_pieces(shapes, crs)
    built_up = residential[street]
    built_up |= np.isfinite(KDTree(xy[built_up]).query(xy, distance_upper_bound=IN_TOWN)[0])
    at, weights = merge_blocks(xy[built_up] / CELL, metres[built_up], xy[built_up] // CELL)
    cells = GridCells(crs=crs, transform=CELL * np.eye(2, 3), at=at, weights=weights, even=False)
    log.crs = DEGREES
    log.note(streets_stand_in_for_people(IN_TOWN))
    return layer_of(
        log, cells=cells.within(window), unit=STREET_METRES, places=institutions_among(layers)
    )


def _cut_into_pieces(shapes: np.ndarray, crs: str) -> _StreetPieces:
    """Cut lines in degrees into short pieces, in the metric system `crs`."""
    projected = shapely.transform(shapes, lambda xy: convert(xy, DEGREES, crs))
    projected[~(shapely.length(projected) < 100_000)] = None  # one of its nodes is misplaced
    xy, street = shapely.get_coordinates(shapely.segmentize(projected, CELL / 2), return_index=True)
    metres = norms(np.diff(xy, axis=0))
    is_piece = (street[1:] == street[:-1]) & (metres > 0)
    return _StreetPieces((xy[1:] + xy[:-1])[is_piece] / 2, metres[is_piece], street[1:][is_piece])
