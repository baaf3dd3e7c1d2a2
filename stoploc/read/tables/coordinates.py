"""Reads where each row of a table lies. Rows that lie nowhere leave the table, and are named."""

import re
from dataclasses import replace

import numpy as np

from stoploc.base.arrays import Floats, Mask
from stoploc.base.errors import InputError
from stoploc.read.common.hints import named, quoted
from stoploc.read.common.strays import strays, unknown_at_origin
from stoploc.read.tables.angles import HEMISPHERE, halves, in_degrees
from stoploc.read.tables.axes import first_axis
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.grids import cells_of
from stoploc.read.tables.headers import plain, words
from stoploc.read.tables.numbers import is_blank, text_of
from stoploc.read.tables.positions import Position, further_parts

_TOTAL = ("total", "totals", "totale", "totaal", "sum", "summe", "suma", "somme", "gesamt")


def placed_rows(table: DataTable, position: Position) -> tuple[DataTable, Floats]:
    """The rows that have a place, and their (x, y)."""
    log, own = table.log, position.columns
    read = {"axes": _of_axes, "pair": _of_pairs, "cell": _of_cells}[position.form]
    table, xy = read(table, position)
    bad = np.isnan(xy).any(axis=1)
    for row in np.flatnonzero(bad):
        bad[row] = not any(is_blank(table.columns[header][row]) for header in own)

    def written(row: int) -> str:
        return "“" + ", ".join(text_of(table.columns[header][row])[:40] for header in own) + "”"

    blank = np.isnan(xy).any(axis=1) & ~bad
    if blank.all():
        raise InputError(f"{log.source} has no row with both coordinates. Fill in {quoted(own)}.")
    blank |= unknown_at_origin(xy)
    table, xy, bad = table.without(blank, "without coordinates"), xy[~blank], bad[~blank]
    table = table.rejecting(
        bad,
        "with unreadable coordinates",
        lambda row: f"{written(row)} under {quoted(own)} cannot be read as a place",
        "Write numbers such as 9.43, or name the right columns (--x, --y)"
        + (" or encoding (--encoding)." if "encoding" in log.guesses else "."),
    )
    totals = _totals(table, xy := xy[~bad])
    table, xy = table.without(totals, "of totals"), xy[~totals]
    off = strays(xy, log, says_degrees=position.says_degrees)
    table = table.rejecting(
        off,
        "far astray",
        lambda row: f"{written(row)} is far from the rest, or nowhere on earth",
        "Correct the coordinates.",
    )
    return table, xy[~off]


def _totals(table: DataTable, xy: Floats) -> Mask:
    """A spreadsheet's row of totals may add up the coordinates too."""
    totals = np.isclose(2 * xy, xy.sum(axis=0), rtol=1e-6, atol=0).all(axis=1) & (len(xy) > 2)
    if totals.any():
        totals &= [plain(name).endswith(_TOTAL) for name in table.names()]
    return totals


def _of_axes(table: DataTable, position: Position) -> tuple[DataTable, Floats]:
    log, (across, up) = table.log, position.columns
    log.guess("x", "Longitude, or x", [across], list(table.columns))
    log.guess("y", "Latitude, or y", [up], list(table.columns))
    if position.guessed or position.rivals:
        other = f"use {quoted(position.rivals)}" if position.rivals else "use others"
        log.note(
            f"the coordinates were taken from {quoted(position.columns)}. "
            f"To {other}, name the columns (--x, --y)."
        )
    columns, used = {}, [across, up]
    for header in (across, up):
        columns[header] = table.columns[header]
        if parts := further_parts(table.columns, header):
            rows = zip(*(table.columns[own] for own in (header, *parts)), strict=True)
            columns[header] = [" ".join(map(text_of, row)) for row in rows]
            used += parts
    whole = replace(table, columns=columns)
    xy = _numbers(whole, across, up)
    for axis, header in enumerate((across, up)):
        sides = {HEMISPHERE.get(word) for word in words(header)[1:] if word not in ("z", "v")}
        unsigned = (xy[:, axis] >= 0).any() and not (xy[:, axis] < 0).any()
        if position.says_degrees and unsigned and sides - {None} == {"WS"[axis]}:
            xy[:, axis] *= -1
            log.note(f"“{header}” was read as degrees {('west', 'south')[axis]}.")
    return replace(table, placing=tuple(used), mark=whole.mark), xy


