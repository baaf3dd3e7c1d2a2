"""Gathers the faulty rows of a feed, so that each kind of fault is reported in one note."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from stoploc.base.arrays import Ints
from stoploc.base.errors import InputError
from stoploc.base.notes import Note, Severity, is_a, note, phrase, worded
from stoploc.base.phrases import count
from stoploc.base.wording import Wording
from stoploc.read.common.file_notes import left_out_reason, notes_of_kind, places_listed
from stoploc.read.common.log import Log, places_left_out

MOST_LISTED = 1000  # rows of one fault that the table of skipped rows lists
MOST_NAMED = 3  # rows of one fault that its note names

# What became of a faulty row. One that was "read" is taken as it stands, on some assumption.
Outcome = Literal["left out", "mended", "read"]


@phrase
def _rows_of_table(say: Wording, table: str, total: int, why: str, first: tuple[str, ...]) -> str:
    return f"{count(total, 'row')} of {table} {worded(why, say)} ({places_listed(first, total)})"


@phrase
def _skipped_places(say: Wording, total: int, noun: str, why: str, first: tuple[str, ...]) -> str:
    return f"{count(total, noun)} {worded(why, say)} ({places_listed(first, total)})"


@note(Severity.WARNING)
def feed_rows_left_out(
    say: Wording, table: str, total: int, why: str, first: tuple[str, ...]
) -> str:
    return f"left out {worded(_rows_of_table(table, total, why, first), say)}."


@note(Severity.REMARK)
def feed_rows_kept(
    say: Wording, outcome: str, table: str, total: int, why: str, first: tuple[str, ...]
) -> str:
    return f"{outcome} {worded(_rows_of_table(table, total, why, first), say)}."


@phrase
def feed_lacks(say: Wording, source: str, lack: str, causes: tuple[str, ...], remedy: str) -> str:
    left_out = "; ".join(worded(cause, say) for cause in causes)
    why = f", after leaving out {left_out}" if causes else ""
    return f"{source} has {lack}{why}. {remedy}"


class _FaultKind(NamedTuple):
    table: str
    outcome: Outcome
    why: str  # goes on from "3 rows of stops.txt", as in "without a stop_id"


class Faults:
    """The faulty rows that have been found in a feed, and not yet reported to its log."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._counts = Counter[_FaultKind]()
        self._places = defaultdict[_FaultKind, list[str]](list)

    def record(
        self,
        table: str,
        outcome: Outcome,
        why: str,
        lines: Ints | Sequence[int],
        ids: Iterable[str] = (),
    ) -> None:
        """Record these `lines` of a table, and if given, the id on each that is at fault."""
        if not len(lines):
            return
        kind, remaining_ids = _FaultKind(table, outcome, why), iter(ids)
        self._counts[kind] += len(lines)
        places = self._places[kind]
        for line in lines[: MOST_LISTED - len(places)]:
            id_ = next(remaining_ids, "")
            places.append(f"line {line} [{id_}]" if id_ else f"line {line}")

    def report(self) -> None:
        """Give the log a note for each kind of fault, and the rows that were left out or mended."""
        for kind, total in self._counts.items():
            table, outcome, why = kind
            first = tuple(self._places[kind][:MOST_NAMED])
            places = (f"{table}, {place}" for place in self._places[kind])
            if outcome == "left out":
                self._log.note(feed_rows_left_out(table, total, why, first))
                self._log.list_left_out(places, left_out_reason("row", why))
            else:
                self._log.note(feed_rows_kept(outcome, table, total, why, first))
            if outcome == "mended":
                self._log.list_mended(places, f"row {why}")
        self._counts.clear()
        self._places.clear()

    def refusal(self, lack: str, remedy: str) -> InputError:
        """Return the error for a feed with nothing to plan on. It names all that was left out."""
        self.report()
        left_out = notes_of_kind(self._log.notes, feed_rows_left_out, places_left_out)
        return InputError(feed_lacks(self._log.source, lack, tuple(map(_cause, left_out)), remedy))


def _cause(left_out: Note) -> Note:
    """Return what a note says was left out, to be quoted within a sentence."""
    values = left_out.values
    if is_a(left_out, feed_rows_left_out):
        return _rows_of_table(**values)
    return _skipped_places(values["total"], values["noun"], values["why"], values["first"])
