"""Picks the column of a table that holds the people, and turns its values into a count."""

from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.notes import Severity, note, phrase
from stoploc.base.wording import Wording
from stoploc.read.common.file_hints import NONE, named
from stoploc.read.common.questions import FileQuestion, Guess, quoted
from stoploc.read.tables import headers
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.headers import find, plain
from stoploc.read.tables.measures import (
    KM2,
    ColumnMeasure,
    NumberKind,
    has_people_stem,
    is_density_of_people,
    is_total,
    measure_of,
    names_people,
    scale_in_title,
)


@note()
def weight_column_guessed(say: Wording, header: str, others: tuple[str, ...]) -> str:
    return f"the column “{header}” was taken as the weight.{_offer(say, others)}"


@note(Severity.WARNING)
def every_point_counts_one(
    say: Wording, source: str, share: str | None, others: tuple[str, ...]
) -> str:
    not_a_count = "" if share is None else f" “{share}” is a share or rate, not a count."
    return (
        f"{source} has no column such as “population” or “weight”, so every point counts 1."
        f"{not_a_count}{_offer(say, others)}"
    )


def _offer(say: Wording, others: tuple[str, ...]) -> str:
    if not others:
        return ""
    return f" To use {quoted(others)}, name it as the weight column{say.flag('--weight')}."


@note()
def weights_scaled(say: Wording, header: str, scale: int) -> str:
    unit = "thousands" if scale == 1000 else "millions"
    return f"“{header}” is in {unit}, and was multiplied by {scale:,}."


@note(Severity.WARNING)
def weights_are_shares(say: Wording, header: str) -> str:
    return f"“{header}” is a share or rate, not a count, so the totals are not people."


@note(Severity.WARNING)
def weights_are_densities(say: Wording, header: str) -> str:
    return (
        f"“{header}” is a density, not a count, so the totals are not people, and places compare "
        "only if they are of one size. Add a column of people, or one such as “area (km²)”."
    )


@note()
def density_times_area(
    say: Wording,
    header: str,
    unit: str,
    is_unit_stated: bool,
    area_header: str | None,
    assumed_area_unit: str | None,
) -> str:
    per = f"per {unit}" if is_unit_stated else f"taken as per {unit}"
    area = "each place's own area" if area_header is None else f"“{area_header}”"
    if assumed_area_unit:
        area += f", taken as in {assumed_area_unit},"
    return f"“{header}” is a density, {per}, and was multiplied by {area} to count the people."


@phrase
def which_weight_column(say: Wording, source: str, candidates: tuple[str, ...]) -> str:
    return (
        f"{source} has several columns that could be the weight: {quoted(candidates)}. "
        f"Name one as the weight column{say.flag('--weight')}."
    )


class _RowAreas(NamedTuple):
    """The area of each row of a table, and where it comes from."""

    km2: Floats
    header: str | None = None  # None if it is that of each row's polygon or grid cell
    assumed_unit: str | None = None  # of a column whose header states none


def column_measure(table: DataTable, header: str) -> ColumnMeasure:
    """Return what a column measures, as its header and any caption below that say."""
    return measure_of(
        f"{header} ({table.captions[header]})" if header in table.captions else header
    )


def may_count(table: DataTable, header: str) -> bool:
    """Tell whether a column may count people, unlike one of ids, years, shares or areas."""
    is_something_else = headers.NO_COUNT.search(header) or headers.names_ids(header)
    return not is_something_else and column_measure(table, header).quantity is NumberKind.COUNT


def weight_column(table: DataTable, numbers: list[str]) -> str | None:
    """Return the column of weights, or None if every point is to count 1.

    It is the one that the user names, or else the likeliest of `numbers`, the columns of numbers.
    If several are as likely, the user is asked.
    """
    log = table.log
    choice = Guess("weight", "People", (), (*numbers, NONE))
    if log.hints.weight:
        return _named_column(table, log.hints.weight, choice)
    counts = [header for header in numbers if may_count(table, header)]
    usual = _measuring(NumberKind.COUNT, table, find(table.columns, headers.WEIGHT))
    found = usual or _likely_columns(table, numbers, counts)
    if len(found) > 1:
        raise FileQuestion(which_weight_column(log.source, tuple(found)), choice)
    others = tuple(header for header in counts if header not in found)
    if not found:
        share = next(iter(_shares_of_people(table, numbers)), None)
        log.add(every_point_counts_one(log.source, share, others))
        return None
    if others or not usual:
        log.note(weight_column_guessed(found[0], others))
    return found[0]