def _numbers(table: DataTable, across: str, up: str) -> Floats:
    """Rows of (x, y). Hemisphere letters overrule the order of the columns."""
    (x, x_sides), (y, y_sides) = (in_degrees(table.columns[own]) for own in (across, up))
    numbers = replace(table, columns={across: x, up: y})
    xy, table.mark = numbers.coordinates(across, up, strict=False), numbers.mark
    if not (any(x_sides) or any(y_sides)):
        return xy
    sides = np.column_stack([own or [""] * len(xy) for own in (x_sides, y_sides)])
    up_first = np.isin(sides[:, 0], ("N", "S")) | np.isin(sides[:, 1], ("E", "W", "O"))
    xy[up_first], sides[up_first] = xy[up_first, ::-1], sides[up_first, ::-1]
    xy[np.isin(sides[:, 0], ("N", "S")) | np.isin(sides[:, 1], ("E", "W", "O"))] = np.nan
    if (unclear := (sides[:, 0] == "O") & np.isfinite(xy).all(axis=1)).any():
        # Where O means east, between Flanders and Finland, the same degrees west are at sea.
        lon, lat = np.median(np.abs(xy[unclear]), axis=0)
        east = "W" in sides or ("E" not in sides and lon < 32 and lat > (45 if lon > 5.5 else 50))
        xy[unclear, 0] = np.abs(xy[unclear, 0]) * (1 if east else -1)
        table.log.note(
            f"the letter O was read as {'east' if east else 'west'}. If that is wrong, write "
            f"{'W' if east else 'E'} in its place."
        )
    return xy


def _of_pairs(table: DataTable, position: Position) -> tuple[DataTable, Floats]:
    log, (header,) = table.log, position.columns
    cells, every = table.columns[header], list(table.columns)
    pairs = [halves(cell) or ("", "") for cell in cells]
    first, second = f"{header} (first)", f"{header} (second)"
    columns: dict[str, list[object]] = {
        own: [pair[half] for pair in pairs] for half, own in enumerate((first, second))
    }
    xy = _numbers(replace(table, columns=columns), first, second)
    lettered = np.array([bool(re.search(r"[NSns]", "".join(pair))) for pair in pairs])
    known = xy[np.isfinite(xy).all(axis=1) & ~lettered]
    table = replace(table, placing=(header,))
    if not len(known):
        return table, xy
    given = [axis for axis in "xy" if named([getattr(log.hints, axis)], [header])]
    leading = given[0] if len(given) == 1 else first_axis(header)
    if leading is None:
        # Latitude leads by custom, but not in metres, nor in GeoJSON's square brackets.
        size = np.median(np.abs(known), axis=0)
        listed = any(str(cell).lstrip().startswith("[") for cell in cells[:20])
        leading = "x" if size[0] > 90 or (listed and size[1] <= 90) else "y"
        order, other = ("longitude (x)", "y") if leading == "x" else ("latitude (y)", "x")
        log.note(
            f"“{header}” holds both coordinates, and was read with the {order} first. "
            f"If that is wrong, name it as the {other} column (--{other})."
        )
    log.guess("x", "Longitude, or x", [header] * (leading == "x"), every)
    log.guess("y", "Latitude, or y", [header] * (leading == "y"), every)
    if leading == "y":
        xy[~lettered] = xy[~lettered, ::-1]
    return table, xy


def _of_cells(table: DataTable, position: Position) -> tuple[DataTable, Floats]:
    (header,) = position.columns
    cells = cells_of(table.columns[header])
    table.log.crs = cells.crs
    system = f", in {cells.crs}" if cells.crs else ""
    table.log.note(f"each point is the middle of the grid cell that “{header}” names{system}.")
    return replace(table, placing=(header,), km2=cells.km2), cells.xy
