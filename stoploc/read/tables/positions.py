"""Finds the columns that say where each row lies, by their headers and by their values."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.geometry.projection import DEGREES, convert, crs_name, in_area_of_use
from stoploc.read.common.file_hints import Hints, named
from stoploc.read.tables import headers
from stoploc.read.tables.angles import HEMISPHERE, number_in, parse_angle, split_pair
from stoploc.read.tables.axes import AxisPair, axis_pairs, first_axis, says_degrees
from stoploc.read.tables.columns import SAMPLE_ROWS
from stoploc.read.tables.grids import is_cell_id, locate_cells
from stoploc.read.tables.headers import find, words
from stoploc.read.tables.naming import Columns
from stoploc.read.tables.numbers import is_blank

_SHAPE = re.compile(
    r"\s*(SRID=\d+;)?((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)[ ZM]*\("
    r'|\s*\{.*"coordinates"',
    re.IGNORECASE | re.DOTALL,
)
_HEADER_OF_A_PLACE = re.compile(r"[ck]oord|geo|po[is]|punt|punkt|loca|gps|wgs|cent|ubica|standort")
_MINUTES_AND_SECONDS = (r"m|min(ut\w*)?", r"s|se[ckg](\w?nd\w*)?")


@dataclass(frozen=True)
class Position:
    """The `columns` of a table that say where each row lies, and the `form` in which they do.

    "axes" are two columns, x and y. The other forms have one column: a "pair" of coordinates in
    each cell, the id of a grid's "cell", or a "shape" in WKT or GeoJSON.
    """

    form: Literal["axes", "pair", "cell", "shape"]
    columns: tuple[str, ...]
    says_degrees: bool = False  # whether headers or values suggest longitude and latitude
    guessed: bool = False  # whether the headers are not the usual ones
    rivals: tuple[str, ...] = ()  # the x columns of other pairs that would do as well


class _Doubts(NamedTuple):
    """What speaks against two columns as the coordinates, the weightiest first. Least is best."""

    contradicts_header: bool  # Länge and Breite may be those of a platform
    names_something_else: bool  # such as "depot_lon"
    needs_a_system: bool  # as it is not in degrees
    outside_given_system: bool


def position_in(columns: Columns, hints: Hints, *, shapes_first: bool = False) -> Position | None:
    """Find the position by the headers, or else by the values. Returns None if there is none.

    The ids of grid cells win over x and y that only repeat them, as they also tell system and area.
    """
    found = by_headers(columns, hints, shapes_first=shapes_first) or by_values(columns)
    if found and found.form == "axes" and not (found.says_degrees or hints.x or hints.y):
        grid = _finest_grid(columns)
        if grid and _repeat_the_cells(_values(columns, *found.columns), columns[grid.columns[0]]):
            return grid
    return found


def by_headers(columns: Columns, hints: Hints, *, shapes_first: bool = False) -> Position | None:
    """Return the columns that the user names, or whose headers name coordinates.

    With `shapes_first`, a column of geometries wins over all others.
    """
    geometries = find(columns, headers.GEOMETRY)
    shape = Position("shape", (geometries[0],)) if geometries else None
    if shapes_first and (shape := _shape_column(columns) or shape):
        return shape
    pairs = axis_pairs(list(columns))
    x, y = (next(iter(named([hint], list(columns))), "") for hint in (hints.x, hints.y))
    if x or y:
        return _named_position(columns, pairs, x, y) or shape
    if proved := _best_axes(columns, pairs, hints):
        return proved
    usual = (Position("axes", pair.headers, pair.says_degrees) for pair in pairs if pair.usual)
    if not (unproved := next(usual, shape)):
        return None
    # With values that are no coordinates, these are still the columns for a refusal to name.
    return by_values(columns) or unproved


def _named_position(columns: Columns, pairs: list[AxisPair], x: str, y: str) -> Position | None:
    """Return the position in the columns that the user names. One of `x` and `y` may be empty."""
    is_one_column = x == y or not (x and y)
    if is_one_column and _mostly(columns[x or y], _is_pair):
        return Position("pair", (x or y,))
    partners = [pair for pair in pairs if pair.x == x or pair.y == y]
    if partners := partners or [pair for pair in pairs if pair.usual]:
        x, y = x or partners[0].x, y or partners[0].y
    return Position("axes", (x, y), says_degrees(x)) if x and y else None


def by_values(columns: Columns) -> Position | None:
    """Return the columns whose cells can be nothing but places, whatever their headers."""
    pairs = (header for header, cells in columns.items() if _holds_pairs(header, cells))
    if pair := next(pairs, None):
        return Position("pair", (pair,))
    longitudes, latitudes = (
        [header for header, cells in columns.items() if _mostly(cells, _is_angle_in(hemispheres))]
        for hemispheres in (("E", "W", "O"), ("N", "S"))
    )
    if longitudes and latitudes:
        return Position("axes", (longitudes[0], latitudes[0]), says_degrees=True, guessed=True)
    return _shape_column(columns) or _finest_grid(columns)


def coordinate_columns(columns: Columns) -> set[str]:
    """Return all columns that hold coordinates, used or not, and which therefore count nobody."""
    found = set[str]()
    for pair in axis_pairs(list(columns)):
        xy = _complete_values(columns, pair)
        if len(xy) and (_are_degrees(xy) or _are_metres(xy)):
            found.update(pair.headers)
    return found


def is_place(cell: object) -> bool:
    """Tell whether a cell surely holds a place, and so is no header."""
    return _is_shape(cell) or is_cell_id(cell) or _is_pair(cell) or bool(parse_angle(cell))


def further_parts(columns: Columns, header: str) -> list[str]:
    """Return the columns after one of degrees that hold its minutes, seconds and hemisphere."""
    names = list(columns)
    following, parts = names[names.index(header) + 1 :], list[str]()
    for name, unit in zip(following, _MINUTES_AND_SECONDS, strict=False):
        previous = parts[-1] if parts else header
        if not any(re.fullmatch(unit, word) for word in words(name)):
            break
        if not _mostly(columns[previous][:SAMPLE_ROWS], lambda cell: number_in(cell) % 1 == 0):
            break
        parts.append(name)
    for name in following[len(parts) :][:1]:
        is_named_so = re.search(r"lat|lon|lng|hem|^(n ?s|e ?w|o ?w)$", " ".join(words(name)))
        if is_named_so and _mostly(columns[name][:SAMPLE_ROWS], _is_hemisphere):
            parts.append(name)
    return parts


def _mostly(cells: Sequence[object], fits: Callable[[object], bool]) -> bool:
    """Tell whether any cells are filled, and at least half of these fit."""
    filled = [cell for cell in cells if not is_blank(cell)]
    return 2 * sum(map(fits, filled)) >= len(filled) > 0


def _shape_column(columns: Columns) -> Position | None:
    for header in dict.fromkeys([*find(columns, headers.GEOMETRY), *columns]):
        if _mostly(columns[header], _is_shape):
            return Position("shape", (header,))
    return None


def _is_hemisphere(cell: object) -> bool:
    return str(cell).strip().lower() in HEMISPHERE


def _is_shape(cell: object) -> bool:
    return isinstance(cell, str) and bool(_SHAPE.match(cell))


def _is_number(cell: object) -> bool:
    return math.isfinite(number_in(cell))


def _is_pair(cell: object) -> bool:
    """Tell whether a cell has two coordinates, unlike "12,5" or "1 200", which are one number."""
    return math.isnan(number_in(cell)) and split_pair(cell) is not None


def _is_angle_in(hemispheres: Sequence[str]) -> Callable[[object], bool]:
    """Return a test for angles such as "9.5E". A house number such as "12E" does not pass."""

    def fits(cell: object) -> bool:
        angle = parse_angle(cell)
        return bool(angle and angle.hemisphere in hemispheres and re.search(r"[°º˚.,]", str(cell)))

    return fits


def _holds_pairs(header: str, cells: Sequence[object]) -> bool:
    """Tell whether a column holds both coordinates. Less proof is needed if its header says so."""
    if not _mostly(cells, _is_pair):
        return False
    xy = np.array([list(map(number_in, pair)) for pair in map(split_pair, cells) if pair])
    if first_axis(header) or _HEADER_OF_A_PLACE.search(header.casefold()):
        return _are_metres(xy) or bool((np.median(np.abs(xy), axis=0) <= 360).all())
    are_precise = (np.abs(xy - xy.round(2)) > 1e-9).any()  # other lists have fewer decimals
    return (bool(are_precise) or _mostly(cells, lambda cell: "°" in str(cell))) and _are_degrees(xy)


def _finest_grid(columns: Columns) -> Position | None:
    """Return the column of cell ids whose cells are smallest, if there is any."""
    grids = [header for header, cells in columns.items() if _mostly(cells, is_cell_id)]
    grids.sort(key=lambda header: np.nanmedian(locate_cells(columns[header]).km2))
    return Position("cell", (grids[0],)) if grids else None


def _repeat_the_cells(xy: Floats, ids: Sequence[object]) -> bool:
    """Tell whether coordinates are just these cells' corners or middles, in the grid's system."""
    cells = locate_cells(ids)
    half_widths = np.abs(xy - cells.xy) / (500 * np.sqrt(cells.km2))[:, None]
    return bool(cells.crs) and np.isin(half_widths.round(2), (0, 1)).all(axis=1).mean() >= 0.5


def _values(columns: Columns, x: str, y: str) -> Floats:
    return np.array([list(map(number_in, columns[header])) for header in (x, y)]).T


def _complete_values(columns: Columns, pair: AxisPair) -> Floats:
    """Return x and y of the rows in which both are numbers."""
    xy = _values(columns, *pair.headers)
    return np.asarray(xy[np.isfinite(xy).all(axis=1)])


def _are_degrees(xy: Floats) -> bool:
    return bool((np.median(np.abs(xy), axis=0) <= 360).all() and (xy % 1).any())


def _are_metres(xy: Floats) -> bool:
    smaller, larger = np.sort(np.median(np.abs(xy), axis=0))
    return bool(smaller > 1000 and 30_000 < larger < 4e7)


def _best_axes(columns: Columns, pairs: Sequence[AxisPair], hints: Hints) -> Position | None:
    """Return the pair of columns with fitting values against which least speaks."""
    candidates, used = dict[Position, _Doubts](), set[str]()
    for pair in pairs:
        if not used.isdisjoint(pair.headers) or not _holds_numbers(columns, pair):
            continue
        xy = _complete_values(columns, pair)
        parts = [part for header in pair.headers for part in further_parts(columns, header)]
        are_degrees = _are_degrees(xy) or bool(parts)
        if (fits := are_degrees or _are_metres(xy)) or pair.usual:
            used.update(pair.headers, parts)
            position = Position("axes", pair.headers, pair.says_degrees, guessed=not pair.usual)
            candidates[position] = _Doubts(
                contradicts_header=pair.says_degrees and not fits,
                names_something_else=not pair.bare,
                needs_a_system=not are_degrees,
                outside_given_system=not (are_degrees or len(pairs) == 1 or _lie_in(xy, hints.crs)),
            )
    return _least_doubted(candidates) if candidates else None


def _least_doubted(candidates: dict[Position, _Doubts]) -> Position:
    """Return the first of the best candidates, with the others of them as its rivals."""
    least = min(candidates.values())
    best, *rivals = (position for position, doubts in candidates.items() if doubts == least)
    return replace(best, rivals=tuple(rival.columns[0] for rival in rivals))


def _holds_numbers(columns: Columns, pair: AxisPair) -> bool:
    """Tell whether both columns are mostly numbers, and any row has one in each."""
    are_numbers = all(_mostly(columns[header], _is_number) for header in pair.headers)
    return are_numbers and len(_complete_values(columns, pair)) > 0


def _lie_in(xy: Floats, crs: str) -> bool:
    """Tell whether coordinates lie where the system `crs` is used. They do if none is given."""
    try:
        return not crs or in_area_of_use(convert(xy, crs_name(crs), DEGREES), crs_name(crs), 1)
    except InputError:  # an unknown system is refused where it is used
        return True
