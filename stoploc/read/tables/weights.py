"""Picks the column of people, and makes a count of it."""

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.read.common.hints import NONE, Guess, Question, named, quoted
from stoploc.read.tables import headers
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.headers import find, plain
from stoploc.read.tables.measures import (
    KM2,
    Measure,
    has_people_stem,
    is_density_of_people,
    is_total,
    measure_of,
    names_people,
    scale_in_title,
)

_ANOTHER = "name it as the weight column (--weight)"


def measured(table: DataTable, header: str) -> Measure:
    return measure_of(
        f"{header} ({table.captions[header]})" if header in table.captions else header
    )


def may_count(table: DataTable, header: str) -> bool:
    no_count = headers.NO_COUNT.search(header) or headers.names_ids(header)
    return not no_count and measured(table, header).kind == "count"


def weight_column(table: DataTable, numbers: list[str]) -> str | None:
    """The column that the user names, or else the likeliest of the `numbers`."""
    log, every = table.log, list(table.columns)
    source, wanted = log.source, log.hints.weight
    ask = Guess("weight", "People", (), (*numbers, NONE))
    if wanted and wanted in (NONE, *every):
        return None if wanted == NONE else wanted
    if wanted:
        ending = [h for h in every if h.casefold().endswith(f" {wanted.strip().casefold()}")]
        if len(alike := named([wanted], every) or find(every, [plain(wanted)]) or ending) == 1:
            return alike[0]
        raise Question(
            f"{source} has no column “{wanted}” to take weights from. "
            f"Name one of its columns: {quoted(every)}.",
            ask,
        )
    counts = [h for h in numbers if may_count(table, h)]
    usual = [h for h in find(every, headers.WEIGHT) if measured(table, h).kind == "count"]
    found = usual or _likely(table, numbers, counts)
    if len(found) > 1:
        raise Question(
            f"{source} has several columns that could be the weight: {quoted(found)}. "
            "Name one as the weight column (--weight).",
            ask,
        )
    others = [h for h in counts if h not in found]
    hint = f" To use {quoted(others)}, {_ANOTHER}." * bool(others)
    if not found:
        shares = [h for h in numbers if names_people(h) and measured(table, h).kind == "share"]
        no_count = f" “{shares[0]}” is a share or rate, not a count." if shares else ""
        log.notes.append(
            f"{source} has no column such as “population” or “weight”, "
            f"so every point counts 1.{no_count}{hint}"
        )
        return None
    if others or not usual:
        log.note(f"the column “{found[0]}” was taken as the weight.{hint}")
    return found[0]


def _likely(table: DataTable, numbers: list[str], counts: list[str]) -> list[str]:
    """Counts of people; failing that a total beside their density or share; failing that those."""
    people = [h for h in counts if has_people_stem(h)] or [h for h in counts if names_people(h)]
    if people:
        return [h for h in people if is_total(h)] or people
    densities = [
        h for h in numbers if is_density_of_people(f"{h} {table.captions.get(h, '')}".strip())
    ]
    shares = [h for h in numbers if names_people(h) and measured(table, h).kind == "share"]
    totals = [h for h in counts if is_total(h)] if densities or shares else []
    of_the_whole = [
        h for h in shares if np.isclose(np.nansum(table.counted(h).values), (1, 100), 0.02).any()
    ]
    is_raster = [plain(h) for h in table.columns] == ["x", "y", "z"]  # as GDAL writes one out
    return totals or densities or of_the_whole or list(table.columns)[2:] * is_raster


def scale_of(table: DataTable, header: str) -> int:
    own = measured(table, header)
    return own.scale if own.scale > 1 or own.kind != "count" else scale_in_title(table.title)


def as_count(table: DataTable, header: str, values: Floats) -> Floats:
    """The people that a column's values stand for, with a note if these are not the same."""
    log, own = table.log, measured(table, header)
    if (scale := scale_of(table, header)) > 1:
        unit = "thousands" if scale == 1000 else "millions"
        log.note(f"“{header}” is in {unit}, and was multiplied by {scale:,}.")
        values = (values * scale).round(6)
    if own.kind == "share":
        log.note(f"“{header}” is a share or rate, not a count, so the totals are not people.")
    if own.kind != "density":
        return values
    unit = own.unit or "km²"
    if area := _area(table, unit):
        log.note(
            f"“{header}” is a density, {'taken as ' * (not own.unit)}per {unit}, and was "
            f"multiplied by {area[0]} to count the people."
        )
        return values * area[1] / KM2[unit]
    log.note(
        f"“{header}” is a density, not a count, so the totals are not people, and places compare "
        "only if they are of one size. Add a column of people, or one such as “area (km²)”."
    )
    return values


def _area(table: DataTable, density_unit: str) -> tuple[str, Floats] | None:
    """What gives each row's area, and that in km². A stated unit is surest, then the shape."""
    stated, unstated = [], []
    for header in table.columns:
        own = measured(table, header)
        if own.kind == "area" and not headers.names_ids(header) and "water" not in header.lower():
            values = table.counted(header).values
            if 2 * (values > 0).sum() < len(values):
                continue
            if own.unit:
                stated.append((f"“{header}”", values * KM2[own.unit]))
            elif (is_m2 := np.nanmedian(values) > 10_000) or "shape" not in header.lower():
                unit = "m²" if is_m2 else density_unit  # a GIS may have measured square degrees
                unstated.append((f"“{header}”, taken as in {unit},", values * KM2[unit]))
    shapes = [] if table.km2 is None else [("each place's own area", table.km2)]
    return next(iter(stated + shapes + unstated), None)
