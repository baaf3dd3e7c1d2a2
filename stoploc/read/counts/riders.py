"""Tells which columns of a table hold the riders, and over how long a time they were counted."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note, phrase, worded
from stoploc.base.wording import Wording
from stoploc.read.common.file_hints import COUNTS_PER, NONE, named
from stoploc.read.common.file_notes import about_file
from stoploc.read.common.log import Log
from stoploc.read.common.questions import FileQuestion, Guess, quoted
from stoploc.read.counts.days import ANY_DAY, days_named
from stoploc.read.counts.words import (
    ALIGHTINGS,
    AVERAGE,
    BOARDINGS,
    PART,
    RIDERS,
    columns_of,
    spaced,
)
from stoploc.read.formats.gtfs.calendars import WEEK
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.numbers import parse

_PER = {
    "day": r"daily|day|dly|taglich|tag|jour",
    "trip": r"(per|avg|average|mean) trip|trip (avg|average|mean)|pro fahrt",
    "week": r"week(?! ?(day|end))|weekly|woche",
    "month": r"month|monthly|monat\w*",
    "year": r"year|yearly|annual\w*|jahr\w*",
}
PER_LABEL = "A count is per"


@note(Severity.DOUBT)
def counts_period_unclear(say: Wording, reason: str) -> str:
    return (
        f"{worded(reason, say)} Say whether a count is of a trip, a day, a week, a month, a year, "
        f"or the period between its dates{say.flag('--counts-per')}."
    )


@phrase
def rider_column_unclear(say: Wording, source: str, columns: tuple[str, ...], hint: str) -> str:
    return (
        f"{source} does not say which of {quoted(columns)} holds the {hint}. Name one column, or "
        f"several that add up{say.flag(f'--{hint}')}."
    )


@note()
def riders_taken_as_boardings(say: Wording, header: str) -> str:
    return f"“{header}” was taken as the boardings."


@note()
def rider_columns_added(say: Wording, columns: tuple[str, ...]) -> str:
    return f"{quoted(columns)} were added up."


def per_in(text: str) -> str:
    """Return the time that a header says its counts are of, such as "day", or "" if unclear."""
    text = re.sub(r"\b(mid|all|of|of the|part) day\b|\bfiscal year|\byear \d+", "", spaced(text))
    found = [per for per, names in _PER.items() if re.search(rf"\b({names})\b", text)]
    if "trip" not in found and AVERAGE.search(text) and days_named(text):
        return "day"
    return "trip" if "trip" in found else found[0] if len(found) == 1 else ""


def ask_per(source: str, reason: str) -> FileQuestion:
    """Return the question of how long a time a file's counts are, with the `reason` for asking."""
    return FileQuestion(
        about_file(source, counts_period_unclear(reason)),
        Guess("counts_per", PER_LABEL, (), COUNTS_PER),
    )


def rider_columns(table: DataTable, hint: str, keys: Sequence[str]) -> list[str]:
    """Return the headers of the "boardings" or the "alightings", as `hint` says.

    There is one, or one for each part or kind of day. Alightings may have none. The columns `keys`
    are taken already. If the choice is unclear, the user is asked.
    """
    log, headers = table.log, [header for header in table.columns if header and header not in keys]
    sample, is_boardings = table.sample(), hint == "boardings"
    numeric = [header for header in headers if any(map(_is_number, sample[header]))]
    if given := getattr(log.hints, hint):
        found = chosen = _given_columns(given, headers, log)
    else:
        found = _likely_columns(BOARDINGS if is_boardings else ALIGHTINGS, headers, numeric, log)
        chosen = _without_overlap(found, log.hints.counts_per)
    options = [header for header in headers if header in numeric or header in found]
    if not is_boardings:
        options.append(NONE)
    elif not options:
        raise InputError(
            f"{log.source} has no column of boardings: it has {quoted(list(table.columns))}. Add "
            "one, with a number for each stop."
        )
    if not chosen and (is_boardings or found):
        raise FileQuestion(
            rider_column_unclear(log.source, tuple(found or options), hint),
            Guess(hint, hint.title(), (), tuple(options)),
        )
    log.guess(hint, hint.title(), chosen or [NONE], options)
    return chosen


def _given_columns(given: Sequence[str], headers: list[str], log: Log) -> list[str]:
    """Return the headers that the user named. A name that is none of them is refused."""
    if unknown := [name for name in given if name != NONE and not named([name], headers)]:
        raise InputError(f"{log.source} has no column {quoted(unknown)}. It has {quoted(headers)}.")
    return named(given, headers)


def _likely_columns(
    kind: re.Pattern[str], headers: list[str], numeric: list[str], log: Log
) -> list[str]:
    """Return the headers that speak of riders of this kind: the `numeric` ones, if there are any.

    If none speaks of boardings, one such as "riders" stands for them.
    """
    found = columns_of(kind, headers)
    found = [header for header in found if header in numeric] or found
    if not found and kind is BOARDINGS:
        found = columns_of(RIDERS, numeric)
        if len(found) == 1:
            log.note(riders_taken_as_boardings(found[0]))
    return found


def _is_number(cell: object) -> bool:
    return any(np.isfinite(parse(cell, mark)) for mark in ".,")


def _by_days(headers: Sequence[str]) -> dict[int, list[str]]:
    """Group headers by the days of the week that they name, as bits. `ANY_DAY` has the rest."""
    groups = defaultdict[int, list[str]](list)
    for header in headers:
        words = set(spaced(header).split())
        single = [1 << bit for bit, day in enumerate(WEEK) if {day, day[:3]} & words]
        groups[single[0] if len(single) == 1 else days_named(header) or ANY_DAY].append(header)
    return groups


def _of_one_period(headers: list[str], per: str) -> list[str]:
    """Keep the columns that count per `per`, or else per day, or else name no time at all."""
    unstated = [header for header in headers if not per_in(header)]
    for wanted in filter(None, (per, "day")):
        if stated := [header for header in headers if per_in(header) == wanted]:
            return stated + [header for header in unstated if days_named(header)]
    return unstated or headers


def _without_overlap(headers: list[str], per: str) -> list[str]:
    """Choose columns that count no rider twice: for each kind of day its total, or else its parts.

    The result is empty if that is unclear.
    """
    chosen, groups = [], _by_days(_of_one_period(headers, per))
    if len(groups) > 1:
        groups.pop(ANY_DAY, None)  # the week's total, beside those of its days
    for group in groups.values():
        whole = [header for header in group if not PART.search(spaced(header))]
        if len(whole) > 1 or len(set(map(per_in, whole or group))) > 1:
            return []
        chosen += whole or group
    return chosen


def riders_in(table: DataTable, headers: Sequence[str]) -> dict[int, Floats]:
    """Return the riders in each row, by the days of the week that their columns are of.

    Several columns of the same days add up.
    """
    found = {}
    for days, group in _by_days(headers).items():
        values = np.array([table.optional(header, "count") for header in group])
        found[days] = np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))
        if len(group) > 1:
            table.log.note(rider_columns_added(tuple(group)))
    return found