def _named_column(table: DataTable, wanted: str, choice: Guess) -> str | None:
    """Return the column that the user means by `wanted`, which may be a part of its header."""
    every = list(table.columns)
    if wanted == NONE:
        return None
    if wanted in every:
        return wanted
    ending = f" {wanted.strip().casefold()}"  # as of a header over two rows
    alike = (
        named([wanted], every)
        or find(every, [plain(wanted)])
        or [header for header in every if header.casefold().endswith(ending)]
    )
    if len(alike) != 1:
        raise FileQuestion(
            f"{table.log.source} has no column “{wanted}” to take weights from. "
            f"Name one of its columns: {quoted(every)}.",
            choice,
        )
    return alike[0]


def _measuring(quantity: NumberKind, table: DataTable, among: list[str]) -> list[str]:
    return [header for header in among if column_measure(table, header).quantity is quantity]


def _shares_of_people(table: DataTable, numbers: list[str]) -> list[str]:
    return _measuring(NumberKind.SHARE, table, list(filter(names_people, numbers)))


def _likely_columns(table: DataTable, numbers: list[str], counts: list[str]) -> list[str]:
    """Return the columns that most likely hold the people, where none has a usual header.

    In this order, they are: counts that name people, a total that stands beside a density or share
    of people, that density, shares that add up to the whole, or the values of a raster.
    """
    people = list(filter(has_people_stem, counts)) or list(filter(names_people, counts))
    if people:
        return list(filter(is_total, people)) or people
    densities = [
        header
        for header in numbers
        if is_density_of_people(f"{header} {table.captions.get(header, '')}".strip())
    ]
    shares = _shares_of_people(table, numbers)
    totals = list(filter(is_total, counts)) if densities or shares else []
    of_the_whole = [
        header
        for header in shares
        if np.isclose(np.nansum(table.counted(header).values), (1, 100), 0.02).any()
    ]
    is_raster = list(map(plain, table.columns)) == ["x", "y", "z"]  # as GDAL writes one out
    return totals or densities or of_the_whole or (list(table.columns)[-1:] if is_raster else [])


def scale_of(table: DataTable, header: str) -> int:
    """Return how many a 1 in this column stands for, as its header or the table's title says."""
    measure = column_measure(table, header)
    if measure.scale > 1 or measure.quantity is not NumberKind.COUNT:
        return measure.scale
    return scale_in_title(table.title)


def as_count(table: DataTable, header: str, values: Floats) -> Floats:
    """Return the people that a column's values stand for, with a note if these differ."""
    log, measure = table.log, column_measure(table, header)
    if (scale := scale_of(table, header)) > 1:
        log.note(weights_scaled(header, scale))
        values = (values * scale).round(6)
    if measure.quantity is NumberKind.SHARE:
        log.note(weights_are_shares(header))
    if measure.quantity is not NumberKind.DENSITY:
        return values
    unit = measure.unit or "km²"
    if (areas := _row_areas(table, unit)) is None:
        log.note(weights_are_densities(header))
        return values
    log.note(density_times_area(header, unit, bool(measure.unit), areas.header, areas.assumed_unit))
    return values * areas.km2 / KM2[unit]


def _row_areas(table: DataTable, density_unit: str) -> _RowAreas | None:
    """Return the rows' areas, if anything gives them.

    A column that states its unit is surest, then the rows' shapes, then a column that states none.
    """
    stated, unstated = [], []
    for header in _measuring(NumberKind.AREA, table, list(table.columns)):
        if headers.names_ids(header) or "water" in header.lower():
            continue
        values = table.counted(header).values
        if 2 * (values > 0).sum() < len(values):
            continue
        if unit := column_measure(table, header).unit:
            stated.append(_RowAreas(values * KM2[unit], header))
        elif np.nanmedian(values) > 10_000:
            unstated.append(_RowAreas(values * KM2["m²"], header, "m²"))
        elif "shape" not in header.lower():  # which a GIS may have measured in square degrees
            unstated.append(_RowAreas(values * KM2[density_unit], header, density_unit))
    of_shapes = [] if table.km2 is None else [_RowAreas(table.km2)]
    return next(iter(stated + of_shapes + unstated), None)
