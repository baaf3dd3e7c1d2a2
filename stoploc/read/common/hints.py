"""What the user may say about a file, and what a reader guessed where they did not."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, TypeVar

from stoploc.base.errors import InputError, check_number
from stoploc.base.phrases import count, listing
from stoploc.read.common.cells import Window

T = TypeVar("T")
FEED_CHOICE = ("date", "agencies", "modes", "routes")  # the hints that choose a part of a feed
COUNTS_PER = ("trip", "day", "week", "month", "year", "period")
# The hints for a file of counts alone.
OF_COUNTS = (
    *("boardings", "alightings", "counts_per"),
    *("stop_column", "route_column", "direction_column"),
)


@dataclass(frozen=True, kw_only=True)
class Hints:
    """Empty ones are guessed. A name counts for each file that has such a column or layer."""

    crs: str = ""
    weight: str = ""
    name: str = ""
    x: str = ""
    y: str = ""
    decimal: str = ""
    encoding: str = ""
    layers: tuple[str, ...] = ()  # or sheets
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
    counts_per: str = ""
    stop_column: str = ""
    route_column: str = ""
    direction_column: str = ""


@dataclass(frozen=True)
class Guess:
    """What was `chosen` for the hint of this name, of the `options` that the file offers."""

    hint: str
    label: str
    chosen: tuple[str, ...]
    options: tuple[str, ...]


@dataclass(frozen=True)
class Listener:
    """Whoever waits for a file: is told the `progress`, and `can_answer` before a long wait."""

    progress: Callable[[str], object] = lambda line: None
    can_answer: bool = False


NOBODY = Listener()


@dataclass
class Log:
    """What a reader has to say of one file. `skipped` has a place and a reason for each row.

    `window` gives the part of a grid that is wanted, or None for all.
    """

    source: str
    hints: Hints = Hints()
    crs: str | None = None
    listener: Listener = NOBODY
    window: Callable[[], Window | None] = field(default=lambda: None)
    notes: list[str] = field(default_factory=list)
    guesses: dict[str, Guess] = field(default_factory=dict)
    skipped: list[tuple[str, str]] = field(default_factory=list)
    faults: Counter[str] = field(default_factory=Counter)  # bad rows, features or values so far

    def note(self, text: str) -> None:
        if (note := f"{self.source}: {text}") not in self.notes:
            self.notes.append(note)

    def counting(self, items: Sequence[T], doing: str) -> Iterator[T]:
        for done, item in enumerate(items, start=1):
            if done % 500 == 0:
                self.listener.progress(f"{doing}: {done:,} of {len(items):,}")
            yield item

    def guess(self, hint: str, label: str, chosen: Sequence[str], options: Sequence[str]) -> None:
        self.guesses[hint] = Guess(hint, label, tuple(chosen), tuple(options))

    def skip(self, places: Sequence[str], noun: str, why: str, more: str = "") -> None:
        if places:
            self.skipped += [(place, f"{noun} {why}".strip().capitalize()) for place in places]
            left_out = f"left out {count(len(places), noun)} {why}".strip()
            self.note(f"{left_out} ({listing(places)}). {more}".strip())

    def reject(
        self, places: Sequence[str], among: int, noun: str, why: str, cause: str, remedy: str
    ) -> None:
        """Leave out bad rows, of `among` that are left. If most are bad by now, refuse the file.

        `cause` says what is wrong with the first of them.
        """
        if not places:
            return
        every = among + self.faults[noun]
        self.faults[noun] += len(places)
        if 2 * self.faults[noun] > every:
            most = f" {self.faults[noun]:,} of {count(every, noun)} cannot be used." * (every > 1)
            raise InputError(f"{self.source}, {places[0]}: {cause}.{most} {remedy}")
        first = f"In {places[0]}, {cause}" if len(places) > 1 else cause[0].upper() + cause[1:]
        self.skip(places, noun, why, f"{first}. {remedy}")


class Question(InputError):
    """A file can be read in several ways, and the user must choose."""

    def __init__(self, message: str, guess: Guess | None = None) -> None:
        super().__init__(message)
        self.guess = guess
        self.role = ""  # of the file, once it is known


class Unplaced(Question):
    """A table has no coordinates. One of people may have a file of boundaries instead."""


def hints_from(given: Mapping[str, Any]) -> Hints:
    """Hints from keyword arguments. None stands for no hint, and one name for a list of it."""
    usual, hints = asdict(Hints()), {}
    for name, value in given.items():
        if name not in usual:
            raise InputError(f"There is no hint {name!r}. Use {', '.join(usual)}.")
        if value is not None and isinstance(usual[name], tuple):
            value = (value,) if isinstance(value, str) else tuple(map(str, value))
        hints[name] = usual[name] if value is None else value
    check_number("spread (m)", hints.get("spread", 0), zero=True)
    check_number("reach (m)", hints.get("reach", 0), zero=True)
    if hints.get("decimal", "") not in ("", ".", ","):
        raise InputError("The decimal mark must be “.” or “,”.")
    if (per := hints.get("counts_per", "")) not in ("", *COUNTS_PER):
        raise InputError(f"Counts cannot be per “{per}”. Use one of: {', '.join(COUNTS_PER)}.")
    if hints.get("date"):
        hints["date"] = day_in(str(hints["date"])).isoformat()
    return Hints(**hints)


def day_in(text: str) -> datetime.date:
    """A day written as YYYY-MM-DD, or as in a feed."""
    try:
        if re.fullmatch(r"\d{4}(-?)\d\d\1\d\d", text.strip()):
            return datetime.date.fromisoformat(text.strip())
    except ValueError:
        pass
    raise InputError(f"“{text}” is no date. Give the day as YYYY-MM-DD, such as 2024-06-17.")


NONE, ALL = "(none)", "(all)"


def named(wanted: Sequence[str], options: Sequence[str]) -> list[str]:
    """The `options` that are `wanted`, in any case."""
    folded = {name.strip().casefold() for name in wanted if name.strip()}
    return [option for option in options if option.strip().casefold() in folded]


def quoted(names: Sequence[str]) -> str:
    return listing([f"“{name}”" for name in names], most=12)
