"""Reads where each row of a table lies. Rows that lie nowhere leave the table, and are logged."""

import re
from dataclasses import replace

import numpy as np

from stoploc.base.arrays import Floats, Mask
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note, phrase
from stoploc.base.wording import Wording
from stoploc.read.common.file_hints import named
from stoploc.read.common.log import Log
from stoploc.read.common.outliers import find_outliers, unknown_at_origin
from stoploc.read.common.questions import quoted
from stoploc.read.tables.angles import HEMISPHERE, in_degrees, split_pair
from stoploc.read.tables.axes import first_axis
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.grids import locate_cells
from stoploc.read.tables.headers import plain, words
from stoploc.read.tables.numbers import is_blank, text_of
from stoploc.read.tables.positions import Position, further_parts

AXIS_LABELS = {"x": "Longitude, or x", "y": "Latitude, or y"}  # by the name of their hint
_TOTAL = ("total", "totals", "totale", "totaal", "sum", "summe", "suma", "somme", "gesamt")
_OF_LATITUDE, _OF_LONGITUDE = ("N", "S"), ("E", "W", "O")


@note()
def coordinate_columns_guessed(
    say: Wording, columns: tuple[str, ...], rivals: tuple[str, ...]
) -> str:
    return (
        f"the coordinates were taken from {quoted(columns)}. "
        f"To use {quoted(rivals) if rivals else 'others'}, name the columns{say.flag('--x, --y')}."
    )


@note()
def degrees_negated(say: Wording, header: str, direction: str) -> str:
    return f"“{header}” was read as degrees {direction}."


@note(Severity.WARNING)
def letter_o_guessed(say: Wording, is_east: bool) -> str:
    direction, other_letter = ("east", "W") if is_east else ("west", "E")
    return (
        f"the letter O was read as {direction}. "
        f"If that is wrong, write {other_letter} in its place."
    )


@note(Severity.WARNING)
def order_of_pair_guessed(say: Wording, header: str, first: str) -> str:
    order, other = ("longitude (x)", "y") if first == "x" else ("latitude (y)", "x")
    return (
        f"“{header}” holds both coordinates, and was read with the {order} first. "
        f"If that is wrong, name it as the {other} column{say.flag(f'--{other}')}."
    )


@note()
def points_are_grid_cells(say: Wording, header: str, crs: str | None) -> str:
    system = f", in {crs}" if crs else ""
    return f"each point is the middle of the grid cell that “{header}” names{system}."


@phrase
def remedy_for_bad_coordinates(say: Wording, is_encoding_guessed: bool) -> str:
    encoding = f" or encoding{say.flag('--encoding')}" if is_encoding_guessed else ""
    return f"Write numbers such as 9.43, or name the right columns{say.flag('--x, --y')}{encoding}."


def placed_rows(table: DataTable, position: Position) -> tuple[DataTable, Floats]:
    """Return the table of the rows that have a place, and their (x, y).

    Rows are left out if their coordinates are blank, unreadable, a total, or far from the rest.
    """
    log, columns = table.log, position.columns
    read = {"axes": _read_axes, "pair": _read_pairs, "cell": _read_cells}[position.form]
    table, xy = read(table, position)
    unreadable = np.isnan(xy).any(axis=1)
    for row in np.flatnonzero(unreadable):
        unreadable[row] = not any(is_blank(table.columns[header][row]) for header in columns)

    def as_written(row: int) -> str:
        cells = (text_of(table.columns[header][row])[:40] for header in columns)
        return f"“{', '.join(cells)}”"

    blank = np.isnan(xy).any(axis=1) & ~unreadable
    if blank.all():
        raise InputError(
            f"{log.source} has no row with both coordinates. Fill in {quoted(columns)}."
        )
    blank |= unknown_at_origin(xy)
    table = table.without(blank, "without coordinates")
    xy, unreadable = xy[~blank], unreadable[~blank]
    table = table.rejecting(
        unreadable,
        "with unreadable coordinates",
        lambda row: f"{as_written(row)} under {quoted(columns)} cannot be read as a place",
        remedy_for_bad_coordinates("encoding" in log.guesses),
    )
    xy = xy[~unreadable]
    totals = _rows_of_totals(table, xy)
    table, xy = table.without(totals, "of totals"), xy[~totals]
    outliers = find_outliers(xy, log, says_degrees=position.says_degrees)
    table = table.rejecting(
        outliers,
        "far astray",
        lambda row: f"{as_written(row)} is far from the rest, or nowhere on earth",
        "Correct the coordinates.",
    )
    return table, xy[~outliers]


def _rows_of_totals(table: DataTable, xy: Floats) -> Mask:
    """Find a spreadsheet's row of totals, in which the coordinates are added up too."""
    totals = np.isclose(2 * xy, xy.sum(axis=0), rtol=1e-6, atol=0).all(axis=1) & (len(xy) > 2)
    if totals.any():
        totals &= [plain(name).endswith(_TOTAL) for name in table.names()]
    return totals


