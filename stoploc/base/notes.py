"""Notes as data: a kind, a severity and values, which become a sentence for a given reader.

A kind of note is declared once, as a function that words it::

    @note(Severity.WARNING)
    def stops_off_track(say: Wording, stops: int, metres: float) -> str:
        return f"{count(stops, 'stop')} lie {say.distance(metres)} off{say.flag('--snap')}."

Calling `stops_off_track(3, 120.0)` then makes a `Note`. Code asks a note for its kind, severity or
values, and never reads its words. The dashboard, the terminal and the report call `worded`.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from enum import IntEnum
from functools import update_wrapper
from typing import Any, Concatenate, Generic, ParamSpec

from stoploc.base.wording import PEOPLE, TERMINAL, Wording

Values = ParamSpec("Values")

# The kinds of the modules that are imported, by their names, which saved files hold.
KINDS: dict[str, NoteKind[...]] = {}


class Severity(IntEnum):
    """How much a note matters to the answer."""

    REMARK = 0  # what was read, assumed or done
    WARNING = 1  # something that the planner should look into
    DOUBT = 2  # a warning that can overturn the answer


class Note(str):
    """One thing to tell the planner: a `kind` of note with its `values`.

    A note is also a string, in the terminal's words and metric units, because the public API and
    saved files hand out notes as text. `people` is what the weights in it count.
    """

    kind: NoteKind[...]
    values: Mapping[str, Any]
    people: str

    def __new__(cls, kind: NoteKind[...], values: Mapping[str, Any], people: str = PEOPLE) -> Note:
        made = super().__new__(cls, kind.words(TERMINAL.counting(people), **values))
        made.kind, made.values, made.people = kind, values, people
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (self.kind, self.values, self.people)

    @property
    def severity(self) -> Severity:
        return self.kind.severity


class NoteKind(Generic[Values]):
    """A kind of note, with the one function that words it. Calling it makes a `Note`."""

    __name__: str

    def __init__(
        self, words: Callable[Concatenate[Wording, Values], str], severity: Severity
    ) -> None:
        self.words: Callable[..., str] = words
        self.severity = severity
        _, *parameters = inspect.signature(words).parameters.values()
        self._signature = inspect.Signature(parameters)
        update_wrapper(self, words)

    def __call__(self, *args: Values.args, **kwargs: Values.kwargs) -> Note:
        return Note(self, self._signature.bind(*args, **kwargs).arguments)

    def __reduce__(self) -> str:
        """Pickle a kind by its name in its module, as a function is."""
        return self.__name__

    def __repr__(self) -> str:
        return f"<NoteKind: {self.__name__}>"


def note(
    severity: Severity = Severity.REMARK,
) -> Callable[[Callable[Concatenate[Wording, Values], str]], NoteKind[Values]]:
    """Declare a kind of note, by decorating the function that words it.

    The values of a note that is kept with a problem or a plan should be numbers, text, other
    notes, and tuples of these, so that they can be saved with it.
    """

    def declare(words: Callable[Concatenate[Wording, Values], str]) -> NoteKind[Values]:
        kind = NoteKind(words, severity)
        KINDS[kind.__name__] = kind
        return kind

    return declare


def phrase(words: Callable[Concatenate[Wording, Values], str]) -> NoteKind[Values]:
    """Declare a headline, a label or an error message whose words depend on the reader."""
    return note()(words)


def worded(text: str | BaseException, say: Wording) -> str:
    """Return a note, or the message of an error, in a reader's words. Plain text stays as it is."""
    message = text.args[0] if isinstance(text, BaseException) and len(text.args) == 1 else text
    if not isinstance(message, Note):
        return str(text)
    if message.people != PEOPLE:
        say = say.counting(message.people)
    return message.kind.words(say, **message.values)


def counting(text: str, unit: str) -> str:
    """Return the same note about weights that count `unit`. Plain text stays as it is."""
    if isinstance(text, Note) and unit not in (PEOPLE, text.people):
        return Note(text.kind, text.values, unit)
    return text


def is_a(text: str, *kinds: NoteKind[...]) -> bool:
    """Tell whether a text is a note of one of these kinds."""
    return isinstance(text, Note) and text.kind in kinds


def message_of(error: BaseException) -> str:
    """Return an error's message, as a note if it is one, so that another message can quote it."""
    if len(error.args) == 1 and isinstance(error.args[0], Note):
        return error.args[0]
    return str(error)


@phrase
def _paragraph(say: Wording, sentences: tuple[str, ...]) -> str:
    return " ".join(filter(None, (worded(sentence, say) for sentence in sentences)))


def paragraph(*sentences: str) -> Note:
    """Join sentences into one text, which `sentences_of` takes apart. Empty ones are left out."""
    return _paragraph(tuple(part for sentence in sentences for part in sentences_of(sentence)))


def sentences_of(text: str) -> tuple[str, ...]:
    """Return the sentences that `paragraph` joined. Any other text counts as one sentence."""
    if isinstance(text, Note) and text.kind is _paragraph:
        return tuple(counting(sentence, text.people) for sentence in text.values["sentences"])
    return (text,) if text else ()
