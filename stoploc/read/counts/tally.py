"""Reads a file of rider counts into a `Tally`, which has yet to be matched to a service."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.errors import InputError
from stoploc.base.notes import note, phrase
from stoploc.base.wording import Wording
from stoploc.read.common.file_hints import COUNTS_PER, NONE, Hints, named
from stoploc.read.common.log import Log
from stoploc.read.common.questions import FileQuestion, Guess, quoted
from stoploc.read.counts.coded import CodedColumn, coded, folded, groups_of
from stoploc.read.counts.days import ANY_DAY, dates_in, days_named, flagged_days, kind_of
from stoploc.read.counts.riders import PER_LABEL, ask_per, per_in, rider_columns, riders_in
from stoploc.read.counts.sheets import read_table
from stoploc.read.counts.words import (
    ALIGHTINGS,
    AVERAGE,
    BOARDINGS,
    RIDERS,
    TOTAL,
    column_for,
    columns_of,
    spaced,
)
from stoploc.read.files import SourceFile
from stoploc.read.tables.columns import DataTable

_NAMED = ("stop", "route", "direction")  # the keys whose column the user may name
_KEYS = (*_NAMED, "trip", "trips", "order", "part", "day", "date", "end", "season", "month")
_DAYS_IN = {"week": 7, "month": 365.25 / 12, "year": 365.25}


@phrase
def counts_have_no_usable_row(
    say: Wording, source: str, stop: str, boardings: tuple[str, ...]
) -> str:
    return (
        f"{source} has no row with a stop in “{stop}” and a number in {quoted(boardings)}. Fill "
        f"these in, or name other columns{say.flag('--stop-column, --boardings')}."
    )


@phrase
def counts_have_no_stop_ids(say: Wording, source: str, columns: tuple[str, ...]) -> str:
    return (
        f"{source} has no column of stop ids: it has {quoted(columns)}. Give it a header row with "
        f"stop_id and boardings, or name the column{say.flag('--stop-column')}."
    )


@phrase
def counts_lack_periods(say: Wording, source: str) -> str:
    return (
        f"{source} does not give every row a period. Add the columns start_date and end_date, or "
        f"say of how long a time a count is{say.flag('--counts-per')}."
    )


@note()
def counted_rows_averaged(say: Wording, values: tuple[str, ...], header: str) -> str:
    return f"the rows for {quoted(values)} in “{header}” were averaged."


@note()
def blanks_filled_from_above(say: Wording, header: str) -> str:
    return f"a blank in “{header}” was read as the cell above it."


@note()
def counts_divided_by_days(say: Wording, per: str) -> str:
    return f"each count is that of a {per}, and was divided by its days."


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Tally:
    """The rider counts of one file, with an entry for each row that counts at a stop.

    `boardings` and `alightings` hold a value for each row, under the days of the week that their
    columns are of (as bits: see `days.py`). A row's count is that of one of its `days` of the week,
    or of one trip if `each_trip`. Rows that differ only in their `occasion`, such as a date, are
    to be averaged.
    """

    source: SourceFile
    rows: list[str]  # where each stands in the file
    headers: Mapping[str, str]  # the column for "stop", "route" and so on, or "" if there is none
    stop: CodedColumn
    route: CodedColumn
    direction: CodedColumn
    trip: CodedColumn
    part: CodedColumn  # of the day, such as the morning peak
    order: Floats  # the stop's sequence along its route, or NaN
    days: Ints
    occasion: Ints
    each_trip: bool
    assumed: bool  # whether a count is taken as a day's although nothing says so
    boardings: Mapping[int, Floats]
    alightings: Mapping[int, Floats]
    notes: tuple[str, ...]
    guesses: tuple[Guess, ...]
    skipped: tuple[tuple[str, str], ...]


def read_counts(source: SourceFile) -> Tally:
    """Read a file of rider counts in any layout, and scale each count to one day or one trip.

    Rows of totals, and those with no stop or no count, are left out. If the columns or the time
    that was counted are unclear, the user is asked.
    """
    log = Log(source.name, source.hints)
    table = read_table(source.data, log, partial(_fit_as_header, hints=log.hints))
    headers = _key_columns(table)
    keys = [headers[key] for key in (*_NAMED, "trip", "date", "end")]
    on = rider_columns(table, "boardings", keys)
    off = rider_columns(table, "alightings", [*keys, *on])
    headers = {key: "" if header in (*on, *off) else header for key, header in headers.items()}
    cells = _key_cells(table, headers)
    boardings, alightings = riders_in(table, on), riders_in(table, off)
    kept = _rows_with_counts(table, cells, [*boardings.values(), *alightings.values()])
    if np.isnan(np.array(list(boardings.values()))[:, kept]).all():
        raise InputError(counts_have_no_usable_row(log.source, headers["stop"], tuple(on)))
    cells = _tidied(cells, kept, headers)

    date, end = (dates_in(cells[key], headers[key], table) for key in ("date", "end"))
    per, assumed = _per(table, on, headers, date, end)
    # The date of a month's count names the month, and no day of it.
    single_date = np.where((end > date) | (per in _DAYS_IN), 0, date)
    days = _days(flagged_days(table)[kept], cells["day"], single_date)
    for riders in (boardings, alightings):
        for column_days, values in riders.items():
            riders[column_days] = values[kept] / _span(per, days & column_days, date, end, log)
    each_trip = per == "trip" and not headers["trip"]
    trips: Floats = np.ones(len(days))
    if (
        each_trip
        and headers["trips"]
        and ((stated := table.values(headers["trips"])[kept]) > 0).all()
    ):
        each_trip, trips = False, stated
    occasion = _occasions(cells, headers, days, date, end, log)
    return Tally(
        source=source,
        rows=table.places(kept),
        headers=headers,
        **{key: cells[key] for key in (*_NAMED, "trip", "part")},
        order=cells["order"].each(lambda text: float(text) if text.isdecimal() else np.nan),
        days=days,
        occasion=occasion,
        each_trip=each_trip,
        assumed=assumed,
        boardings={days: values * trips for days, values in boardings.items()},
        alightings={days: values * trips for days, values in alightings.items()},
        notes=tuple(log.notes),
        guesses=tuple(log.guesses.values()),
        skipped=tuple(log.skipped),
    )


def _fit_as_header(cells: list[str], hints: Hints) -> int:
    """Score a row as the header of counts: 2 if it names stops, and 1 more if it names riders."""
    stop = named([hints.stop_column], cells) or column_for("stop", cells)
    kinds = (columns_of(kind, cells) for kind in (BOARDINGS, ALIGHTINGS, RIDERS))
    riders = len(cells) > 1 and (named(hints.boardings, cells) or any(kinds))
    return (2 if stop else 0) + (1 if riders else 0)


def _key_cells(table: DataTable, headers: dict[str, str]) -> dict[str, CodedColumn]:
    """Return the cells of each key's column. They are all blank if the file has no such column."""
    blank = CodedColumn(np.zeros(len(table.rows), dtype=int), [""])
    cells = {
        key: coded(table.columns[header]) if header else blank for key, header in headers.items()
    }
    for key in ("route", "direction"):
        cells[key] = _filled_down(cells[key], headers[key], table.log)
    return cells


