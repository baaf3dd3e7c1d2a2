"""Gathers the faulty rows of a feed, so that each kind of fault is told once."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Literal

from stoploc.base.arrays import Ints
from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
from stoploc.read.common.hints import Log

LISTED = 1000  # rows that are named for one fault of one table

Outcome = Literal["left out", "mended", "read"]


class Faults:
    def __init__(self, log: Log) -> None:
        self._log = log
        self._counts = Counter[tuple[str, Outcome, str]]()
        self._places = defaultdict[tuple[str, Outcome, str], list[str]](list)

    def rows(
        self,
        table: str,
        outcome: Outcome,
        why: str,
        lines: Ints | Sequence[int],
        ids: Iterable[str] = (),
    ) -> None:
        """Record these `lines` of a table, and if given, the id on each that is at fault."""
        if len(lines):
            self._counts[table, outcome, why] += len(lines)
            places = self._places[table, outcome, why]
            shown = iter(ids)
            for line in lines[: LISTED - len(places)]:
                places.append(f"line {line}" + (f" [{own}]" if (own := next(shown, "")) else ""))

    def tell(self) -> None:
        for (table, outcome, why), number in self._counts.items():
            places = self._places[table, outcome, why]
            shown = listing(places[:3] + [f"{number - 3:,} more"] * (number > 3))
            self._log.note(f"{outcome} {count(number, 'row')} of {table} {why} ({shown}).")
            if outcome != "read":
                reason = f"{'Mended: row' if outcome == 'mended' else 'Row'} {why}"
                self._log.skipped += [(f"{table}, {place}", reason) for place in places]
        self._counts.clear()
        self._places.clear()

    def refusal(self, lack: str, remedy: str) -> InputError:
        """The feed has nothing to plan on. What was left out on the way is the cause."""
        self.tell()
        start = f"{self._log.source}: left out "
        causes = [note[len(start) : -1] for note in self._log.notes if note.startswith(start)]
        why = f", after leaving out {'; '.join(causes)}" if causes else ""
        return InputError(f"{self._log.source} has {lack}{why}. {remedy}")