def _read_axes(table: DataTable, position: Position) -> tuple[DataTable, Floats]:
    """Read a column of x and one of y, each with any further columns of minutes and seconds."""
    log, (x_header, y_header) = table.log, position.columns
    for (hint, label), header in zip(AXIS_LABELS.items(), position.columns, strict=True):
        log.guess(hint, label, [header], list(table.columns))
    if position.guessed or position.rivals:
        log.note(coordinate_columns_guessed(position.columns, position.rivals))
    columns, used = {}, [x_header, y_header]
    for header in position.columns:
        columns[header] = table.columns[header]
        if parts := further_parts(table.columns, header):
            rows = zip(*(table.columns[part] for part in (header, *parts)), strict=True)
            columns[header] = [" ".join(map(text_of, row)) for row in rows]
            used += parts
    joined = replace(table, columns=columns)
    xy = _read_numbers(joined, x_header, y_header)
    if position.says_degrees:
        _negate_if_named(xy[:, 0], x_header, "west", log)
        _negate_if_named(xy[:, 1], y_header, "south", log)
    return replace(table, placing=tuple(used), mark=joined.mark), xy


def _negate_if_named(degrees: Floats, header: str, direction: str, log: Log) -> None:
    """Negate unsigned degrees in place, if a header such as "Longitude W" names this direction."""
    hemispheres = {HEMISPHERE.get(word) for word in words(header)[1:] if word not in ("z", "v")}
    are_unsigned = (degrees >= 0).any() and not (degrees < 0).any()
    if are_unsigned and hemispheres - {None} == {HEMISPHERE[direction]}:
        degrees *= -1
        log.note(degrees_negated(header, direction))


def _read_numbers(table: DataTable, x_header: str, y_header: str) -> Floats:
    """Return rows of (x, y). Hemisphere letters overrule the order of the columns."""
    x, x_letters = in_degrees(table.columns[x_header])
    y, y_letters = in_degrees(table.columns[y_header])
    numbers = replace(table, columns={x_header: x, y_header: y})
    xy = numbers.coordinates(x_header, y_header, strict=False)
    table.mark = numbers.mark
    if not (any(x_letters) or any(y_letters)):
        return xy
    letters = np.column_stack([column or [""] * len(xy) for column in (x_letters, y_letters)])
    swapped = _on_wrong_axis(letters)
    xy[swapped], letters[swapped] = xy[swapped, ::-1], letters[swapped, ::-1]
    xy[_on_wrong_axis(letters)] = np.nan
    if (ambiguous := (letters[:, 0] == "O") & np.isfinite(xy).all(axis=1)).any():
        is_east = _o_means_east(xy[ambiguous], letters)
        xy[ambiguous, 0] = np.abs(xy[ambiguous, 0]) * (1 if is_east else -1)
        table.log.note(letter_o_guessed(is_east))
    return xy


def _on_wrong_axis(letters: np.ndarray) -> Mask:
    """Tell which rows of hemisphere letters have a latitude's first, or a longitude's second."""
    return np.isin(letters[:, 0], _OF_LATITUDE) | np.isin(letters[:, 1], _OF_LONGITUDE)


def _o_means_east(xy: Floats, letters: np.ndarray) -> bool:
    """Tell whether O is Ost or Oost, rather than Ouest or Oeste, at these degrees."""
    if "W" in letters or "E" in letters:
        return "W" in letters
    # Where O means east, between Flanders and Finland, the same degrees west are at sea.
    lon, lat = np.median(np.abs(xy), axis=0)
    return bool(lon < 32 and lat > (45 if lon > 5.5 else 50))


def _read_pairs(table: DataTable, position: Position) -> tuple[DataTable, Floats]:
    """Read a column that has both coordinates in each cell."""
    log, (header,) = table.log, position.columns
    cells = table.columns[header]
    pairs = [split_pair(cell) or ("", "") for cell in cells]
    halves: dict[str, list[object]] = {
        f"{header} (first)": [first for first, _ in pairs],
        f"{header} (second)": [second for _, second in pairs],
    }
    xy = _read_numbers(replace(table, columns=halves), *halves)
    has_letter = np.array([bool(re.search(r"[NSns]", "".join(pair))) for pair in pairs])
    unordered = xy[np.isfinite(xy).all(axis=1) & ~has_letter]
    if len(unordered):
        first = _first_axis_of_pairs(header, cells, unordered, log)
        for hint, label in AXIS_LABELS.items():
            log.guess(hint, label, [header] if hint == first else [], list(table.columns))
        if first == "y":
            xy[~has_letter] = xy[~has_letter, ::-1]
    return replace(table, placing=(header,)), xy


def _first_axis_of_pairs(header: str, cells: list[object], numbers: Floats, log: Log) -> str:
    """Return which of "x" and "y" comes first: as the user or the header says, or else a guess."""
    given = [axis for axis in "xy" if named([getattr(log.hints, axis)], [header])]
    if first := given[0] if len(given) == 1 else first_axis(header):
        return first
    # Latitude leads by custom, but not in metres, nor in GeoJSON's square brackets.
    first_size, second_size = np.median(np.abs(numbers), axis=0)
    in_brackets = any(str(cell).lstrip().startswith("[") for cell in cells[:20])
    first = "x" if first_size > 90 or (in_brackets and second_size <= 90) else "y"
    log.note(order_of_pair_guessed(header, first))
    return first


def _read_cells(table: DataTable, position: Position) -> tuple[DataTable, Floats]:
    """Read a column of the ids of grid cells, which also give the system and each row's area."""
    (header,) = position.columns
    cells = locate_cells(table.columns[header])
    table.log.crs = cells.crs
    table.log.note(points_are_grid_cells(header, cells.crs))
    return replace(table, placing=(header,), km2=cells.km2), cells.xy