def _tidied(
    cells: dict[str, CodedColumn], kept: Mask, headers: dict[str, str]
) -> dict[str, CodedColumn]:
    """Return the cells of the `kept` rows, with words such as "All" blank, and labels folded.

    A column of periods that names only days, such as "Weekday", is the column of days too.
    """
    cells = {key: column.mapped(_unless_total)[kept] for key, column in cells.items()}
    cells |= {key: cells[key].mapped(folded) for key in ("direction", "part", "day", "season")}
    if headers["part"] and not headers["day"] and all(map(days_named, cells["part"].texts)):
        cells["day"] = cells["part"]
    return cells


def _occasions(
    cells: dict[str, CodedColumn],
    headers: dict[str, str],
    days: Ints,
    date: Ints,
    end: Ints,
    log: Log,
) -> Ints:
    """Number the occasions on which the rows were counted: their dates, days, seasons and months.

    Labels that say nothing of the day of the week are averaged blindly, so a note lists them.
    """
    every = np.ones(len(days), dtype=bool)
    unread = {"date": date == 0, "day": days == ANY_DAY, "season": every, "month": every}
    for key, rows in unread.items():
        if len(texts := cells[key][rows].texts) > 1:
            log.note(counted_rows_averaged(tuple(texts), headers[key]))
    date_codes = np.where(date > 0, date + len(date), cells["date"].codes)
    labels = (cells[key].codes for key in ("day", "season", "month"))
    return groups_of(date_codes, end, days, *labels)[0]


def _key_columns(table: DataTable) -> dict[str, str]:
    """Return the header for each key, such as "stop" or "date", or "" where there is none.

    The user's hints come first. If there is no column of stops, the user is asked.
    """
    log, every = table.log, [header for header in table.columns if header]
    found = {key: column_for(key, every) for key in _KEYS}
    for key in _NAMED:
        given, options = (
            getattr(log.hints, f"{key}_column"),
            every if key == "stop" else [*every, NONE],
        )
        if given and not named([given], options):
            raise InputError(f"{log.source} has no column “{given}”. It has {quoted(every)}.")
        found[key] = next(iter(named([given], every)), "") if given else found[key]
        if key == "stop" and not found[key]:
            raise FileQuestion(
                counts_have_no_stop_ids(log.source, tuple(every)),
                Guess("stop_column", "Stop", (), tuple(every)) if len(every) > 1 else None,
            )
        log.guess(f"{key}_column", key.title(), [found[key] or NONE], options)
    return found


