"""The demand in a table: weights, other columns of counts, and the points' own radii and gauges."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note, phrase
from stoploc.base.phrases import count
from stoploc.base.wording import Wording
from stoploc.read.common.file_hints import NONE
from stoploc.read.common.file_notes import first_places, places_listed
from stoploc.read.common.questions import quoted
from stoploc.read.tables import headers
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.headers import find
from stoploc.read.tables.measures import NumberKind
from stoploc.read.tables.numbers import is_blank, readings, text_of
from stoploc.read.tables.positions import coordinate_columns
from stoploc.read.tables.weights import (
    as_count,
    column_measure,
    may_count,
    scale_of,
    weight_column,
)

MOST_GROUPS = 12


@note()
def points_have_radii(say: Wording, header: str) -> str:
    return f"points with a “{header}” have that as their own radius."


@note()
def points_have_gauges(say: Wording, header: str) -> str:
    return f"points with a “{header}” have that as their own distance."


@note(Severity.WARNING)
def weights_withheld(
    say: Wording, header: str, signs: tuple[str, ...], points: int, first: tuple[str, ...]
) -> str:
    return (
        f"“{header}” is suppressed or unknown ({quoted(signs)}) for {count(points, 'point')}, "
        f"which got weight 0 ({places_listed(first, points)}). The true total may be higher."
    )


@note(Severity.WARNING)
def weights_blank(
    say: Wording, header: str, some_lack_area: bool, points: int, first: tuple[str, ...]
) -> str:
    lacking = f"“{header}” or no area" if some_lack_area else f"“{header}”"
    return (
        f"{count(points, 'point')} with no {lacking} got weight 0 ({places_listed(first, points)})."
    )


@phrase
def all_weights_withheld(say: Wording, source: str, header: str, signs: tuple[str, ...]) -> str:
    return (
        f"{source} has no number in “{header}”, only signs for suppressed counts ({quoted(signs)})"
        f". Name another weight column{say.flag('--weight')}, or use a coarser table."
    )


@dataclass(frozen=True)
class People:
    """The demand in each row of a table."""

    usable: Mask  # false where the weight is text or negative
    weights: Floats
    groups: dict[str, Floats]  # the other columns of counts, by header
    radii: Floats | None  # in metres, and NaN where a row has none
    gauges: tuple[str, ...]
    from_density: bool  # whether the column of weights holds a density

    def fields(self, rows: Ints) -> dict[str, Any]:
        """Return the fields of a layer that has a point for each of `rows`.

        If a row has several points, they share its people equally.
        """
        shares = 1 / np.bincount(rows)[rows]
        groups = {name: counts[rows] * shares for name, counts in self.groups.items()}
        return {
            "weights": self.weights[rows] * shares,
            "groups": {name: counts for name, counts in groups.items() if counts.any()},
            "radii": None if self.radii is None else self.radii[rows],
            "gauges": self.gauges and tuple(self.gauges[row] for row in rows),
        }


def people_in(table: DataTable) -> People:
    """Read the demand in a table. With no column of weights, every row counts 1."""
    numbers = number_columns(table)
    header = weight_column(table, numbers)
    options = list(dict.fromkeys([*numbers, header or NONE, NONE]))
    table.log.guess("weight", "People", [header or NONE], options)
    size = len(table.rows)
    weights, usable = _weights(table, header) if header else (np.ones(size), np.ones(size, bool))
    groups = _groups(table, [other for other in numbers if other != header], usable)
    is_density = bool(header and column_measure(table, header).quantity is NumberKind.DENSITY)
    return People(usable, weights, groups, _radii(table), _gauges(table), is_density)


def _weights(table: DataTable, header: str) -> tuple[Floats, Mask]:
    """Return each row's weight, which is 0 if it is unknown, and which rows are usable."""
    log, counted = table.log, table.counted(header)
    table.reject_counts(header, "weight", counted.bad, table.noun, "with an unusable weight")
    if withheld := table.places(counted.withheld):
        cells = (table.columns[header][row] for row in np.flatnonzero(counted.withheld))
        signs = tuple(dict.fromkeys(map(text_of, cells)))[:4]
        if np.isnan(counted.values).all():
            raise InputError(all_weights_withheld(log.source, header, signs))
        log.note(weights_withheld(header, signs, len(withheld), first_places(withheld)))
    values = as_count(table, header, counted.values)
    is_blank_row = np.isnan(values) & ~counted.bad & ~counted.withheld
    if blank := table.places(is_blank_row):
        some_lack_area = bool(np.isfinite(counted.values[is_blank_row]).any())
        log.note(weights_blank(header, some_lack_area, len(blank), first_places(blank)))
    return np.nan_to_num(values), ~counted.bad


def _groups(table: DataTable, candidates: list[str], usable: Mask) -> dict[str, Floats]:
    """Return the first few of these columns that may count groups of people."""
    groups: dict[str, Floats] = {}
    for header in candidates:
        if may_count(table, header) and len(groups) < MOST_GROUPS:
            counted = table.counted(header)
            if not (counted.bad & usable).any():  # one with text or negatives counts nobody
                groups[header] = np.nan_to_num(counted.values) * scale_of(table, header)
    return groups


def _radii(table: DataTable) -> Floats | None:
    if (header := table.header_among(("radius",))) is None:
        return None
    metres = table.optional(header, "radius") * (1000 if "km" in header.lower() else 1)
    table.log.note(points_have_radii(header))
    return np.where(metres > 0, metres, np.nan)


def _gauges(table: DataTable) -> tuple[str, ...]:
    if (header := table.header_among(("gauge",))) is None:
        return ()
    table.log.note(points_have_gauges(header))
    return tuple("" if is_blank(cell) else str(cell) for cell in table.columns[header])


def number_columns(table: DataTable) -> list[str]:
    """Return the columns that hold any number, other than coordinates, names and row numbers."""
    known = (*headers.LONGITUDE, *headers.LATITUDE, *headers.X, *headers.Y, *headers.NAME)
    taken = {*find(table.columns, (*known, *headers.NO_WEIGHT)), *table.placing}
    taken |= coordinate_columns(table.sample())
    step = 1 + len(table.rows) // 100
    return [
        header
        for header, cells in table.columns.items()
        if header not in taken
        and np.isfinite(next(iter(readings(cells[:100] + cells[100::step]).values()))).any()
    ]
