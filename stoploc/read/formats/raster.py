"""Reads the people in a GeoTIFF: those round the network, or all of them if there is no network."""

import json
import math
import re
import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, NamedTuple

import numpy as np
from pyproj import CRS, Geod

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note, phrase
from stoploc.base.phrases import count
from stoploc.base.wording import Wording
from stoploc.geometry.projection import DEGREES, convert, crs_name, is_geographic
from stoploc.read.common import limits
from stoploc.read.common.archive import damage_to
from stoploc.read.common.cells import GridCells, Window
from stoploc.read.common.file_hints import named
from stoploc.read.common.gdal import ask_raster
from stoploc.read.common.layer import Layer, Role, layer_of
from stoploc.read.common.log import Log
from stoploc.read.common.placing import ask_for_epsg_code, read_as_degrees
from stoploc.read.common.questions import FileQuestion, Guess, quoted
from stoploc.read.tables.measures import KM2, is_total, measure_of, names_people

MOST_CELLS = 2_000_000  # of a window. More are merged as they are read


@note()
def reading_raster(say: Wording, source: str) -> str:
    return f"Reading the cells of {source}"


@note()
def raster_band_read(say: Wording, band: str, bands: int) -> str:
    return f"read the band “{band}” of its {bands}."


@note(Severity.WARNING)
def raster_cells_unusable(say: Wording, cells: int) -> str:
    return f"{count(cells, 'cell')} with a negative or endless value counted as empty."


@note(Severity.WARNING)
def network_beyond_raster(say: Wording) -> str:
    return "part of the network lies beyond the raster's edge, where nobody is counted."


@note(Severity.WARNING)
def raster_holds_density(say: Wording, unit: str) -> str:
    return (
        f"by its name it holds a density, taken as per {unit}, which was multiplied by each "
        "cell's area. If it holds counts, rename it."
    )


@phrase
def raster_is_only_demand(say: Wording, source: str) -> str:
    return f"{source} is a raster, which can only give the demand{say.flag('--demand')}."


@phrase
def raster_without_crs(say: Wording, source: str) -> str:
    return f"{source} does not say in which coordinate system (CRS) it is. {ask_for_epsg_code(say)}"


@phrase
def which_raster_band(say: Wording, source: str, bands: tuple[str, ...]) -> str:
    return (
        f"{source} has the bands {quoted(bands)}. Name the one with the people, or give its "
        f"number{say.flag('--weight')}."
    )


class RasterBand(NamedTuple):
    """One band of a raster. Its `name` and `unit` are empty if the file gives none."""

    number: int  # from 1
    name: str
    unit: str
    colour: str  # GDAL's colour interpretation, such as "gray" or "alpha"


@dataclass(frozen=True)
class RasterFacts:
    """What the head of a GeoTIFF says about it."""

    crs: str | None
    transform: list[float]  # the two rows that make x and y of a column, a row and 1
    size: list[int]  # its columns and rows
    block: list[int]  # the columns and rows of each tile or strip that it is packed in
    data_type: str  # such as "float32"
    interleaved: int  # the number of bands that are packed together
    bands: list[RasterBand]


class _CellBox(NamedTuple):
    """The cells from column `left` and row `top` up to, but without, `right` and `bottom`."""

    left: int
    top: int
    right: int
    bottom: int


def read_raster(file: Path | IO[bytes], name: str, log: Log, role: Role) -> Layer:
    """Read the cells in the log's window as demand. `name` may say that they hold a density.

    A file on disk is read where it is, and never as a whole.
    """
    if role != "demand":
        raise InputError(raster_is_only_demand(log.source))
    with TemporaryDirectory() as folder:
        path = file.resolve() if isinstance(file, Path) else Path(folder) / "people.tif"
        if not isinstance(file, Path):
            with damage_to(log.source), path.open("wb") as copy:
                shutil.copyfileobj(file, copy)
        facts = _read_facts(path, folder, log)
        band, window = _choose_band(facts, log), log.window()
        grid = _empty_grid(facts, log)
        whole = _CellBox(0, 0, *facts.size)
        boxes = _boxes_round(window, grid, facts.size, log) if window else [whole]
        _check_unpacked_size(boxes, facts, log, is_window=bool(window))
        factor = _merge_factor(boxes)
        log.listener.progress(reading_raster(log.source))
        request = {"path": str(path), "band": band.number, "windows": boxes, "by": factor}
        answer = np.frombuffer(ask_raster(request, folder, log.source)).reshape(-1, 3)
    if unusable := int(answer[0, -1]):
        log.note(raster_cells_unusable(unusable))
    at, weights = answer[1:, :-1], answer[1:, -1]
    cells = replace(grid, at=at, weights=weights).within(window)
    cells = _as_counts(cells, f"{band.name} {band.unit} {name}", log)
    transform = cells.transform * [factor, factor, 1]
    log.crs = DEGREES  # or files that state no system would be read in the raster's
    return layer_of(log, cells=replace(cells, at=cells.at / factor, transform=transform))


