"""Reads the people in a GeoTIFF: those round the network, or with none, all of them."""

import json
import math
import re
import shutil
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

import numpy as np
from pyproj import CRS, Geod

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.base.phrases import count
from stoploc.geometry.projection import DEGREES, convert, crs_name, is_geographic
from stoploc.read.common import limits
from stoploc.read.common.archive import damage_to
from stoploc.read.common.cells import Cells, Window
from stoploc.read.common.gdal import ask_raster
from stoploc.read.common.hints import Guess, Log, Question, named, quoted
from stoploc.read.common.layer import Layer, Role, layer_of
from stoploc.read.tables.measures import KM2, is_total, measure_of, names_people

MOST_CELLS = 2_000_000  # of a window. More are merged as they are read


def is_tiff(data: bytes) -> bool:
    return data.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


def read_raster(file: Path | IO[bytes], name: str, log: Log, role: Role) -> Layer:
    """A file on disk is read where it is, and never as a whole."""
    if role != "demand":
        raise InputError(f"{log.source} is a raster, which can only give the demand (--demand).")
    with TemporaryDirectory() as folder:
        path = file.resolve() if isinstance(file, Path) else Path(folder) / "people.tif"
        if not isinstance(file, Path):
            with damage_to(log.source), path.open("wb") as copy:
                shutil.copyfileobj(file, copy)
        facts = json.loads(ask_raster({"path": str(path)}, folder, log.source))
        band, window = _band(facts, log), log.window()
        grid = _grid(facts, log)
        boxes = _boxes(grid, facts["size"], window, log) if window else [[0, 0, *facts["size"]]]
        by = _merging(boxes, facts, log, bool(window))
        log.listener.progress(f"Reading the cells of {log.source}")
        request = {"path": str(path), "band": band, "windows": boxes, "by": by}
        read = np.frombuffer(ask_raster(request, folder, log.source)).reshape(-1, 3)
    if unusable := int(read[0, 2]):
        log.note(f"{count(unusable, 'cell')} with a negative or endless value counted as empty.")
    cells = replace(grid, at=read[1:, :2], weights=read[1:, 2]).within(window)
    cells = _counted(cells, f"{' '.join(facts['bands'][band - 1][:2])} {name}", log)
    transform = cells.transform * [by, by, 1]
    log.crs = DEGREES  # or files that state no system would be read in the raster's
    return layer_of(log, cells=replace(cells, at=cells.at / by, transform=transform))


def _band(facts: Any, log: Log) -> int:
    bands = {
        f"{number}: {name}" if name else str(number): (number, name)
        for number, (name, _, colour) in enumerate(facts["bands"], start=1)
        if colour != "alpha"
    }
    if not bands or "complex" in facts["type"] or facts["bands"][0][2] == "red":
        raise InputError(
            f"{log.source} is a picture, not a raster of counts. Fetch the data itself, or export "
            "it from your GIS as raw data."
        )
    if len(bands) == 1:
        return next(iter(bands.values()))[0]
    if wanted := log.hints.weight:
        found = [b for b, own in bands.items() if named([wanted], [b, *map(str, own)])]
    else:
        found = [b for b, (_, name) in bands.items() if is_total(name)]
        found = found or [b for b, (_, name) in bands.items() if names_people(name)]
    if len(found) != 1:
        raise Question(
            f"{log.source} has the bands {quoted(list(bands))}. Name the one with the people, or "
            "give its number (--weight).",
            Guess("weight", "People", (), tuple(bands)),
        )
    log.guess("weight", "People", found, list(bands))
    log.note(f"read the band “{found[0]}” of its {len(bands)}.")
    return bands[found[0]][0]


def _grid(facts: Any, log: Log) -> Cells:
    transform = np.array(facts["transform"], dtype=float).reshape(2, 3)
    placed = np.isfinite(transform).all() and np.linalg.det(transform[:, :2]) != 0
    if not placed or (transform == np.eye(2, 3)).all():
        raise InputError(
            f"{log.source} does not say where on earth it lies, and files beside it (.tfw) are not "
            "read. Export it from your GIS as a GeoTIFF."
        )
    stated = None if re.match("LOCAL_CS|ENGCRS", facts["crs"] or "") else facts["crs"]
    if not (crs := stated or log.hints.crs):
        if (np.abs(transform @ [*facts["size"], 1]) > (361, 91)).any():
            raise InputError(
                f"{log.source} does not say in which coordinate system (CRS) it is. Give its EPSG "
                "code (--crs), such as EPSG:25832; your GIS shows it in the layer's properties."
            )
        log.note("the coordinates were read as longitude and latitude.")
    crs = crs_name(crs or DEGREES)
    return Cells(crs=crs, transform=transform, at=np.zeros((0, 2)), weights=np.zeros(0))


