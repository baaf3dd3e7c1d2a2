"""A file of counts as it was read, before it meets a service."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.errors import InputError
from stoploc.read.common.hints import COUNTS_PER, NONE, Guess, Log, Question, named, quoted
from stoploc.read.counts.coded import Coded, coded, folded, groups_of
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
from stoploc.read.files import Source
from stoploc.read.tables.columns import Table

_NAMED = ("stop", "route", "direction")  # the keys whose column the user may name
_KEYS = (*_NAMED, "trip", "trips", "order", "part", "day", "date", "end", "season", "month")
_DAYS_IN = {"week": 7, "month": 365.25 / 12, "year": 365.25}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Tally:
    """A row for each of the file's that counts at a stop. `rows` says where it stands there.

    `boardings` and `alightings` are by the days of the week that their columns are of. A row's
    count is that of one of its `days` of the week, or of one trip if `each_trip`. Rows that differ
    only in their `occasion`, such as a date, are averaged.
    """

    source: Source
    rows: list[str]
    headers: Mapping[str, str]  # of the stop, the route and so on
    stop: Coded
    route: Coded
    direction: Coded
    trip: Coded
    part: Coded
    order: Floats
    days: Ints
    occasion: Ints
    each_trip: bool
    assumed: bool  # nothing says that a count is a day's
    boardings: Mapping[int, Floats]
    alightings: Mapping[int, Floats]
    notes: tuple[str, ...]
    guesses: tuple[Guess, ...]
    skipped: tuple[tuple[str, str], ...]


def read_counts(source: Source) -> Tally:
    log = Log(source.name, source.hints)

    def fit(cells: list[str]) -> int:
        stop = named([log.hints.stop_column], cells) or column_for("stop", cells)
        kinds = (columns_of(kind, cells) for kind in (BOARDINGS, ALIGHTINGS, RIDERS))
        riders = len(cells) > 1 and (named(log.hints.boardings, cells) or any(kinds))
        return 2 * bool(stop) + bool(riders)

    table = read_table(source.data, log, fit)
    headers = _key_columns(table)
    keys = [headers[key] for key in (*_NAMED, "trip", "date", "end")]
    on = rider_columns(table, "boardings", keys)
    off = rider_columns(table, "alightings", [*keys, *on])
    headers = {key: "" if own in (*on, *off) else own for key, own in headers.items()}
    none = Coded(np.zeros(len(table.rows), dtype=int), [""])
    cells = {key: coded(table.columns[own]) if own else none for key, own in headers.items()}
    for key in ("route", "direction"):
        cells[key] = _filled_down(cells[key], headers[key], log)
    boardings, alightings = riders_in(table, on), riders_in(table, off)
    kept = _counting(table, cells, [*boardings.values(), *alightings.values()])
    if np.isnan(np.array(list(boardings.values()))[:, kept]).all():
        raise InputError(
            f"{log.source} has no row with a stop in “{headers['stop']}” and a number in "
            f"{quoted(on)}. Fill these in, or name other columns (--stop-column, --boardings)."
        )
    cells = {key: own.mapped(_unless_total)[kept] for key, own in cells.items()}
    cells |= {key: cells[key].mapped(folded) for key in ("direction", "part", "day", "season")}
    if headers["part"] and all(days_named(own) for own in cells["part"].texts):
        cells["day"] = cells["day"] if headers["day"] else cells["part"]
    date, end = (dates_in(cells[key], headers[key], table) for key in ("date", "end"))
    per, assumed = _per(table, on, headers, date, end)
    # The date of a month's count names the month, and no day of it.
    single = np.where((end > date) | (per in _DAYS_IN), 0, date)
    days = _days(flagged_days(table)[kept], cells["day"], single)
    for riders in (boardings, alightings):
        for of in riders:
            riders[of] = riders[of][kept] / _span(per, days & of, date, end, log)
    each_trip = per == "trip" and not headers["trip"]
    trips: Floats = np.ones(len(days))
    if each_trip and headers["trips"] and ((own := table.values(headers["trips"])[kept]) > 0).all():
        each_trip, trips = False, own
    dated = np.where(date > 0, date + len(date), cells["date"].codes)
    labels = (cells[key].codes for key in ("day", "season", "month"))
    for key in ("date", "day", "season", "month"):
        unread = date == 0 if key == "date" else days == ANY_DAY
        if len(texts := cells[key][unread | (key in ("season", "month"))].texts) > 1:
            log.note(f"the rows for {quoted(texts)} in “{headers[key]}” were averaged.")
    return Tally(
        source=source,
        rows=table.places(kept),
        headers=headers,
        **{key: cells[key] for key in (*_NAMED, "trip", "part")},
        order=cells["order"].each(lambda own: float(own) if own.isdecimal() else np.nan),
        days=days,
        occasion=groups_of(dated, end, days, *labels)[0],
        each_trip=each_trip,
        assumed=assumed,
        boardings={days: own * trips for days, own in boardings.items()},
        alightings={days: own * trips for days, own in alightings.items()},
        notes=tuple(log.notes),
        guesses=tuple(log.guesses.values()),
        skipped=tuple(log.skipped),
    )


def _key_columns(table: Table) -> dict[str, str]:
    log, every = table.log, [own for own in table.columns if own]
    found = {key: column_for(key, every) for key in _KEYS}
    for key in _NAMED:
        given, options = getattr(log.hints, f"{key}_column"), [*every, *[NONE] * (key != "stop")]
        if given and not named([given], options):
            raise InputError(f"{log.source} has no column “{given}”. It has {quoted(every)}.")
        found[key] = next(iter(named([given], every)), "") if given else found[key]
        if key == "stop" and not found[key]:
            raise Question(
                f"{log.source} has no column of stop ids: it has {quoted(every)}. Give it a "
                "header row with stop_id and boardings, or name the column (--stop-column).",
                Guess("stop_column", "Stop", (), tuple(every)) if len(every) > 1 else None,
            )
        log.guess(f"{key}_column", key.title(), [found[key] or NONE], options)
    return found


def _filled_down(column: Coded, header: str, log: Log) -> Coded:
    """A spreadsheet's merged cells leave a route's name on the first of its rows only."""
    filled = column.each(bool)
    if not (filled[0] and 2 * filled.sum() < len(filled)) or (filled[1:] & filled[:-1]).any():
        return column
    log.note(f"a blank in “{header}” was read as the cell above it.")
    return Coded(column.codes[np.flatnonzero(filled)[filled.cumsum() - 1]], column.texts)


def _counting(table: Table, cells: dict[str, Coded], riders: list[Floats]) -> Mask:
    """The rows that have a stop and a count, and do not sum up other rows."""
    totals = {key: own.each(lambda text: bool(TOTAL.fullmatch(text))) for key, own in cells.items()}
    stop, named_ = cells["stop"].codes, cells["stop"].each(bool)
    total = totals["stop"] | (~named_ & np.any(list(totals.values()), axis=0))
    for key in (key for key, own in totals.items() if own.any()):
        # "All day" is a total only beside the parts of that day.
        group = stop if key == "route" else groups_of(stop, cells["route"].codes)[0]
        total |= totals[key] & (np.bincount(group, ~totals[key]) > 0)[group]
    blank = np.isnan(riders).all(axis=0)
    for rows, why in ((total, "of totals"), (~named_ & ~total, "with no stop")):
        table.log.skip(table.places(rows), table.noun, why)
    table.log.skip(table.places(blank & named_ & ~total), table.noun, "with no count")
    return np.asarray(named_ & ~total & ~blank)


def _unless_total(text: str) -> str:
    return "" if TOTAL.fullmatch(text) else text


def _days(flagged: Ints, day: Coded, date: Ints) -> Ints:
    different, number = np.unique(date, return_inverse=True)
    of_date = np.array([kind_of(own) for own in different.tolist()])[number]
    said = np.where(flagged > 0, flagged, day.each(days_named))
    return np.where(said > 0, said, of_date)


def _per(
    table: Table, on: list[str], headers: dict[str, str], date: Ints, end: Ints
) -> tuple[str, bool]:
    """Of how long a time a count is, and whether that is merely assumed."""
    log, text, assumed = table.log, spaced(on[0]), False
    average = bool(AVERAGE.search(text) or AVERAGE.search(spaced(table.title)))
    per = log.hints.counts_per or per_in(on[0])
    if not per and (per := per_in(table.title)) in _DAYS_IN:  # as in "Monthly report"
        raise ask_per(f"{log.source}: its title speaks of a {per}, but “{on[0]}” does not.")
    dates = [datetime.date.fromordinal(own) for own in np.unique(date[date > 0]).tolist()]
    if not (per or average) and ((end > date) & (date > 0)).any():
        if "total" not in text:
            raise ask_per(f"{log.source}: the rows run from one date to another.")
        per = "period"
    monthly = len(dates) > 2 and all(own.day == 1 for own in dates)
    if not (per or average) and (monthly or (headers["month"] and not dates)):
        header = headers["date" if monthly else "month"]
        raise ask_per(f"{log.source}: “{on[0]}” may be a day's, or a sum for its “{header}”.")
    if not per:
        per, assumed = "day", not (headers["trip"] or dates)
    log.guess("counts_per", PER_LABEL, [per], COUNTS_PER)
    return per, assumed


def _span(per: str, days: Ints, date: Ints, end: Ints, log: Log) -> Floats:
    """How many of its days of the week lie in the time that each count is of."""
    if per in ("day", "trip"):
        return np.ones(len(days))
    days = np.where(days > 0, days, ANY_DAY)
    bits = (days[:, None] >> np.arange(7)) & 1
    log.note(f"each count is that of a {per}, and was divided by its days.")
    if per in _DAYS_IN:
        return np.asarray(_DAYS_IN[per] * bits.sum(axis=1) / 7)
    if not ((date > 0) & (end >= date)).all():
        raise InputError(
            f"{log.source} does not give every row a period. Add the columns start_date and "
            "end_date, or say of how long a time a count is (--counts-per)."
        )
    weekdays = np.arange(7)
    within = (end[:, None] - 1 - weekdays) // 7 - (date[:, None] - 2 - weekdays) // 7
    return np.asarray(np.maximum((within * bits).sum(axis=1), 1), dtype=float)
