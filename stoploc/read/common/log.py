"""The log of one file, in which its reader records what it guessed, mended and left out."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note, phrase, worded
from stoploc.base.phrases import capitalized, count
from stoploc.base.wording import Wording
from stoploc.read.common.cells import Window
from stoploc.read.common.file_hints import Hints
from stoploc.read.common.file_notes import (
    SkippedRow,
    about_file,
    first_places,
    left_out_reason,
    mended_reason,
    places_listed,
)
from stoploc.read.common.questions import Guess

T = TypeVar("T")

_PROGRESS_EVERY = 500  # items


@note()
def reading_progress(say: Wording, doing: str, done: int, total: int) -> str:
    return f"{worded(doing, say)}: {done:,} of {total:,}"


@note(Severity.WARNING)
def places_left_out(
    say: Wording, total: int, noun: str, why: str, first: tuple[str, ...], more: str
) -> str:
    left_out = f"left out {count(total, noun)} {worded(why, say)}".strip()
    return f"{left_out} ({places_listed(first, total)}). {worded(more, say)}".strip()


@phrase
def first_fault(say: Wording, place: str, cause: str, remedy: str) -> str:
    """Word the fault of the first bad row. `place` is empty if that row is the only one."""
    fault = f"In {place}, {worded(cause, say)}" if place else capitalized(worded(cause, say))
    return f"{fault}. {worded(remedy, say)}"


@phrase
def mostly_unusable(
    say: Wording, source: str, place: str, cause: str, bad: int, total: int, noun: str, remedy: str
) -> str:
    share = f" {bad:,} of {count(total, noun)} cannot be used." if total > 1 else ""
    return f"{source}, {place}: {worded(cause, say)}.{share} {worded(remedy, say)}"


@dataclass(frozen=True)
class Listener:
    """Whoever waits for a file to be read.

    `progress` is called with a note on each step. If the listener `can_answer`, a reader may ask a
    question to spare it a long wait.
    """

    progress: Callable[[str], object] = lambda line: None
    can_answer: bool = False


NO_LISTENER = Listener()


@dataclass
class Log:
    """What a reader is told about the file named `source`, and what it has to say about it.

    Every text that its methods take may be a note, and is then kept as one.

    `crs` is the coordinate system that the file states, once that is read. `window` returns the
    part of a grid that is wanted, or None for all of it.
    """

    source: str
    hints: Hints = Hints()  # noqa: RUF009 (frozen)
    crs: str | None = None
    listener: Listener = NO_LISTENER
    window: Callable[[], Window | None] = field(default=lambda: None)
    notes: list[str] = field(default_factory=list)
    guesses: dict[str, Guess] = field(default_factory=dict)  # by the name of their hint
    skipped: list[tuple[str, str]] = field(default_factory=list)  # each a SkippedRow
    rejected: Counter[str] = field(default_factory=Counter)  # bad rows, features or values so far

    def note(self, text: str) -> None:
        """Record a note after the file's name, as in 'stops.csv: text', unless it is there."""
        self.add(about_file(self.source, text))

    def add(self, text: str) -> None:
        """Record a note that names the file itself, unless it is there."""
        if text not in self.notes:
            self.notes.append(text)

    def with_progress(self, items: Sequence[T], doing: str) -> Iterator[T]:
        """Yield the items, and tell the listener from time to time how many are done."""
        for done, item in enumerate(items, start=1):
            if done % _PROGRESS_EVERY == 0:
                self.listener.progress(reading_progress(doing, done, len(items)))
            yield item

    def guess(
        self,
        hint: str,
        label: str,
        chosen: Sequence[str],
        options: Sequence[str],
        *,
        only_one: bool = False,
    ) -> None:
        """Record a `Guess`, in place of an earlier one for the same hint."""
        self.guesses[hint] = Guess(hint, label, tuple(chosen), tuple(options), only_one)

    def skip(self, places: Sequence[str], noun: str, why: str, more: str = "") -> None:
        """Record that the rows at these places, such as "line 7", were left out.

        One note tells of them all: 'left out 2 {noun}s {why} (line 7 and line 9). {more}'
        """
        if places:
            self.list_left_out(places, left_out_reason(noun, why))
            self.note(places_left_out(len(places), noun, why, first_places(places), more))

    def list_left_out(self, places: Iterable[str], reason: str) -> None:
        """Add places to the table of skipped rows, without a note."""
        self.skipped += [SkippedRow(place, reason) for place in places]

    def list_mended(self, places: Iterable[str], what: str) -> None:
        """Add places to the table of skipped rows as 'Mended: {what}', without a note."""
        self.list_left_out(places, mended_reason(what))

    def reject(
        self, places: Sequence[str], among: int, noun: str, why: str, cause: str, remedy: str
    ) -> None:
        """Leave out bad rows, or refuse the file if most of its rows have proved to be bad.

        `among` is the number of rows that were left before these. `cause` says what is wrong with
        the first of them.
        """
        if not places:
            return
        total = among + self.rejected[noun]
        self.rejected[noun] += len(places)
        if 2 * (bad := self.rejected[noun]) > total:
            raise InputError(
                mostly_unusable(self.source, places[0], cause, bad, total, noun, remedy)
            )
        first = places[0] if len(places) > 1 else ""
        self.skip(places, noun, why, first_fault(first, cause, remedy))
