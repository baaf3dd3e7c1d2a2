"""Hints: what the user may say about a file, so that its reader need not guess."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from stoploc.base.errors import InputError, check_number

# The hints that choose a part of a feed.
FEED_CHOICE = ("date", "agencies", "modes", "routes")
# The hints that apply only to a file of rider counts.
COUNT_HINTS = (
    *("boardings", "alightings", "counts_per"),
    *("stop_column", "route_column", "direction_column"),
)
COUNTS_PER = ("trip", "day", "week", "month", "year", "period")
# What stands in a hint for none of a file's options, and for all of them.
NONE, ALL = "(none)", "(all)"


@dataclass(frozen=True, kw_only=True)
class Hints:
    """What the user says about how to read files. A hint that is left empty is guessed.

    The name of a column or layer applies to each file that has one of that name. Project files
    store the hints under these names.
    """

    crs: str = ""  # the coordinate system of a file that states none
    weight: str = ""  # the column, or the raster's band, with the people
    name: str = ""  # the column with the names
    x: str = ""  # the column with the longitude or easting
    y: str = ""  # the column with the latitude or northing
    decimal: str = ""  # the decimal mark
    encoding: str = ""
    layers: tuple[str, ...] = ()  # or sheets, or files in an archive
    routes: tuple[str, ...] = ()
    modes: tuple[str, ...] = ()
    agencies: tuple[str, ...] = ()
    date: str = ""  # of a feed's service, as YYYY-MM-DD
    spread: float = 1000.0  # m between the points that stand for a large area; 0 for one point
    keep_spread: bool = False  # as the user has set it, whatever the radius or the cells
    reach: float = 0.0  # m: the largest radius that a grid is read for; by default twice the spread
    key: tuple[str, ...] = ()  # the columns of the code that a table and its boundaries share
    boardings: tuple[str, ...] = ()  # columns that add up
    alightings: tuple[str, ...] = ()
    counts_per: str = ""  # one of COUNTS_PER
    stop_column: str = ""
    route_column: str = ""
    direction_column: str = ""


def hints_from(given: Mapping[str, Any]) -> Hints:
    """Make checked hints from keyword arguments.

    None stands for no hint. Where a hint takes a list of names, a single name may be given.
    """
    defaults, hints = asdict(Hints()), {}
    for name, value in given.items():
        if name not in defaults:
            raise InputError(f"There is no hint {name!r}. Use {', '.join(defaults)}.")
        if value is not None and isinstance(defaults[name], tuple):
            value = (value,) if isinstance(value, str) else tuple(map(str, value))
        hints[name] = defaults[name] if value is None else value
    check_number("spread (m)", hints.get("spread", 0), zero=True)
    check_number("reach (m)", hints.get("reach", 0), zero=True)
    if hints.get("decimal", "") not in ("", ".", ","):
        raise InputError("The decimal mark must be “.” or “,”.")
    if (per := hints.get("counts_per", "")) not in ("", *COUNTS_PER):
        raise InputError(f"Counts cannot be per “{per}”. Use one of: {', '.join(COUNTS_PER)}.")
    if hints.get("date"):
        hints["date"] = parse_date(str(hints["date"])).isoformat()
    return Hints(**hints)


def parse_date(text: str) -> datetime.date:
    """Return the day that is written as YYYY-MM-DD, or as YYYYMMDD like the dates of a feed."""
    try:
        if re.fullmatch(r"\d{4}(-?)\d\d\1\d\d", text.strip()):
            return datetime.date.fromisoformat(text.strip())
    except ValueError:
        pass
    raise InputError(f"“{text}” is no date. Give the day as YYYY-MM-DD, such as 2024-06-17.")


def named(wanted: Sequence[str], options: Sequence[str]) -> list[str]:
    """Return the `options` that a hint names as `wanted`, whatever their case and outer spaces."""
    folded = {name.strip().casefold() for name in wanted if name.strip()}
    return [option for option in options if option.strip().casefold() in folded]
