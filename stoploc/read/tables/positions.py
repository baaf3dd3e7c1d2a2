"""Finds the columns that say where each row lies, by their headers and by their values."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.geometry.projection import DEGREES, convert, crs_name, in_area_of_use
from stoploc.read.common.hints import Hints, named
from stoploc.read.tables import headers
from stoploc.read.tables.angles import HEMISPHERE, angle, halves, number_in
from stoploc.read.tables.axes import Axes, axis_pairs, first_axis, says_degrees
from stoploc.read.tables.columns import SAMPLE
from stoploc.read.tables.grids import cells_of, is_cell
from stoploc.read.tables.headers import find, words
from stoploc.read.tables.naming import Columns
from stoploc.read.tables.numbers import is_blank

_SHAPE = re.compile(
    r"\s*(SRID=\d+;)?((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)[ ZM]*\("
    r'|\s*\{.*"coordinates"',
    re.IGNORECASE | re.DOTALL,
)
_OF_A_PLACE = re.compile(r"[ck]oord|geo|po[is]|punt|punkt|loca|gps|wgs|cent|ubica|standort")
_PARTS_OF_A_DEGREE = (r"m|min(ut\w*)?", r"s|se[ckg](\w?nd\w*)?")


@dataclass(frozen=True)
class Position:
    """Two columns of `axes`, or one with a `pair` of coordinates, a grid's `cell` or a `shape`."""

    form: Literal["axes", "pair", "cell", "shape"]
    columns: tuple[str, ...]
    says_degrees: bool = False
    guessed: bool = False
    rivals: tuple[str, ...] = ()  # the x columns of other pairs that would do as well


def by_headers(columns: Columns, hints: Hints, *, shapes_first: bool = False) -> Position | None:
    """The columns that the user names, or whose headers name coordinates."""
    names = list(columns)
    shape = next((Position("shape", (own,)) for own in find(names, headers.GEOMETRY)), None)
    if shapes_first and (shape := _shapes(columns) or shape):
        return shape
    pairs = axis_pairs(names)
    x, y = (next(iter(named([own], names)), "") for own in (hints.x, hints.y))
    if x or y:
        if _most(columns[x or y], _is_pair) and (x == y or not (x and y)):
            return Position("pair", (x or y,))
        own = [p for p in pairs if p.across == x or p.up == y] or [p for p in pairs if p.usual]
        x, y = x or (own[0].across if own else ""), y or (own[0].up if own else "")
        return Position("axes", (x, y), says_degrees(x)) if x and y else shape
    if proved := _best_axes(columns, pairs, hints):
        return proved
    usual = [Position("axes", (p.across, p.up), p.says_degrees) for p in pairs if p.usual]
    if not (usual or shape):
        return None
    # With values that are no coordinates, these are still the columns for a refusal to name.
    return by_values(columns) or (usual[0] if usual else shape)


def by_values(columns: Columns) -> Position | None:
    """The columns whose cells can be nothing but places, whatever their headers."""
    pairs = (name for name, cells in columns.items() if _holds_pairs(name, cells))
    if pair := next(pairs, None):
        return Position("pair", (pair,))
    x, y = (
        [name for name, cells in columns.items() if _most(cells, _names_side(sides))]
        for sides in (("E", "W", "O"), ("N", "S"))
    )
    if x and y:
        return Position("axes", (x[0], y[0]), says_degrees=True, guessed=True)
    return _shapes(columns) or _finest_grid(columns)


def position_in(columns: Columns, hints: Hints, *, shapes_first: bool = False) -> Position | None:
    found = by_headers(columns, hints, shapes_first=shapes_first) or by_values(columns)
    if found and found.form == "axes" and not (found.says_degrees or hints.x or hints.y):
        grid = _finest_grid(columns)
        if grid and _repeats(_values(columns, *found.columns), columns[grid.columns[0]]):
            return grid
    return found


def coordinate_columns(columns: Columns) -> set[str]:
    """All pairs of columns that hold coordinates, used or not, and so count nobody."""
    found = set[str]()
    for pair in axis_pairs(list(columns)):
        xy = _values(columns, pair.across, pair.up)
        if len(xy := xy[np.isfinite(xy).all(axis=1)]) and (_are_degrees(xy) or _are_metres(xy)):
            found |= {pair.across, pair.up}
    return found


def is_place(cell: object) -> bool:
    """Whether a cell is surely a value, and no header."""
    return _is_shape(cell) or is_cell(cell) or _is_pair(cell) or bool(angle(cell))


def further_parts(columns: Columns, header: str) -> list[str]:
    """The columns after one of degrees that hold its minutes, its seconds and its hemisphere."""
    names = list(columns)
    after, parts = names[names.index(header) + 1 :], list[str]()
    for name, unit in zip(after, _PARTS_OF_A_DEGREE, strict=False):
        if not any(re.fullmatch(unit, word) for word in words(name)):
            break
        if not _most(columns[[header, *parts][-1]][:SAMPLE], lambda c: number_in(c) % 1 == 0):
            break
        parts.append(name)
    for name in after[len(parts) :][:1]:
        if re.search(r"lat|lon|lng|hem|^(n ?s|e ?w|o ?w)$", " ".join(words(name))):
            parts += [name] * _most(columns[name][:SAMPLE], _is_hemisphere)
    return parts


