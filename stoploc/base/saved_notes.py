"""Keeps the kinds and values of notes in saved files, beside their text."""

import re
from collections.abc import Sequence
from math import isfinite
from numbers import Integral, Real
from typing import Any

from stoploc.base.notes import KINDS, Note, note
from stoploc.base.wording import Audience, Wording

_FLAGS_IN_BRACKETS = re.compile(r" \(--[a-z][a-z0-9, -]*\)")


@note()
def saved_text(say: Wording, text: str) -> str:
    """Word a note of which a file kept only the terminal's text, as formats 1 to 4 did."""
    return text if say.audience is Audience.TERMINAL else _FLAGS_IN_BRACKETS.sub("", text)


def note_records(notes: Sequence[str]) -> list[dict[str, Any] | None]:
    """Return each note's kind and values for JSON, or None where it has only its text to keep."""
    records: list[dict[str, Any] | None] = []
    for text in notes:
        try:
            records.append(_record(text) if isinstance(text, Note) else None)
        except TypeError:
            records.append(None)
    return records


def restored_notes(texts: Sequence[str], records: object = None) -> tuple[Note, ...]:
    """Return the notes that were saved as `texts`, with the kinds and values in `records`.

    The saved text always wins. If a record is missing, damaged, of a kind that is not declared, or
    now worded otherwise, its note comes back as `saved_text`.
    """
    if not isinstance(records, list) or len(records) != len(texts):
        records = [None] * len(texts)
    return tuple(_restored(text, record) for text, record in zip(texts, records, strict=True))


def _record(value: Any) -> Any:
    if isinstance(value, Note):
        return {
            "kind": value.kind.__name__,
            "values": {name: _record(part) for name, part in value.values.items()},
            "people": value.people,
        }
    if value is None or type(value) in (str, bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real) and isfinite(value):
        return float(value)
    if type(value) in (tuple, list):
        return [_record(part) for part in value]
    raise TypeError(f"A note's value cannot be saved: {type(value).__name__}")


def _restored(text: str, record: object) -> Note:
    try:
        restored = _value(record)
    except Exception:  # values from a file can fail a wording function in any way
        restored = None
    return restored if isinstance(restored, Note) and restored == text else saved_text(text)


def _value(record: object) -> Any:
    if isinstance(record, list):
        return tuple(_value(part) for part in record)
    if not isinstance(record, dict):
        return record
    values = {name: _value(part) for name, part in record["values"].items()}
    return Note(KINDS[record["kind"]], values, record["people"])
