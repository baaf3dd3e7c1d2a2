"""Saves the polygons or cells behind a demand layer's points as plain data, and reads them back."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from stoploc.base.arrays import Floats
from stoploc.base.errors import check_number
from stoploc.geometry.projection import crs_name
from stoploc.read.assembly.resolution import resolution_of
from stoploc.read.common.cells import GridCells, Window
from stoploc.read.common.layer import Layer, Resolution
from stoploc.read.common.packing import packed, unpacked

_records: WeakKeyDictionary[Layer, dict[str, Any]] = WeakKeyDictionary()  # a project is saved often


def resolution_record(
    layer: Layer, plain: Callable[[Layer], dict[str, Any]]
) -> dict[str, Any] | None:
    """Return what a layer's points were made of, for JSON, or None if they cannot be made again.

    `plain` makes the record of a layer without its polygons and cells.
    """
    if not (resolution := resolution_of(layer)):
        return None
    if (whole := resolution.whole) not in _records:
        areas = shapely.to_wkb(shapely.GeometryCollection(list(whole.areas)))
        _records[whole] = {
            "areas": packed(areas),
            "cells": whole.cells and _cells_record(whole.cells),
        }
    settings = {
        name: getattr(resolution, name) for name in ("step", "reach", "fixed", "mark", "exact")
    }
    return {**settings, "whole": plain(whole), **_records[whole]}


def resolution_from(record: Any, plain: Callable[[Any], Layer]) -> Resolution | None:
    """Read what `resolution_record` wrote. `plain` reads a layer without its polygons and cells."""
    if record is None:
        return None
    areas = tuple(shapely.get_parts(shapely.from_wkb(unpacked(record["areas"]))))
    cells = record["cells"] and _cells_from(record["cells"])
    whole = replace(plain(record["whole"]), areas=areas, cells=cells)
    if len(areas) > len(whole.xy):
        raise ValueError("more polygons than points")
    for name in ("step", "reach"):
        check_number(f"{name} (m)", record[name], zero=True)
    fixed, exact = bool(record["fixed"]), bool(record.get("exact"))
    return Resolution(whole, record["step"], record["reach"], fixed, record["mark"], exact)


def _cells_record(cells: GridCells) -> dict[str, Any]:
    window = cells.window
    return {
        "crs": cells.crs,
        "transform": cells.transform,
        "even": cells.even,
        "values": packed(np.vstack([cells.at.T, cells.weights]).astype("<f8").tobytes()),
        "track": window and packed(window.track.T.astype("<f8").tobytes()),
        "margin": window and window.margin,
    }


def _cells_from(record: Any) -> GridCells:
    across, down, weights = _columns(record["values"], 3).T
    track = record["track"]
    return GridCells(
        crs=crs_name(record["crs"]),
        transform=np.array(record["transform"], dtype=float).reshape(2, 3),
        at=np.column_stack([across, down]),
        weights=weights,
        even=bool(record["even"]),
        window=Window(_columns(track, 2), float(record["margin"])) if track else None,
    )


def _columns(text: str, columns: int) -> Floats:
    """Unpack a table of finite numbers that was saved column by column."""
    values = np.frombuffer(unpacked(text), "<f8").reshape(columns, -1).T
    if not (len(values) and np.isfinite(values).all()):
        raise ValueError("cells that are no numbers")
    return np.ascontiguousarray(values, dtype=float)
