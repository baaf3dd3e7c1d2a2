"""Puts the cells of a faulty row under the columns that they belong to.

A row is judged by its form, in which every digit is 0 and every letter is a. Millions of rows
have only a few forms, so each is looked at once.
"""

import re
from dataclasses import dataclass
from string import digits
from typing import NamedTuple

from stoploc.read.formats.gtfs.faults import Outcome

# The table for `bytes.translate` that turns a row into its form.
FORM = bytes(
    ord("0") if chr(byte) in digits else byte if chr(byte) in ' \t\n",;|.:+-' else ord("a")
    for byte in range(256)
)
MOST_SHIFT = 12  # cells too many or too few that are looked for
MOST_LINES = 20  # in one quoted cell
LONGEST = 100_000  # bytes in a row

_QUOTED = rb'"[^"]*(?:""[^"]*)*"'
_DECIMAL = rb"[-+]?0*\.0+(?:a[-+]0+)?"
_TIME = rb"0+:0+(?::0+)?"
_VALUES = {  # by the column's name: what it holds, unless it is empty
    r"(stop|shape_pt)_(lat|lon)": _DECIMAL,
    r"(stop|shape_pt)_sequence|route_type": rb"0+(?:\.0+)?",
    r"(arrival|departure)_time": _TIME,
    r"(location|pickup|drop_off)_type|wheelchair_.*|direction_id|timepoint": rb"0(?:\.0)?",
    r"shape_dist_traveled": rb"-?0+(?:\.0*)?(?:a[-+]?0+)?",
}
_PROSE = r"_(name|desc|headsign|url)$"
_MISFIT, _DOUBT, _CHANGE = 100, 30, 10  # what a wrong value, an unusual one and a repair cost

Span = tuple[int, int]


@dataclass(frozen=True)
class Repair:
    """What becomes of the rows of one form, and why.

    `spans` has the start and end of each column's cell in such a row. Without them, the rows stay
    as they are.
    """

    outcome: Outcome
    why: str
    spans: tuple[Span, ...] = ()


class _Reading(NamedTuple):
    """One way to put a row's pieces under its first columns, each of which `takes` so many."""

    cost: int
    misfit: int  # the part of the cost that is for values of the wrong kind
    takes: list[int]


