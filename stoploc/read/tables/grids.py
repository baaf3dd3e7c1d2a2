"""Cells of statistical grids, whose ids say where they lie: INSPIRE's squares and H3's hexagons."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.geometry.projection import DEGREES

EUROPEAN_GRID = "EPSG:3035"
# The corners of Europe in that system, with the Atlantic isles.
_SOUTH_WEST, _NORTH_EAST = (900_000, 700_000), (7_500_000, 7_000_000)
_INSPIRE = re.compile(
    r"(?:[A-Z]{2}[_-]?)?(?:CRS(?P<crs>\d{4,5})RES)?(?P<size>[1-9]\d{0,5})(?P<unit>k?m)_?"
    r"(?=.*N(?P<north>\d{1,8}))(?=.*E(?P<east>\d{1,8}))(?:[NE]\d{1,8}_?){2}",
    re.IGNORECASE,
)
_H3 = re.compile(r"8[0-9a-f]{14}|[56]\d{17}", re.IGNORECASE)  # in hexadecimal or as a number


class _LocatedCell(NamedTuple):
    """The middle and the area of one cell. `crs` is empty if its id states no system."""

    x: float
    y: float
    km2: float
    crs: str


_NO_CELL = _LocatedCell(math.nan, math.nan, math.nan, "")


@dataclass(frozen=True)
class LocatedCells:
    """The middle and the area of each cell in a column of ids, NaN where a text is no such id."""

    xy: Floats
    km2: Floats
    crs: str | None


def is_cell_id(text: object) -> bool:
    """Tell whether a table's cell holds the id of a grid cell."""
    return not math.isnan(_locate(text).x)


def locate_cells(ids: Sequence[object]) -> LocatedCells:
    """Return where these cells lie. Those that are not in the most common system count as none."""
    cells = list(map(_locate, ids))
    xy = np.array([(cell.x, cell.y) for cell in cells]).reshape(-1, 2)
    km2, systems = np.array([cell.km2 for cell in cells]), np.array([cell.crs for cell in cells])
    names, times = np.unique(systems[np.isfinite(xy[:, 0])], return_counts=True)
    crs = str(names[times.argmax()]) if len(names) else ""
    xy[systems != crs], km2[systems != crs] = np.nan, np.nan
    if len(names) and not crs:  # some countries number their national grids in the short form too
        middle = np.nanmedian(xy, axis=0)
        if ((middle > _SOUTH_WEST) & (middle < _NORTH_EAST)).all():
            crs = EUROPEAN_GRID
    return LocatedCells(xy, km2, crs or None)


def _locate(cell_id: object) -> _LocatedCell:
    text = str(cell_id).strip()
    if found := _INSPIRE.fullmatch(text):
        return _inspire_cell(found)
    if _H3.fullmatch(text):
        import h3  # type: ignore[import-untyped]  # slow to import

        index = text.lower() if len(text) == 15 else f"{int(text):x}"
        if h3.is_valid_cell(index):
            lat, lon = h3.cell_to_latlng(index)
            return _LocatedCell(lon, lat, h3.cell_area(index, "km^2"), DEGREES)
    return _NO_CELL


def _inspire_cell(found: re.Match[str]) -> _LocatedCell:
    """Locate an id such as CRS3035RES1000mN2684000E4334000, or in short, 1kmN2684E4334."""
    size = int(found["size"]) * (1000 if found["unit"].lower() == "km" else 1)
    # The short form drops as many zeros from the corner's coordinates as the size has.
    unit = 1 if found["crs"] else 10 ** (len(str(size)) - len(str(size).rstrip("0")))
    east, north = int(found["east"]), int(found["north"])
    if max(east, north) * unit > 1e7:  # unless an office writes them out
        unit = 1
    crs = f"EPSG:{found['crs']}" if found["crs"] else ""
    return _LocatedCell(east * unit + size / 2, north * unit + size / 2, (size / 1000) ** 2, crs)
