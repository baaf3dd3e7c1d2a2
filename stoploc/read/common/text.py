"""Turns a file's bytes into text, in whichever encoding it was saved."""

import codecs
import io
import re

from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note
from stoploc.base.wording import Wording
from stoploc.read.common.encodings import (
    LATIN_CODE_PAGES,
    OFFERED_ENCODINGS,
    guess_encoding,
    unicode_encoding,
)
from stoploc.read.common.file_format import FileFormat, format_by_signature
from stoploc.read.common.log import Log

UNDECODABLE = "\ufffd"  # stands in a text for bytes that are invalid in its encoding
_NUL = "\x00"
# What a file is and what to do about it, for the binary formats that are often given as text.
_NOT_TEXT: dict[FileFormat | None, str] = {
    FileFormat.ZIP: "a zip archive, where text was expected. Unpack it",
    FileFormat.SHAPEFILE_PART: (
        "one part of a shapefile. Zip it with its .dbf and .prj, and load that"
    ),
    FileFormat.GZIP: "a gzip archive. Unpack it, and load that",
    FileFormat.PDF: "a PDF. Ask for the data as a table or a GIS file",
}


@note(Severity.WARNING)
def encoding_guessed(say: Wording, source: str, encoding: str) -> str:
    return (
        f"{source} is not sound UTF-8, and was read as {LATIN_CODE_PAGES.get(encoding, encoding)}. "
        f"If names look wrong, give its encoding{say.flag('--encoding')}."
    )


def decode(data: bytes, log: Log, *, mend: bool = False) -> str:
    """Return the text of a file, and refuse one that is empty or binary.

    An encoding that had to be guessed is noted. With `mend`, stray bytes are left out, and the log
    names their lines.
    """
    if refusal := _NOT_TEXT.get(format_by_signature(data)):
        raise InputError(f"{log.source} is {refusal}.")
    strays = _NUL
    try:
        text = data.decode(unicode_encoding(data))
    except UnicodeDecodeError:
        encoding, text = _decode_invalid(data, log.hints.encoding, mend)
        options = list(dict.fromkeys([encoding, *OFFERED_ENCODINGS]))
        log.guess("encoding", "Encoding", [encoding], options)
        is_unicode = encoding.startswith("utf")
        if is_unicode:
            strays += UNDECODABLE
        if not log.hints.encoding and not (mend and is_unicode):
            log.add(encoding_guessed(log.source, encoding))
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if _NUL in text and (not mend or _is_binary(text)):
        raise InputError(
            f"{log.source} is not a text file. Save it in a format that StopLoc reads."
        )
    if mend and any(char in text for char in strays):
        text = _without_strays(text, strays, log)
    if not text.strip():
        raise InputError(f"{log.source} is empty. Export it again, and check that it has content.")
    return text


def note_stray_bytes(places: list[str], log: Log) -> None:
    """Record that a byte which is no character was left out at each of these places."""
    log.skip(places, "stray byte", "", "What stands around it was read; check that.")


def _decode_invalid(data: bytes, given: str, mend: bool) -> tuple[str, str]:
    """Return the encoding and the text of bytes that are not valid Unicode."""
    if given:
        try:
            return given, data.decode(given, "replace")
        except (LookupError, UnicodeError):
            raise InputError(f"There is no encoding “{given}”. Use one such as cp1252.") from None
    encoding = unicode_encoding(data)
    if mend and (encoding != "utf-8" or data.startswith(codecs.BOM_UTF8)):
        return encoding, data.decode(encoding, "replace")
    return guess_encoding(data)


def _is_binary(text: str) -> bool:
    """Tell binary data from text, which may have a NUL here and there but no other controls."""
    head = text[:4000]
    controls = len(re.findall(r"[\x01-\x08\x0e-\x19]", head))
    return controls > 3 or len(re.findall(r"\x00+", head)) > 3 + len(head) / 10


def _without_strays(text: str, strays: str, log: Log) -> str:
    """Remove the characters in `strays` from a text, and log their lines.

    Within a word or number a sign stays for the lost byte, so that 1?00 never becomes 100.
    """
    lines, places = io.StringIO(text, newline="").readlines(), []
    for number, line in enumerate(lines):
        if any(char in line for char in strays):
            places.append(f"line {number + 1}")
            line = re.sub(r"(?<=[\d.])\x00+(?=[\d.])", UNDECODABLE, line).replace(_NUL, "")
            lines[number] = re.sub(r"(?<![\w.\ufffd])\ufffd+|\ufffd+(?![\w.\ufffd])", "", line)
    note_stray_bytes(places, log)
    return "".join(lines)


from stoploc.read.common.encodings import marked_encoding  # noqa: E402, F401
