"""Cells of statistical grids, whose ids say where they lie: INSPIRE's squares and H3's hexagons."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.geometry.projection import DEGREES

EUROPEAN_GRID = "EPSG:3035"
_EUROPE = ((900_000, 700_000), (7_500_000, 7_000_000))  # in that system, with the Atlantic isles
_INSPIRE = re.compile(
    r"(?:[A-Z]{2}[_-]?)?(?:CRS(?P<crs>\d{4,5})RES)?(?P<size>[1-9]\d{0,5})(?P<unit>k?m)_?"
    r"(?=.*N(?P<north>\d{1,8}))(?=.*E(?P<east>\d{1,8}))(?:[NE]\d{1,8}_?){2}",
    re.IGNORECASE,
)
_H3 = re.compile(r"8[0-9a-f]{14}|[56]\d{17}", re.IGNORECASE)  # in hexadecimal or as a number

Cell = tuple[float, float, float, str]  # its middle, its km², and its system if the id states one
_NO_CELL: Cell = (math.nan, math.nan, math.nan, "")


@dataclass(frozen=True)
class Cells:
    """The middle and the area of each cell, NaN where an id is none."""

    xy: Floats
    km2: Floats
    crs: str | None


def is_cell(cell: object) -> bool:
    return not math.isnan(_cell(cell)[0])


def cells_of(ids: Sequence[object]) -> Cells:
    cells = [_cell(own) for own in ids]
    numbers = np.array([cell[:3] for cell in cells]).reshape(-1, 3)
    systems = np.array([cell[3] for cell in cells])
    names, times = np.unique(systems[np.isfinite(numbers[:, 0])], return_counts=True)
    crs = str(names[times.argmax()]) if len(names) else ""
    numbers[systems != crs] = np.nan
    if len(names) and not crs:  # some countries number their national grids in the short form too
        middle = np.nanmedian(numbers[:, :2], axis=0)
        crs = EUROPEAN_GRID * bool(((_EUROPE[0] < middle) & (middle < _EUROPE[1])).all())
    return Cells(numbers[:, :2], numbers[:, 2], crs or None)


def _cell(cell: object) -> Cell:
    text = str(cell).strip()
    if found := _INSPIRE.fullmatch(text):
        size = int(found["size"]) * (1000 if found["unit"].lower() == "km" else 1)
        # The short form drops as many zeros from the corner's coordinates as the size has.
        unit = 1 if found["crs"] else 10 ** (len(str(size)) - len(str(size).rstrip("0")))
        corner = [int(found[axis]) for axis in ("east", "north")]
        unit = 1 if max(corner) * unit > 1e7 else unit  # unless an office writes them out
        x, y = (own * unit + size / 2 for own in corner)
        return x, y, (size / 1000) ** 2, f"EPSG:{found['crs']}" if found["crs"] else ""
    if _H3.fullmatch(text):
        import h3  # type: ignore[import-untyped]  # slow to import

        index = text.lower() if len(text) == 15 else f"{int(text):x}"
        if h3.is_valid_cell(index):
            lat, lon = h3.cell_to_latlng(index)
            return lon, lat, h3.cell_area(index, "km^2"), DEGREES
    return _NO_CELL
