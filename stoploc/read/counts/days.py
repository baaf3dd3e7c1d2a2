"""Reads the dates of counts, and the days of the week that they are of.

A set of days of the week is a number whose bits stand for Monday (the lowest) to Sunday.
"""

import datetime
import re
import warnings

import numpy as np

from stoploc.base.arrays import Ints
from stoploc.base.notes import Severity, note
from stoploc.base.wording import Wording
from stoploc.read.counts.coded import CodedColumn, coded, folded
from stoploc.read.counts.words import spaced
from stoploc.read.formats.gtfs.calendars import WEEK
from stoploc.read.tables.columns import DataTable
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
_EXCEL = datetime.date(1899, 12, 30).toordinal()  # the day that Excel numbers 0


@note(Severity.WARNING)
def count_date_ambiguous(say: Wording, text: str, header: str, date: str) -> str:
    return (
        f"“{text}” in the column “{header}” was read as {date}. If that is wrong, write YYYY-MM-DD."
    )


def days_named(text: str) -> int:
    """Return the days of the week that a text names, or 0. One weekday stands for all five."""
    text = spaced(text)
    return sum(days for days, names in _NAMES.items() if re.search(rf"\b({names})\b", text))


def kind_of(day: int) -> int:
    """Return `WEEKDAYS`, `SATURDAY` or `SUNDAY` for a date's ordinal, and `ANY_DAY` for 0."""
    weekday = (day - 1) % 7
    return ANY_DAY if not day else WEEKDAYS if weekday < 5 else 1 << weekday


def flagged_days(table: DataTable) -> Ints:
    """Return each row's days from the columns monday to sunday, as in GTFS, or 0 with none."""
    days = np.zeros(len(table.rows), dtype=int)
    for bit, name in enumerate(WEEK):
        for header in find(table.columns, (name, name[:3]))[:1]:
            flags = coded(table.columns[header]).mapped(folded)
            if set(flags.texts) <= {*_YES, *_NO}:
                days |= flags.each(_YES.__contains__) << bit
    return days


def dates_in(column: CodedColumn, header: str, table: DataTable) -> Ints:
    """Return each row's date as an ordinal, or 0 if it has none.

    Dates such as 3/4/2024 are tried with the month first and with the day first. The right order
    reads every cell, and gives dates that are close in time. Dots suggest the day first.
    """

    def oddness(days: list[int]) -> tuple[int, int]:
        return days.count(0), max(days) - min(filter(None, days), default=0)

    dates = [_day(text, day_first=False) for text in column.texts]
    day_first = [_day(text, day_first=True) for text in column.texts]
    if dates != day_first:
        differing = next(code for code, date in enumerate(dates) if date != day_first[code])
        text = column.texts[differing]
        ambiguous, dotted = dates.count(0) == day_first.count(0), "." in text
        if oddness(day_first) < oddness(dates) or (ambiguous and dotted):
            dates = day_first
        if ambiguous and not dotted and dates[differing]:
            taken = datetime.date.fromordinal(dates[differing]).isoformat()
            table.log.note(count_date_ambiguous(text, header, taken))
    return np.array(dates, dtype=int)[column.codes]


def _day(text: str, day_first: bool) -> int:
    """Return the ordinal of a date in any usual form, Excel's numbers too, or 0 for other text."""
    try:
        if found := re.match(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)|(\d{4})(\d\d)(\d\d)(?!\d)", text):
            parts = (int(part) for part in found.groups() if part and part.isdigit())
            return datetime.date(*parts).toordinal()
        if found := re.match(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)", text):
            month, day, year = map(int, found.group(*((3, 1) if day_first else (1, 3)), 4))
            return datetime.date(year + 2000 if year < 100 else year, month, day).toordinal()
        if re.fullmatch(r"[345]\d{4}(\.\d+)?", text):
            return _EXCEL + int(float(text))
        if re.search(r"[A-Za-z]{3}.*\d|\d-[A-Za-z]{3}|^\d{4}-\d\d$", text):
            import pandas as pd  # slow to import

            with warnings.catch_warnings(action="ignore"):
                return int(pd.Timestamp(text).toordinal())
    except (ValueError, OverflowError):
        pass
    return 0
