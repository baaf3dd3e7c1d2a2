"""Made-up rasters and censuses beside the line of `files.py`."""

import numpy as np
import rasterio
from rasterio.io import MemoryFile

from tests.read.files import UTM, collection, feature

TRACTS = ("06001400100", "06001400200", "06003400100")


def tiff(values, west=500_000, north=5_500_500, cell=100, crs=UTM, tags=None, **options):
    """`tags` are attributes of the open file, such as `scales`."""
    bands = np.array(values, ndmin=3)
    shape = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    options = {"transform": rasterio.Affine(cell, 0, west, 0, -cell, north), **options}
    with MemoryFile() as file:
        with file.open(driver="GTiff", dtype=bands.dtype, crs=crs, **shape, **options) as raster:
            raster.write(bands)
            for name, value in (tags or {}).items():
                setattr(raster, name, value)
        return file.read()


def square(number, side=1000, **properties):
    """Squares lie side by side, north of the line."""
    x, y = 500_000 + number * side, 5_500_000
    ring = [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]
    return feature("Polygon", [ring], **properties)


def areas(**columns):
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return collection(*(square(n, **row) for n, row in enumerate(rows)), crs=UTM)