def _read_facts(path: Path, folder: str, log: Log) -> RasterFacts:
    facts = json.loads(ask_raster({"path": str(path)}, folder, log.source))
    bands = [RasterBand(number, *band) for number, band in enumerate(facts.pop("bands"), start=1)]
    return RasterFacts(**facts, bands=bands)


def _choose_band(facts: RasterFacts, log: Log) -> RasterBand:
    """Return the only band, the one that the user names, or the one whose name says people."""
    bands = {
        f"{band.number}: {band.name}" if band.name else str(band.number): band
        for band in facts.bands
        if band.colour != "alpha"
    }
    if not bands or "complex" in facts.data_type or facts.bands[0].colour == "red":
        raise InputError(
            f"{log.source} is a picture, not a raster of counts. Fetch the data itself, or export "
            "it from your GIS as raw data."
        )
    if len(bands) == 1:
        return next(iter(bands.values()))
    found = _fitting_bands(bands, log.hints.weight)
    if len(found) != 1:
        raise FileQuestion(
            which_raster_band(log.source, tuple(bands)), Guess("weight", "People", (), tuple(bands))
        )
    log.guess("weight", "People", found, list(bands))
    log.note(raster_band_read(found[0], len(bands)))
    return bands[found[0]]


def _fitting_bands(bands: dict[str, RasterBand], wanted: str) -> list[str]:
    """Return the labels of the bands that are `wanted`, or with no hint, that may count people."""
    if wanted:
        return [
            label
            for label, band in bands.items()
            if named([wanted], [label, str(band.number), band.name])
        ]
    totals = [label for label, band in bands.items() if is_total(band.name)]
    return totals or [label for label, band in bands.items() if names_people(band.name)]


def _empty_grid(facts: RasterFacts, log: Log) -> GridCells:
    """Return the raster's grid with its place on earth, but with no cells yet."""
    transform = np.array(facts.transform, dtype=float).reshape(2, 3)
    is_placed = np.isfinite(transform).all() and np.linalg.det(transform[:, :2]) != 0
    if not is_placed or (transform == np.eye(2, 3)).all():
        raise InputError(
            f"{log.source} does not say where on earth it lies, and files beside it (.tfw) are not "
            "read. Export it from your GIS as a GeoTIFF."
        )
    stated = None if re.match("LOCAL_CS|ENGCRS", facts.crs or "") else facts.crs
    if not (crs := stated or log.hints.crs):
        if (np.abs(transform @ [*facts.size, 1]) > (361, 91)).any():
            raise InputError(raster_without_crs(log.source))
        log.note(read_as_degrees())
    crs = crs_name(crs or DEGREES)
    return GridCells(crs=crs, transform=transform, at=np.zeros((0, 2)), weights=np.zeros(0))


def _columns_and_rows(grid: GridCells, size: list[int], degrees: Floats) -> Floats:
    """Return the column and row of each point, leaving out those that the grid's system lacks."""
    xy = np.array(convert(degrees, DEGREES, grid.crs))
    xy = xy[np.isfinite(xy).all(axis=1)]
    if is_geographic(grid.crs):  # its longitudes may run from 0 to 360
        columns, rows = size
        west = grid.transform[0] @ [columns / 2, rows / 2, 1] - 180
        xy[:, 0] = (xy[:, 0] - west) % 360 + west
    steps, origin = grid.transform[:, :-1], grid.transform[:, -1]
    return np.linalg.solve(steps, (xy - origin).T).T


