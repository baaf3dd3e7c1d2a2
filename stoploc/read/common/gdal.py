"""Reads GIS files and rasters with GDAL, which no other reader calls.

Some of GDAL's drivers follow references to other files and to URLs. So it runs in a process of its
gdal that has only the driver for the format at hand, on copies in a temporary folder.
"""

import json
import os
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely

from stoploc.base.errors import InputError
from stoploc.read.common import limits
from stoploc.read.common.lone_vertices import mended_wkb

DRIVERS = {
    ".shp": "ESRI Shapefile",
    ".gpkg": "GPKG",
    ".kml": "LIBKML",
    ".pbf": "OSM",
    ".osm": "OSM",
}
TIMEOUT = 300  # s that a worker may take


@dataclass(frozen=True)
class GisLayer:
    """One layer of a GIS file: a shape for each feature, and a column for each attribute."""

    name: str
    crs: str | None
    shapes: Any  # an array of Shapely geometries, None where there is none
    columns: dict[str, list[object]]


def read_gis(
    files: Mapping[str, bytes], source: str, only: Mapping[str, str] | None = None
) -> list[GisLayer]:
    """Return the layers of `files`, whose names are made by StopLoc and end in their suffix.

    `source` is what messages call the file.
    `only` names the layers that are wanted, each with an SQL condition on its features or "".
    """
    import pyogrio  # slow to import

    main = [name for name in files if Path(name).suffix in DRIVERS]
    driver = DRIVERS[Path(main[0]).suffix]
    environment = {
        "GDAL_SKIP": ",".join(name for name in pyogrio.list_drivers() if name != driver),
        "SHAPE_RESTORE_SHX": "YES",
        "OSM_USE_CUSTOM_INDEXING": "NO",  # which needs the nodes in order
    }
    with TemporaryDirectory() as folder:
        for name, content in files.items():
            (Path(folder) / name).write_bytes(content)
        request = {"paths": main, "drivers": [driver], "only": only or {}, "most": limits.ROWS}
        answer = _run_worker("gdal_worker.py", request, folder, environment, source)
    layers = []
    for layer in json.loads(answer):
        limits.check(len(layer["wkb"]), limits.ROWS, source, "features")
        shapes = shapely.from_wkb(layer["wkb"], on_invalid="ignore")
        for row in np.flatnonzero(shapely.is_missing(shapes)).tolist():
            shapes[row] = mended_wkb(bytes.fromhex(layer["wkb"][row] or ""))
        crs = layer["crs"] if layer["crs"] and "Undefined" not in layer["crs"] else None
        layers.append(GisLayer(layer["name"], crs, shapes, layer["columns"]))
    return layers


def read_extract(data: bytes, source: str, only: Mapping[str, str]) -> list[GisLayer]:
    """Return layers of an OpenStreetMap extract in PBF or XML, chosen as in `read_gis`."""
    suffix = ".pbf" if data[0] == 0 else ".osm"
    return read_gis({f"extract{suffix}": data}, source, only)


def ask_raster(request: Mapping[str, Any], folder: str, source: str) -> bytes:
    """Return what `raster_worker.py` answers about a GeoTIFF. It looks at no file beside that."""
    import rasterio  # slow to import

    with rasterio.Env() as gdal:
        others = [name for name in gdal.drivers() if name != "GTiff"]
    environment = {
        "GDAL_SKIP": ",".join(others),
        "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
        "GDAL_GEOREF_SOURCES": "INTERNAL",
        "GDAL_PAM_ENABLED": "NO",
        "GDAL_CACHEMAX": "128",  # MB
        "PROJ_NETWORK": "OFF",
    }
    return _run_worker("raster_worker.py", request, folder, environment, source)


def _run_worker(
    worker: str, request: Mapping[str, Any], folder: str, settings: Mapping[str, str], source: str
) -> bytes:
    """Run a worker in `folder` with these environment `settings`, and return what it prints."""
    command = [sys.executable, "-P", str(Path(__file__).with_name(worker)), json.dumps(request)]
    try:
        run = subprocess.run(
            command,
            cwd=folder,
            env={**os.environ, **settings},
            capture_output=True,
            timeout=TIMEOUT,
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{source} takes over {TIMEOUT} s to read. Cut it to your area.") from None
    if run.returncode:
        last = ["it is damaged", *run.stderr.decode(errors="replace").strip().splitlines()][-1]
        cause = last.split("Error: ")[-1].split(";")[0][:160]
        raise InputError(f"{source} cannot be read: {cause}. Export it again from your GIS.")
    return run.stdout
