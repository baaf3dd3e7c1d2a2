"""Notes about one file, which begin with its name, and the rows of it that were left out.

`about_file` wraps a note without turning it into text, so that code can still ask for its kind.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from stoploc.base.notes import Note, NoteKind, Severity, is_a, note, phrase, worded
from stoploc.base.phrases import listing
from stoploc.base.wording import Wording

NAMED_PLACES = 5  # rows or features that a note names, before it says how many more there are

_MENDED = "Mended: "


@note(Severity.REMARK)
def file_remark(say: Wording, source: str, text: str) -> str:
    return f"{source}: {worded(text, say)}"


@note(Severity.WARNING)
def file_warning(say: Wording, source: str, text: str) -> str:
    return f"{source}: {worded(text, say)}"


@note(Severity.DOUBT)
def file_doubt(say: Wording, source: str, text: str) -> str:
    return f"{source}: {worded(text, say)}"


_WRAPPERS = {kind.severity: kind for kind in (file_remark, file_warning, file_doubt)}


def about_file(source: str, text: str) -> Note:
    """Return the note 'source: text', which is as severe as `text`. Plain text is a remark."""
    severity = text.severity if isinstance(text, Note) else Severity.REMARK
    return _WRAPPERS[severity](source, text)


def file_of(text: str) -> str | None:
    """Return the name of the file that `about_file` put before a note, or None if it did not."""
    return _wrapped_values(text).get("source")


def without_file(text: str) -> str:
    """Return the note that `about_file` wrapped. Any other text stays as it is."""
    return _wrapped_values(text).get("text", text)


def _wrapped_values(text: str) -> dict[str, Any]:
    return dict(text.values) if isinstance(text, Note) and is_a(text, *_WRAPPERS.values()) else {}


def notes_of_kind(notes: Iterable[str], *kinds: NoteKind[...]) -> list[Note]:
    """Return the notes of these kinds, without the names of files that stand before them."""
    bare = map(without_file, notes)
    return [text for text in bare if isinstance(text, Note) and text.kind in kinds]


def first_places(places: Sequence[str]) -> tuple[str, ...]:
    """Return the few places that a note names, so that it need not keep a large file's all."""
    return tuple(places[:NAMED_PLACES])


def places_listed(first: Sequence[str], total: int) -> str:
    """List the `first_places` of `total` places, as in 'line 2, line 3 and 40 more'."""
    shown = [*first, f"{total - len(first):,} more"] if total > len(first) else first
    return listing(shown, most=len(shown))


class SkippedRow(NamedTuple):
    """A row or feature that was left out or mended: where it stands in its file, and why."""

    place: str
    reason: str


@phrase
def left_out_reason(say: Wording, noun: str, why: str) -> str:
    return f"{noun} {worded(why, say)}".strip().capitalize()


@phrase
def mended_reason(say: Wording, what: str) -> str:
    return f"{_MENDED}{worded(what, say)}"


def is_mended(reason: str) -> bool:
    """Tell whether the reason of a `SkippedRow` says that it was mended, rather than left out."""
    return is_a(reason, mended_reason)


def restored_rows(
    saved: Sequence[tuple[str, str]], mended: Sequence[bool] | None
) -> tuple[SkippedRow, ...]:
    """Return the rows that a project file holds as text, and which of them were `mended`.

    Formats 1 to 4 do not say which, so their migration tells it from the start of the text.
    """
    rows = [SkippedRow(str(place), str(reason)) for place, reason in saved]
    if mended is None:
        mended = [row.reason.startswith(_MENDED) for row in rows]
    return tuple(
        row._replace(reason=mended_reason(row.reason.removeprefix(_MENDED))) if was_mended else row
        for row, was_mended in zip(rows, mended, strict=True)
    )
