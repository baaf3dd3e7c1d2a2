"""The days of the week that a count is of, as bits from Monday up."""

import datetime
import re
import warnings

import numpy as np

from stoploc.base.arrays import Ints
from stoploc.read.counts.coded import Coded, coded, folded
from stoploc.read.counts.words import spaced
from stoploc.read.formats.gtfs.calendars import WEEK
from stoploc.read.tables.columns import Table
from stoploc.read.tables.headers import find

WEEKDAYS, SATURDAY, SUNDAY, ANY_DAY = 0b11111, 1 << 5, 1 << 6, 0b1111111
_NAMES = {
    WEEKDAYS: r"week ?days?|wkdy?|wkday|wk|wdy?|(mon?|m) (to )?(fri?|f)|mf|work ?days?|werktags?"
    r"|semaine|mon(day)?|tue(s|sday)?|wed(nesday)?|thu(rs?|rsday)?|fri(day)?|laborable"
    r"|montag|dienstag|mittwoch|donnerstag|freitag",
    SATURDAY: r"sat(urdays?)?|sa|samstag|samedi|sabado|week ?ends?|wknd|we",
    SUNDAY: r"sun(days?)?|su|so|holidays?|sonntag|dimanche|domingo|week ?ends?|wknd|we",
}
_YES, _NO = ("1", "true", "y", "yes", "x"), ("", "0", "false", "n", "no")
_EXCEL = datetime.date(1899, 12, 30).toordinal()


def days_named(text: str) -> int:
    """One weekday stands for them all. 0 if the text names no day."""
    text = spaced(text)
    return sum(days for days, names in _NAMES.items() if re.search(rf"\b({names})\b", text))


def kind_of(day: int) -> int:
    """Of a day's number, or any day for 0."""
    weekday = (day - 1) % 7
    return ANY_DAY if not day else WEEKDAYS if weekday < 5 else 1 << weekday


def flagged_days(table: Table) -> Ints:
    """From the columns monday to sunday, as in GTFS. 0 where they say nothing."""
    days = np.zeros(len(table.rows), dtype=int)
    for bit, name in enumerate(WEEK):
        for header in find(table.columns, (name, name[:3]))[:1]:
            flags = coded(table.columns[header]).mapped(folded)
            if set(flags.texts) <= {*_YES, *_NO}:
                days |= flags.each(_YES.__contains__) << bit
    return days


def dates_in(column: Coded, header: str, table: Table) -> Ints:
    """Each row's day as a number, or 0."""
    first, second = ([_day(text, own) for text in column.texts] for own in (False, True))
    if first != second:
        # Both orders are tried. A sound one reads every cell, and counts are made close in time.
        def oddness(days: list[int]) -> tuple[int, int]:
            return days.count(0), max(days) - min(filter(None, days), default=0)

        row = next(row for row, own in enumerate(first) if own != second[row])
        doubt, dotted = first.count(0) == second.count(0), "." in column.texts[row]
        if oddness(second) < oddness(first) or (doubt and dotted):
            first = second
        if doubt and not dotted and first[row]:
            table.log.note(
                f"“{column.texts[row]}” in the column “{header}” was read as "
                f"{datetime.date.fromordinal(first[row])}. If that is wrong, write YYYY-MM-DD."
            )
    return np.array(first, dtype=int)[column.codes]


def _day(text: str, day_first: bool) -> int:
    try:
        if found := re.match(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)|(\d{4})(\d\d)(\d\d)(?!\d)", text):
            parts = (int(own) for own in found.groups() if own and own.isdigit())
            return datetime.date(*parts).toordinal()
        if found := re.match(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)", text):
            month, day, year = map(int, found.group(*((3, 1) if day_first else (1, 3)), 4))
            return datetime.date(year + 2000 * (year < 100), month, day).toordinal()
        if re.fullmatch(r"[345]\d{4}(\.\d+)?", text):
            return _EXCEL + int(float(text))
        if re.search(r"[A-Za-z]{3}.*\d|\d-[A-Za-z]{3}|^\d{4}-\d\d$", text):
            import pandas as pd  # slow to import

            with warnings.catch_warnings(action="ignore"):
                return int(pd.Timestamp(text).toordinal())
    except (ValueError, OverflowError):
        pass
    return 0
