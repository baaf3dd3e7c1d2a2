"""The demand in a table: weights, other columns of counts, and the points' own radii and gauges."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
from stoploc.read.common.hints import NONE, quoted
from stoploc.read.tables import headers
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.headers import find
from stoploc.read.tables.numbers import is_blank, readings, text_of
from stoploc.read.tables.positions import coordinate_columns
from stoploc.read.tables.weights import as_count, may_count, measured, scale_of, weight_column

MOST_GROUPS = 12


@dataclass(frozen=True)
class People:
    """Values for every row of a table, and which rows are `usable`."""

    usable: Mask
    weights: Floats
    groups: dict[str, Floats]
    radii: Floats | None
    gauges: tuple[str, ...]
    from_density: bool

    def fields(self, rows: Ints) -> dict[str, Any]:
        """Those of a layer with a point for each of `rows`. A row's points share its people."""
        shares = 1 / np.bincount(rows)[rows]
        groups = {name: counts[rows] * shares for name, counts in self.groups.items()}
        return {
            "weights": self.weights[rows] * shares,
            "groups": {name: counts for name, counts in groups.items() if counts.any()},
            "radii": None if self.radii is None else self.radii[rows],
            "gauges": self.gauges and tuple(self.gauges[row] for row in rows),
        }


def people_in(table: DataTable) -> People:
    log, numbers = table.log, number_columns(table)
    header = weight_column(table, numbers)
    options = list(dict.fromkeys([*numbers, header or NONE, NONE]))
    log.guess("weight", "People", [header or NONE], options)
    size = len(table.rows)
    weights, usable = _weights(table, header) if header else (np.ones(size), np.ones(size, bool))
    groups: dict[str, Floats] = {}
    for other in numbers:
        if other != header and may_count(table, other) and len(groups) < MOST_GROUPS:
            counted = table.counted(other)
            if not (counted.bad & usable).any():  # one with text or negatives counts nobody
                groups[other] = np.nan_to_num(counted.values) * scale_of(table, other)
    radii, gauges = None, tuple[str, ...]()
    for own in find(table.columns, ("radius",))[:1]:
        radii = table.optional(own, "radius") * (1000 if "km" in own.lower() else 1)
        radii = np.where(radii > 0, radii, np.nan)
        log.note(f"points with a “{own}” have that as their own radius.")
    for own in find(table.columns, ("gauge",))[:1]:
        gauges = tuple("" if is_blank(cell) else str(cell) for cell in table.columns[own])
        log.note(f"points with a “{own}” have that as their own distance.")
    return People(
        usable,
        weights,
        groups,
        radii,
        gauges,
        bool(header and measured(table, header).kind == "density"),
    )


def _weights(table: DataTable, header: str) -> tuple[Floats, Mask]:
    log, counted = table.log, table.counted(header)
    table.reject_counts(header, "weight", counted.bad, table.noun, "with an unusable weight")
    if len(hidden := np.flatnonzero(counted.withheld)):
        signs = quoted(list(dict.fromkeys(text_of(table.columns[header][r]) for r in hidden))[:4])
        if np.isnan(counted.values).all():
            raise InputError(
                f"{log.source} has no number in “{header}”, only signs for suppressed counts "
                f"({signs}). Name another weight column (--weight), or use a coarser table."
            )
        log.note(
            f"“{header}” is suppressed or unknown ({signs}) for {count(len(hidden), 'point')}, "
            f"which got weight 0 ({listing([table.rows[row] for row in hidden])}). "
            "The true total may be higher."
        )
    values = as_count(table, header, counted.values)
    if len(blank := np.flatnonzero(np.isnan(values) & ~counted.bad & ~counted.withheld)):
        lacking = f"“{header}”" + " or no area" * bool(np.isfinite(counted.values[blank]).any())
        log.note(
            f"{count(len(blank), 'point')} with no {lacking} got weight 0 "
            f"({listing([table.rows[row] for row in blank])})."
        )
    return np.nan_to_num(values), ~counted.bad


def number_columns(table: DataTable) -> list[str]:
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