class ColumnLayout:
    """The columns of one table, by which the forms of its rows are judged and repaired.

    The columns in `needed` are never empty in a sound row.
    """

    def __init__(self, header: list[str], separator: bytes, needed: list[str]) -> None:
        self.header, self.separator = header, separator
        self._needed = [name in needed for name in header]
        self._prose = [bool(re.search(_PROSE, name)) for name in header]
        self._values = [
            next((value for names, value in _VALUES.items() if re.fullmatch(names, name)), None)
            for name in header
        ]
        mark = re.escape(separator)
        self._piece = re.compile(rb" *%b *(?=%b|$)|[^%b]*" % (_QUOTED, mark, mark))
        prose, plain = rb'[^ "%b][^%b]*' % (mark, mark), rb'[^ "%b][^"%b]*' % (mark, mark)
        cells = [
            rb' *(?:%b *|"%b" *|""|)' % (value, value)
            if value
            else rb" *(?:%b *|%b|)" % (_QUOTED, prose if is_prose else plain)
            for value, is_prose in zip(self._values, self._prose, strict=True)
        ]
        self._sound = re.compile(mark.join(cells))

    def is_blank(self, form: bytes) -> bool:
        """Tell whether a row has nothing but separators, quotes and spaces."""
        return not form.strip(b' \t"' + self.separator)

    def is_sound(self, form: bytes) -> bool:
        """Tell whether a row has one cell for each column, with the right kind of value."""
        return bool(self._sound.fullmatch(form)) and not self.is_blank(form)

    def is_plain(self, form: bytes) -> bool:
        """Tell whether a row is sound, and has no padding on which parsers differ.

        That is a space before a cell or after a quote.
        """
        padded = b'" ' in form or self.separator + b" " in self.separator + form
        return len(form) <= LONGEST and not padded and self.is_sound(form)

    def lines_in_row(self, forms: list[bytes], first: int) -> int:
        """Return how many lines the row that begins at `forms[first]` takes up.

        That is 1 unless a quoted cell has line breaks. A quote left open swallows no other row.
        """
        row, width = forms[first], len(self.header)
        for more, form in enumerate(forms[first + 1 : first + MOST_LINES], start=1):
            if row.count(b'"') % 2 == 0 or (self.is_sound(form) and b"0" in form):
                break
            row += b" " + form
            pieces = [row[start:end].strip() for start, end in self.pieces(row)]
            closed = all(re.fullmatch(_QUOTED + rb'|[^"]*', piece) for piece in pieces)
            if closed and len(pieces) <= width:
                return more + 1
        return 1

    def repair(self, form: bytes) -> Repair | None:
        """Return what to do with a row, or None if its cells are in their places as they are."""
        if len(form) > LONGEST:
            return Repair("left out", "far too long for a feed")
        pieces, width = self.pieces(form), len(self.header)
        texts = [form[start:end].strip(b' \t"') for start, end in pieces]
        takes, surplus = [1] * width, any(texts[width:])
        if surplus or self._looks_shifted(texts):
            better, misfit = self._best_reading(texts)
            if surplus and misfit >= _MISFIT:
                return Repair("left out", "with more cells than there are columns")
            takes = better if surplus or not misfit else takes
        pieces += [(len(form), len(form))] * (sum(takes) - len(pieces))
        spans, at = [], 0
        for take in takes:
            spans.append((pieces[at][0], pieces[at + take - 1][1]) if take else (0, 0))
            at += take
        if max(takes) > 1 or surplus:
            return Repair("mended", "with a stray comma, and so too many cells", tuple(spans))
        if min(takes) == 0:
            return Repair("mended", "with a cell missing", tuple(spans))
        if not all(re.fullmatch(_QUOTED + rb'|[^"]*', form[a:b].strip()) for a, b in pieces):
            return Repair("mended", "with a stray quotation mark", tuple(spans))
        if len(texts) < width:
            return Repair("read", "with fewer cells than there are columns, the rest as empty")
        return Repair("read", "with commas after the last column") if len(texts) > width else None

    def rewritten(self, line: bytes, spans: tuple[Span, ...]) -> bytes:
        """Return a row made of these spans of a line, each as one quoted cell."""
        cells = []
        for start, end in spans:
            cell = line[start:end].strip(b" \t" + self.separator)
            if not re.fullmatch(_QUOTED, cell):
                cell = b'"%b"' % cell.replace(b'"', b"")
            cells.append(cell)
        return self.separator.join(cells)

    def pieces(self, form: bytes) -> list[Span]:
        """Return the spans between the separators that are not within a quoted cell."""
        pieces, at = [], 0
        while at <= len(form) and (found := self._piece.match(form, at)):
            pieces.append(found.span())
            at = found.end() + 1
        return pieces

    def _looks_shifted(self, texts: list[bytes]) -> bool:
        """Tell whether the cells seem to stand under the wrong columns.

        An odd value in a minor column is no sign of that, unless the row is too long too.
        """
        more = len(texts) - len(self.header)
        return any(
            self._cost(column, texts[column : column + 1], 1)[1]
            for column, value in enumerate(self._values)
            if more > 0 or (value and self._needed[column]) or (more < 0 and value == _TIME)
        )

    def _best_reading(self, texts: list[bytes]) -> tuple[list[int], int]:
        """Return how many pieces each column takes so that the values fit best, and the misfit."""
        width = len(self.header)
        least = 0 if len(texts) < width else 1
        best = {0: _Reading(0, 0, [])}  # by the number of pieces taken so far
        for column in range(width):
            before, best = best, {}
            for at, (cost, misfit, takes) in before.items():
                for take in range(least, max(min(len(texts) - at, MOST_SHIFT), 1) + 1):
                    if abs(at + take - column - 1) > MOST_SHIFT:
                        continue
                    change, wrong = self._cost(column, texts[at : at + take], take)
                    reading = _Reading(cost + change + wrong, misfit + wrong, [*takes, take])
                    if at + take not in best or reading.cost < best[at + take].cost:
                        best[at + take] = reading
        _, misfit, takes = min(
            (cost + 2 * _CHANGE * sum(map(bool, texts[at:])), misfit, takes)
            for at, (cost, misfit, takes) in best.items()
        )
        return takes, misfit

    def _cost(self, column: int, texts: list[bytes], take: int) -> tuple[int, int]:
        """Return what it costs that a column takes these pieces: for the change, and the misfit."""
        filled, value = [text for text in texts if text], self._values[column]
        change = _CHANGE * abs(take - 1)
        if not filled:
            return change, _MISFIT * self._needed[column]
        if self._prose[column]:
            return change - (take > 1), 0
        if value is None:
            return change, _MISFIT * (len(filled) > 1)
        if re.fullmatch(value, b".".join(filled).replace(b",", b".")):  # or with a decimal comma
            return change, _MISFIT * (len(filled) > 1 and value != _DECIMAL)
        whole = value == _DECIMAL and re.fullmatch(rb"[-+]?0+", b".".join(filled))
        return change, _DOUBT if whole else _MISFIT