def _places(grid: Cells, size: list[int], degrees: Floats) -> Floats:
    """The column and row of each place that the raster's system has."""
    xy = np.array(convert(degrees, DEGREES, grid.crs))
    xy = xy[np.isfinite(xy).all(axis=1)]
    if is_geographic(grid.crs):  # its longitudes may run from 0 to 360
        west = grid.transform[0] @ [size[0] / 2, size[1] / 2, 1] - 180
        xy[:, 0] = (xy[:, 0] - west) % 360 + west
    return np.linalg.solve(grid.transform[:, :2], (xy - grid.transform[:, 2]).T).T


def _boxes(grid: Cells, size: list[int], window: Window, log: Log) -> list[list[int]]:
    """Left, top, right and bottom of what holds the window: two, if the map's edge cuts it."""
    few = window.track[np.unique(window.track.round(2), axis=0, return_index=True)[1]]
    lon, lat = np.repeat(few, 16, axis=0).T
    turns, reach = np.tile(np.arange(16) * 22.5, len(few)), 1.03 * window.margin + 1600
    round_it = Geod(ellps="WGS84").fwd(lon, lat, turns, np.full(len(lon), reach))[:2]
    at, track = (_places(grid, size, own) for own in (np.column_stack(round_it), few))
    boxes = []
    if len(at) and len(track):
        columns = np.sort(at[:, 0])
        gap, pad = np.diff(columns).argmax(), 2 * reach / np.nanmin([*grid.sides(track)[:, 0], 1e9])
        spans = [(columns[0], columns[-1])]
        if columns[gap + 1] - columns[gap] > 3 * pad + 4:
            spans = [(columns[0] - pad, columns[gap]), (columns[gap + 1], columns[-1] + pad)]
        for left, right in spans:
            low = np.clip(np.floor([left, at[:, 1].min()]), 0, size)
            high = np.clip(np.ceil([right, at[:, 1].max()]), 0, size)
            boxes += [[*map(int, low), *map(int, high)]] * bool((low < high).all())
    if not boxes:
        raise InputError(
            f"Nothing in {log.source} is near the network: the raster is of another area "
            f"({CRS(grid.crs).name}). Fetch the country or tile that holds the network."
        )
    if ((track < 0) | (track > size)).any():
        log.note("part of the network lies beyond the raster's edge, where nobody is counted.")
    return boxes


def _merging(boxes: list[list[int]], facts: Any, log: Log, windowed: bool) -> int:
    """How many cells each way become one. A block is unpacked whole, however little is wanted."""
    block, depth = np.array(facts["block"], dtype=float), facts["interleaved"]
    bits = int(re.sub(r"\D", "", facts["type"]))
    if block.prod() * depth * bits / 8e6 > limits.BLOCK_MB:
        raise InputError(
            f"{log.source} is packed in pieces of more than {limits.BLOCK_MB:,} MB, the limit "
            "here. Export it again as a tiled GeoTIFF, or cut it to your area."
        )
    corners = np.array(boxes, dtype=float).reshape(-1, 2, 2)
    blocks = (np.ceil(corners[:, 1] / block) - corners[:, 0] // block).prod(axis=1).sum()
    what = "cells round the network" if windowed else "cells to read without a network"
    limits.check(blocks * block.prod() * depth, limits.CELLS, log.source, what)
    sizes = corners[:, 1] - corners[:, 0]
    by = max(1, math.ceil(math.sqrt(sizes.prod(axis=1).sum() / MOST_CELLS)))
    while np.ceil(sizes / by).prod(axis=1).sum() > 1.1 * MOST_CELLS:  # a narrow strip
        by += 1
    return by


def _counted(cells: Cells, words: str, log: Log) -> Cells:
    """Counts, if the names of band and file say that the cells hold a density."""
    if not re.search(r"densit|dichte|_pd_|(per|/) ?(km|ha\b|sq)", words, re.IGNORECASE):
        return cells
    unit = (re.search("per|/", words) and measure_of(words).unit) or "km²"
    log.note(
        f"by its name it holds a density, taken as per {unit}, which was multiplied by each "
        "cell's area. If it holds counts, rename it."
    )
    if is_geographic(cells.crs):
        m2 = cells.sides(cells.at).prod(axis=1)
    else:
        metre = CRS(cells.crs).axis_info[0].unit_conversion_factor
        m2 = abs(np.linalg.det(cells.transform[:, :2])) * metre**2
    return replace(cells, weights=np.nan_to_num(cells.weights * m2 / 1e6 / KM2[unit]))