def _boxes_round(window: Window, grid: GridCells, size: list[int], log: Log) -> list[_CellBox]:
    """Return the box of cells that holds the window, or two if the edge of the map cuts it."""
    # Sixteen points are laid in a circle round each of a few points of the track.
    centres = window.track[np.unique(window.track.round(2), axis=0, return_index=True)[1]]
    lon, lat = np.repeat(centres, 16, axis=0).T
    bearings, metres = np.tile(np.arange(16) * 22.5, len(centres)), 1.03 * window.margin + 1600
    circles = Geod(ellps="WGS84").fwd(lon, lat, bearings, np.full(len(lon), metres))[:2]
    outline = _columns_and_rows(grid, size, np.column_stack(circles))
    track = _columns_and_rows(grid, size, centres)
    boxes = []
    if len(outline) and len(track):
        columns, rows = np.sort(outline[:, 0]), outline[:, 1]
        gap = np.diff(columns).argmax()
        pad = 2 * metres / np.nanmin([*grid.sides(track)[:, 0], 1e9])  # a circle's width in cells
        spans = [(columns[0], columns[-1])]
        if columns[gap + 1] - columns[gap] > 3 * pad + 4:
            spans = [(columns[0] - pad, columns[gap]), (columns[gap + 1], columns[-1] + pad)]
        for left, right in spans:
            low = np.clip(np.floor([left, rows.min()]), 0, size)
            high = np.clip(np.ceil([right, rows.max()]), 0, size)
            if (low < high).all():
                boxes.append(_CellBox(*map(int, (*low, *high))))
    if not boxes:
        raise InputError(
            f"Nothing in {log.source} is near the network: the raster is of another area "
            f"({CRS(grid.crs).name}). Fetch the country or tile that holds the network."
        )
    if ((track < 0) | (track > size)).any():
        log.note(network_beyond_raster())
    return boxes


def _corners(boxes: list[_CellBox]) -> tuple[Floats, Floats]:
    """Return the column and row at which each box starts, and those at which it ends."""
    corners = np.array(boxes, dtype=float).reshape(-1, 2, 2)
    return corners[:, 0], corners[:, 1]


def _check_unpacked_size(
    boxes: list[_CellBox], facts: RasterFacts, log: Log, *, is_window: bool
) -> None:
    """Refuse to unpack too much. A block is unpacked whole, however little of it is wanted."""
    block = np.array(facts.block, dtype=float)
    values_in_block = block.prod() * facts.interleaved
    bits = int(re.sub(r"\D", "", facts.data_type))
    if values_in_block * bits / 8e6 > limits.BLOCK_MB:
        raise InputError(
            f"{log.source} is packed in pieces of more than {limits.BLOCK_MB:,} MB, the limit "
            "here. Export it again as a tiled GeoTIFF, or cut it to your area."
        )
    starts, ends = _corners(boxes)
    blocks = (np.ceil(ends / block) - starts // block).prod(axis=1).sum()
    what = "cells round the network" if is_window else "cells to read without a network"
    limits.check(blocks * values_in_block, limits.CELLS, log.source, what)


def _merge_factor(boxes: list[_CellBox]) -> int:
    """Return how many cells in each direction become one, so that about `MOST_CELLS` remain."""
    starts, ends = _corners(boxes)
    sizes = ends - starts
    factor = max(1, math.ceil(math.sqrt(sizes.prod(axis=1).sum() / MOST_CELLS)))
    while np.ceil(sizes / factor).prod(axis=1).sum() > 1.1 * MOST_CELLS:  # a narrow strip
        factor += 1
    return factor


def _as_counts(cells: GridCells, names: str, log: Log) -> GridCells:
    """Multiply each cell by its area, if the `names` of band and file say that it is a density."""
    if not re.search(r"densit|dichte|_pd_|(per|/) ?(km|ha\b|sq)", names, re.IGNORECASE):
        return cells
    unit = (re.search("per|/", names) and measure_of(names).unit) or "km²"
    log.note(raster_holds_density(unit))
    if is_geographic(cells.crs):
        m2 = cells.sides(cells.at).prod(axis=1)
    else:
        metre = CRS(cells.crs).axis_info[0].unit_conversion_factor
        m2 = abs(np.linalg.det(cells.transform[:, :2])) * metre**2
    return replace(cells, weights=np.nan_to_num(cells.weights * m2 / 1e6 / KM2[unit]))