def _most(cells: Sequence[object], fits: Callable[[object], bool]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    return 2 * sum(map(fits, filled)) >= len(filled) > 0


def _shapes(columns: Columns) -> Position | None:
    names = dict.fromkeys([*find(columns, headers.GEOMETRY), *columns])
    return next((Position("shape", (n,)) for n in names if _most(columns[n], _is_shape)), None)


def _is_hemisphere(cell: object) -> bool:
    return str(cell).strip().lower() in HEMISPHERE


def _is_shape(cell: object) -> bool:
    return isinstance(cell, str) and bool(_SHAPE.match(cell))


def _is_pair(cell: object) -> bool:
    """Not so "12,5" or "1 200", which are one number."""
    return math.isnan(number_in(cell)) and halves(cell) is not None


def _names_side(sides: Sequence[str]) -> Callable[[object], bool]:
    def fits(cell: object) -> bool:
        found = angle(cell)
        return found is not None and found[1] in sides and bool(re.search(r"[°º˚.,]", str(cell)))

    return fits


def _holds_pairs(header: str, cells: Sequence[object]) -> bool:
    if not _most(cells, _is_pair):
        return False
    xy = np.array([[number_in(half) for half in own] for own in map(halves, cells) if own])
    if first_axis(header) or _OF_A_PLACE.search(header.casefold()):
        return _are_metres(xy) or bool((np.median(np.abs(xy), axis=0) <= 360).all())
    fine = (np.abs(xy - xy.round(2)) > 1e-9).any()  # other lists have fewer decimals
    return (bool(fine) or _most(cells, lambda cell: "°" in str(cell))) and _are_degrees(xy)


def _finest_grid(columns: Columns) -> Position | None:
    grids = [name for name, cells in columns.items() if _most(cells, is_cell)]
    grids.sort(key=lambda name: np.nanmedian(cells_of(columns[name]).km2))
    return Position("cell", (grids[0],)) if grids else None


def _repeats(xy: Floats, ids: Sequence[object]) -> bool:
    """Whether the coordinates are just the cells' corners or middles, in the grid's own system."""
    cells = cells_of(ids)
    off = np.abs(xy - cells.xy) / (500 * np.sqrt(cells.km2))[:, None]  # in half widths
    return bool(cells.crs) and np.isin(off.round(2), (0, 1)).all(axis=1).mean() >= 0.5


def _values(columns: Columns, across: str, up: str) -> Floats:
    return np.array([[number_in(cell) for cell in columns[own]] for own in (across, up)]).T


def _are_degrees(xy: Floats) -> bool:
    return bool((np.median(np.abs(xy), axis=0) <= 360).all() and (xy % 1).any())


def _are_metres(xy: Floats) -> bool:
    middle = np.sort(np.median(np.abs(xy), axis=0))
    return bool(middle[0] > 1000 and 30_000 < middle[1] < 4e7)


def _best_axes(columns: Columns, pairs: Sequence[Axes], hints: Hints) -> Position | None:
    """Of the pairs with fitting values, degrees come first, since they need no system named."""
    ranked, used = [], set[str]()
    for pair in pairs:
        own = (pair.across, pair.up)
        if not used.isdisjoint(own) or not all(_most(columns[n], _is_number) for n in own):
            continue
        xy = _values(columns, *own)
        if not len(xy := xy[np.isfinite(xy).all(axis=1)]):
            continue
        parts = [part for name in own for part in further_parts(columns, name)]
        degrees = _are_degrees(xy) or bool(parts)
        if (fits := degrees or _are_metres(xy)) or pair.usual:
            used |= {*own, *parts}
            doubtful = pair.says_degrees and not fits  # Länge and Breite may be a platform's
            elsewhere = len(pairs) > 1 and not degrees and not _lies_in(xy, hints.crs)
            found = Position("axes", own, pair.says_degrees, guessed=not pair.usual)
            ranked.append(((doubtful, not pair.bare, not degrees, elsewhere), found))
    if not ranked:
        return None
    best, found = min(ranked, key=lambda own: own[0])
    rivals = [other.columns[0] for rank, other in ranked if rank == best and other is not found]
    return replace(found, rivals=tuple(rivals))


def _is_number(cell: object) -> bool:
    return math.isfinite(number_in(cell))


def _lies_in(xy: Floats, crs: str) -> bool:
    try:
        return not crs or in_area_of_use(convert(xy, crs_name(crs), DEGREES), crs_name(crs), 1)
    except InputError:  # an unknown system is refused where it is used
        return True
