"""Which columns hold the riders, and of how long a time."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.read.common.hints import COUNTS_PER, NONE, Guess, Question, named, quoted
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
from stoploc.read.tables.columns import Table
from stoploc.read.tables.numbers import parse

_PER = {
    "day": r"daily|day|dly|taglich|tag|jour",
    "trip": r"(per|avg|average|mean) trip|trip (avg|average|mean)|pro fahrt",
    "week": r"week(?! ?(day|end))|weekly|woche",
    "month": r"month|monthly|monat\w*",
    "year": r"year|yearly|annual\w*|jahr\w*",
}
PER_LABEL = "A count is per"


def per_in(text: str) -> str:
    """The time that a header says its counts are of, if it names just one."""
    text = re.sub(r"\b(mid|all|of|of the|part) day\b|\bfiscal year|\byear \d+", "", spaced(text))
    found = [per for per, names in _PER.items() if re.search(rf"\b({names})\b", text)]
    if "trip" not in found and AVERAGE.search(text) and days_named(text):
        return "day"
    return "trip" if "trip" in found else found[0] if len(found) == 1 else ""


def ask_per(message: str) -> Question:
    return Question(
        f"{message} Say whether a count is of a trip, a day, a week, a month, a year, or the "
        "period between its dates (--counts-per).",
        Guess("counts_per", PER_LABEL, (), COUNTS_PER),
    )


def rider_columns(table: Table, hint: str, keys: Sequence[str]) -> list[str]:
    """Those of the "boardings" or the "alightings": one, or one for each part or kind of day."""
    log, headers = table.log, [own for own in table.columns if own and own not in keys]
    sample, given = table.sample(), getattr(log.hints, hint)
    kind, label = BOARDINGS if hint == "boardings" else ALIGHTINGS, hint.title()
    numeric = [own for own in headers if any(map(_is_number, sample[own]))]
    if unknown := [name for name in given if name != NONE and not named([name], headers)]:
        raise InputError(f"{log.source} has no column {quoted(unknown)}. It has {quoted(headers)}.")
    found = named(given, headers) if given else columns_of(kind, headers)
    found = found if given else [own for own in found if own in numeric] or found
    if not (found or given) and kind is BOARDINGS:
        found = columns_of(RIDERS, numeric)
        if len(found) == 1:
            log.note(f"“{found[0]}” was taken as the boardings.")
    options = [own for own in headers if own in numeric or own in found]
    options += [NONE] * (kind is ALIGHTINGS)
    chosen = found if given else _settled(found, log.hints.counts_per)
    if kind is BOARDINGS and not options:
        raise InputError(
            f"{log.source} has no column of boardings: it has {quoted(list(table.columns))}. Add "
            "one, with a number for each stop."
        )
    if not chosen and (kind is BOARDINGS or (found and not given)):
        raise Question(
            f"{log.source} does not say which of {quoted(found or options)} holds the {hint}. "
            f"Name one column, or several that add up (--{hint}).",
            Guess(hint, label, (), tuple(options)),
        )
    log.guess(hint, label, chosen or [NONE], options)
    return chosen


def _is_number(cell: object) -> bool:
    return any(np.isfinite(parse(cell, mark)) for mark in ".,")


def _by_days(headers: Sequence[str]) -> dict[int, list[str]]:
    found = defaultdict[int, list[str]](list)
    for header in headers:
        single = (
            1 << n for n, day in enumerate(WEEK) if {day, day[:3]} & {*spaced(header).split()}
        )
        own = list(single)
        found[own[0] if len(own) == 1 else days_named(header) or ANY_DAY].append(header)
    return found


def _settled(headers: list[str], per: str) -> list[str]:
    """For each kind of day its total, or else its parts. Nothing, if that is unclear."""
    for wanted in filter(None, (per, "day")):
        if len(said := [own for own in headers if per_in(own) == wanted]):
            headers = said + [own for own in headers if days_named(own) and not per_in(own)]
            break
    else:
        headers = [own for own in headers if not per_in(own)] or headers
    chosen, groups = [], _by_days(headers)
    if len(groups) > 1:
        groups.pop(ANY_DAY, None)  # the week's total, beside those of its days
    for group in groups.values():
        whole = [own for own in group if not PART.search(spaced(own))]
        if len(whole) > 1 or len({per_in(own) for own in whole or group}) > 1:
            return []
        chosen += whole or group
    return chosen


def riders_in(table: Table, headers: Sequence[str]) -> dict[int, Floats]:
    """By the days that they are of. Several columns of the same days add up."""
    found = {}
    for days, group in _by_days(headers).items():
        values = np.array([table.optional(header, "count") for header in group])
        found[days] = np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))
        if len(group) > 1:
            table.log.note(f"{quoted(group)} were added up.")
    return found