def _filled_down(column: CodedColumn, header: str, log: Log) -> CodedColumn:
    """Return the column with its blanks filled from above, if it looks like merged cells.

    A spreadsheet's merged cells leave a route's name on the first of its rows only.
    """
    filled = column.each(bool)
    if not (filled[0] and 2 * filled.sum() < len(filled)) or (filled[1:] & filled[:-1]).any():
        return column
    log.note(blanks_filled_from_above(header))
    return CodedColumn(column.codes[np.flatnonzero(filled)[filled.cumsum() - 1]], column.texts)


def _rows_with_counts(
    table: DataTable, cells: dict[str, CodedColumn], riders: list[Floats]
) -> Mask:
    """Return a mask of the rows with a stop and a count that are no totals. Log the others."""
    totals = {
        key: column.each(lambda text: bool(TOTAL.fullmatch(text))) for key, column in cells.items()
    }
    stop, has_stop = cells["stop"].codes, cells["stop"].each(bool)
    total = totals["stop"] | (~has_stop & np.any(list(totals.values()), axis=0))
    for key in (key for key, is_total in totals.items() if is_total.any()):
        # "All day" is a total only beside the parts of that day.
        group = stop if key == "route" else groups_of(stop, cells["route"].codes)[0]
        total |= totals[key] & (np.bincount(group, ~totals[key]) > 0)[group]
    blank = np.isnan(riders).all(axis=0)
    for rows, why in ((total, "of totals"), (~has_stop & ~total, "with no stop")):
        table.log.skip(table.places(rows), table.noun, why)
    table.log.skip(table.places(blank & has_stop & ~total), table.noun, "with no count")
    return np.asarray(has_stop & ~total & ~blank)


def _unless_total(text: str) -> str:
    return "" if TOTAL.fullmatch(text) else text


def _days(flagged: Ints, day: CodedColumn, date: Ints) -> Ints:
    """Return each row's days of the week: by its flags, or else its `day`, or else its date."""
    different, number = np.unique(date, return_inverse=True)
    of_date = np.array([kind_of(ordinal) for ordinal in different.tolist()])[number]
    said = np.where(flagged > 0, flagged, day.each(days_named))
    return np.where(said > 0, said, of_date)


def _per(
    table: DataTable, on: list[str], headers: dict[str, str], date: Ints, end: Ints
) -> tuple[str, bool]:
    """Return the time that a count is of, such as "day", and whether that is merely assumed.

    `on` are the headers of the boardings. If the file hints at a longer time without saying so, the
    user is asked.
    """
    log, text, assumed = table.log, spaced(on[0]), False
    average = bool(AVERAGE.search(text) or AVERAGE.search(spaced(table.title)))
    per = log.hints.counts_per or per_in(on[0])
    if not per and (per := per_in(table.title)) in _DAYS_IN:  # as in "Monthly report"
        raise ask_per(log.source, f"its title speaks of a {per}, but “{on[0]}” does not.")
    dates = [datetime.date.fromordinal(day) for day in np.unique(date[date > 0]).tolist()]
    if not (per or average) and ((end > date) & (date > 0)).any():
        if "total" not in text:
            raise ask_per(log.source, "the rows run from one date to another.")
        per = "period"
    monthly = len(dates) > 2 and all(counted.day == 1 for counted in dates)
    if not (per or average) and (monthly or (headers["month"] and not dates)):
        header = headers["date" if monthly else "month"]
        raise ask_per(log.source, f"“{on[0]}” may be a day's, or a sum for its “{header}”.")
    if not per:
        per, assumed = "day", not (headers["trip"] or dates)
    log.guess("counts_per", PER_LABEL, [per], COUNTS_PER)
    return per, assumed


def _span(per: str, days: Ints, date: Ints, end: Ints, log: Log) -> Floats:
    """Return, for each row, how many of its days of the week lie in the time that was counted."""
    if per in ("day", "trip"):
        return np.ones(len(days))
    days = np.where(days > 0, days, ANY_DAY)
    bits = (days[:, None] >> np.arange(7)) & 1
    log.note(counts_divided_by_days(per))
    if per in _DAYS_IN:
        return np.asarray(_DAYS_IN[per] * bits.sum(axis=1) / 7)
    if not ((date > 0) & (end >= date)).all():
        raise InputError(counts_lack_periods(log.source))
    weekdays = np.arange(7)
    within = (end[:, None] - 1 - weekdays) // 7 - (date[:, None] - 2 - weekdays) // 7
    return np.asarray(np.maximum((within * bits).sum(axis=1), 1), dtype=float)
