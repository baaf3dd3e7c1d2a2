"""Prints what a GeoTIFF is, or the cells of its windows. `gdal.py` runs this as a program."""

import json
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

AT_ONCE = 2_000_000  # cells that are read at a time


def _facts(raster: Any) -> dict[str, Any]:
    """Return what `RasterFacts` in `read/formats/raster.py` holds."""
    bands = zip(raster.descriptions, raster.units, raster.colorinterp, strict=True)
    return {
        "crs": raster.crs.to_wkt() if raster.crs else None,
        "transform": list(raster.transform)[:6],
        "size": [raster.width, raster.height],
        "block": raster.block_shapes[0][::-1],
        "data_type": raster.dtypes[0],
        "interleaved": raster.count if str(raster.interleaving).endswith("pixel") else 1,
        "bands": [[name or "", unit or "", colour.name] for name, unit, colour in bands],
    }


def _cells(raster: Any, band: int, window: list[int], by: int) -> tuple[list[Any], int]:
    """Return column, row and sum of each block of `by` × `by` cells, at its centre of weight.

    They come in several arrays, and with the number of cells that are negative or endless.
    """
    left, top, right, bottom = window
    width = min(right - left, max(1, AT_ONCE // by // by) * by)
    height = max(1, AT_ONCE // width // by) * by
    found, unusable = [], 0
    for y in range(top, bottom, height):
        for x in range(left, right, width):
            part = ((y, min(y + height, bottom)), (x, min(x + width, right)))
            read = raster.read(band, window=part, masked=True).astype(float).filled(np.nan)
            values = read * raster.scales[band - 1] + raster.offsets[band - 1]
            unusable += int(((values < 0) | (values >= 1e12)).sum())
            row, column = np.nonzero((values > 0) & (values < 1e12))
            people, block = values[row, column], row // by * (width // by + 1) + column // by
            sums = [
                np.bincount(block, factor * people)
                for factor in (column + x + 0.5, row + y + 0.5, 1)
            ]
            across, down, total = (summed[sums[-1] > 0] for summed in sums)
            found.append(np.column_stack([across / total, down / total, total]))
    return found, unusable


def main() -> None:
    """Answer the request that is the first argument, as JSON.

    Cells are printed as floats, in rows of three. A first row ends in the number of unusable ones.
    """
    warnings.simplefilter("ignore")
    request = json.loads(sys.argv[1])
    with rasterio.Env() as environment:
        if set(environment.drivers()) - {"GTiff"}:
            sys.exit("GDAL's other drivers could not be switched off")
        with rasterio.open(Path(request["path"]), driver="GTiff") as raster:
            if "windows" not in request:
                json.dump(_facts(raster), sys.stdout)
                return
            read = [
                _cells(raster, request["band"], box, request["by"]) for box in request["windows"]
            ]
    unusable = sum(count for _, count in read)
    sys.stdout.buffer.write(np.array([0, 0, unusable], dtype=float).tobytes())
    for cells, _ in read:
        sys.stdout.buffer.writelines(part.astype(float).tobytes() for part in cells)


if __name__ == "__main__":
    try:
        main()
    except rasterio.errors.RasterioError:  # whose words name the temporary file
        sys.exit("it is damaged or cut short")
